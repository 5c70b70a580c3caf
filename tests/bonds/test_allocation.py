import json
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.contracts.models import Closure
from apps.contracts.prices.recording import record_prices
from apps.deliveries.bonds import drawing
from apps.deliveries.bonds.models import BondDelivery, BondPosition, NoticeDay
from apps.deliveries.securities.pairing import pairs
from apps.workflow.acts import Act
from tests.bonds.months import BUND, GILTS, HOUSE, LONG, SHORT, earned, held, owing
from tests.imports.helpers import HEADER, load, send
from tests.imports.helpers import held as rows
from tests.support.desk import faults


def margin(member):
    return earned(member) - earned(member, matter__startswith="DLV")


def early(desk, lots=3):
    desk.do("ALD", "tender", lots=lots, isin=SHORT)
    return desk.at("2023-05-30T11:40").do(HOUSE, "allocate").record


@pytest.mark.parametrize(
    ("given_at", "allocated_on", "settles"),
    [
        ("2023-05-30T11:00", "2023-05-30", "1 Jun"),
        ("2023-05-30T11:01", "2023-05-31", "2 Jun"),
        ("2023-06-27T11:01", "2023-06-29", "30 Jun"),  # the last trading day's wait for the last notice day
    ],
)
def test_the_day_for_which_a_gilt_notice_counts(gilts, given_at, allocated_on, settles):
    said = gilts(given_at).do("ALD", "tender", lots=1, isin=LONG).text
    assert str(NoticeDay.objects.get(notices__lots=1).day) == allocated_on
    assert settles in said.partition("settles on")[2]


def test_notices_that_are_refused(gilts):
    desk = gilts(bonds=[{**GILTS[0], "first_day": "2023-06-08"}, GILTS[1]])
    assert desk.refused("ALD", "tender", lots=16, isin=LONG).code == "exceeds_position"
    assert desk.refused("BRK", "tender", lots=1, isin=LONG).code == "not_open"
    assert desk.refused("ALD", "tender", lots=1, isin=SHORT).rule == "RRRR.3(c)"
    desk.at("2023-06-06T09:00").do("ALD", "tender", lots=1, isin=SHORT)
    assert desk.at("2023-06-29T10:00:01").refused("ALD", "tender", lots=1, isin=LONG).code == "too_late"


def test_allocation_waits_for_the_hour_the_price_and_earlier_days(gilts):
    desk = gilts(prices={})
    desk.do("ALD", "tender", lots=3, isin=SHORT)
    assert (
        desk.refused(HOUSE, "allocate").code == desk.refused("exchange", "enter_edsp", price="96").code == "too_early"
    )
    desk.at("2023-05-30T11:10").do("ALD", "tender", lots=3, isin=SHORT)
    assert desk.refused(HOUSE, "allocate").code == "missing_price"
    assert "price" in desk.refused("exchange", "enter_edsp", price="96.155").fields
    assert desk.refused("exchange", "enter_edsp", bid="96.10").code == "officials_decide"
    trades = [{"price": "96.15", "lots": 1}, {"price": "96.16", "lots": 1}]
    assert desk.do("exchange", "enter_edsp", trades=trades).record.edsp == Decimal("96.15")  # half a penny goes down
    assert "first" in desk.at("2023-05-31T11:30").refused(HOUSE, "allocate", "2023-05-31").message


def test_lots_delivered_early_are_settled_to_their_own_edsp_and_leave_the_position(gilts):
    desk = gilts()
    early(desk)
    assert rows() == [("ALD", "2023-06", -12), ("BRK", "2023-06", 8), ("CED", "2023-06", 4)]
    assert [margin(each) for each in ("ALD", "BRK", "CED")] == [-450, 300, 150]
    evening = "".join(f"{code},house,long-gilt,2023-06,{lots},96.00\n" for code, _, lots in rows())
    assert load(desk, HEADER + evening).state == "applied"
    assert BondPosition.objects.get(side="short").untendered_lots == 12
    desk.at("2023-06-28T12:00")
    assert margin("ALD") == -3 * 150 - 12 * 420


def test_daily_margin_is_not_paid_twice_on_lots_delivered_early(gilts):
    desk = gilts()
    record_prices(
        Act.unattached(),
        [{"product": "long-gilt", "period": "2023-06", "day": date(2023, 5, 26), "price": Decimal(97)}],
        "A test",
    )
    assert margin("ALD") == -15 * 1000
    early(desk)
    assert margin("ALD") == -3 * 150 - 12 * 1000
    desk.at("2023-06-28T12:00")
    assert margin("ALD") == -3 * 150 - 12 * 420


def test_a_corrected_edsp_puts_differences_and_invoices_right(gilts):
    desk = gilts()
    day = early(desk)
    desk.do("exchange", "correct_edsp", day, price="96.25")
    assert margin("BRK") == 2 * 250
    assert desk.delivery("ALD/CED").invoice.amount == Decimal("97987.11")  # 96,250 × 1.0187757 − 70.054945
    assert owing(desk) == 6 * Decimal("97987.11")


