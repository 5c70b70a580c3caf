"""Whether a file of positions says that its prices are those of the contracts, or a day's settlement prices."""

from typing import BinaryIO

from apps.files import formats, headers
from apps.files.cells import key
from apps.files.kinds import KINDS
from apps.files.products import Index
from apps.rulebook import Reference

CONTRACT, SETTLEMENT = "contract", "settlement"
_FIRST_WORDS = {"contract": CONTRACT, "trade": CONTRACT, "average": CONTRACT, "sett": SETTLEMENT}


def stated_basis(stream: BinaryIO, reference: Reference, encoding: str | None = None) -> str:
    """From the heading of the price column. A bare "price" says nothing."""
    kind = KINDS["positions"]
    table = formats.open_table(kind, stream, Index(reference), encoding)
    placed = headers.place(kind, table.header, table.line, [column.name for column in kind.columns])
    heading = next((key(table.header[index]) for index, column in placed.items() if column.name == "price"), "")
    return next((basis for word, basis in _FIRST_WORDS.items() if heading.startswith(word)), "")
