from apps.settlement import defaulting, invoicing, loaders, payments, runs  # noqa: F401