def test_a_member_can_replay_the_draw_without_learning_who_else_is_in_it(gilts):
    desk = gilts()
    desk.do("ALD", "tender", lots=6, isin=LONG)
    day = early(desk)
    url = f"/api/v1/notice-days/{day.pk}/"
    draw = json.loads(desk.api("CED").get(f"{url}downloads/draw/").getvalue())
    assert (draw["buyers"], draw["longs"]) == (["Buyer 1", "CED house"], [10, 5])
    assert drawing.run(draw) == draw["result"] and [sum(each) for each in zip(*draw["result"], strict=True)] == [6, 3]
    page = desk.browser("CED").get(day.get_absolute_url()).content.decode()
    assert "BRK" not in page and "Gives the same result" in page
    assert desk.api("OUT").get(url).status_code == 404
    NoticeDay.objects.filter(pk=day.pk).update(draw=day.draw | {"result": [[6, 1], [0, 2]]})
    assert faults() == [f"{day.reference}: the recorded allocation is not what its seed gives"]
    NoticeDay.objects.filter(pk=day.pk).update(draw=day.draw)


@settings(max_examples=40)
@given(st.lists(st.integers(1, 60), min_size=1, max_size=8), st.data(), st.sampled_from(["largest", "random"]))
def test_a_draw_gives_out_every_lot_and_nobody_more_than_it_holds(longs, data, method):
    total = data.draw(st.integers(1, sum(longs)))
    first = data.draw(st.integers(0, total))
    result = drawing.run(
        {"seed": "s", "method": method, "longs": longs, "bonds": [{"lots": first}, {"lots": total - first}]}
    )
    assert [sum(bond) for bond in result] == [first, total - first]
    for lots, taken in zip(longs, map(sum, zip(*result, strict=True)), strict=True):
        least = total * lots // sum(longs)
        assert least <= taken <= (min(lots, least + 1) if method == "largest" else lots)


def test_pairs_leave_what_is_over_to_the_clearing_house():
    assert list(pairs([("a", 3), ("b", 4)], [("x", 0), ("y", 5)])) == [("a", "y", 3), ("b", "y", 2), ("b", None, 2)]
    assert list(pairs([("a", 1)], [("x", 3)])) == [("a", "x", 1), (None, "x", 2)]


def test_the_last_allocation_needs_a_balanced_book(bunds):
    desk = bunds(positions=held("131.27", ALD=-12, BRK=11))
    desk.do("ALD", "tender", lots=12, isin=BUND)
    refusal = desk.refused(HOUSE, "allocate")
    assert (refusal.code, refusal.rule) == ("unbalanced", "TTTT.9")


def test_a_seller_that_gives_no_notice_is_in_default(bunds):
    desk = bunds()
    desk.do("ALD", "tender", lots=10, isin=BUND)
    desk.at("2023-09-07T13:01").do(HOUSE, "allocate")
    silent = desk.delivery("ALD/BRK#2")
    assert (silent.lots, silent.state, silent.invoice) == (2, "in_default", None)
    assert list(desk.report()["cases"]) == ["ALD/BRK#2"]
    assert desk.at("2023-09-11T07:00").refused(HOUSE, "confirm_transfer", "ALD/BRK#2").code == "not_open"
    desk.do("ALD", "name_bond", "ALD/BRK#2", isin=BUND)
    assert desk.delivery("ALD/BRK#2").invoice.amount == 2 * Decimal("93237.98")
    assert desk.do(HOUSE, "confirm_transfer", "ALD/BRK#2").record.state == "settled"


def test_notices_come_by_file_and_a_slip_is_corrected(gilts):
    desk = gilts()
    assert (
        send(desk, f"member,product,period,lots,isin\nALD,long-gilt,Jun23,3,{SHORT}\n", "tenders", "ALD").state
        == "applied"
    )
    position = BondPosition.objects.get(side="short")
    desk.do(HOUSE, "correct_notice", position, notice=position.notices.get().pk, isin=LONG)
    desk.at("2023-05-30T11:40").do(HOUSE, "allocate")
    assert set(BondDelivery.objects.values_list("isin", flat=True)) == {LONG}


def test_a_closure_moves_a_gilts_settlement_and_adds_a_day_of_interest(gilts):
    desk = gilts()
    early(desk)
    desk.do("exchange", "add_closure", Closure(), day="2023-06-01", calendar="england")
    assert desk.due("ALD/CED")["confirm_transfer"] == "2023-06-02T13:00"
    assert desk.delivery("ALD/CED").invoice.amount == Decimal("97896.90")  # 97,955.283555 − 81.730769 + 2 × 11.675824


def test_a_moved_delivery_day_accrues_further_and_may_lose_the_coupon(bunds):
    desk = bunds()
    desk.do("ALD", "tender", lots=12, isin=BUND)
    desk.do(HOUSE, "allocate")
    assert desk.refused(HOUSE, "adjust_invoice", "ALD/BRK", lost_coupon="1700").rule == "TTTT.15(c)"
    desk.do("exchange", "add_closure", Closure(), day="2023-09-11", calendar="target")
    assert desk.delivery().invoice.amount == 12 * Decimal("93242.62")  # 1,700 × 28/366 is 130.05, up from 125.41
    desk.do(HOUSE, "adjust_invoice", "ALD/BRK", lost_coupon="1700")
    assert desk.delivery().invoice.amount == 12 * Decimal("91542.62")
