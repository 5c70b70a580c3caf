from apps.settlement import invoicing  # noqa: F401
