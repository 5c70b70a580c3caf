"""Robusta and wheat, which are tendered on any notice day."""

from datetime import date
from decimal import Decimal

import pytest

from apps.contracts.models import ContractPeriod
from apps.contracts.prices.recording import record_prices
from apps.deliveries.models import DeliveryMonth
from apps.disputes.actions.determining import _check_force_majeure
from apps.disputes.models import Case
from apps.positions.holdings import add_positions, replace_positions
from apps.rulebook import Refusal
from apps.settlement.models import LedgerEntry
from apps.workflow.acts import Act
from tests.warrants.helpers import HOUSE, KEEPER, PAIR, cash, due, failures, position, script, warrant

ROBUSTA, WHEAT = "robusta-coffee", "uk-feed-wheat"


def rows(desk, product, price, **held):
    contract = {"product": product, "period": "2024-05", "price": Decimal(price)}
    return [(desk.stage.member(code).account(), {**contract, "lots": lots}) for code, lots in held.items()]


def test_a_days_tenders_are_shared_pro_rata_and_leave_the_open_position(rehearse):
    held, stock = {"ALD": -9, "BRK": 6, "CED": 3}, [{"number": "R", "count": 4}]
    desk = rehearse("2024-05-02T10:00", **script(ROBUSTA, "2950", held, stock))
    desk.do("ALD", "tender", warrants=["R-1", "R-2", "R-3"])
    desk.at("2024-05-02T12:01").do("ALD", "tender", warrants=["R-4"])
    assert desk.refused("ALD", "withdraw_tender", warrants=["R-1"]).code == "too_late"
    assert desk.refused(HOUSE, "allocate").code == "missing_price"
    settlement = {"day": date(2024, 5, 1), "product": ROBUSTA, "period": "2024-05", "price": Decimal(3000)}
    record_prices(Act.unattached(), [settlement], "Sample prices")
    desk.do(HOUSE, "allocate")
    assert (desk.delivery().lots, desk.delivery("ALD/CED").lots, desk.delivery().price) == (2, 1, 3000)
    # All nine lots are marked from 2,950 to 3,000, and those delivered only once.
    assert cash() == {"ALD": "-4500.00", "BRK": "3000.00", "CED": "1500.00"}
    assert sorted(desk.stage.period.positions.values_list("lots", flat=True)) == [-6, 2, 4]
    replace_positions(Act.unattached(), rows(desk, ROBUSTA, 2950, ALD=-6, BRK=4, CED=2))
    assert (position("ALD").lots, position("ALD").untendered_lots) == (9, 5)
    assert due(desk.stage.period.delivery_month, "allocation") == "2024-05-03 14:00"
    desk.do("ALD", "withdraw_tender", warrants=["R-4"])
    assert due(desk.stage.period.delivery_month, "allocation") == "2024-05-24 16:30"
    (left,) = desk.api("ALD").get(f"/api/v1/delivery-positions/{position('ALD').pk}/").json()["stock"]
    assert left["amount"] == "30000.00" and "An estimate at 3000" in left["working"]
    assert "own EDSP" in desk.at("2024-05-24T13:00").refused(HOUSE, "enter_final_price", price="3000").message


@pytest.mark.parametrize("by_hand", [False, True])
def test_duty_on_an_early_tender_is_reckoned_again_when_its_edsp_is_known(rehearse, by_hand):
    """The first notice day is 25 April, and the duty is on the EDSP of the 30th."""
    more = {"prices": {"2024-04-25": "3000"}, "settings": {"robusta_average_rent": "8", "robusta_duty_rate": "2"}}
    held = script(ROBUSTA, "3000", {"ALD": -1, "BRK": 1}, [{"number": "R", "duty": "unpaid"}], **more)
    desk = rehearse("2024-04-25T10:00", **held)
    desk.do("ALD", "tender", warrants=["R"])
    desk.at("2024-04-25T12:30").do(HOUSE, "allocate")
    assert desk.delivery().invoice.amount == 30000 - 600
    desk.at("2024-04-29T18:00")
    if by_hand:
        month = DeliveryMonth.fetch(DeliveryMonth.objects.get().pk)
        desk.do(HOUSE, "enter_edsp", month, tender_day="2024-04-30", price="3100")
    else:
        settlement = {"day": date(2024, 4, 29), "product": ROBUSTA, "period": "2024-05", "price": Decimal(3100)}
        record_prices(Act.unattached(), [settlement], "Sample prices")
    assert (desk.delivery().price, desk.delivery().invoice.amount) == (3000, 30000 - 620)


