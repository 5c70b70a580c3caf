"""The steps, in the order of a delivery. Pages offer them in this order."""

from importlib import import_module

for _phase in ("confirming", "nominations", "results", "payment", "force_majeure", "transferors"):
    import_module(f"{__name__}.{_phase}")
