"""The steps, in the order of a delivery. Pages offer them in this order."""

from importlib import import_module

for _phase in (
    "tendering",
    "allocation",
    "ranges",
    "nominations",
    "inspection",
    "payment",
    "alternatives",
    "corrections",
    "directions",
):
    import_module(f"{__name__}.{_phase}")