def test_a_corrected_edsp_reissues_the_invoice_and_leaves_the_contract_price_whole(rehearse):
    prices, stock = {"2024-05-02": "3000", "2024-04-30": "2900"}, [{"number": "R", "duty": "unpaid"}]
    desk = rehearse("2024-05-02T10:00", **script(ROBUSTA, "2950", {"ALD": -1, "BRK": 1}, stock, prices=prices))
    desk.do("ALD", "tender", warrants=["R"])
    assert "robusta_duty_rate" in desk.at("2024-05-02T12:30").refused(HOUSE, "allocate").message
    desk.stage.setting("robusta_duty_rate", "1")
    desk.do(HOUSE, "allocate")
    assert desk.delivery().invoice.amount == 30000 - 290
    assert desk.refused("BRK", "take_up_early", PAIR, day="2024-05-07").code == "not_open"
    assert "Give a reason" in desk.refused(HOUSE, "enter_edsp", tender_day="2024-05-02", price="3010").message
    assert desk.refused(HOUSE, "enter_edsp", tender_day="2024-05-06", price="3010").code == "not_business_day"
    desk.do(HOUSE, "enter_edsp", tender_day="2024-05-02", price="3010", reason="A slip.")
    assert desk.delivery().invoice.amount == 30100 - 290
    desk.do("BRK", "pay", PAIR)
    desk.at("2024-05-09T12:00").do(HOUSE, "pay_seller", PAIR)
    assert cash() == {"ALD": "29210.00", "BRK": "-29210.00"}  # 10 t at 2,950, less duty
    desk.do("BRK", "claim", PAIR)
    assert desk.at("2024-05-25T00:01").delivery().state == "accepted"


def test_robusta_before_july_2018_settles_in_fourteen_days_or_is_taken_up_early(rehearse):
    stock, settings = [{"number": "R", "rent_paid_to": "2017-04-30"}], {"softs_daily_rent": "0.25"}
    more = {"period": "2017-05", "prices": {"2017-05-02": "2000"}}
    desk = rehearse("2017-05-02T10:00", **script(ROBUSTA, "2000", {"ALD": -1, "BRK": 1}, stock, settings, **more))
    desk.do("ALD", "tender", warrants=["R"])
    desk.at("2017-05-02T12:30").do(HOUSE, "allocate")
    assert (desk.due()["pay"], desk.delivery().invoice.amount) == ("2017-05-16T09:00", 20000 - 10 * 0.25 * 16)
    assert desk.at("2017-05-03T16:01").refused("BRK", "take_up_early", PAIR, day="2017-05-04").code == "too_late"
    desk.do("BRK", "take_up_early", PAIR, day="2017-05-05")
    desk.do("BRK", "pay", PAIR)
    desk.at("2017-05-05T12:00").do(HOUSE, "pay_seller", PAIR)
    assert desk.due()["claim"] == "2017-05-16T17:00"


