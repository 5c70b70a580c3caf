"""The steps, in the order of a warrant's life. Pages offer them in this order."""

from importlib import import_module

for _phase in (
    "warehouses",
    "issuing",
    "depository",
    "keeping",
    "leaving",
    "title",
    "graders",
    "grading",
    "results",
    "appeals",
    "lapsing",
    "stock",
):
    import_module(f"{__name__}.{_phase}")
