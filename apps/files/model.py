"""What a reader gives back, and how a kind of file is declared."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from apps.files.context import Context

# A spreadsheet's numbers arrive as Decimals, so that they never need a decimal mark settled.
Cell = str | Decimal
Values = dict[str, Any]
Columns = dict[str, Sequence[Any]]
Parser = Callable[[Cell, "Context"], Any]


@dataclass(slots=True)
class Row:
    """`values` has every column of the kind, with None for one that is empty."""

    line: int
    values: Values


@dataclass(slots=True)
class Block:
    """Rows that follow one another, held by column. A large file passes several times faster this way."""

    lines: Sequence[int]
    columns: Columns

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Block":
        return cls([row.line for row in rows], {name: [row.values[name] for row in rows] for name in rows[0].values})

    def rows(self) -> Iterator[Row]:
        for line, *values in zip(self.lines, *self.columns.values(), strict=True):
            yield Row(line, dict(zip(self.columns, values, strict=True)))


@dataclass(slots=True)
class Fault:
    line: int
    message: str


class Skipped(Fault):
    """A publisher's row that is rightly left out. The reader counts these by their message, and reports no fault."""


Record = tuple[int, Sequence[Cell] | Fault]


@dataclass(slots=True)
class Batch:
    """Records that follow one another. `cells` holds them by column too, if they are all rows of one length."""

    lines: Sequence[int]
    cells: Sequence[Sequence[Cell]] | None
    records: Iterable[Record]

    @classmethod
    def each_of(cls, records: Iterator[Record], size: int) -> Iterator["Batch"]:
        while batch := list(islice(records, size)):
            lines, rows = zip(*batch, strict=True)
            even = set(map(type, rows)) <= {list, tuple} and len(set(map(len, rows))) == 1
            yield cls(lines, list(zip(*rows, strict=True)) if even else None, batch)


class BadValue(ValueError):
    """Raised by a kind's `finish`. The message follows the column's name and its value."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


@dataclass(frozen=True)
class Column:
    """`parse` raises ValueError with words that follow the value, such as "is not a number".

    `spellings` are further headings, best first, with commas between them. `fallbacks` are headings that give way to
    any of those, in a file that has both.
    """

    name: str
    parse: Parser
    spellings: str = ""
    required: bool = False
    default: Any = None
    fallbacks: str = ""


@dataclass(frozen=True)
class Kind:
    """A file needs each required column, and one column at least from each group in `one_of`.

    `finish` checks a row across its columns, and returns the rows that it stands for. `finish_block` does the same
    for many rows at once, in place. It raises ValueError if any of them needs `finish`.
    """

    name: str
    columns: tuple[Column, ...]
    finish: Callable[[Values, "Context"], Sequence[Values]] = lambda values, context: (values,)
    one_of: tuple[tuple[str, ...], ...] = ()
    finish_block: Callable[[Columns, "Context"], None] | None = None


@dataclass(frozen=True)
class Table:
    """Any format, as a header and the records under it. Each call of `records` starts again from the first."""

    header: Sequence[str]
    records: Callable[[], Iterator[Record]]
    line: int = 1
    delimiter: str = ""
    commas_in_cells: bool = True
    decimal_mark: str | None = None
    date_order: str | None = None
    usual_date_order: str | None = None

    def batches(self, size: int) -> Iterator[Batch]:
        """A format that has a quicker way gives `records` a method of this name."""
        quicker = getattr(self.records, "batches", None)
        return quicker(size) if quicker else Batch.each_of(self.records(), size)
