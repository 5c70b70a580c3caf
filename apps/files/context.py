"""What a cell's reader may consult: the catalogue, today's date, and what the rest of the file proves."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import cached_property, lru_cache
from itertools import islice, repeat
from operator import itemgetter
from typing import Any

from apps.files import days, numbers, products
from apps.files.model import Column, Fault, Parser, Table
from apps.rulebook.errors import Refusal


class Context:
    def __init__(self, table: Table, placed: Mapping[int, Column], index: products.Index, today: date | None) -> None:
        self.table = table
        self.products = index
        self.reference = index.reference
        self.today = today
        self.skipped: Counter[str] = Counter()
        self._placed = placed
        self.contract_period = lru_cache(50_000)(lambda product, period: products.period_of(product, period, self))

    def has_column(self, name: str) -> bool:
        return any(column.name == name for column in self._placed.values())

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the file's numbers prove. The file is surveyed only when a cell is in doubt."""
        if self.table.decimal_mark:
            return {self.table.decimal_mark}
        if not self.table.commas_in_cells:
            return {"."}
        found = {numbers.proven_mark(cell) for cell, _ in self._survey(numbers.PARSERS)} - {""}
        return found or self._marks_of_whole_prices()

    @cached_property
    def date_orders(self) -> set[str]:
        if self.table.date_order:
            return {self.table.date_order}
        found = {days.proven_order(cell) for cell, _ in self._survey(days.PARSERS)} - {""}
        return found or {self.table.usual_date_order or ""} - {""}

    def _marks_of_whole_prices(self) -> set[str]:
        """Cocoa is priced in whole pounds, so its 3,456 can only be thousands."""
        product = next((index for index, column in self._placed.items() if column.name == "product"), None)
        found = set()
        for cell, name in self._survey((numbers.price, numbers.percent), product) if product is not None else ():
            if mark := numbers.mark_if_whole(cell):
                try:
                    tick = self.reference.catalogue.latest(self.products.find(name)).tick
                except (ValueError, Refusal):
                    continue
                if tick and tick >= 1:
                    found.add(mark)
        return found

    def _survey(self, parsers: Collection[Parser], beside: int | None = None) -> Iterator[tuple[str, str]]:
        """The text cells of those columns, with few repeats, each with its row's cell in column `beside`."""
        indexes = [index for index, column in self._placed.items() if column.parse in parsers]
        records = map(itemgetter(1), self.table.records())
        seen: set[Any] = set()
        while batch := list(islice(records, 200)):
            rows = [cells for cells in batch if not isinstance(cells, Fault)]
            for index in indexes:
                pick = itemgetter(index) if beside is None else itemgetter(index, beside)
                last = max(index, beside or 0)
                fresh = {pick(cells) for cells in rows if len(cells) > last} - seen
                seen.update(fresh if len(seen) < 50_000 else ())
                pairs: Iterable[Any] = zip(fresh, repeat("")) if beside is None else fresh
                yield from ((cell, str(other)) for cell, other in pairs if isinstance(cell, str))
