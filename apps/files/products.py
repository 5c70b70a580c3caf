"""Finds a product by its id, its name or its exchange symbol, and fits a period to it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, lru_cache
from string import ascii_lowercase, digits
from typing import TYPE_CHECKING

from apps.files.cells import key
from apps.files.model import BadValue, Cell
from apps.rulebook import Reference
from apps.rulebook.errors import suggestion

if TYPE_CHECKING:
    from apps.files.context import Context

# The swaps carry their symbols in their terms. I and R are a swap in the energy market, and these in the rates market.
SYMBOLS = {"g": "low-sulphur-gasoil", "b": "brent", "t": "wti"}
RATES_SYMBOLS = {"i": "euribor-3m", "r": "long-gilt"}
MAX_SUGGESTIONS = 200


def _symbols(listed: str) -> Iterator[str]:
    """A balance-of-month swap has runs of symbols, as in "CMA-CMZ; CNA-CNE" or "02L-03F"."""
    for first, last in re.findall(r"([a-z0-9]+)(?:-([a-z0-9]+))?", listed.lower()):
        yield first
        if len(first) == len(last) == 3 and first[0] == last[0]:
            alphabet = ascii_lowercase if (first[1:] + last[1:]).isalpha() else digits + ascii_lowercase
            run = [found for a in alphabet for b in alphabet if first < (found := first[0] + a + b) <= last]
            yield from run if len(run) < 40 else [last]


class Index:
    def __init__(self, reference: Reference) -> None:
        self.reference = reference
        self._catalogue = reference.catalogue
        self._unknown: dict[str, str] = {}
        self.matches = lru_cache(10_000)(self._matches)
        self.option_on = lru_cache(10_000)(self._option_on)

    @cached_property
    def _by_other_name(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for terms in self._catalogue:
            shares_symbol = terms.id.endswith("-option") and terms.id.removesuffix("-option") in self._catalogue
            symbols = () if shares_symbol else _symbols(getattr(terms, "symbol", None) or "")
            for name in (terms.id, terms.name, *symbols):
                found[key(name)].add(terms.id)
        return dict(found)

    def _matches(self, text: str) -> list[str]:
        """The products that these words may name. Ids are tried first, since that loads the least."""
        words = re.sub(r"[\s_–‑]+", "-", text.strip().lower())
        if words in RATES_SYMBOLS:
            return [RATES_SYMBOLS[words], f"ttt-{words}"]
        for name in (SYMBOLS.get(words, words), f"ttt-{words}", f"ttt-{words}-option"):
            if name in self._catalogue:
                return [name]
        # Pages leave "Futures" off a name.
        named = self._by_other_name
        return sorted(named.get(key(text)) or named.get(key(f"{text} futures")) or set())

    def narrowed(self, symbol: str, swap: bool) -> str:
        """For a file that says which market a shared symbol belongs to."""
        return self.matches(symbol)[swap] if symbol.lower() in RATES_SYMBOLS else symbol

    def is_balance_of_month(self, text: str) -> bool:
        return any(getattr(self._catalogue.latest(name), "balmo", False) for name in self.matches(text))

    def _option_on(self, future: str) -> str:
        """An option trades under its future's symbol. Without such an option, the product stays as it is."""
        return f"{future}-option" if f"{future}-option" in self._catalogue else future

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
