"""Expected values are worked from the rules (model-labelled)."""

from datetime import date
from decimal import Decimal

import pytest

from apps.rulebook import Calendar, Reference, answer_request


def ask(calc, product, period, given=None, reference=None):
    answer = answer_request({"calc": calc, "product": product, "period": period, "input": given}, reference)
    return answer.get("result") or answer["error"]["code"]


def setting(key, value, **more):
    return Reference({"settings": [{"key": key, "value": value, **more}]})


@pytest.mark.parametrize(
    ("name", "day", "is_open"),
    [
        ("trading", "2021-12-24", True),
        ("trading", "2021-12-27", False),
        ("trading", "2021-12-28", True),
        ("trading", "2022-01-03", False),
        ("trading", "2022-12-26", False),
        ("trading", "2022-12-27", True),
        ("trading", "2012-04-06", False),
        ("trading", "2022-09-19", True),
        ("nymex", "2021-12-24", False),
        ("nymex", "2021-12-31", True),
        ("nymex", "2021-06-18", True),
        ("nymex", "2022-06-20", False),
        ("nymex", "2018-12-05", True),
        ("nymex", "2025-01-09", True),
    ],
)
def test_calendars(name, day, is_open):
    assert Calendar(name).is_open(date.fromisoformat(day)) is is_open


@pytest.mark.parametrize(
    ("product", "period", "days"),
    [
        ("brent", "2024-05", ["2024-03-28", "2024-04-01", "2024-04-02"]),
        ("coal-api2", "2020-12", ["2020-12-31", "2021-01-04", "2021-01-05"]),
        ("coal-indonesia", "2020-12", ["2020-12-24", "2020-12-29", "2020-12-30"]),
        ("coal-newcastle", "2020-12", ["2020-12-24", "2020-12-24", "2020-12-28"]),
        ("coal-csx", "2025-01", ["2024-12-24", "2024-12-26", "2024-12-27"]),
        ("rbob", "2022-01", ["2021-12-30", "2021-12-31", "2022-01-04"]),
    ],
)
def test_expiry_publication_and_payment(product, period, days):
    found = ask("timetable", product, period)
    assert [found[key] for key in ("last_trading_day", "final_price_day", "settlement_day")] == days


@pytest.mark.parametrize(
    ("product", "period", "expiry"),
    [
        ("brent-option", "2022-02", "2021-12-23"),  # three days back is the 23rd, past two holidays
        ("brent-option", "2021-02", "2020-12-23"),
        ("heating-oil-option", "2024-06", "2024-05-28"),
        ("wti-cad-option", "2025-05", "2025-04-16"),  # Easter Monday is a Trading Day, Good Friday is not
        ("coal-newcastle-average-option", "2020-12", "2020-12-31"),
        ("coal-api4-early-122-option", "2025-01", "2024-08-30"),
    ],
)
def test_option_expiry(product, period, expiry):
    assert ask("timetable", product, period)["last_trading_day"] == expiry


def test_middle_east_crude_keeps_to_utc_and_to_the_singapore_calendar():
    reference = Reference({"closures": [{"calendar": "singapore", "day": "2024-07-31"}]})
    found = ask("timetable", "middle-east-sour-crude", "2024-09", {"no_price_days": ["2024-07-30"]}, reference)
    assert found["trading_ceases"] == "2024-07-29T08:30:00+00:00"


def test_an_option_ends_with_the_settlement_period_of_its_future():
    reference = setting("settlement_time", "17:15", product="coal-api2")
    found = ask("timetable", "coal-api2-option", "2024-03", reference=reference)
    assert found["exercise_deadline"] == "2024-01-31T18:45:00+00:00"
    assert "exercise_deadline" not in ask("timetable", "coal-api4-option", "2024-03", reference=reference)


@pytest.mark.parametrize("kind", ["quarter", "year", "early-214"])
def test_a_strip_is_listed_only_by_its_first_month(kind):
    assert ask("timetable", f"coal-api2-{kind}-option", "2025-02") == "not_listed"


def test_final_prices_are_not_rounded_to_the_tick():
    assert ask("final_price", "coal-api2", "2024-03", {"published_price": "118.37"}) == {"price": "118.37"}
    assert (
        ask("final_price", "wti-cad", "2024-03", {"published_price": "-10", "fx_rate": "1.3005"})["price"] == "-13.00"
    )
    markers = {"2024-02-23": "90", "2024-03-01": "58.01", "2024-03-08": "58.04"}
    leg = [{"date": day, "price": price} for day, price in markers.items()]
    assert ask("final_price", "coal-indonesia", "2024-03", {"leg1": leg}) == {"price": "58.03"}


CALL = {"option_type": "call", "strike": "80.00", "lots": 2}


@pytest.mark.parametrize(
    ("instruction", "notice_at", "outcome"),
    [
        ("exercise", "2024-07-18T16:00:00Z", "exercised"),
        ("exercise", "2024-07-18T16:00:01Z", "too_late"),
        ("exercise", "2024-07-20T10:00:00Z", "instruction_not_allowed"),
        ("exercise", "2024-05-06T10:00:00Z", "exercised"),  # a bank holiday, but a Trading Day
        ("abandon", "2024-07-25T10:00:00Z", "instruction_not_allowed"),
        ("abandon", "2024-07-25T23:30:00Z", "abandoned"),  # the expiry day has begun in London
        ("abandon", "2024-07-26T19:30:00Z", "abandoned"),
        ("exercise", "2024-07-26T19:30:01Z", "too_late"),
        ("exercise", "2024-07-29T09:00:00Z", "too_late"),
    ],
)
def test_instructions_on_a_brent_option_that_expires_on_26_july(instruction, notice_at, outcome):
    found = ask("exercise", "brent-option", "2024-09", {**CALL, "instruction": instruction, "notice_at": notice_at})
    assert (found if isinstance(found, str) else found["outcome"]) == outcome


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ({}, "invalid"),
        ({"instruction": "exercise", "lots": -2}, "instruction_not_allowed"),
        ({"instruction": "exercise", "notice_at": "2024-08-02T12:00:00Z"}, "missing_setting"),
        ({"instruction": "exercise", "notice_at": "2024-08-05T12:00:00Z"}, "too_late"),
    ],
)
def test_refusals_on_a_coal_option_that_expires_on_2_august(given, code):
    assert ask("exercise", "coal-api2-option", "2024-09", {**CALL, **given}) == code


def test_an_early_option_delivers_a_year_unless_staff_say_otherwise():
    given = {**CALL, "final_price": "80.01"}
    found = ask("exercise", "coal-api2-early-122-option", "2025-01", given)
    assert found["future_periods"] == [f"2025-{month:02}" for month in range(1, 13)]
    found = ask("exercise", "coal-api2-early-122-option", "2025-02", given, setting("early_coal_option_months", "1"))
    assert (found["future_period"], Decimal(found["future_price"])) == ("2025-02", 80)


def test_a_strike_off_its_step_is_flagged():
    request = {"calc": "exercise", "product": "brent-option", "period": "2024-09"}
    request["input"] = {**CALL, "strike": "80.25", "final_price": "81"}
    for reference, warned in ((None, True), (setting("oil_coal_strike_step", "0.25"), False)):
        assert any(line["kind"] == "warning" for line in answer_request(request, reference)["working"]) is warned
