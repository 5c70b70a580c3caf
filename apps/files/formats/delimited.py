"""Text with commas, semicolons, tabs or pipes between its columns."""

import csv
from collections.abc import Iterator
from functools import partial
from itertools import islice

from apps.files import headers, limits
from apps.files.formats.source import Text
from apps.files.model import Fault, Kind, Record, Table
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
                    records = partial(_records, text, delimiter, reader.line_num, len(cells))
                    best, found = (
                        score,
                        Table(cells, records, reader.line_num, delimiter, delimiter != "," or text.has_quotes),
                    )
        except csv.Error:
            continue
    if found is None:
        raise headers.not_found(kind)
    return found


def _records(text: Text, delimiter: str, above: int, width: int) -> Iterator[Record]:
    reader = csv.reader(text.open(), delimiter=delimiter, skipinitialspace=True)
    while reader.line_num < above:
        next(reader)
    line = above
    try:
        if not text.has_quotes:  # then each row is one line, and nothing needs watching
            yield from enumerate(reader, above + 1)
        for cells in reader:
            line += 1
            if line == reader.line_num:
                yield line, cells
                continue
            # A quote left open swallows the rows below it, which in an ignored column nobody would notice.
            inner = (part for cell in cells for part in cell.splitlines()[1:])
            if any(part.count(delimiter) >= max(width - 2, 2) for part in inner):
                yield (
                    line,
                    Fault(line, f"A quote opens here and runs on to line {reader.line_num}. Close or remove it."),
                )
            else:
                yield line, cells
            line = reader.line_num
    except csv.Error:
        line = line + 1 if text.has_quotes else reader.line_num
        message = f"Line {line} has a cell over {csv.field_size_limit():,} characters long. Look for an open quote."
        raise Refusal("malformed", message) from None
