"""The steps, in the order of a delivery. Pages offer them in this order."""

from importlib import import_module

for _phase in (
    *("tendering", "prices", "conversion", "settling", "claims", "intervention"),
    *("ports", "shipping", "documents", "unpaid", "sugar_changes", "changes"),
):
    import_module(f"{__name__}.{_phase}")
