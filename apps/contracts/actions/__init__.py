from apps.contracts.actions import periods, reference, terms  # noqa: F401
