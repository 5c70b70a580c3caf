"""Finds a product by its id, its name or its exchange symbol, and fits a period to it."""

import re
from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING

from apps.files.cells import key
from apps.files.model import BadValue, Cell
from apps.rulebook import Catalogue
from apps.rulebook.errors import suggestion

if TYPE_CHECKING:
    from apps.files.context import Context

# The swaps carry their symbols in their terms.
SYMBOLS = {"g": "low-sulphur-gasoil", "b": "brent", "t": "wti"}
MAX_SUGGESTIONS = 200


class Index:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._unknown: dict[str, str] = {}

    @cached_property
    def _by_other_name(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for terms in self._catalogue:
            for name in (terms.id, terms.name, getattr(terms, "symbol", None)):
                if name:
                    found[key(name)].add(terms.id)
        return dict(found)

    def matches(self, text: str) -> list[str]:
        """The products that these words may name. An id is tried first, since that loads the least."""
        words = re.sub(r"[\s_–‑]+", "-", text.strip().lower())
        words = SYMBOLS.get(words, words)
        return [words] if words in self._catalogue else sorted(self._by_other_name.get(key(text), ()))

    def find(self, text: str) -> str:
        if text not in self._unknown:
            found = self.matches(text)
            if len(found) == 1:
                return found[0]
            if found:
                raise ValueError(f"names more than one product. Write {' or '.join(found)}.")
            # The search for near names is slow, and a file of the wrong kind could ask for it on every row.
            if len(self._unknown) < MAX_SUGGESTIONS:
                self._unknown[text] = self._nearest(text)
        raise ValueError("is not a known product." + (self._unknown.get(text) or " `ice-portal products` lists them."))

    def _nearest(self, text: str) -> str:
        ids = self._catalogue.ids()
        holding = [name for name in ids if f"-{text.lower()}-" in f"-{name}-"][:3]
        return f" Did you mean {' or '.join(holding)}?" if holding else suggestion(text, ids)


def product(cell: Cell, context: "Context") -> str:
    return context.products.find(str(cell))


def period_of(product: str, period: str, context: "Context") -> tuple[str, bool]:
    """The period as that product counts them, and whether the product is an option."""
    terms = context.reference.catalogue.latest(product)
    if terms.period == "day" and len(period) == 7:
        raise BadValue("period", f"is a month, but {product} is listed by the day. Write it like {period}-15.")
    if terms.period == "month" and len(period) == 10:
        # A spreadsheet turns Mar-24 into the 1st of March, but may turn Mar24 into the 24th in any year.
        if not period.endswith("-01"):
            raise BadValue("period", f"is a day, but {product} is listed by the month. Write the month as YYYY-MM.")
        period = period[:7]
    return period, terms.kind == "option"
