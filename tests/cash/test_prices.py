from datetime import date
from decimal import Decimal

from apps.contracts.prices import table
from apps.contracts.prices.models import Price, PriceList
from apps.settlement.models import Settlement
from tests.cash.helpers import ENERGY, gained, quote, setting, settle_at
from tests.imports.helpers import faults, load, send

FILE = "product,period,series,day,price\nmsci-europe-energy,2024-03,,2024-03-13,166\n,,eonia,2024-03-13,3.9\n"


def official(day=date(2024, 3, 13)):
    row = table.settlement_price("msci-europe-energy", "2024-03", day)
    return row and row.price


def test_a_file_is_previewed_then_loaded_and_harmless_twice(rehearse):
    desk = rehearse("2024-03-14T08:00", **ENERGY)
    assert send(desk, FILE, "prices").summary == "2 new prices"
    assert not Price.objects.exists()
    load(desk, FILE, "prices")
    assert load(desk, FILE, "fixings").summary == "0 new prices, 2 unchanged"
    assert (Price.objects.count(), Settlement.objects.count(), gained("ALD")) == (2, 1, 1000)


def test_a_faulty_file_names_its_lines_and_loads_nothing(rehearse):
    desk = rehearse("2024-03-14T08:00", **ENERGY)
    found = faults(
        load(desk, FILE + ",,eonia,2024-03-13,3.8\n,,eonia,2024-03-15,3.9\n,,x,2024-03-13,0.123456789\n", "prices")
    )
    assert ["twice" in found[4], "future" in found[5], "decimal places" in found[6]] == [True] * 3
    assert not Price.objects.exists()


def test_a_corrected_fixing_keeps_the_old_figure_as_superseded(rehearse):
    desk = rehearse("2024-03-14T08:00")
    quote(desk, "EONIA", "2024-03-13", price="3.9")
    quote(desk, "eonia", "2024-03-13", price="3.09")
    assert list(Price.objects.order_by("pk").values_list("status", flat=True)) == ["superseded", "amended"]
    assert table.quotes("eonia", [date(2024, 3, 13)])[date(2024, 3, 13)].price == Decimal("3.09")
    assert (
        "swapped"
        in desk.refused("exchange", "enter_quote", PriceList(), series="x", day="2024-03-13", high=1, low=2).message
    )


def test_an_official_price_changes_only_with_the_compliance_officers_approval(rehearse):
    desk = rehearse("2024-03-14T08:00", **ENERGY)
    settle_at(desk, "2024-03-13", "166")
    desk.do("compliance", "decline_amendment", settle_at(desk, "2024-03-13", "176"))
    load(desk, FILE.replace("166", "167"), "prices")
    amendment = PriceList.objects.get(state="awaiting_approval")
    assert (official(), gained("ALD")) == (166, 1000)
    assert desk.api("ALD").get(f"/api/v1/price-lists/{amendment.pk}/").status_code == 404
    assert {row["price"] for row in desk.api("ALD").get("/api/v1/prices/").json()["results"]} == {"166.00", "3.90"}
    assert desk.refused("exchange", "approve_amendment", amendment).code == "forbidden"
    desk.do("compliance", "approve_amendment", amendment)
    assert (official(), gained("ALD"), gained("BRK")) == (167, 2000, -2000)


def test_unofficial_prices_wait_for_the_window_and_for_objections(rehearse):
    desk = rehearse("2024-03-13T17:00", **ENERGY)
    setting(desk, "settlement_objection_minutes", "10")
    first = settle_at(desk, "2024-03-13", "166")
    desk.at("2024-03-13T17:10").do("ALD", "object_to_price", first, grounds="A block was counted.")
    desk.at("2024-03-13T17:11")
    assert desk.refused("BRK", "object_to_price", first).code == "too_late"
    assert "block" not in desk.browser("BRK").get(first.get_absolute_url()).text.partition("<main")[2]
    settle_at(desk, "2024-03-13", "166.5")
    desk.do("exchange", "decide_objections", first)
    assert (official(), gained("ALD")) == (None, 0)
    desk.at("2024-03-13T17:22")
    assert (official(), gained("ALD")) == (Decimal("166.5"), 1500)


def test_a_line_of_many_rates_has_its_fault_listed_once(rehearse):
    loaded = load(rehearse("2024-03-14T18:00"), "Date,USD,JPY,GBP\n2024-03-15,1.1,160,0.85\n", "prices")
    assert [fault["line"] for fault in loaded.faults] == [2]
