"""Sections W and X. The clocks go forward on 31 March 2024, and back on 27 October."""

import csv
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile

from apps.deliveries.gas_power.models import GasPowerDelivery, Transferor
from apps.positions.holdings import replace_positions
from apps.positions.models import Import
from apps.settlement import ledger
from apps.workflow.acts import Act
from tests.energy.courses import BUYS, HOUSE, LONG, fresh


@pytest.fixture
def power(rehearse):
    script = {"product": "uk-base-electricity", "period": "2024-10", "positions": [LONG]}
    return lambda start="2024-09-27T09:00", **changes: rehearse(start, **{**script, **changes})


def nominated(desk):
    desk.do("BRK", "confirm_delivery")
    desk.do("BRK", "lodge_form")
    desk.do(HOUSE, "notify_quantity", "BRK")
    desk.do("BRK", "accept_quantity")
    assert desk.refused("BRK", "nominate").code == "not_open"
    desk.do(HOUSE, "submit_ecvn", "BRK")
    return desk


def half_hours(desk, day):
    response = desk.api("BRK").get(f"/api/v1{desk.delivery(BUYS).get_absolute_url()}downloads/half-hours/")
    rows = list(csv.DictReader(response.getvalue().decode("utf-8-sig").splitlines()))
    return len(rows), [row for row in rows if row["delivery_day"] == day]


@pytest.mark.parametrize(
    ("period", "start", "day", "count", "hours"),
    [("2024-10", "2024-09-27T09:00", "2024-10-27", 50, 745), ("2024-03", "2024-02-28T09:00", "2024-03-31", 46, 743)],
)
def test_half_hours_across_a_clock_change(power, period, start, day, count, hours):
    desk = power(start, period=period)
    desk.do("BRK", "confirm_delivery")
    total, rows = half_hours(desk, day)
    assert (total, len(rows), len({row["starts"] for row in rows})) == (2 * hours, count, count)
    assert [int(row["settlement_period"]) for row in rows[:3]] == [47, 48, 1]
    assert {Decimal(row["ecvn_mwh"]) for row in rows} == {5}


def test_base_and_peak_are_summed_in_the_ecvn(power):
    desk = power()
    desk.do("BRK", "confirm_delivery")
    row = {"product": "uk-peak-electricity", "period": "2024-10", "lots": 3, "price": Decimal(90)}
    replace_positions(Act.unattached(), [(desk.stage.member("BRK").account(), row)])
    desk.at("2024-09-27T17:01").do("BRK", "confirm_delivery", fresh(GasPowerDelivery.objects.get(lots=3)))
    volumes = [Decimal(row["ecvn_mwh"]) for row in half_hours(desk, "2024-10-01")[1]]
    assert volumes == [5] * 16 + [Decimal("6.5")] * 24 + [5] * 8  # 23:00 to 07:00, to 19:00, and to 23:00
    assert {Decimal(row["ecvn_mwh"]) for row in half_hours(desk, "2024-10-05")[1]} == {5}


def test_a_transferee_needs_its_bsc_details_and_cannot_be_named_in_credit_default(power):
    desk = power()
    assert desk.refused("BRK", "register_transferor", Transferor(), name="X", commodity="electricity").rule == "X.3(c)"
    transferee = Transferor.objects.get()
    assert desk.refused("BRK", "withdraw_transferor", transferee).rule == "X.7(c)"
    desk.do("BRK", "report_credit_default", transferee)
    assert desk.user(HOUSE).notifications.filter(subject__contains="credit default").exists()
    assert "credit default" in desk.refused("BRK", "confirm_delivery").message
    desk.do("BRK", "end_credit_default", transferee)
    desk.do("BRK", "confirm_delivery")
    assert desk.delivery(BUYS).journal.last().rule == "X.4"


def test_the_clearing_house_pays_at_most_a_million_for_its_own_failure(power):
    desk = nominated(power()).at("2024-10-01T09:00")
    desk.do(HOUSE, "record_failure", "BRK", first_day="2024-10-01", at_fault="clearing_house")
    assert "clearing house owes GBP 1,000,000.00" in desk.do(HOUSE, "enter_failure_costs", "BRK", cover="1200000").text
    desk.do(HOUSE, "record_failure", "BRK", first_day="2024-10-02")
    assert "BRK owes GBP 1,200,000.00" in desk.do(HOUSE, "enter_failure_costs", "BRK", cover="1200000").text
    assert ledger.outstanding() == {"GBP": 2_200_000}


def test_a_file_from_the_grid_applies_whole_or_not_at_all(power):
    desk = nominated(power()).at("2024-10-03T09:00")
    name = desk.delivery(BUYS).reference

    def load(*rows):
        text = "\n".join(["delivery,status,day,last_day,half_hours,lots", *(f"{name},{row}" for row in rows)])
        record = desk.do(HOUSE, "upload", Import(), kind="confirmations", file=ContentFile(text.encode(), "grid.csv"))
        return fresh(record.record)

    good = ("confirmed,2024-10-01,2024-10-02,,", "rejected,2024-10-02,,3 to 6; 9,2")
    faulty = load(*good, "confirmed,2024-10-03,,,4")
    assert "lots does not apply" in str(desk.api(HOUSE).get(f"/api/v1{faulty.get_absolute_url()}").json())
    assert not desk.delivery(BUYS).days_at("delivered", "failed")
    desk.do(HOUSE, "apply", load(*good))
    delivery = desk.delivery(BUYS)
    assert [delivery.delivered_quantity(day) for day in delivery.days_at()[:3]] == [240, 235, 0]  # 5 × 2 × 0.5 MWh
