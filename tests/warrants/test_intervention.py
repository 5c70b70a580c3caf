"""KKKK.13. ALD has sold three lots of May 2024 wheat to BRK at 180, and a lot is 100 tonnes."""

from datetime import date
from decimal import Decimal

import pytest

from apps.contracts.notices.models import Notice
from apps.contracts.prices.recording import record_prices
from apps.deliveries.models import DeliveryMonth
from apps.positions.models import Position
from apps.workflow.acts import Act
from apps.workflow.models import Deadline
from tests.warrants.helpers import HOUSE, PAIR, cash, position, script, warrant

WHEAT, STEP = "uk-feed-wheat", "invoice_back_for_intervention"


@pytest.fixture
def wheat(rehearse):
    """One lot is allocated at an EDSP of 184, and one is tendered."""
    prices = {"2024-05-09": "184", "2024-05-10": "185"}
    held = script(WHEAT, "180", {"ALD": -3, "BRK": 3}, [{"number": "W", "count": 2}], prices=prices)
    desk = rehearse("2024-05-09T10:00", **held)
    desk.do("ALD", "tender", warrants=["W-1"])
    desk.at("2024-05-09T11:00").do(HOUSE, "allocate")
    desk.at("2024-05-10T10:00").do("ALD", "tender", warrants=["W-2"])
    return desk


def month():
    return DeliveryMonth.fetch(DeliveryMonth.objects.get().pk)


def test_every_open_contract_is_closed_at_one_of_the_last_six_official_prices(wheat):
    days = [date(2024, 4, 29), date(2024, 4, 30), *(date(2024, 5, day) for day in (1, 2, 3, 8, 9))]  # none on the 7th
    contract = {"product": WHEAT, "period": "2024-05"}
    record_prices(Act.unattached(), [{"day": d, "price": Decimal(190 + n), **contract} for n, d in enumerate(days)], "")
    given = {"condition": "war", "tendered": True}
    assert wheat.refused(HOUSE, STEP, month(), price_day="2024-04-30", **given).code == "forbidden"
    assert "price_day" in wheat.refused("exchange", STEP, month(), price_day="2024-04-29", **given).fields
    assert "price_day" in wheat.refused("exchange", STEP, month(), price="191", **given).fields
    wheat.do("BRK", "pay", PAIR)
    assert "closes 3 lots" in wheat.do("exchange", STEP, month(), price_day="2024-04-30", **given).text
    wheat.do(HOUSE, "settle_balance", wheat.delivery().invoice)
    assert cash() == {"BRK": "3300.00", "ALD": "-3300.00"}  # 300 t × (191 − 180)
    assert wheat.delivery().state == "invoiced_back" and not Position.objects.exists()
    assert {(warrant(each).state, warrant(each).member.code) for each in ("W-1", "W-2")} == {("nominated", "ALD")}
    assert "invoiced back at 191" in Notice.objects.get(rule="KKKK.13", state="published").text
    assert not Deadline.objects.filter(state="open").exclude(kind="timer").exists()
    assert wheat.refused("exchange", STEP, month(), price_day="2024-04-30", **given).code == "not_open"


def test_tendered_contracts_can_be_left_to_go_on_and_a_month_with_no_price_takes_its_value(wheat):
    assert "tendered" in wheat.refused("exchange", STEP, month(), condition="government", price="170").fields
    wheat.at("2024-05-10T11:00").do(HOUSE, "allocate")
    assert wheat.refused("exchange", STEP, month(), condition="government").rule == "KKKK.13(c)"
    wheat.do("exchange", STEP, month(), condition="government", price="170")
    assert cash()["BRK"] == "-100.00"  # 100 t × (4 + 5 − 10)
    assert (position("ALD").lots, position("ALD").state) == (2, "allocated")
    assert wheat.due()["pay"] == "2024-05-16T09:00" and warrant("W-2").state == "tendered"
