"""Exports, written so that a spreadsheet runs nothing in them and `read` gives the same values back."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from apps.files.cells import FORMULA
from apps.rulebook.errors import Refusal
from apps.rulebook.values import jsonable

SHEET_ROWS = 1_048_576
# What XML cannot hold or would change, and an underscore that would be taken for the start of such an escape.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_CHARACTERS = re.compile("[\ud800-\udfff\ufffe\uffff]")


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else str(jsonable(value))


def _csv_cell(value: Any) -> str:
    text = _text(value)
    return "'" + text if not isinstance(value, int | float | Decimal) and FORMULA.match(text) else text


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[bytes]:
    """UTF-8, with the byte-order mark that Excel needs to see it as such."""
    remaining = chain([header], rows)
    mark = "\ufeff"
    while batch := list(islice(remaining, 1000)):
        buffer = io.StringIO()
        csv.writer(buffer).writerows(map(_csv_cell, row) for row in batch)
        yield (mark + buffer.getvalue()).encode(errors="replace")
        mark = ""


def _sheet_cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or isinstance(value, bool) or (isinstance(value, date) and not isinstance(value, datetime)):
        return value
    if isinstance(value, int | float | Decimal):
        # A spreadsheet keeps 15 digits. A longer number goes as text, so that none is lost.
        if not Decimal(str(value)).is_finite() or Decimal(f"{float(value):.15g}") != Decimal(str(value)):
            return _text(value)
        cell = WriteOnlyCell(sheet, float(value))
        if isinstance(value, Decimal) and (places := -int(value.as_tuple().exponent)) > 0:
            cell.number_format = "0." + "0" * min(places, 24)
        return cell
    text = _NOT_CHARACTERS.sub("\ufffd", _text(value))
    if text.startswith(("'", '="')) and FORMULA.match(text):
        text = "'" + text
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    cell.data_type = "s"
    if FORMULA.match(text):
        cell.quotePrefix = True
    return cell


def write_xlsx(header: Sequence[str], rows: Iterable[Sequence[Any]], title: str) -> bytes:
    """One sheet, named `title` as far as Excel allows. Instants are text, since a cell cannot hold an offset."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    name = "".join(c if c.isprintable() and c not in "[]:*?/\\" else " " for c in title)
    sheet = book.create_sheet(name[:31].strip("' ") or "Export")
    sheet.freeze_panes = "A2"
    remaining = iter(rows)
    sample = list(islice(remaining, 100))
    for index, column in enumerate(zip(header, *sample, strict=False), 1):
        sheet.column_dimensions[get_column_letter(index)].width = min(60, 3 + max(len(_text(v)) for v in column))
    headings = [_sheet_cell(sheet, str(heading)) for heading in header]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in islice(chain(sample, remaining), SHEET_ROWS - 1):
        sheet.append([_sheet_cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    if next(remaining, None) is not None:
        raise Refusal("too_large", f"An Excel sheet holds {SHEET_ROWS:,} rows. Export this as CSV.")
    return buffer.getvalue()
