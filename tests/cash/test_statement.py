import csv
from io import BytesIO

from openpyxl import load_workbook

from apps.settlement.expiry.models import FinalPrice
from tests.cash.helpers import ENERGY, instructed, settle_at
from tests.imports.helpers import HEADER, load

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
    assert rows[2]["working"] == "Paid to the member, with variation margin"


def test_an_index_option_is_valued_from_its_future_and_opens_down_to_its_price(rehearse):
    call = {"option_type": "call", "strike": "7600", "price": "50"}
    held = [{"member": "ALD", "lots": 2, **call}, {"member": "BRK", "lots": -2, **call}]
    desk = rehearse("2024-03-15T10:20", product="ftse-100-option", period="2024-03", positions=held, by_hand=True)
    load(desk, HEADER + "ALD,house,ftse-100,2024-03,1,7700\nBRK,house,ftse-100,2024-03,-1,7700\n")
    future, option = (FinalPrice.loaded().get(period__kind=kind) for kind in ("future", "option"))
    desk.do("exchange", "enter_index_value", future, index_value="7700.2")
    api = desk.api("ALD")
    holding = api.get("/api/v1/options/").json()["results"][0]["url"]
    assert api.get(holding).json()["series"][0]["value"] == "1000.00"  # 100 points at GBP 10
    assert 'value="7700.2"' in desk.browser("exchange").get(f"{option.get_absolute_url()}enter_index_value/").text

    desk.do("exchange", "enter_index_value", option, index_value="7700.2")
    desk.do("ALD", "exercise", option_type="call", strike="7600", lots=2)
    desk.at("2024-03-15T19:00")
    opened = api.get(api.get("/api/v1/statement/").json()["lines"][-1]["url"]).json()
    assert (opened["source"]["url"], opened["entries"][0]["amount"]) == (holding, "2000.00")
    assert "call exercised at 7700" in opened["entries"][0]["working"]


def test_the_same_positions_sent_again_add_no_line(rehearse):
    desk = instructed(rehearse)
    text = HEADER + "ALD,house,msci-europe-energy,2024-03,10,165\nBRK,house,msci-europe-energy,2024-03,-10,165\n"
    for sent, amounts in ((text, ["3120.00"]), (text.replace("10,", "11,"), ["3120.00", "312.00"])):
        assert load(desk, sent, priced_at="contract").state == "applied"
        assert [line["amount"] for line in desk.api("ALD").get("/api/v1/statement/").json()["lines"]] == amounts
