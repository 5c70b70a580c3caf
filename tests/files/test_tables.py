import gzip
import io
import zipfile
from collections import Counter
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from openpyxl import Workbook

from apps.files import limits, read
from tests.files.helpers import GASOIL, HEADER, column, faults, items, refusal, rows

CLEAN = HEADER + "Société,G,2024-03,-1200,820.25\n"
MEANT = {
    "member": "Société",
    "account": "house",
    "product": GASOIL,
    "period": "2024-03",
    "lots": -1200,
    "price": Decimal("820.25"),
}
HEADINGS = HEADER.strip().split(",")


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def workbook(change=lambda sheet: None, **sheets):
    book, buffer = Workbook(), io.BytesIO()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    change(sheet)
    book.save(buffer)
    return buffer.getvalue()


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "old line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "continental": "sep=;\nPrice (USD);QTY;Contract Month;Symbol;Firm;Notes\n820,25;-1.200;Mar-24;g;Société;x\n",
    "untidy": "Positions, by member\n,,\n Member , PRODUCT,period,lots,price,\n\n"
    " Société\xa0,G ,H24, -1200,820.25,\n,,,,\n",
    "broker's statement": "Firm,Contract,Month,P/C,Strike,Long,Short,Settlement Price,Trade Price\n"
    "Société,Low Sulphur Gasoil,MAR 24,F, - , - ,1200,815.00,820.25\n",
    "header twice": CLEAN + HEADER + "\x1a",
    "zip": zipped(only=CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
    "excel": workbook(
        Notes=[["Prices follow"]],
        Book=[["Title"], [], [None, *HEADINGS], [None, "Société", "G", date(2024, 3, 1), -1200, 820.25]],
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(how):
    assert rows(SAVED[how]) == [MEANT]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Dvořák", "windows-1250"), ("Łódź", "windows-1250"), ("Société", "mac-roman"), ("Müller", "cp850")],
)
def test_another_code_page_is_named_and_read_only_when_the_sender_says(name, encoding):
    data = CLEAN.replace("Société", name).encode(encoding)
    assert f"would be {name!r} in {encoding}" in refusal(data)
    assert column("member", data, encoding=encoding) == [name]
    report = f'<PosRpt SetPx="1"><Pty ID="{name}" R="4"/><Instrmt ID="G" MMY="202403"/><Qty Typ="FIN"/></PosRpt>'
    assert column("member", f'<?xml version="1.0" encoding="{encoding}"?>{report}'.encode(encoding)) == [name]


def test_western_words_are_not_taken_for_another_code_page():
    name = "Crème Søren Mærsk São Ações Muñoz Città Köln O’Neil £m m³ Jan–Mar Škoda ÉCOLE Guðrún"
    assert column("member", CLEAN.replace("Société", name).encode("cp1252")) == [name]


def test_an_old_workbook_gives_percentages_and_errors_as_they_are_shown():
    """Saved by LibreOffice: a coupon of 3.25%, and on the next row =NA() for the first coupon's date."""
    with Path(__file__).with_name("bonds.xls").open("rb") as stream:
        first, second = read("bonds", stream)
    assert (first.values["coupon"], first.values["maturity"]) == (Decimal("3.25"), date(2033, 1, 31))
    assert second.line == 3 and "'#N/A'" in second.message


def test_every_bad_cell_is_reported_on_its_own_line():
    data = 'Title\n\nmember,product,period,lots,price,note\nA,G,H24,1,820,"two\nlines"\n'
    data += ",G,H24,x,820,\nA,G,H24,1,820,25,\nA,G,H24,1,1,2,3"
    assert [fault[:22] for fault in faults(data)] == [
        "6: member is empty. Fi",
        "6: lots 'x' is not a n",
        "8: The row has more ce",
    ]


def test_an_open_quote_cannot_swallow_rows():
    data = 'member,product,period,lots,price,note\nA,G,H24,1,820,"oops\nB,G,H24,1,820,fine\n'
    assert faults(data) == ["2: A quote opens here and runs on to line 3. Close or remove it."]


def test_totals_are_left_out_but_not_a_member_called_total():
    skipped = Counter()
    assert column("member", HEADER + "TOTAL,G,H24,1,820\nTotal,,,1,820\n", skipped=skipped) == ["TOTAL"]
    assert skipped == {"totals": 1}


def test_defaults_fill_absent_columns_and_empty_cells():
    data = "product,period,lots,price\n,H24,1,820\nG,J24,1,820"
    assert column("member", data, defaults={"member": "a", "product": "G"}) == ["A", "A"]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "unknown_format: The file is a PDF"),
        ("a,b\n1,2", "unknown_format: No header"),
        ("member,product,period,lots\n", "missing_column: Line 1: the header has no price column"),
        ("member,product,period,lots,price,Price\n", "ambiguous_column"),
        ("member,acount,product,period,lots,price\n", "ambiguous_column: Line 1: 'acount'"),
        (CLEAN.encode() + CLEAN.encode("cp1252"), "unreadable: Line 2 is in UTF-8"),
        (CLEAN.replace("Société", "Пример").encode("cp1251"), "unreadable: Line 2 is in a code page"),
        (zipped(a=CLEAN, b=CLEAN), "unknown_format: The zip holds 2"),
        (SAVED["excel"][:900], "unreadable"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "unreadable"),
        (zipped(bomb=bytes(11 * limits.MB)), "too_large: The file unpacks"),
        (gzip.compress(bytes(11 * limits.MB)), "too_large: The file unpacks"),
        (HEADER + "\n" * 3_000_001, "too_large: The file is over the limit of 3,000,000 rows"),
        (HEADER + "x" * 3 * limits.MB, "too_large: The file has a line"),
        (workbook(lambda sheet: sheet.cell(1_048_576, 16_384, 1), Far=[HEADINGS]), "too_large: The workbook spans"),
        (workbook(One=[HEADINGS], Two=[HEADINGS]), "ambiguous_sheet"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and len(value) < 70 else "file",
)
def test_a_fault_of_the_whole_file_is_refused(data, expected):
    assert refusal(data).startswith(expected)


def test_a_file_over_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert refusal(CLEAN).startswith("too_large")


def test_excel_numbers_lose_their_noise_and_rows_keep_their_numbers():
    data = workbook(Book=[[], [], HEADINGS, [123, "G", 202403, 2.0, 0.1 + 0.2], ["A", "G", "H24", 1, 95.125]])
    assert [row.line for row in items(data)] == [4, 5]
    assert [(row["member"], str(row["price"])) for row in rows(data)] == [("123", "0.3"), ("A", "95.125")]


def test_excel_percentages_errors_and_merged_cells_read_as_shown():
    def as_percent(sheet):
        sheet["C2"].number_format = "0.000%"

    rates = workbook(as_percent, Book=[["series", "day", "rate"], ["eonia", date(2024, 3, 4), 0.03905]])
    assert column("price", rates, "fixings") == [Decimal("3.905")]
    row = ["A", "G", "H24", 1, 820]
    assert "spreadsheet's error" in faults(workbook(Book=[[*HEADINGS, "account"], [*row, "#N/A"]]))[0]
    merged = workbook(lambda sheet: sheet.merge_cells("F2:F3"), Book=[[*HEADINGS, "account"], [*row, "s"], row, row])
    assert column("account", merged) == ["s", "s", "house"]
