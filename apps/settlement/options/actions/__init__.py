from apps.settlement.options.actions import expiry, notices  # noqa: F401
