from decimal import Decimal

import pytest

from apps.contracts.models import Closure
from apps.positions.holdings import replace_positions
from apps.rulebook import Refusal
from apps.settlement import ledger
from apps.settlement.expiry.models import FinalPrice
from apps.settlement.models import Payment
from apps.workflow.acts import Act
from apps.workflow.events import FAILURE
from tests.cash.helpers import ENERGY, contract, gained, instructed, payment
from tests.imports.helpers import HEADER, load
from tests.support.desk import london


def with_utilities(rehearse, rows):
    """A second contract in euro, due at the same time, which gains 100 a lot."""
    desk = rehearse("2024-03-15T09:00", **ENERGY)
    load(desk, HEADER + "".join(f"{who},msci-europe-utilities,2024-03,{lots},100\n" for who, lots in rows))
    desk.at("2024-03-18T09:00")
    for record, close in zip(FinalPrice.objects.order_by("pk"), ("168", "101"), strict=True):
        desk.do("exchange", "enter_index_value", record, index_value=close)
    return desk.at("2024-03-18T09:31")


def test_sums_net_within_an_account_and_never_across_accounts(rehearse):
    with_utilities(rehearse, [("ALD,house", -50), ("ALD,client", 20), ("BRK,house", 30)])
    found = {str(each.account): (each.amount, each.state) for each in Payment.objects.all()}
    assert found == {"ALD house": (-2000, "instructed"), "ALD client": (2000, "instructed"), "BRK house": (0, "netted")}
    flipped = Payment.objects.get(amount=-2000)
    assert [(each.key, each.owner_name) for each in flipped.deadlines if each.outstanding] == [("pay_in", "ALD")]


def test_payment_at_the_last_instant_is_in_time(rehearse):
    desk = instructed(rehearse).at("2024-03-19T10:00")
    assert desk.refused("BRK", "confirm_payment", payment("BRK")).code == "forbidden"
    assert "3,120.00" in desk.refused("clearing-house", "confirm_payment", "BRK", amount="3000").message
    assert not desk.do("clearing-house", "confirm_payment", "BRK", amount="3120").late
    assert desk.refused("clearing-house", "confirm_payment", payment("BRK")).code == "wrong_state"
    assert ledger.outstanding() == {"EUR": 3120}


def test_a_miss_is_a_default_which_late_payment_or_proof_of_time_ends(rehearse):
    desk = instructed(rehearse).at("2024-03-19T10:30")
    assert (payment("BRK").state, payment("ALD").state) == ("in_default", "instructed")
    assert payment("BRK").journal.get(code=FAILURE).data["against"] == "holder"
    assert payment("BRK").journal.last().rule == "OOOOOO.8"
    entered = {"party": "clearing_house", "received_at": "2024-03-19T09:50", "reason": "The bank's statement."}
    assert not desk.do("clearing-house", "confirm_payment", "BRK", entered_for=entered).late
    assert desk.do("clearing-house", "confirm_payment", "ALD").late


def test_invoicing_back_takes_a_price_for_each_contract_and_happens_once(rehearse):
    desk = with_utilities(rehearse, [("BRK,house", -5), ("ALD,house", 5)]).at("2024-03-19T10:30")
    assert desk.refused("exchange", "invoice_back", "BRK", price="170").code == "wrong_state"
    desk.do("clearing-house", "request_invoicing_back", "BRK")
    assert "for each of" in desk.refused("exchange", "invoice_back", "BRK", price="170").message
    prices = [
        {"contract": "msci-europe-energy 2024-03", "price": "170"},
        {"contract": "msci-europe-utilities 2024-03", "price": "100"},
    ]
    desk.do("exchange", "invoice_back", "BRK", prices=prices)
    assert (payment("BRK").amount, gained("BRK"), gained("ALD")) == (-5000, -5000, 3500)
    desk.at("2024-03-20T10:01")
    assert desk.refused("clearing-house", "request_invoicing_back", "BRK").code == "nothing_at_issue"


def test_a_late_price_or_a_closure_never_makes_a_member_late(rehearse):
    desk = rehearse("2024-03-19T09:00", **ENERGY)
    desk.do("exchange", "enter_index_value", index_value="166")
    desk.at("2024-03-19T11:00")
    assert (payment("BRK").state, payment("BRK").due_at) == ("instructed", london("2024-03-20T10:00"))
    desk.do("exchange", "add_closure", Closure(), day="2024-03-20")
    assert payment("BRK").due_at == payment("BRK").deadline("pay_in").due_at == london("2024-03-21T10:00")


def test_all_but_the_unpaid_are_confirmed_at_once(rehearse):
    desk = instructed(rehearse)
    desk.do("clearing-house", "confirm_payments", unpaid=[payment("BRK").pk])
    assert (payment("ALD").state, payment("BRK").state) == ("paid", "instructed")


def test_a_late_sum_under_a_swap_bears_interest_compounded_daily(rehearse):
    desk = rehearse("2024-04-02T09:00", **contract("ttt-aeo", "2024-03", "800", lots=100))
    desk.do("exchange", "override_price", price="810")  # BRK owes 1,000,000 on 3 April
    desk.at("2024-04-05T12:00").do("clearing-house", "confirm_payment", "BRK")
    late = payment("BRK")
    assert desk.refused("clearing-house", "charge_interest", payment("ALD"), funding_cost="2.65").code == "wrong_state"
    desk.do("clearing-house", "charge_interest", late, funding_cost="2.65")
    assert payment("BRK").amount == Decimal("-200.01")  # 3.65% is 0.01% a day, for two days
    assert desk.refused("clearing-house", "charge_interest", late, funding_cost="2.65").code == "not_open"


def test_lots_that_were_invoiced_back_cannot_be_restated(rehearse):
    desk = instructed(rehearse).at("2024-03-19T10:30")
    desk.do("clearing-house", "request_invoicing_back", "BRK")
    desk.do("exchange", "invoice_back", "BRK", price="170")
    row = {"product": "msci-europe-energy", "period": "2024-03", "lots": -1, "price": Decimal(165)}
    with pytest.raises(Refusal, match="invoiced back"):
        replace_positions(Act.unattached(), [(desk.stage.member("BRK").account(), row)])
