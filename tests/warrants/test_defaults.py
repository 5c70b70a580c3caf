"""A notice missed before allocation, and force majeure. Cocoa's notices are due at 10:00 on Thursday 16 May 2024."""

import pytest

from apps.disputes.models import Case
from apps.workflow.engine import as_system
from tests.support.desk import faults
from tests.warrants.helpers import HOUSE, PAIR, cash, due, failures, position, script, told


@pytest.fixture
def cocoa(rehearse):
    held = {"ALD": -2, "BRK": 1, "CED": 1}
    desk = rehearse("2024-05-16T09:00", **script("london-cocoa", "2000", held, [{"number": "S", "count": 2}]))
    desk.do("CED", "give_position_notice")
    return desk


def stages(desk):
    return {name: case["stage"] for name, case in desk.report()["cases"].items()}


def test_a_missed_notice_opens_a_case_that_a_timely_one_withdraws(cocoa):
    desk = cocoa.at("2024-05-16T10:20")
    assert sorted(failures()) == [("delivery_notice", "seller"), ("position_notice", "buyer")]
    case = position("ALD").cases.get()
    assert due(case, "settlement_ends") == "2024-05-23 23:59" and "A case opens" in told(desk, "ALD")
    url = f"/api/v1/cases/{case.pk}/"
    shown = desk.api("ALD").get(url).json()
    assert (shown["seller"], shown["buyer"], shown["delivery"]) == ("ALD", "Clearing house", None)
    assert desk.api("BRK").get(url).status_code == 404
    assert len(desk.api(HOUSE).get("/api/v1/cases/?seller=ald").json()["results"]) == 1
    assert desk.browser("ALD").get(case.get_absolute_url()).status_code == 200

    timely = {"party": "holder", "received_at": "2024-05-16T09:55", "reason": "By phone."}
    desk.do(HOUSE, "tender", position("ALD"), warrants=["S-1", "S-2"], entered_for=timely)
    assert desk.do("BRK", "give_position_notice").late
    assert stages(desk) == {"ALD": "withdrawn", "BRK": "amicable"} and not position("ALD").deadline("tender_time")
    desk.do(HOUSE, "take_no_further_step", "case:BRK")
    assert position("BRK", "long").cases.get().journal.last().rule == "EEEE.18(j)" and faults() == []


def test_untendered_lots_wait_for_the_exchanges_time_and_keep_the_clock_of_the_miss(cocoa):
    desk = cocoa.at("2024-05-16T10:20")
    desk.do("exchange", "set_tender_time", "ALD", time="2024-05-17T12:00")
    assert desk.refused(HOUSE, "allocate").code == "nothing_to_allocate"
    cash_price = [{"kind": "invoice_back", "price": "2100"}]
    assert desk.refused("exchange", "determine_by_exchange", "case:ALD", directions=cash_price).code == "no_delivery"
    assert desk.at("2024-05-17T12:01").refused("ALD", "tender", warrants=["S-1"]).code == "too_late"
    desk.do(HOUSE, "allocate")
    assert stages(desk) == {PAIR: "amicable", "ALD/CED": "amicable", "ALD": "continued", "BRK": "amicable"}
    assert due(desk.delivery().cases.get(), "settlement_ends") == "2024-05-23 23:59"

    # The clearing house's costs fall on the party in default (EEEE.18(h)).
    costs = [{"kind": "compensation", "against": "BRK", "amount": "150"}]
    desk.at("2024-05-24T09:00").do(
        "exchange", "determine_by_exchange", "case:BRK", finding="failed_to_perform", directions=costs
    )
    assert cash()["BRK"] == "-150.00"
    pdf = desk.api("BRK").get(f"/api/v1/cases/{position('BRK', 'long').cases.get().pk}/downloads/determination/")
    assert pdf.status_code == 200

    # The tender was due on the 16th, so the fifth Business Day beyond it is the 23rd (EEEE.20(e)).
    refusal = desk.refused("exchange", "determine_by_exchange", PAIR, finding="force_majeure")
    assert (refusal.code, refusal.rule) == ("must_invoice_back", "EEEE.20(e)")
    desk.do("exchange", "determine_by_exchange", PAIR, finding="force_majeure", directions=cash_price)
    desk.do("exchange", "determine_by_exchange", "ALD/CED", finding="force_majeure", lasted_until="2024-05-22")
    assert (desk.delivery().state, desk.delivery("ALD/CED").state) == ("invoiced_back", "untendered")
    assert faults() == []


def test_sugar_is_the_exchanges_until_the_tender_and_then_the_associations(rehearse):
    held = {"ALD": -80, "CED": -1, "BRK": 81}
    desk = rehearse("2024-04-16T10:00", **script("containerised-white-sugar", "600", held))
    desk.do("ALD", "tender", lots=80, port="Antwerp", stuffing_rate=24)
    desk.at("2024-04-16T10:45", sweep=False).do(HOUSE, "allocate")
    assert Case.objects.get(delivery=None).state == "continued"
    desk.at("2024-04-23T10:00").do("BRK", "report_non_performance", PAIR)
    refusal = desk.refused("exchange", "determine_by_exchange", "CED/BRK", finding="force_majeure")
    assert (refusal.code, refusal.rule) == ("must_invoice_back", "WWWWWW.15(a)(v)")
    assert desk.refused("exchange", "determine_by_exchange", PAIR).rule == "WWWWWW.18(c)"
    assert "to the Refined Sugar Association (WWWWWW.18(c))" in desk.do("exchange", "refer", PAIR).text


def test_a_position_that_was_overstated_owes_no_notice(cocoa):
    desk = cocoa.at("2024-05-16T10:20")
    as_system(position("BRK", "long"), "restate_position", lots=0)
    as_system(position("CED", "long"), "restate_position", lots=2)
    assert stages(desk.at("2024-05-16T10:30")) == {"ALD": "amicable", "BRK": "withdrawn"}
    assert not desk.do("CED", "give_position_notice").late
