"""The steps, in the order of a delivery. Pages offer them in this order."""

from importlib import import_module

for _phase in (
    "registries",
    "transfers",
    "buyers",
    "payment",
    "failures",
    "costs",
    "auctions",
    "bids",
    "clearing",
    "won",
):
    import_module(f"{__name__}.{_phase}")
