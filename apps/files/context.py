"""What a cell's reader may consult: the catalogue, today's date, and what the rest of the file proves."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from functools import cached_property, lru_cache
from itertools import islice

from apps.files import days, numbers, products
from apps.files.model import Column, Fault, Parser, Table
from apps.rulebook.errors import Refusal


class Context:
    def __init__(self, table: Table, placed: Mapping[int, Column], index: products.Index, today: date | None) -> None:
        self.table = table
        self.products = index
        self.reference = index.reference
        self.today = today
        self._placed = placed
        self.contract_period = lru_cache(50_000)(lambda product, period: products.period_of(product, period, self))

    def has_column(self, name: str) -> bool:
        return any(column.name == name for column in self._placed.values())

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the file's numbers prove. The file is surveyed only when a cell is in doubt."""
        if self.table.decimal_mark:
            return {self.table.decimal_mark}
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
        records = (cells for _, cells in self.table.records() if not isinstance(cells, Fault))
        while batch := list(islice(records, 500)):
            for index in indexes:
                if beside is None:
                    pairs = [(cell, "") for cell in {cells[index] for cells in batch if len(cells) > index}]
                else:
                    width = max(index, beside)
                    pairs = list({(cells[index], str(cells[beside])) for cells in batch if len(cells) > width})
                yield from ((cell, other) for cell, other in pairs if isinstance(cell, str))
