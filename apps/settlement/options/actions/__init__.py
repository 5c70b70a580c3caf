from apps.settlement.options.actions import expiry, force_majeure, notices  # noqa: F401
