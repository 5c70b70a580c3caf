"""Sections S and T, and the daily and euro contracts. June 2024 starts on a Saturday, so D-1 is Friday 31 May."""

from decimal import Decimal

import pytest

from apps.contracts.models import Closure
from apps.deliveries.gas_power.models import GasPowerDelivery, Transferor
from apps.disputes.models import Case
from apps.positions.holdings import replace_positions
from apps.rulebook import Refusal
from apps.settlement import ledger
from apps.workflow.acts import Act
from apps.workflow.engine import as_system
from tests.energy.courses import HOUSE, SELLS, SHORT, cash_to, tasks


@pytest.fixture
def gas(rehearse):
    script = {"product": "uk-natural-gas", "period": "2024-06", "positions": [SHORT], "members": ["OUT"]}
    return lambda start="2024-05-31T09:00", **changes: rehearse(start, **{**script, **changes})


def accepted(desk):
    desk.do("ALD", "confirm_delivery")
    desk.do(HOUSE, "notify_quantity", "ALD")
    desk.do("ALD", "accept_quantity")
    return desk


def stages(desk, *days):
    return [desk.delivery(SELLS).days[f"2024-06-{day:02}"]["stage"] for day in days]


def restate(desk, lots):
    row = {"product": "uk-natural-gas", "period": "2024-06", "lots": lots, "price": Decimal("80.00")}
    replace_positions(Act.unattached(), [(desk.stage.member("ALD").account(), row)])


def test_a_month_is_one_task_and_one_form_and_then_a_calendar(gas):
    desk = gas()
    assert tasks(desk, "ALD") == [
        ("Confirm the delivery for 3 days from Sat 1 Jun 2024 to Mon 3 Jun 2024", "2024-05-31T12:00")
    ]
    browser, url = desk.browser("ALD"), desk.delivery(SELLS).get_absolute_url()
    form = browser.get(f"{url}confirm_delivery/").content.decode()
    assert 'value="2024-06-01"' in form and 'value="2024-06-30"' in form
    posted = {"transferors.0.transferor": "Sample ALD", "transferors.0.lots": "10"}
    page = browser.post(f"{url}confirm_delivery/", posted, follow=True).content.decode()
    assert page.count('<span class="badge open">Confirmed</span>') >= 30
    assert tasks(desk, "ALD") == []
    days = desk.api("ALD").get(f"/api/v1{url}").json()["days"]
    assert [day["nomination"] for day in days] == [["Sample ALD: 293,071 kWh"]] * 30  # 10,000 therms × 29.3071
    assert desk.browser("OUT").get(url).status_code == 404


def test_misses_do_not_pile_up_on_the_first_page(gas):
    desk = gas("2024-06-06T09:00")
    assert tasks(desk, "ALD") == [
        ("Confirm the delivery for 6 days from Sat 1 Jun 2024 to Thu 6 Jun 2024", "2024-06-05T12:00"),
        ("Confirm the delivery for Fri 7 Jun 2024", "2024-06-06T12:00"),
    ]
    assert not desk.do("ALD", "confirm_delivery", first_day="2024-06-07", last_day="2024-06-30").late
    assert desk.do("ALD", "confirm_delivery").late


def test_a_confirmation_must_fit_the_position_and_the_contract(gas):
    desk = gas(transferors=[{"member": "ALD", "name": "One"}, {"member": "ALD", "name": "Two"}])
    one, two = ({"transferor": name, "lots": 5} for name in ("One", "Two"))
    whole = [{**one, "lots": 10}]
    assert "add up to 5" in desk.refused("ALD", "confirm_delivery", transferors=[one]).message
    assert "one transferor" in desk.refused("ALD", "confirm_delivery", transferors=[one, two]).message
    span = {"first_day": "2024-06-30", "last_day": "2024-07-01"}
    assert desk.refused("ALD", "confirm_delivery", transferors=whole, **span).code == "not_a_delivery_day"
    desk.do("ALD", "confirm_delivery", transferors=whole)
    assert desk.refused("ALD", "withdraw_transferor", Transferor.objects.get(name="One")).code == "in_use"
    desk.at("2024-05-31T12:00:01")
    change = {"transferors": [{**two, "lots": 10}], "first_day": "2024-06-03"}
    assert desk.refused("ALD", "confirm_delivery", **change).code == "too_late"
    desk.do(HOUSE, "consent_to_change", "ALD", first_day="2024-06-03")
    desk.do("ALD", "confirm_delivery", **change)
    assert desk.delivery(SELLS).days["2024-06-03"]["transferors"][0]["name"] == "Two"


