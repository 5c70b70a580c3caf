"""The published quotes that the built-in swaps are priced on."""

import tomllib
from collections.abc import Mapping
from functools import cache

from apps.rulebook.catalogue import DATA

FX_SERIES = "bank-of-canada/usd-cad-noon"


@cache
def series_titles() -> Mapping[str, str]:
    """Each series name, and where in its publication the quote stands."""
    return tomllib.loads((DATA / "swaps" / "series.toml").read_text(encoding="utf-8"))["series"]
