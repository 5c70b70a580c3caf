"""Expected values are worked from the rules (model-labelled)."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rulebook import Period, Reference, Refusal, calculate
from apps.rulebook.calendars import at
from apps.rulebook.families.gas_power import delivery

REFERENCE = Reference()
GAS, DAILY, FINANCIAL = "uk-natural-gas", "uk-natural-gas-daily", "uk-natural-gas-daily-financial"
BASE, PEAK, OPTION = "uk-base-electricity", "uk-peak-electricity", "uk-natural-gas-option"
MONTHLY = [GAS, "uk-natural-gas-eur", BASE, PEAK, f"{BASE}-efa", f"{PEAK}-efa"]
MONTHS = st.dates(date(2016, 1, 1), date(2040, 12, 31)).map(Period.month_of)
quick = settings(derandomize=True, deadline=None, max_examples=60)


def terms(product):
    return REFERENCE.catalogue.latest(product)


def setting(key, value, product=""):
    return Reference({"settings": [{"key": key, "value": value, "product": product}]})


def timetable(product, period, reference=None, **given):
    return calculate("timetable", product, period, given, reference=reference).result


def refusal(calc, product, period, given, reference=None):
    with pytest.raises(Refusal) as caught:
        calculate(calc, product, period, given, reference=reference)
    return caught.value


@pytest.mark.parametrize(
    ("product", "day", "count"),
    [
        (GAS, "2024-03-30", 46),
        (GAS, "2024-03-31", 48),
        (GAS, "2024-10-26", 50),
        (BASE, "2024-03-30", 48),
        (BASE, "2024-03-31", 46),
        (BASE, "2024-10-27", 50),
        (PEAK, "2024-10-28", 24),
    ],
)
def test_a_clock_change_falls_in_saturdays_gas_and_sundays_power(product, day, count):
    halves = delivery.half_hours(terms(product), date.fromisoformat(day))
    assert len({half.starts for half in halves}) == count
    assert all(one.ends == other.starts for one, other in pairwise(halves))


def test_half_hours_are_numbered_from_london_midnight():
    halves = delivery.half_hours(terms(BASE), date(2024, 10, 27))
    assert halves[0].starts == datetime(2024, 10, 26, 22, tzinfo=UTC)
    assert [(half.settlement_date.day, half.settlement_period) for half in halves] == [
        (26, 47),
        (26, 48),
        *((27, number) for number in range(1, 49)),
    ]
    assert delivery.half_hours(terms(BASE), date(2024, 10, 28))[0].settlement_period == 49


def test_a_winter_season_runs_into_the_next_year():
    months = delivery.strip_months(terms(GAS), Period.parse("2024-10"), "season")
    assert [str(month) for month in months] == ["2024-10", "2024-11", "2024-12", "2025-01", "2025-02", "2025-03"]


@pytest.mark.parametrize(
    ("product", "period", "strip", "first", "last"),
    [
        (GAS, "2025-01", "year", "2025-01-01", "2025-12-31"),
        (f"{BASE}-efa", "2004-12", None, "2004-11-22", "2005-01-02"),  # six weeks, as W.3 says
        (f"{PEAK}-efa", "2017-04", "quarter", "2017-04-03", "2017-06-30"),
        (DAILY, "2024-05-07", "balance-of-month", "2024-05-09", "2024-05-31"),
        (DAILY, "2024-05-03", "balance-of-month", "2024-05-07", "2024-05-31"),  # Monday is a holiday
        (DAILY, "2023-04-05", "balance-of-month", "2023-04-07", "2023-04-30"),  # Good Friday counts
        (FINANCIAL, "2023-04-06", "balance-of-month", "2023-04-11", "2023-04-30"),
        (DAILY, "2024-05-28", "balance-of-month", "2024-05-30", "2024-05-31"),
        (FINANCIAL, "2024-05-11", "weekend", "2024-05-11", "2024-05-12"),
        (FINANCIAL, "2024-05-09", "balance-of-week", "2024-05-09", "2024-05-10"),
        (FINANCIAL, "2024-05-07", "working-days-next-week", "2024-05-07", "2024-05-10"),
    ],
)
def test_the_days_of_a_strip(product, period, strip, first, last):
    result = timetable(product, period, strip=strip)
    assert (str(result["first_delivery_day"]), str(result["last_delivery_day"])) == (first, last)


@pytest.mark.parametrize(
    ("product", "period", "given", "code"),
    [
        (BASE, "2025-01", {"strip": "year"}, "not_listed"),
        (GAS, "2025-01", {"strip": "season"}, "not_listed"),
        (GAS, "2025-01", {"strip": "balance-of-month"}, "not_listed"),
        (DAILY, "2025-01-01", {"strip": "quarter"}, "not_listed"),
        (DAILY, "2024-05-11", {"strip": "balance-of-month"}, "not_listed"),
        (DAILY, "2024-07-30", {"strip": "balance-of-month"}, "not_listed"),
        (FINANCIAL, "2024-05-10", {"strip": "balance-of-week"}, "not_listed"),
        (FINANCIAL, "2024-05-12", {"strip": "weekend"}, "not_listed"),
        (GAS, "2024-05", {"delivery_day": "2024-06-01"}, "not_a_delivery_day"),
        (PEAK, "2024-06", {"delivery_day": "2024-06-08"}, "not_a_delivery_day"),
        (GAS, "2024-05", {"published_on": "2024-05-02"}, "invalid"),
        (FINANCIAL, "2024-05-10", {"published_on": "2024-05-01"}, "invalid"),
    ],
)
def test_timetable_refusals(product, period, given, code):
    assert refusal("timetable", product, period, given).code == code


def test_base_counts_from_the_eve_and_warns_when_that_is_a_business_day():
    answer = calculate("timetable", BASE, "2024-05")  # starts at 23:00 on Tuesday 30 April
    assert answer.result["last_trading_day"] == date(2024, 4, 26)
    assert answer.result["nomination_deadline"] == at(date(2024, 4, 29), "18:30")
    assert answer.result["difference_payment_day"] == date(2024, 4, 30)
    assert any(line.kind == "warning" and "earlier" in line.text for line in answer.working)
    assert not any("earlier than" in line.text for line in calculate("timetable", BASE, "2024-04").working)


def test_a_chosen_day_moves_the_deadlines_but_not_the_expiry():
    result = timetable(GAS, "2024-04", strip="quarter", delivery_day="2024-06-10")
    assert result["last_trading_day"] == date(2024, 3, 27)
    assert result["open_positions_at"] == at(date(2024, 6, 6), "17:00")
    assert result["blanket_form_deadline"] == at(date(2024, 6, 9), "12:00")


@pytest.mark.parametrize(("value", "due", "paid"), [("D+2 18:00", (6, 4), (6, 6)), ("M+5 18:00", (7, 5), (7, 9))])
def test_the_invoice_time_is_a_setting(value, due, paid):
    assert "invoice_deadline" not in timetable(GAS, "2024-06")
    result = timetable(GAS, "2024-06", setting("gas_power_invoice_time", value))
    assert result["invoice_deadline"] == at(date(2024, *due), "18:00")
    assert result["invoice_payment_day"] == date(2024, *paid)


def test_staff_can_move_an_efa_month():
    edited = setting("efa_month_starts", "2027-01=2026-12-28")
    assert timetable(f"{BASE}-efa", "2026-12", edited)["last_delivery_day"] == date(2026, 12, 27)
    assert timetable(f"{BASE}-efa", "2027-01", edited)["first_delivery_day"] == date(2026, 12, 28)
    tuesday = setting("efa_month_starts", "2027-01=2026-12-29")
    assert refusal("timetable", f"{BASE}-efa", "2027-01", {}, tuesday).code == "bad_setting"


def test_a_holiday_listed_as_open_is_a_trading_day_but_no_business_day():
    opened = Reference({"closures": [{"day": "2023-05-08", "open": True}]})
    assert timetable(FINANCIAL, "2023-05-05", opened, published_on="2023-05-06")["settlement_day"] == date(2023, 5, 8)
    assert timetable(FINANCIAL, "2023-05-09", opened)["last_trading_day"] == date(2023, 5, 5)


def test_an_invoice_rounds_its_total_once():
    # 29,000 therms at 40.0005p is £11,600.145.
    result = calculate("invoice", GAS, "2024-02", {"lots": 1, "final_price": "40.0005"}).result
    assert result["amount"] == Decimal("11600.15") == sum(line["amount"] for line in result["lines"])
    assert refusal("invoice", FINANCIAL, "2024-02-01", {"lots": 1, "final_price": "1"}).code == "unknown_calc"


def test_one_days_price_difference():
    given = {"lots": -2, "contract_price": "10", "final_price": "-1.5", "delivery_day": "2024-10-27"}
    assert calculate("cash_settlement", BASE, "2024-10", given).result["amount"] == 575  # 2 × 25 h × 11.50


def test_what_is_nominated():
    def first_day(product, reference=None):
        return calculate("delivery_schedule", product, "2024-03", {"lots": 7}, reference=reference).result["days"][0]

    assert first_day(GAS)["nominated_kwh"] == Decimal("205149.7")
    assert first_day(GAS, setting("gas_kwh_rounding", "1"))["nominated_kwh"] == 205150
    assert first_day("uk-natural-gas-eur")["nominated_kw"] == 7000
    assert first_day(PEAK)["half_hour_mwh"] == Decimal("3.5")


@quick
@given(st.sampled_from(MONTHLY), MONTHS)
def test_deadlines_come_in_order_on_business_days(product, month):
    result = timetable(product, month)
    keys = ["open_positions_at", "position_maintenance_deadline", "buyer_confirmation_deadline"]
    keys += ["seller_confirmation_deadline", "quantity_notice_deadline", "objection_deadline", "nomination_deadline"]
    steps = [result[key] for key in keys]
    assert steps == sorted(steps) and steps[-1] < result["delivery_starts"]
    assert steps[0].date() == result["last_trading_day"]
    assert all(REFERENCE.calendar("england").is_open(step.date()) for step in steps)


@quick
@given(st.sampled_from(["uk-natural-gas-eur", BASE, f"{BASE}-efa"]), MONTHS)
def test_months_join_up_and_every_hour_is_invoiced(product, month):
    this, following = timetable(product, month), timetable(product, month.plus_months(1))
    assert this["delivery_ends"] == following["delivery_starts"]
    hours = (this["delivery_ends"].astimezone(UTC) - this["delivery_starts"].astimezone(UTC)) // timedelta(hours=1)
    assert calculate("invoice", product, month, {"lots": 1, "final_price": "1"}).result["amount"] == hours


CALL = {"option_type": "call", "strike": "80", "lots": 5, "final_price": "81"}
CEASED = {"trading_ceased_at": "2024-06-26T16:15:00+01:00"}


@pytest.mark.parametrize(
    ("changes", "lots"),
    [
        ({"final_price": "80"}, 0),
        ({"final_price": "80.001", "lots": 1}, 1),
        ({"instruction": "abandon", "lots": 2}, 0),
        ({"instruction": "exercise", "option_type": "put", "notice_at": "2024-06-25T23:00:00+00:00", **CEASED}, -5),
    ],
)
def test_option_exercise(changes, lots):
    result = calculate("exercise", OPTION, "2024-07", CALL | changes).result
    assert (result["exercised"], result["future_lots"]) == (bool(lots), lots)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"strike": "80.5"}, "invalid"),
        ({"lots": 0}, "invalid"),
        ({"lots": -5}, "instruction_not_allowed"),
        ({"notice_at": "2024-06-25T23:59:59+01:00", **CEASED}, "too_early"),
        ({"notice_at": "2024-06-26T17:30:01+01:00", **CEASED}, "too_late"),
        ({"notice_at": "2024-06-27T09:00:00+01:00"}, "too_late"),
        ({"notice_at": "2024-06-26T16:20:00+01:00"}, "missing_setting"),
        ({"notice_at": "2024-06-26T16:20:00+01:00", "trading_ceased_at": "2024-06-27T16:15:00+01:00"}, "invalid"),
    ],
)
def test_option_refusals(changes, code):
    assert refusal("exercise", OPTION, "2024-07", CALL | {"instruction": "abandon"} | changes).code == code


def test_the_option_closes_with_its_futures_settlement_period():
    result = timetable(OPTION, "2024-07", setting("settlement_time", "16:15", GAS))
    assert result["exercise_deadline"] == at(date(2024, 6, 26), "17:30")


def test_strikes_are_topped_up_to_twenty_each_side():
    first = calculate("listed_strikes", OPTION, "2024-07", {"future_price": "79.60"}).result["strikes"]
    assert first == list(range(60, 101))
    later = calculate("listed_strikes", OPTION, "2024-07", {"future_price": "82.10", "listed": first}).result
    assert later["added"] == [101, 102]