def test_a_blanket_form_serves_each_day_whose_calendar_eve_it_beat(gas):
    desk = gas(transferors=[{"member": "ALD", "name": "One"}])
    desk.do("ALD", "confirm_delivery")
    assert desk.due(SELLS)["lodge_form"] == "2024-05-31T12:00"
    desk.at("2024-06-01T12:01").do(
        "ALD", "lodge_blanket_form", Transferor.objects.get(), side="seller", first_day="2024-06-02"
    )
    covered = [day["transferors"][0]["form"] for _, day in sorted(desk.delivery(SELLS).days.items())]
    assert covered == [False, False] + [True] * 28


def test_silence_accepts_only_the_days_whose_time_has_come(gas):
    desk = gas()
    desk.do("ALD", "confirm_delivery")
    desk.do(HOUSE, "notify_quantity", "ALD")
    desk.at("2024-05-31T14:00").do("ALD", "object_to_quantity", first_day="2024-06-01")
    desk.at("2024-05-31T14:00:01")
    assert stages(desk, 1, 2, 3, 4) == ["objected", "accepted", "accepted", "notified"]
    assert desk.refused("ALD", "object_to_quantity", first_day="2024-06-02").code == "wrong_state"
    desk.do("ALD", "object_to_quantity", first_day="2024-06-04")
    # An objection that was phoned in before 14:00 takes the deemed acceptance back only until someone has acted.
    phoned = {"party": "seller", "received_at": "2024-05-31T13:59", "reason": "By phone."}
    assert (
        desk.refused(HOUSE, "object_to_quantity", "ALD", first_day="2024-06-02", entered_for=phoned).code == "overtaken"
    )


def test_an_objection_phoned_in_on_time_undoes_the_deemed_acceptance(gas):
    desk = gas()
    desk.do("ALD", "confirm_delivery")
    desk.do(HOUSE, "notify_quantity", "ALD")
    phoned = {"party": "seller", "received_at": "2024-05-31T13:59", "reason": "By phone."}
    desk.at("2024-05-31T14:10").do(HOUSE, "object_to_quantity", "ALD", first_day="2024-06-02", entered_for=phoned)
    assert stages(desk, 1, 2, 3, 4) == ["accepted", "objected", "accepted", "notified"]


def test_the_nomination_has_a_window_and_the_grid_has_until_the_calendar_eve(gas):
    desk = accepted(gas())
    assert desk.at("2024-05-31T17:59").refused("ALD", "nominate").code == "too_early"
    desk.at("2024-05-31T18:00").do("ALD", "nominate")
    assert stages(desk, 3, 4) == ["nominated", "accepted"]
    assert tasks(desk, "ALD") == [("Nominate to the grid for Tue 4 Jun 2024", "2024-06-03T18:30")]
    assert desk.refused(HOUSE, "record_delivery", "ALD", first_day="2024-06-04").code == "too_early"
    desk.at("2024-05-31T19:30").do(HOUSE, "direct_amendment", "ALD", first_day="2024-06-01")
    assert desk.refused(HOUSE, "direct_amendment", "ALD", first_day="2024-06-02").code == "too_early"
    assert desk.refused("ALD", "record_delivery").code == "forbidden"


def test_maintenance_changes_the_lots_until_a_day_is_nominated(gas):
    desk = accepted(gas())
    restate(desk, -7)
    assert (desk.delivery(SELLS).lots, desk.delivery(SELLS).state) == (7, "open")
    accepted(desk).at("2024-05-31T18:10").do("ALD", "nominate")
    with pytest.raises(Refusal, match="nominated or delivered"):
        restate(desk, -6)


def test_a_position_closed_in_maintenance_owes_nothing(gas):
    desk = gas()
    restate(desk, 0)
    assert desk.delivery(SELLS).state == "dropped" and tasks(desk, "ALD") == []


def test_a_failure_after_payment_replaces_the_invoice(gas):
    desk = accepted(gas())
    desk.at("2024-06-03T09:00").do(HOUSE, "record_delivery", "ALD", first_day="2024-06-01", last_day="2024-06-02")
    desk.do(HOUSE, "issue_invoice", "ALD")
    assert desk.due(SELLS)["confirm_payment"] == "2024-06-05T23:59"
    desk.do(HOUSE, "confirm_payment", "ALD")
    assert cash_to("ALD") == 16_000  # 2 days × 10,000 therms × 80p
    desk.do(HOUSE, "record_failure", "ALD", first_day="2024-06-02", lots=4)
    assert desk.delivery(SELLS).account_sale.amount == 12_800 and ledger.outstanding() == {"GBP": 3_200}
    assert Case.objects.get().failures[0]["against"] == "seller"
    desk.do(HOUSE, "withdraw_failure", "ALD", first_day="2024-06-02")
    assert ledger.outstanding() == {"GBP": 0}


