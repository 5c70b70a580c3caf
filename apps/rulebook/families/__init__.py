"""One package for each family of products. Importing it registers its terms, calculators, readings and settings."""

import importlib
import pkgutil
from functools import cache


@cache
def names() -> tuple[str, ...]:
    return tuple(module.name for module in pkgutil.iter_modules(__path__))


def load(family: str) -> None:
    """Families load on demand, which keeps the command's start short."""
    if family in names():
        importlib.import_module(f"{__name__}.{family}")


def load_all() -> None:
    for family in names():
        load(family)
