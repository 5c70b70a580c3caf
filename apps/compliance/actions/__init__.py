"""The steps, in the order of a fine. Pages offer them in this order."""

from importlib import import_module

for _phase in ("offences", "fines", "appeals"):
    import_module(f"{__name__}.{_phase}")
