"""Sections Y and Z, and the daily contracts. T is Monday 24 June 2024."""

from decimal import Decimal

import pytest

from apps.deliveries.emissions.models import DeliveryCosts, EmissionsMonth, RegistryAccount
from apps.disputes.models import Case
from apps.rulebook.allocation.draws import shuffled
from apps.settlement import ledger
from tests.energy.courses import BUYS, HOUSE, LONG, PAIR, SELLS, SHORT, cash_to, fresh, tasks

COSTS = f"costs:{SELLS}"


@pytest.fixture
def eua(rehearse):
    def confirmed(start="2024-06-24T18:00", **changes):
        script = {"product": "eua", "period": "2024-06", "positions": [SHORT], "members": ["OUT"], **changes}
        desk = rehearse(start, **script)
        for holding in script["positions"]:
            desk.do(holding["member"], "confirm_delivery")
        return desk

    return confirmed


def invoiced_back(desk, on, price):
    desk.do("exchange", "determine_by_exchange", on, directions=[{"kind": "invoice_back", "price": price}])


def test_each_margin_account_has_its_own_registry_account(eua):
    desk, notice = eua(), {"account": "client", "number": "sample-ald-house"}
    assert desk.refused("ALD", "notify_registry_account", RegistryAccount(), **notice).rule == "Y.9(a)(vi)"
    assert desk.refused("ALD", "withdraw_registry_account", RegistryAccount.objects.get()).code == "in_use"
    assert desk.api("OUT").get("/api/v1/registry-accounts/").json()["results"] == []


def test_a_late_request_is_a_delay_and_no_credit_is_a_failure(eua):
    desk = eua()
    assert desk.at("2024-06-25T19:00:01").do("ALD", "request_transfer").late
    assert desk.delivery(SELLS).state == "delayed" and not Case.objects.exists()
    assert desk.refused("ALD", "request_transfer").code == "not_open"
    desk.at("2024-06-26T19:00").do(HOUSE, "record_acceptance", "ALD")
    assert tasks(desk, "ALD") == [("Have the clearing house credited", "2024-06-27T19:00")]
    desk.at("2024-06-27T19:00:01")
    assert desk.delivery(SELLS).state == "failed"
    assert desk.refused(HOUSE, "claim_costs", "ALD", amount="1").code == "not_open"  # a Failure replaces a Delay
    assert desk.report()["cases"][SELLS]["due"]["settle_amicably"][:10] == "2024-06-28"


def test_a_request_replaced_after_the_time_is_a_delay(eua):
    desk = eua()
    desk.do("ALD", "request_transfer")
    desk.at("2024-06-26T09:00").do(HOUSE, "consent_to_change", "ALD")
    desk.do("ALD", "request_transfer")
    assert desk.delivery(SELLS).state == "delayed"


def test_a_daily_seller_must_be_credited_and_a_credit_counts_at_its_true_time(eua):
    desk = eua(product="eua-daily", period="2024-06-24")
    desk.do("ALD", "request_transfer")
    desk.at("2024-06-26T15:00:01")
    assert desk.delivery(SELLS).state == "failed" and Case.objects.get().failures[0]["rule"] == "PP.6(d)"
    true_time = {"party": "clearing_house", "received_at": "2024-06-25T15:00", "reason": "The registry's report."}
    desk.do(HOUSE, "record_credit", "ALD", entered_for=true_time)
    delivery = desk.delivery(SELLS)
    assert (delivery.state, delivery.delayed_at, Case.objects.get().state) == ("credited", None, "withdrawn")


def test_only_listed_unit_types_count(eua):
    desk = eua(product="cer", unit_types=["Wind"])
    desk.do("ALD", "request_transfer")
    assert desk.refused(HOUSE, "record_credit", "ALD", unit_type="HFC-23").rule == "II.6(c)"
    desk.do(HOUSE, "record_rejection", "ALD")
    assert desk.due(SELLS)["request_transfer"] == "2024-06-25T19:00"
    desk.do(HOUSE, "record_credit", "ALD", unit_type="wind")
    assert desk.delivery(SELLS).state == "credited" and tasks(desk, "ALD") == []


def test_the_stored_order_decides_which_buyers_go_short(eua):
    buyers = [{**LONG, "member": code, "lots": 4} for code in ("BRK", "CED", "DAM")]
    desk = eua(positions=[{**SHORT, "lots": -12}, *buyers])
    desk.do(HOUSE, "record_credit", "ALD", lots=6)

    def requested():
        month = EmissionsMonth.objects.get()
        assert month.order == shuffled(sorted(month.order), month.seed)
        lots = dict(month.period.deliveries.values_list("pk", "emissionsdelivery__requested_lots"))
        return [lots[pk] for pk in month.order]

    desk.do(HOUSE, "request_transfers")
    assert requested() == [4, 0, 0]
    assert desk.refused(HOUSE, "request_transfers").code == "nothing_to_transfer"
    desk.do(HOUSE, "request_transfers", settle_part=True)
    assert requested() == [4, 2, 0]
    desk.do(HOUSE, "record_credit", "ALD")
    desk.do(HOUSE, "request_transfers")
    assert requested() == [4, 4, 4]
    assert "Request the transfers to buyers" not in dict(tasks(desk, HOUSE))


