"""Excel workbooks. A sheet is held in memory whole, so the archive is measured before it is opened."""

import io
import re
from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from itertools import islice
from typing import Any, BinaryIO

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from apps.files import headers, limits
from apps.files.cells import key
from apps.files.formats import archives, workbook_guard
from apps.files.formats.source import chunks
from apps.files.model import Cell, Kind, Record, Table
from apps.rulebook.errors import Refusal

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
Shown = dict[int, dict[int, str]]


def open_table(kind: Kind, stream: BinaryIO) -> Table:
    """The one visible sheet that holds this kind, or among several the one named for it."""
    needs_second_look = workbook_guard.inspect(stream)
    old = _old_as_shown(stream) if next(chunks(stream, 4)) == OLD_EXCEL else {}
    stream.seek(0)
    tables = {}
    try:
        book = CalamineWorkbook.from_filelike(stream)
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
                sheet = book.get_sheet_by_name(about.name)
                if found := _find_header(kind, sheet):
                    tables[about.name] = (*found, sheet)
    except CalamineError as error:
        raise _unreadable(error) from None
    if not tables:
        raise headers.not_found(kind)
    best = max(tables, key=lambda name: tables[name][0])
    rivals = [name for name in tables if name == best or headers.is_complete(kind, tables[name][2])]
    rivals = [name for name in rivals if key(name) == key(kind.name)] or rivals
    if len(rivals) > 1:
        message = f"The sheets {', '.join(map(repr, rivals[:10]))} each hold {kind.name}. Send one sheet at a time."
        raise Refusal("ambiguous_sheet", message)
    _, above, header, sheet = tables[rivals[0]]
    shown = _as_shown(stream, rivals[0]) if needs_second_look else old.get(rivals[0], {})
    return Table(header, lambda: islice(_records(sheet, shown), above, None), above)


def _unreadable(error: Exception) -> Refusal:
    message = f"The workbook cannot be read ({str(error)[:100]}). Save it as .xlsx with no password, or as CSV."
    return Refusal("unreadable", message)


def _is_percentage(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _percentage(value: float) -> str:
    return f"{Decimal(f'{value:.15g}').scaleb(2):f}%"


def _as_shown(stream: BinaryIO, name: str) -> Shown:
    """By line and column, the cells whose stored value misleads: 4.25% is kept as 0.0425, and #N/A as nothing."""
    from openpyxl import load_workbook

    shown: Shown = {}
    with archives.refusing_damage():
        sheet: Any = load_workbook(stream, read_only=True, data_only=True)[name]
        sheet.reset_dimensions()
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
            if cell.data_type == "e":
                shown.setdefault(cell.row, {})[cell.column - 1] = str(cell.value)
            elif cell.data_type == "n" and _is_percentage(cell.number_format):
                shown.setdefault(cell.row, {})[cell.column - 1] = _percentage(cell.value)
    return shown


def _old_as_shown(stream: BinaryIO) -> dict[str, Shown]:
    """The same for each sheet of an .xls. It also measures the sheets, which calamine would fill out in memory."""
    import xlrd

    stream.seek(0)
    found: dict[str, Shown] = {}
    try:
        book = xlrd.open_workbook(
            file_contents=stream.read(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        formats = {key for key, each in book.format_map.items() if _is_percentage(each.format_str or "")}
        for sheet in book.sheets():
            shown = found[sheet.name] = {}
            for row in range(sheet.nrows):
                for column, cell in enumerate(sheet.row(row)):
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        shown.setdefault(row + 1, {})[column] = xlrd.error_text_from_code[cell.value]
                    elif cell.ctype == xlrd.XL_CELL_NUMBER and book.xf_list[cell.xf_index].format_key in formats:
                        shown.setdefault(row + 1, {})[column] = _percentage(cell.value)
    except Exception as error:  # xlrd meets damage with whatever its parsing trips on
        raise _unreadable(error) from None
    if sum(sheet.nrows * sheet.ncols for sheet in book.sheets()) > limits.MAX_CELLS:
        raise limits.too_large(f"The workbook spans over the limit of {limits.MAX_CELLS:,} cells.")
    return found


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        # Excel itself shows 15 digits; the rest is the noise of binary fractions.
        number = Decimal(f"{value:.15g}")
        return number if number.is_finite() else str(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    """From A1, so that lines and columns are Excel's own."""
    if sheet.end is not None:
        width = sheet.end[1] + 1
        yield from ([""] * (width - len(row)) + row for row in sheet.iter_rows())


def _records(sheet: CalamineSheet, shown: Shown) -> Iterator[Record]:
    merged = {(top + 1, left): bottom + 1 for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()}
    carried: dict[int, tuple[int, Cell]] = {}
    for line, row in enumerate(_rows(sheet), 1):
        cells = list(map(_cell, row))
        for column, text in shown.get(line, {}).items():
            if column < len(cells):
                cells[column] = text
        # A cell merged down several rows belongs to each of them.
        for column in range(len(cells)) if merged else ():
            if (line, column) in merged:
                carried[column] = merged[line, column], cells[column]
            elif column in carried and line <= carried[column][0]:
                cells[column] = carried[column][1]
        yield line, cells


def _find_header(kind: Kind, sheet: CalamineSheet) -> tuple[int, int, list[str]] | None:
    filled = ((line, [str(cell) for cell in row]) for line, row in enumerate(_rows(sheet), 1) if any(row))
    scored = [(headers.score(kind, row), line, row) for line, row in islice(filled, headers.SEARCHED_ROWS)]
    return max((found for found in scored if found[0]), key=lambda found: found[0], default=None)