def test_a_second_tender_of_wheat_pays_its_rent_to_the_storekeeper(rehearse):
    stock, prices = [{"number": "W", "rent_paid_to": "2024-05-15"}], {"2024-05-01": "180", "2024-05-09": "180"}
    desk = rehearse("2024-05-01T10:00", **script(WHEAT, "180", {"ALD": -1, "BRK": 1}, stock, prices=prices))
    desk.do("ALD", "tender", warrants=["W"])
    desk.do("exchange", "suspend_warehouse", "Shed")
    desk.at("2024-05-01T11:00").do(HOUSE, "allocate")
    desk.do("BRK", "pay", PAIR)
    desk.at("2024-05-08T09:30").do(HOUSE, "pay_seller", PAIR)
    assert "new owner" in desk.refused("BRK", "accept", PAIR).message
    add_positions(Act.unattached(), rows(desk, WHEAT, 180, BRK=-1, CED=1))
    assert "Shed is suspended" in desk.at("2024-05-09T10:00").refused("BRK", "tender", warrants=["W"]).message
    desk.do("exchange", "reinstate_warehouse", "Shed")
    desk.do("BRK", "tender", warrants=["W"])
    desk.at("2024-05-09T11:00").do(HOUSE, "allocate")
    second = desk.delivery("BRK/CED")
    assert (second.account_sale.amount, second.invoice.amount) == (18000 - 100 * 8 * 5 // 100, 18000)
    desk.do("CED", "pay", "BRK/CED")
    desk.at("2024-05-16T09:30").do(HOUSE, "pay_seller", "BRK/CED")
    assert (warrant("W").member.code, warrant("W").rent_paid_to) == ("CED", date(2024, 5, 23))
    assert sum(LedgerEntry.objects.filter(book="clearing_house").values_list("amount", flat=True)) == 0


def test_a_seller_that_never_tendered_can_still_offer_a_warrant(rehearse):
    prices = {"2024-05-24": "3000"}
    desk = rehearse(
        "2024-05-24T10:00",
        **script(ROBUSTA, "3000", {"ALD": -2, "BRK": 2}, [{"number": "R", "count": 2}], prices=prices),
    )
    desk.do(KEEPER, "record_rent", "R-1", rent_paid_to="2024-05-30", reason="A slip.")
    assert desk.refused("ALD", "tender", warrants=["R-1"]).code == "rent_unpaid"
    desk.do("ALD", "tender", warrants=["R-2"])
    desk.at("2024-05-24T14:31").do(
        HOUSE, "extend_deadline", position("ALD"), deadline="tender", until="2024-05-24T16:00"
    )
    assert "1 untendered lots wait" in desk.do(HOUSE, "allocate").text
    desk.at("2024-05-24T16:01").do(HOUSE, "allocate")
    assert failures() == [("delivery_notice", "seller")]
    assert "2024-06-03" in {str(each.due_at.date()) for each in desk.delivery(f"{PAIR}#2").cases.get().deadlines}
    desk.do(KEEPER, "record_rent", "R-1", rent_paid_to="2024-05-31")
    desk.do(HOUSE, "allow_substitution", f"{PAIR}#2", warrants=["R-1"])
    assert desk.due(f"{PAIR}#2")["pay"] == "2024-05-31T09:00"


def test_an_options_futures_go_on_to_delivery(rehearse):
    call = {"option_type": "call", "strike": "2900", "price": "50"}
    holdings = [{"member": "BRK", "lots": 1, **call}, {"member": "ALD", "lots": -1, **call}]
    stock = [{"number": "R", "member": "ALD", "commodity": "robusta"}]
    more = {"positions": holdings, "prices": {"final": "2950"}, "warrants": stock, "settings": {}}
    desk = rehearse("2024-04-16T10:00", **script("robusta-coffee-option", "0", {}) | more)
    desk.at("2024-05-02T10:00").do("ALD", "tender", position("ALD"), warrants=["R"])
    future = ContractPeriod.objects.get(product=ROBUSTA)
    desk.stage.script = desk.stage.script.model_copy(update={"product": ROBUSTA})
    desk.stage.setting("robusta_average_rent", "8")
    month = type(future.delivery_month).fetch(future.delivery_month.pk)
    desk.at("2024-05-02T12:30").do(HOUSE, "enter_edsp", month, tender_day="2024-05-02", price="3000")
    desk.do(HOUSE, "propose_allocation", month)
    desk.do(HOUSE, "allocate", month)
    desk.do("BRK", "pay", desk.delivery())
    desk.at("2024-05-09T12:00").do(HOUSE, "pay_seller", desk.delivery())
    assert warrant("R").member.code == "BRK"
    assert cash()["BRK"] == "-29500.00"  # 10 t at the strike, and the premium of 50 a tonne


def test_the_api_cites_an_open_step_by_this_contracts_own_rule(rehearse):
    desk = rehearse("2024-05-02T10:00", **script(ROBUSTA, "2950", {"ALD": -1, "BRK": 1}, [{"number": "R"}]))
    shown = desk.api(HOUSE).get(f"/api/v1{desk.stage.period.delivery_month.get_absolute_url()}").json()
    assert {each["name"]: each["rule"] for each in shown["actions"]}["enter_edsp"] == "GGGG.9"


def test_force_majeure_in_robusta_is_counted_in_business_days(rehearse):
    held, prices = {"ALD": -1, "BRK": 1}, {"2024-05-02": "3000"}
    desk = rehearse("2024-05-02T10:00", **script(ROBUSTA, "2950", held, [{"number": "R"}], prices=prices))
    desk.do("ALD", "tender", warrants=["R"])
    desk.at("2024-05-02T12:30").do(HOUSE, "allocate")
    desk.do("ALD", "claim_force_majeure", PAIR)
    desk.at("2024-05-17T10:00")
    # Delivery is due on Thursday 9 May, so the fifth Business Day after it is the 16th (GGGG.17(e)).
    assert "9 May" in _check_force_majeure(Case.objects.get(), Act.unattached(), set(), date(2024, 5, 15))
    with pytest.raises(Refusal, match="5 Business Days"):
        _check_force_majeure(Case.objects.get(), Act.unattached(), set(), date(2024, 5, 16))


def test_a_wheat_substitution_needs_only_the_buyer(rehearse):
    stock, prices = [{"number": "W", "count": 2}], {"2024-05-02": "180"}
    desk = rehearse("2024-05-02T10:00", **script("uk-feed-wheat", "180", {"ALD": -1, "BRK": 1}, stock, prices=prices))
    desk.do("ALD", "tender", warrants=["W-1"])
    desk.at("2024-05-02T11:00").do(HOUSE, "allocate")
    assert due(DeliveryMonth.objects.get(), "edsp") == "2024-05-23 13:00"  # the Last Trading Day's (LLLL.2)
    assert desk.refused(HOUSE, "allow_substitution", PAIR, warrants=["W-2"]).rule == "LLLL.7"
    desk.do("ALD", "propose_substitution", PAIR, warrants=["W-2"])
    desk.do("BRK", "consent_to_substitution", PAIR)
    assert (warrant("W-1").state, warrant("W-2").state) == ("nominated", "tendered")
