"""Turns a table's records into typed rows and faults, the same way for every kind and format."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import groupby, islice
from operator import getitem, itemgetter
from typing import Any, BinaryIO

from apps.files import formats, headers, numbers, unread
from apps.files.cells import is_furniture, tidy, why_left_out
from apps.files.context import Context
from apps.files.days import DAY_FIRST, MONTH_FIRST
from apps.files.kinds import KINDS
from apps.files.model import BadValue, Batch, Block, Cell, Column, Columns, Fault, Kind, Record, Row, Skipped, Values
from apps.files.products import Index
from apps.rulebook import Reference
from apps.rulebook.errors import Refusal, suggestion

_REMEMBERED_CELLS = 50_000
_BLOCK_ROWS = 500
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}(\.\d+)?")


def read(kind: str, stream: BinaryIO, **options: Any) -> Iterator[Row | Fault]:
    """Each row of a seekable file, or its faults. A fault of the whole file raises Refusal, at once or on the way.

    The options are `reference` and `today`; `defaults`, which fill columns that are absent or empty; `decimal_mark`,
    `date_order` and `encoding`, which settle what the file does not; `skipped`, which is given a count, by reason,
    of the rows that were left out; and `ignored`, a list that is given the headings of the columns that are not read.
    """
    reader = _open(kind, stream, **options)
    return reader.rows(reader.context.table.records())


def read_blocks(kind: str, stream: BinaryIO, **options: Any) -> Iterator[Block | Fault]:
    """The same rows and faults as `read`, with the rows held by column."""
    return _open(kind, stream, **options).blocks()


def _open(
    kind: str,
    stream: BinaryIO,
    *,
    reference: Reference | None = None,
    today: date | None = None,
    defaults: Mapping[str, Any] | None = None,
    decimal_mark: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    skipped: Counter[str] | None = None,
    ignored: list[str] | None = None,
) -> "_Reader":
    if kind not in KINDS:
        message = f"There is no kind of file {kind[:40]!r}.{suggestion(kind, KINDS)} The kinds are: {', '.join(KINDS)}."
        raise Refusal.of_field("kind", message)
    if decimal_mark not in (None, ".", ",") or date_order not in (None, DAY_FIRST, MONTH_FIRST):
        raise Refusal("invalid", f"The decimal mark is . or , and the date order is {DAY_FIRST} or {MONTH_FIRST}.")
    given = {name: value for name, value in (defaults or {}).items() if value not in (None, "")}
    products = Index(reference or Reference())
    table = formats.open_table(KINDS[kind], stream, products, encoding)
    table = replace(table, decimal_mark=table.decimal_mark or decimal_mark, date_order=table.date_order or date_order)
    placed = headers.place(KINDS[kind], table.header, table.line, given)
    unread.check(KINDS[kind], table, placed, given)
    if ignored is not None:
        ignored += [heading[:40] for heading in unread.headings(table, placed).values()][:50]
    return _Reader(
        KINDS[kind], placed, Context(table, placed, products, today), given, Counter() if skipped is None else skipped
    )


def _describe(column: str, cell: object, error: ValueError) -> str:
    value = "" if cell is None else str(cell).strip()
    shown = f" {value[:60] + '…' * (len(value) > 60)!r}" if value else ""
    message = f"{column}{shown} {error}"
    return message if message.endswith((".", "?")) else message + "."


class _Parsed(dict[Cell, Any]):
    """One column's cells and their values. Most cells of a large file repeat, and cost one look-up."""

    def __init__(self, column: Column, default: Any, context: Context) -> None:
        self.column, self.default, self.context = column, default, context

    def __missing__(self, cell: Cell) -> Any:
        tidied = tidy(cell) if isinstance(cell, str) else cell
        value = self.default if tidied == "" else self.column.parse(tidied, self.context)
        if value is None and self.column.required:
            raise ValueError("is empty. Fill it in.")
        if len(self) >= _REMEMBERED_CELLS:
            self.clear()
        if len(str(cell)) <= 100:
            self[cell] = value
        return value


