"""Recasts a publisher's table in this project's own columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from apps.files.cells import is_furniture, key, tidy, why_left_out
from apps.files.model import Cell, Fault, Record, Skipped, Table

Converter = Callable[[Mapping[str, Cell]], list[list[Cell]] | str]


def recast(table: Table, marks: Sequence[str], header: Sequence[str], convert: Converter) -> Table | None:
    """None unless the table has every heading in `marks`.

    `convert` takes a row by its headings' keys, and gives the rows that it stands for, or the reason to leave it out.
    """
    keys = [key(heading) for heading in table.header]
    if not set(marks) <= set(keys):
        return None
    width = max(index + 1 for index, name in enumerate(keys) if name)

    def records() -> Iterator[Record]:
        for line, cells in table.records():
            if isinstance(cells, Fault):
                yield line, cells
                continue
            row = [tidy(cell) if isinstance(cell, str) else cell for cell in cells]
            if is_furniture(row, table.header):
                continue
            if left_out := why_left_out(row):
                yield line, Skipped(line, left_out)
            elif len(row) < width or any(row[width:]):
                yield line, Fault(line, f"The row has {len(row)} cells, and the header {width}. Make them agree.")
            elif isinstance(found := convert(dict(zip(keys, row[:width], strict=False))), str):
                yield line, Skipped(line, found)
            else:
                yield from ((line, converted) for converted in found)

    return replace(table, header=header, records=records)
