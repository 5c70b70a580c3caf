from apps.contracts.actions import periods, reference  # noqa: F401
