import io
import random
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from apps.files import write_csv, write_xlsx
from tests.files.helpers import EXAMPLES, column, items

WRITERS = pytest.mark.parametrize(
    "write",
    [lambda header, rows: b"".join(write_csv(header, rows)), lambda header, rows: write_xlsx(header, rows, "A/B: [x]")],
    ids=["csv", "xlsx"],
)


@WRITERS
@pytest.mark.parametrize("path", sorted(EXAMPLES.iterdir()), ids=lambda path: path.name)
def test_an_export_reads_back_unchanged(write, path):
    kind = path.stem.partition("-")[0]
    values = [row.values for row in items(path.read_bytes(), kind)]
    exported = write(list(values[0]), [list(row.values()) for row in values])
    assert [row.values for row in items(exported, kind)] == values


@WRITERS
def test_awkward_names_read_back_unchanged(write):
    names = [
        "=1+1",
        "-20",
        "+44",
        "@x",
        "'=1+1",
        "''-x",
        "'Tis",
        '="a"',
        'a,"b";c',
        "a\r\nb",
        "a\x07\x1bb",
        "_x0041_",
        "#N/A",
        "007",
    ]
    assert column("name", write(["member", "name"], [["A", name] for name in names]), "members") == names


@WRITERS
def test_prices_read_back_exactly(write):
    draw = random.Random(1)
    prices = [
        Decimal(draw.randrange(-(10**size), 10**size)).scaleb(-draw.randrange(size // 2, size))
        for size in range(2, 22)
        for _ in range(10)
    ]
    data = write(["series", "day", "price"], [["x", date(2024, 3, 4), price] for price in prices])
    assert column("price", data, "prices") == prices


def test_a_formula_stays_text_and_a_negative_stays_a_number():
    row = ["=1+1", -20, Decimal("-820.50"), "a\0\ud800"]
    assert b"".join(write_csv("abcd", [row])).splitlines()[1] == b"'=1+1,-20,-820.50,a\0?"
    cells = load_workbook(io.BytesIO(write_xlsx("abcd", [row], "Sample")))["Sample"][2]
    assert [(cell.data_type, cell.value) for cell in cells[:3]] == [("s", "=1+1"), ("n", -20), ("n", -820.5)]
