"""Text with commas, semicolons, tabs or pipes between its columns."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, repeat

from apps.files import headers, limits
from apps.files.formats.source import Text
from apps.files.model import Batch, Fault, Kind, Record, Table
from apps.rulebook.errors import Refusal

DELIMITERS = ",;\t|"


def open_table(kind: Kind, text: Text) -> Table:
    """The header is the first row to name the most columns, under whichever delimiter does best."""
    limits.check_rows(text.lines - 1)
    if text.has_long_line:
        raise Refusal("too_large", "The file has a line over 1 MB long. Put each row on a line of its own.")
    best, found = 0, None
    for delimiter in DELIMITERS:
        reader = csv.reader(text.open(), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in islice(filter(any, reader), headers.SEARCHED_ROWS):
                if (score := headers.score(kind, cells)) > best:
                    records = _Records(text, delimiter, reader.line_num, len(cells))
                    best, found = (
                        score,
                        Table(cells, records, reader.line_num, delimiter, delimiter != "," or text.has_quotes),
                    )
        except csv.Error:
            continue
    if found is None:
        raise headers.not_found(kind)
    return found


@dataclass(frozen=True)
class _Records:
    """The records below the header, one at a time when called."""

    text: Text
    delimiter: str
    above: int
    width: int

    def __call__(self) -> Iterator[Record]:
        return _parsed(self._lines(), self.delimiter, self.above, self.width)

    def _lines(self) -> Iterator[str]:
        return islice(self.text.open(), self.above, None)

    def batches(self, size: int) -> Iterator[Batch]:
        if self.text.has_quotes:
            yield from Batch.each_of(self(), size)
            return
        # With no quotes a row is a line, and one split cuts up many rows in a third of the time.
        file, above, width = self._lines(), self.above, self.width
        while lines := list(map(str.rstrip, islice(file, size), repeat("\r\n"))):
            cells = self.delimiter.join(lines).split(self.delimiter)
            even = set(map(str.count, lines, repeat(self.delimiter))) == {width - 1}
            columns = [cells[index::width] for index in range(width)] if even else None
            yield Batch(range(above + 1, above + 1 + len(lines)), columns, _parsed(lines, self.delimiter, above, width))
            above += len(lines)


def _parsed(lines: Iterable[str], delimiter: str, above: int, width: int) -> Iterator[Record]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = above
    try:
        for cells in reader:
            line += 1
            if line == above + reader.line_num:
                yield line, cells
                continue
            # A quote left open swallows the rows below it, which in an ignored column nobody would notice.
            inner = (part for cell in cells for part in cell.splitlines()[1:])
            if any(part.count(delimiter) >= max(width - 2, 2) for part in inner):
                last = above + reader.line_num
                yield line, Fault(line, f"A quote opens here and runs on to line {last}. Close or remove it.")
            else:
                yield line, cells
            line = above + reader.line_num
    except csv.Error:
        message = f"Line {line + 1} has a cell over {csv.field_size_limit():,} characters long. Look for an open quote."
        raise Refusal("malformed", message) from None