def test_part_is_paid_for_and_the_rest_is_invoiced_back(eua):
    desk = eua()
    desk.do("ALD", "request_transfer")
    desk.do(HOUSE, "record_credit", "ALD", lots=6)
    desk.do(HOUSE, "issue_invoice", "ALD")
    desk.do(HOUSE, "confirm_payment", "ALD")
    invoiced_back(desk.at("2024-06-27T09:00"), SELLS, "85.00")
    assert desk.delivery(SELLS).state == "invoiced_back"
    assert cash_to("ALD") == 6_000 * 80 - 4_000 * 5 and ledger.outstanding() == {"EUR": 0}


def test_a_direction_to_deliver_reopens_a_failure(eua):
    desk = eua().at("2024-06-27T09:00")
    direction = {"kind": "how_to_deliver", "deliver_by": "2024-07-01"}
    desk.do("exchange", "determine_by_exchange", SELLS, directions=[direction])
    assert desk.due(SELLS)["record_credit"] == "2024-07-01T23:59"
    assert desk.do(HOUSE, "record_credit", "ALD").record.state == "credited"


def test_a_failure_determined_with_no_direction_still_asks_for_a_price(eua):
    desk = eua(positions=PAIR).at("2024-06-27T09:00")
    assert desk.refused("exchange", "fix_invoicing_back_price", desk.delivery(SELLS), price="78.00").code == "not_open"
    desk.do("exchange", "determine_by_exchange", SELLS)
    assert "Fix the invoicing-back price" in dict(tasks(desk, "exchange"))
    desk.do("exchange", "fix_invoicing_back_price", desk.delivery(SELLS), price="78.00")
    assert (cash_to("ALD"), desk.delivery(SELLS).state) == (20_000, "invoiced_back")
    assert "Fix the invoicing-back price" not in dict(tasks(desk, "exchange"))


def test_force_majeure_ends_in_invoicing_back_with_no_costs(eua):
    desk = eua(positions=PAIR).at("2024-06-26T09:00")
    assert desk.refused("ALD", "claim_force_majeure", ground="link_failure").rule == "Y.14(e)"
    desk.do("ALD", "claim_force_majeure", ground="registry_suspended")
    desk.do(HOUSE, "claim_force_majeure", "BRK", ground="seller_affected")
    for member in ("ALD", "BRK"):
        desk.do("exchange", "uphold_force_majeure", member, price="78.00")
    assert (cash_to("ALD"), cash_to("BRK"), desk.delivery(BUYS).state) == (20_000, -20_000, "invoiced_back")
    assert desk.refused(HOUSE, "claim_costs", "ALD", amount="1").code == "not_open"
    assert tasks(desk, HOUSE) == []


@pytest.fixture
def claimed(eua):
    desk = eua().at("2024-06-26T09:00")
    desk.do(HOUSE, "record_credit", "ALD")
    desk.do(HOUSE, "claim_costs", "ALD", amount="900")
    return desk


def test_costs_are_agreed_only_on_the_other_partys_figure(claimed):
    desk = claimed
    assert desk.refused(HOUSE, "claim_costs", "ALD", amount="5").code == "already_claimed"
    assert desk.refused("ALD", "withdraw_claim", COSTS).code == "not_yours"
    assert desk.do(HOUSE, "agree_costs", COSTS, amount="900").record.state == "claimed"
    assert desk.do("ALD", "agree_costs", COSTS, amount="600").record.state == "claimed"
    assert ("Agree the Delivery Costs", "2024-07-03T23:59") in tasks(desk, HOUSE)  # T+7
    assert desk.do(HOUSE, "agree_costs", COSTS, amount="600").record.state == "invoiced"
    desk.do(HOUSE, "confirm_payment", COSTS)
    assert cash_to("ALD") == -600


def test_a_determination_is_final_after_three_business_days(claimed):
    desk, url = claimed.at("2024-07-04T09:00"), DeliveryCosts.objects.get().get_absolute_url()
    desk.do("exchange", "determine_costs", COSTS, amount="750.50")
    assert desk.browser("arc").get(url).status_code == 404
    assert desk.at("2024-07-10T00:00").refused("ALD", "request_review", COSTS).code == "too_late"
    assert ledger.outstanding() == {"EUR": Decimal("750.50")}


def test_the_committee_sees_a_claim_once_it_is_asked_to_review_it(claimed):
    desk, costs = claimed.at("2024-07-04T09:00"), DeliveryCosts.objects.get()
    desk.do("exchange", "determine_costs", COSTS, amount="750.50")
    desk.user("arc")
    desk.at("2024-07-09T23:59").do(HOUSE, "request_review", COSTS)
    assert [what for what, _ in tasks(desk, "arc")] == ["Review the Delivery Costs"]
    assert desk.refused("exchange", "review_costs", COSTS, amount="1").code == "forbidden"
    response = desk.api("arc").post(
        f"/api/v1{costs.get_absolute_url()}review_costs/", {"amount": "0", "reason": "None."}
    )
    assert response.status_code == 200 and fresh(costs).state == "settled"