def test_invoicing_back_takes_the_failed_days_and_follows_a_corrected_price(gas):
    desk = accepted(gas())
    desk.at("2024-06-01T09:00").do(HOUSE, "record_failure", "ALD", first_day="2024-06-01")
    as_system(desk.delivery(SELLS), "invoice_back", price=Decimal("95.00"))
    assert stages(desk, 1, 2) == ["invoiced_back", "accepted"] and cash_to("ALD") == -1_500  # 10,000 × 15p
    as_system(desk.delivery(SELLS), "invoice_back", price=Decimal("95.00"))
    assert desk.delivery(SELLS).state == "invoiced_back" and cash_to("ALD") == -45_000
    desk.do(HOUSE, "correct_final_price", desk.stage.period, price="83.00")
    assert cash_to("ALD") == -45_000  # sold at 80p and closed at 95p, whatever the EDSP


def test_force_majeure_is_for_the_exchange_and_holds_back_the_costs(gas):
    desk = accepted(gas())
    desk.at("2024-06-01T09:00").do(HOUSE, "record_failure", "ALD", first_day="2024-06-01")
    assert (
        desk.refused("ALD", "claim_force_majeure", first_day="2024-06-01", ground="nomination_rejected").rule
        == "S.13(d)"
    )
    desk.do("ALD", "claim_force_majeure", first_day="2024-06-01")
    assert desk.refused(HOUSE, "enter_failure_costs", "ALD", cover="1").rule == "S.13"
    assert desk.refused(HOUSE, "reject_force_majeure", "ALD").code == "forbidden"
    desk.do("exchange", "reject_force_majeure", "ALD")
    desk.do(HOUSE, "enter_failure_costs", "ALD", cover="300", imbalance="20.50")
    assert [due for what, due in tasks(desk, "ALD") if what.endswith("GBP 320.50")] == ["2024-06-04T23:59"]


def test_daily_gas_has_its_own_times_and_only_a_blanket_form(gas):
    one = [{"member": "ALD", "name": "One"}]
    desk = gas("2024-06-04T16:31", product="uk-natural-gas-daily", period="2024-06-05", transferors=one)
    assert desk.due(SELLS)["confirm_delivery"] == "2024-06-04T17:30"
    desk.do("ALD", "confirm_delivery")
    assert desk.refused("ALD", "lodge_form").rule == "VVV.4"
    desk.do("ALD", "lodge_blanket_form", Transferor.objects.get(), side="seller", first_day="2024-06-05")
    assert tasks(desk, "ALD") == [] and desk.due(SELLS)["notify_quantity"] == "2024-06-04T18:00"
    desk.at("2024-06-06T09:00").do(HOUSE, "record_delivery", "ALD", first_day="2024-06-05")
    assert desk.due(SELLS)["issue_invoice"] == "2024-06-07T18:00"


def test_euro_gas_counts_hours_and_a_later_form_means_a_new_notice(gas):
    one = [{"member": "ALD", "name": "One"}]
    desk = gas("2024-09-30T10:00", product="uk-natural-gas-eur", period="2024-10", transferors=one)
    desk.do("ALD", "confirm_delivery")
    assert "10,000 kW each hour" in desk.at("2024-09-30T11:30").do(HOUSE, "notify_quantity", "ALD").text
    desk.do("ALD", "lodge_form")
    delivery = desk.delivery(SELLS)
    assert {day["stage"] for day in delivery.days.values()} == {"confirmed"}
    # The clocks go back in Saturday's gas day.
    assert [delivery.quantity(day) for day in delivery.days_at()[24:27]] == [240, 250, 240]


def test_one_transferor_nominates_the_sum_of_its_contracts(gas):
    desk = gas(settings={"gas_kwh_rounding": "1"})
    desk.do("ALD", "confirm_delivery")
    row = {"product": "uk-natural-gas-eur", "period": "2024-06", "lots": -2, "price": Decimal(30)}
    replace_positions(Act.unattached(), [(desk.stage.member("ALD").account(), row)])
    desk.do("ALD", "confirm_delivery", GasPowerDelivery.loaded().get(lots=2))
    (run,) = desk.api("ALD").get(f"/api/v1{desk.delivery(SELLS).get_absolute_url()}").json()["nominations"]
    assert Decimal(run["total_kwh"]) == 293_071 + 2 * 24_000


def test_a_closure_moves_the_day_s_deadline(gas):
    desk = gas()
    desk.do("ALD", "confirm_delivery", first_day="2024-06-01", last_day="2024-06-11")
    assert desk.due(SELLS)["confirm_delivery"] == "2024-06-11T12:00"
    desk.do("exchange", "add_closure", Closure(), day="2024-06-11", calendar="trading")
    assert desk.due(SELLS)["confirm_delivery"] == "2024-06-10T12:00"


def test_the_nominations_deadline_says_when_its_window_opens(gas):
    page = accepted(desk := gas()).browser("ALD").get(desk.delivery(SELLS).get_absolute_url())
    assert "It cannot be made before 18:00 BST on Fri 31 May 2024." in page.text  # T.7
