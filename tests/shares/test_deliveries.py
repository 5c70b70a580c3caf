from decimal import Decimal

import pytest

from apps.contracts.models import ContractPeriod
from apps.deliveries.shares.models import Share, ShareDelivery, ShareMonth
from tests.bonds.months import HOUSE, earned, held, owing
from tests.imports.helpers import load


def listing(desk, product, period):
    return desk.do("exchange", "list_period", ContractPeriod(), product=product, period=period).record


def test_a_shares_details_make_its_contracts(market):
    desk = market(contracts=["single-stock-physical"], expiry_weekday="wednesday", settlement_days=3)
    dates = listing(desk, "abc-future", "2024-06").timetable
    assert (dates["trading_ceases"][:16], dates["seller_delivery_deadline"][:16]) == (
        "2024-06-19T16:30",
        "2024-06-24T14:00",
    )
    assert desk.refused("ALD", "add_contract", "abc", contract="equity-option").code == "forbidden"
    assert desk.refused("exchange", "add_contract", "abc", contract="single-stock-physical").code == "duplicate"
    assert "not in euro" in desk.refused("exchange", "add_contract", "abc", contract="equity-option-euro").message
    desk.do("exchange", "add_contract", "abc", contract="single-stock-flex-physical")
    refusal = desk.refused("exchange", "list_period", ContractPeriod(), product="abc-flex-future", period="2024-06-19")
    assert refusal.code == "duplicates_standard" and listing(desk, "abc-flex-future", "2024-06-20")


@pytest.mark.parametrize(
    "bad", [{"code": "abc"}, {"code": "a b"}, {"currency": "£"}, {"isin": "GB002SAMPLE4"}, {"tick": 0}]
)
def test_bad_details_are_named(market, bad):
    assert list(market().refused("exchange", "add_share", Share(), **{"code": "new", **bad}).fields) == list(bad)


def test_amended_details_govern_later_periods_and_never_a_lot_that_is_held(market):
    desk = market("abc-future,2024-06,5,500")
    assert (
        desk.refused("exchange", "amend_details", "abc", lot_size=100, effective_from="2024-06-01").rule == "Policy 4.2"
    )
    desk.do("exchange", "amend_details", "abc", lot_size=100, effective_from="2024-07-01")
    assert [listing(desk, "abc-future", month).terms.lot_size for month in ("2024-06", "2024-09")] == [1000, 100]


def test_futures_are_invoiced_at_the_edsp_and_follow_its_correction(market):
    desk, month = market("abc-future,2024-03,5,500"), ShareMonth.objects.get()
    assert desk.refused("exchange", "enter_reference_price", month, reference_price="600").code == "too_early"
    assert desk.at("2024-03-15T17:00").refused(HOUSE, "issue_delivery_notices", month).code == "missing_price"
    desk.do("exchange", "enter_reference_price", month, reference_price="600.5", fx_rate="0.85")  # 510.425, to the half
    assert earned("ALD") == 5 * 105
    desk.do(HOUSE, "issue_delivery_notices", month)
    delivery = ShareDelivery.objects.get()
    assert (delivery.seller.code, delivery.quantity, delivery.invoice.amount) == ("BRK", 5000, 25525)
    assert {each.rule for each in delivery.deadlines} == {"SSSSS.9", "TTTTT.3"}
    rows = f"delivery,status,shares,reference\n{delivery.reference},settled,1001,T1\n"
    assert load(desk.at("2024-03-19T09:00"), rows, "confirmations").faults == []
    assert owing(desk) == 2 * (25525 - Decimal("5110.11"))
    assert "steps of 0.5" in desk.refused("exchange", "correct_final_price", month.period, price="511.2").message
    desk.do("exchange", "correct_final_price", month.period, price="511")
    desk.do(HOUSE, "confirm_transfer", delivery, reference="T2")
    assert (earned("ALD"), owing(desk)) == (-25000, 0)  # in all, the traded price


def test_share_legs_are_delivered_at_each_traded_price(market):
    desk = market("abc-share-leg,2024-03-04,700,500", "abc-share-leg,2024-03-04,-300,502.5")
    month = ShareMonth.objects.get()
    desk.at("2024-03-05T06:00").do(HOUSE, "issue_delivery_notices", month)
    found = [
        (each.seller.code, each.quantity, each.invoice.amount, str(each.settlement_day))
        for each in ShareDelivery.objects.order_by("pk")
    ]
    assert found == [("BRK", 700, 3500, "2024-03-06"), ("ALD", 300, Decimal("1507.50"), "2024-03-06")]
    assert desk.refused("exchange", "enter_final_price", month.period, price="500")


def test_the_clearing_house_stands_in_where_positions_do_not_balance(rehearse):
    script = {"product": "single-stock-physical", "period": "2024-03", "share": {}, "prices": {"final": "500"}}
    desk = rehearse("2024-03-18T06:00", positions=held("500", ALD=-2, BRK=3), **script)
    desk.do(HOUSE, "issue_delivery_notices")
    for name in ("ALD/BRK", "clearing-house/BRK"):
        assert desk.at("2024-03-19T10:00").do(HOUSE, "confirm_transfer", name).record.closed
    assert (earned("BRK"), owing(desk)) == (-15000, 0)


def test_an_exercise_waits_for_details_that_the_contract_lacks(rehearse):
    calls = [{**row, "option_type": "call", "strike": "500"} for row in held("10", ALD=-2, BRK=2)]
    desk = rehearse("2024-03-12T12:00", product="equity-option", period="2024-03", positions=calls)
    desk.do("BRK", "exercise", option_type="call", strike="500", lots=2)
    assert desk.at("2024-03-13T06:00").due() == {"give_settlement_details": "2024-03-13T07:00"}
    desk.do(HOUSE, "give_settlement_details", "ALD/BRK", settlement_days=3, settlement_system_close="14:55")
    assert (desk.due()["confirm_transfer"], desk.delivery().invoice.amount) == ("2024-03-15T13:55", 10000)