class _Reader:
    def __init__(
        self,
        kind: Kind,
        placed: Mapping[int, Column],
        context: Context,
        given: Mapping[str, Any],
        skipped: Counter[str],
    ) -> None:
        self.kind, self.context, self.skipped = kind, context, skipped
        context.skipped = skipped
        self.header = context.table.header
        self.blank = {column.name: self._default(column, given.get(column.name)) for column in kind.columns}
        self.places = {column.name: index for index, column in placed.items()}
        self.parsed = [_Parsed(column, self.blank[column.name], context) for column in placed.values()]
        self.width = max(index + 1 for index, heading in enumerate(self.header) if heading.strip())
        self.needs_no_cell = not any(cells.column.required and cells.default is None for cells in self.parsed)

    def _default(self, column: Column, value: Any) -> Any:
        if value is None:
            return column.default
        try:
            return column.parse(value if isinstance(value, Decimal) else str(value), self.context)
        except ValueError as error:
            raise Refusal.of_field(column.name, "The default " + _describe(column.name, value, error)) from None

    def blocks(self) -> Iterator[Block | Fault]:
        for batch in self.context.table.batches(_BLOCK_ROWS):
            try:
                block = self._block(batch)
            except ValueError:
                for good, items in groupby(self.rows(batch.records), lambda item: isinstance(item, Row)):
                    found: list[Any] = list(items)
                    yield from [Block.of(found)] if good else found
            else:
                yield block

    def _block(self, batch: Batch) -> Block:
        """Raises ValueError if there is anything unusual in it."""
        lines, cells = batch.lines, batch.cells
        if not self.kind.finish_block or self.needs_no_cell or cells is None:
            raise ValueError
        if len(cells) != len(self.header) or any(map(any, cells[self.width :])):
            raise ValueError
        columns: Columns = {name: [value] * len(lines) for name, value in self.blank.items()}
        for (name, index), parsed in zip(self.places.items(), self.parsed, strict=True):
            columns[name] = list(map(parsed.__getitem__, cells[index]))
        self.kind.finish_block(columns, self.context)
        return Block(lines, columns)

    def rows(self, records: Iterable[Record]) -> Iterator[Row | Fault]:
        # The loop that a million rows pass through: anything unusual leaves it for `_examine`.
        names, parsed, blank, width = list(self.places), self.parsed, self.blank, self.width
        finish, context, full = self.kind.finish, self.context, len(self.header)
        pick = itemgetter(*self.places.values(), 0)
        for line, cells in records:
            if isinstance(cells, Fault):
                if isinstance(cells, Skipped):
                    self.skipped[cells.message] += 1
                else:
                    yield cells
            elif len(cells) != full or (width < full and any(cells[width:])) or self.needs_no_cell:
                yield from self._examine(line, cells)
            else:
                values = blank.copy()
                try:
                    values.update(zip(names, map(getitem, parsed, pick(cells))))  # noqa: B905
                    finished = finish(values, context)
                except ValueError:
                    yield from self._examine(line, cells)
                else:
                    for values in finished:
                        yield Row(line, values)

    @cached_property
    def _rows_end_in_a_comma(self) -> bool:
        first = (cells for _, cells in islice(self.context.table.records(), _BLOCK_ROWS))
        return not any(not isinstance(cells, Fault) and len(cells) == len(self.header) for cells in first)

    def _split_number(self, cells: Sequence[Cell]) -> str | None:
        """An unquoted 1,200 moves the rest of its row along, which an empty last column would hide."""
        if self.context.table.delimiter != "," or self._rows_end_in_a_comma:
            return None
        columns = list(zip(self.places.values(), self.parsed, strict=True))
        for index in (index for index, parsed in columns if parsed.column.parse in numbers.PARSERS):
            number = f"{cells[index]},{cells[index + 1]}".strip()
            if _THOUSANDS.fullmatch(number) and any("." in str(cell) for cell in cells[index + 1 : index + 3]):
                joined = [*cells[:index], number.replace(",", ""), *cells[index + 2 :]]
                try:
                    values = {parsed.column.name: parsed[joined[place]] for place, parsed in columns}
                    self.kind.finish(self.blank | values, self.context)
                except ValueError:
                    continue
                return number
        return None

    def _examine(self, line: int, cells: Sequence[Cell]) -> Iterator[Row | Fault]:
        if is_furniture(cells, self.header):
            return
        if left_out := why_left_out(cells):
            self.skipped[left_out] += 1
            return
        if any(tidy(str(cell)) for cell in cells[self.width :]):
            message = f"The row has more cells than the header's {self.width}. Put quotes round a value that holds"
            yield Fault(line, f"{message} {self.context.table.delimiter or ','!r}, or give each column a heading.")
            return
        if len(cells) > len(self.header) and (number := self._split_number(cells)):
            yield Fault(line, f"The row has a cell too many, and {number!r} may be one number. Take out its comma.")
            return
        cells = [*cells, *[""] * (self.width - len(cells))]
        values: Values = self.blank.copy()
        faults = []
        for (name, index), parsed in zip(self.places.items(), self.parsed, strict=True):
            try:
                values[name] = parsed[cells[index]]
            except ValueError as error:
                faults.append(Fault(line, _describe(name, cells[index], error)))
        if faults:
            yield from faults
            return
        try:
            yield from [Row(line, finished) for finished in self.kind.finish(values, self.context)]
        except BadValue as error:
            cell = cells[self.places[error.column]] if error.column in self.places else None
            yield Fault(line, _describe(error.column, cell, error))
