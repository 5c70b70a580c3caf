"""Expected values are worked from the rules (model-labelled)."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rulebook import Reference, Refusal, calculate
from apps.rulebook.families.rates import fixing_days
from apps.rulebook.families.rates.spline import natural_spline

EXACT = Reference({"settings": [{"key": "eonia_exact_accrual", "value": "yes"}]})
MAINTENANCE = {"accrual_start": "2014-06-11", "accrual_end": "2014-07-08"}
CALL = {"option_type": "call", "strike": "99", "lots": 2}
TWO_YEARS = {"1": "1", "1.5": "1", "2": "1"}


def ask(calc, product, period, reference=None, **keys):
    return calculate(calc, product, period, keys, reference=reference).as_json()["result"]


def weekdays(first, count):
    days = (date.fromisoformat(first) + timedelta(days=n) for n in range(count))
    return [day for day in days if day.weekday() < 5]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(-2000, 9000))
def test_a_tie_takes_the_lower_rate_except_in_eurodollar(steps):
    low = Decimal(steps) / 1000
    assert Decimal(ask("final_price", "euribor-3m", "2017-03", rate=low + Decimal("0.0005"))["price"]) == 100 - low
    dollar = ask("final_price", "eurodollar-3m", "2017-03", rate=low - Decimal("0.00005"))
    assert Decimal(dollar["price"]) == 100 - low


def test_an_explicit_accrual_period_counts_both_ends():
    days = weekdays("2014-06-11", 28)
    assert fixing_days("eonia-1m", "2014-07", MAINTENANCE) == days
    for end in (days[0], days[-1]):  # one day at 3.6% in 28: 0.0001 × 36000/28 = 0.12857
        fixings = dict.fromkeys(days, "0") | {end: "3.6", date(2014, 7, 9): "50"}
        assert ask("final_price", "eonia-1m", "2014-07", fixings=fixings, **MAINTENANCE)["price"] == "99.871"


@pytest.mark.parametrize(
    ("end", "last", "settles"), [("2014-05-13", "2014-05-13", "2014-05-14"), ("2014-05-05", "2014-05-02", "2014-05-06")]
)
def test_trading_stops_with_the_accrual_period(end, last, settles):
    found = ask("timetable", "eonia-1m", "2014-05", accrual_start="2014-04-09", accrual_end=end)
    assert (found["last_trading_day"], found["settlement_day"], found["accrual_end"]) == (last, settles, end)


def test_a_month_with_closed_ends_warns_and_the_setting_fits_it():
    # April 2017 opens on a Saturday, and its last rate runs from Friday the 28th to 2 May.
    fixings = dict.fromkeys(weekdays("2017-04-01", 30), "0") | {date(2017, 3, 31): "7.2", date(2017, 4, 28): "3.6"}
    printed = calculate("final_price", "eonia-1m", "2017-04", {"fixings": fixings})
    assert printed.result["price"] == Decimal("99.520")  # 0.0004 × 1200
    assert any(line.kind == "warning" and "2017-04-03 to 2017-05-01" in line.text for line in printed.working)
    assert ask("final_price", "eonia-1m", "2017-04", EXACT, fixings=fixings)["price"] == "99.160"  # 1.0004 × 1.0003
    assert fixing_days("eonia-1m", "2017-04", reference=EXACT)[0] == date(2017, 3, 31)


def test_fixing_days():
    assert fixing_days("euribor-3m", "2017-04") == [date(2017, 4, 13)]
    assert fixing_days("gcf-repo-mbs", "2017-07")[:3] == [date(2017, 6, 30), date(2017, 7, 3), date(2017, 7, 5)]
    assert fixing_days("eris-eur", "2016-03", {"tenor_years": 1}) == [date(2016, 3, 14), date(2016, 9, 14)]
    assert fixing_days("eris-gbp", "2016-03", {"tenor_years": 1, "roll": "imm"})[1] == date(2016, 9, 21)


def test_a_repo_gap_is_carried_with_a_warning():
    answer = calculate("final_price", "gcf-repo-agency", "2017-06", {"fixings": {"2017-05-31": 1, "2017-06-16": 2}})
    assert answer.result["price"] == Decimal("98.5")
    assert any(line.kind == "warning" for line in answer.working)


@pytest.mark.parametrize(("product", "coupon"), [("swapnote-eur-30y", 6), ("swapnote-chf-10y", 3)])
def test_a_swapnote_is_at_par_when_swaps_pay_its_coupon(product, coupon):
    rates = dict.fromkeys(range(1, 31), coupon)
    assert ask("final_price", product, "2019-06", swap_rates=rates)["price"] == "100.00"


def test_a_swapnote_starts_from_the_rolled_effective_date():
    first = ask("final_price", "swapnote-usd-2y", "2024-06", swap_rates=TWO_YEARS, deposit_rates=[0])["cashflows"][0]
    assert (first["day"], first["fraction"]) == ("2024-12-19", "0.49722222")  # 179/360 from 20 June


def test_the_spline_is_natural():
    curve = natural_spline({0: Fraction(0), 2: Fraction(1), 4: Fraction(0)})
    assert [curve(x) for x in range(5)] == [0, Fraction(11, 16), 1, Fraction(11, 16), 0]


def test_sterling_eris_nets_its_legs():
    # 16 March 2016 to 16 September is 184 days of the 365: 1% more for those days is £504.11.
    keys = {"tenor_years": 1, "fixed_rate": 1, "floating_rates": [2, 1], "pai": 0}
    assert ask("final_price", "eris-gbp", "2016-03", **keys)["price"] == "100.5041"


@pytest.mark.parametrize(
    ("product", "period", "keys", "tick"),
    [
        ("short-sterling-3m", "2017-06", {"on": "2017-03-15"}, "0.01"),
        ("short-sterling-3m", "2017-06", {"on": "2017-03-16"}, "0.005"),
        ("short-sterling-3m", "2017-04", {"on": "2017-03-16"}, "0.01"),
        ("eris-gbp", "2016-03", {"on": "2016-01-04", "tenor_years": 30}, "20"),
        ("eris-gbp", "2016-03", {"on": "2017-03-16", "tenor_years": 5}, "5"),
        ("eris-gbp", "2016-03", {"on": "2017-03-17", "tenor_years": 5}, "2"),
    ],
)
def test_tick_size(product, period, keys, tick):
    assert ask("tick_size", product, period, **keys)["tick"] == tick


@pytest.mark.parametrize(
    ("product", "period", "ceases", "future"),
    [
        ("euribor-3m-option", "2017-06", "2017-06-19T10:00:00+01:00", "2017-06"),
        ("short-sterling-3m-option", "2017-05", "2017-05-12T16:15:00+01:00", "2017-06"),
        ("euroswiss-3m-option", "2017-06", "2017-06-19T11:00:00+01:00", "2017-06"),
        ("swapnote-eur-5y-option", "2017-10", "2017-10-16T10:00:00+01:00", "2017-12"),
        ("short-sterling-3m-midcurve-5y-option", "2017-12", "2017-12-15T16:15:00+00:00", "2022-12"),
        ("euribor-3m-weekly-midcurve-2y-option", "2017-03-03", "2017-03-03T16:15:00+00:00", "2019-03"),
        ("short-sterling-3m-weekly-midcurve-1y-option", "2020-12-25", "2020-12-24T16:15:00+00:00", "2022-03"),
    ],
)
def test_option_expiry(product, period, ceases, future):
    found = ask("timetable", product, period)
    assert (found["trading_ceases"], found["future_period"]) == (ceases, future)


def test_listing():
    assert ask("listed_months", "long-gilt-option", "2017-01")["periods"] == [
        "2017-02",
        "2017-03",
        "2017-04",
        "2017-06",
    ]
    weeks = ask("listed_months", "euribor-3m-weekly-midcurve-1y-option", "2017-03-01")["periods"]
    assert weeks == ["2017-03-03", "2017-03-17", "2017-03-24", "2017-03-31", "2017-04-07"]


def test_automatic_exercise_is_a_setting():
    on = Reference({"settings": [{"key": "rate_option_automatic_exercise", "value": "yes"}]})
    assert ask("exercise", "euribor-3m-option", "2017-06", final_price="99.5", **CALL)["future_lots"] == 0
    assert ask("exercise", "euribor-3m-option", "2017-06", on, final_price="99.5", **CALL)["future_lots"] == 2
    assert ask("exercise", "euribor-3m-option", "2017-06", on, final_price="99", **CALL)["future_lots"] == 0


@pytest.mark.parametrize(
    ("calc", "product", "period", "keys", "code"),
    [
        ("timetable", "eonia-1m", "2014-07", {"accrual_end": "2014-07-08"}, "invalid"),
        ("timetable", "eonia-1m", "2014-06", MAINTENANCE, "invalid"),
        ("timetable", "eonia-1m", "2014-07", MAINTENANCE | {"accrual_start": "2014-07-09"}, "invalid"),
        ("timetable", "eonia-1m", "2014-07", {"accrual_start": "2014-07-05", "accrual_end": "2014-07-06"}, "invalid"),
        ("final_price", "gcf-repo-mbs", "2017-07", {"fixings": {"2017-07-03": 1}}, "missing_fixing"),
        ("timetable", "euroswiss-3m", "2017-04", {}, "not_listed"),
        ("timetable", "eris-gbp", "2017-03", {}, "missing_setting"),
        ("timetable", "eris-gbp", "2017-03", {"tenor_years": 30, "roll": "imm"}, "not_listed"),
        ("timetable", "eris-gbp", "2017-03", {"tenor_years": 11}, "not_listed"),
        ("final_price", "eris-eur", "2017-03", {"pai": 0}, "invalid"),
        (
            "final_price",
            "eris-eur",
            "2017-03",
            {"pai": 0, "tenor_years": 1, "fixed_rate": 1, "floating_rates": [1]},
            "invalid",
        ),
        ("final_price", "swapnote-chf-5y", "2017-03", {"swap_rates": {"1": 1, "3": 1, "5": 1}}, "officials_decide"),
        ("final_price", "swapnote-eur-5y", "2017-03", {"swap_rates": {"2": 1, "3": 1, "5": 1}}, "officials_decide"),
        ("final_price", "swapnote-eur-5y", "2017-03", {"swap_rates": {"1": 1, "5": 1}}, "officials_decide"),
        ("final_price", "swapnote-eur-5y", "2017-03", {"swap_rates": {"1": 1, "6": 1, "7": 1}}, "officials_decide"),
        ("final_price", "swapnote-eur-2y", "2017-03", {"swap_rates": {"1": 1, "2": 1, "2.0": 2}}, "invalid"),
        ("final_price", "swapnote-gbp-2y", "2017-03", {"swap_rates": TWO_YEARS, "deposit_rates": [1]}, "invalid"),
        ("timetable", "euribor-3m-weekly-midcurve-1y-option", "2017-03-10", {}, "not_listed"),
        ("timetable", "euribor-3m-weekly-midcurve-1y-option", "2017-03-23", {}, "not_listed"),
        ("exercise", "euribor-3m-option", "2017-06", CALL | {"notice_at": "2017-06-01T16:00:00Z"}, "too_late"),
        ("exercise", "euribor-3m-option", "2017-06", CALL | {"notice_at": "2017-06-20T08:00:00Z"}, "too_late"),
        ("exercise", "euribor-3m-option", "2017-06", CALL | {"notice_at": "2017-05-29T08:00:00Z"}, "not_business_day"),
    ],
)
def test_refusals(calc, product, period, keys, code):
    with pytest.raises(Refusal) as caught:
        ask(calc, product, period, **keys)
    assert caught.value.code == code


def test_a_setting_stands_in_for_the_eris_tenor():
    five = Reference({"settings": [{"key": "eris_tenor_years", "value": "5"}]})
    assert ask("timetable", "eris-gbp", "2017-09", five)["maturity_date"] == "2022-09-20"
