from apps.settlement import invoicing, payments  # noqa: F401
