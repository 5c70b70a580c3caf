import csv
from io import BytesIO

from openpyxl import load_workbook

from tests.cash.helpers import ENERGY, settle_at

HELD = [
    {"member": "ALD", "lots": 7, "price": "165", "customer": "=1+1"},
    {"member": "ALD", "lots": 3, "price": "166.50"},
    {"member": "BRK", "lots": -10, "price": "165"},
]


def settled(rehearse):
    """ALD has had 550 at 166, and is owed a further 2,000 at 168."""
    desk = rehearse("2024-03-14T18:00", **{**ENERGY, "positions": HELD})
    settle_at(desk, "2024-03-14", "166")
    desk.at("2024-03-18T09:00").do("exchange", "enter_index_value", index_value="168")
    return desk.at("2024-03-18T09:31")


def test_every_amount_opens_down_to_its_position_price_and_rule(rehearse):
    desk = settled(rehearse)
    api = desk.api("ALD")
    statement = api.get("/api/v1/statement/").json()
    assert [(line["amount"], line["paid"], line["rule"]) for line in statement["lines"]] == [
        ("550.00", "550.00", "I.12"),
        ("2000.00", "0.00", "OOOOOO.7(a)"),
    ]
    url = statement["lines"][1]["url"]
    opened = api.get(url).json()
    assert [(entry["lots"], entry["amount"]) for entry in opened["entries"]] == [
        (7, "2100.00"),
        (3, "450.00"),
        (None, "-550.00"),
    ]
    assert opened["entries"][1]["working"] == "(168.00 − 166.50) × 100 a lot × 3 lots"
    assert opened["source"]["name"].startswith("Final price")
    assert "(168.00 − 166.50)" in desk.browser("ALD").get(url.removeprefix("/api/v1")).text

    desk.at("2024-03-19T09:00").do("clearing-house", "confirm_payment", "ALD")
    (balance,) = api.get("/api/v1/statement/?first_day=2024-03-19").json()["balances"]
    assert [balance[key] for key in ("opening", "amount", "paid", "closing")] == ["2000.00", "0.00", "2000.00", "0.00"]

    other = desk.api("BRK")
    assert [other.get(each).status_code for each in (url, "/api/v1/statement/?member=ALD")] == [404, 404]
    assert len(desk.api("exchange").get("/api/v1/statement/?member=brk").json()["lines"]) == 2
    assert api.get("/api/v1/statement/?first_day=2024-04-01").json()["error"]["fields"].keys() == {"first_day"}
    assert desk.browser("ALD").get("/statement/?last_day=never").status_code == 400


def test_the_files_hold_the_entries_and_text_stays_text(rehearse):
    browser = settled(rehearse).browser("ALD")
    text, sheet, pdf = (
        b"".join(browser.get(f"/statement/?export={kind}").streaming_content) for kind in ("csv", "xlsx", "pdf")
    )
    rows = list(csv.DictReader(text.decode("utf-8-sig").splitlines()))
    assert [row["amount"] for row in rows] == ["700.00", "-150.00", "", "2100.00", "450.00", "-550.00"]
    assert {row["member"] for row in rows} == {"ALD"}
    cells = dict(zip(rows[0], load_workbook(BytesIO(sheet)).active[2], strict=True))
    assert (cells["customer"].value, cells["customer"].data_type, cells["amount"].value) == ("=1+1", "s", 700)
    assert pdf.startswith(b"%PDF")
