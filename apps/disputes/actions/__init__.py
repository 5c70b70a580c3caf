"""The steps, in the order of a case. Pages offer them in this order."""

from importlib import import_module

for _phase in ("reporting", "exchange", "determining", "appealing", "panels"):
    import_module(f"{__name__}.{_phase}")
