"""Expected values are worked from Section TTT (model-labelled)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rulebook import Reference, Refusal, calculate
from apps.rulebook.engine import BUILT_IN
from apps.rulebook.families.swaps import pricing_days, series_titles

NOS = Reference({"settings": [{"key": "nos_dates", "value": "2024-05-21, 2024-06-20"}]})


def quotes(month, **prices):
    return [{"date": f"{month}-{day[1:]:0>2}", "price": price} for day, price in prices.items()]


def price(product, period, **given):
    return calculate("final_price", product, period, given).result["price"]


def days(product, period, **options):
    return {leg.key: [day.day for day in leg.days] for leg in pricing_days(product, period, **options)}


@pytest.mark.parametrize(
    ("product", "period", "given", "expected"),
    [
        ("ttt-i", "2020-08", {}, ["2020-08-31", "2020-08-01", "2020-08-31", "2020-09-02"]),
        ("ttt-wnu", "2022-12", {}, ["2022-12-23", "2022-12-01", "2022-12-23", "2022-12-29"]),
        ("ttt-soy", "2024-11", {}, ["2024-11-27", "2024-11-01", "2024-11-30", "2024-11-29"]),
        ("ttt-brx", "2024-09", {}, ["2024-07-30", "2024-07-30", "2024-07-30", "2024-08-01"]),
        ("ttt-wul", "2024-07", {}, ["2024-06-14", "2024-06-14", "2024-06-14", "2024-06-18"]),
        ("ttt-cfd", "2024-06-14", {}, ["2024-06-22", "2024-06-14", "2024-06-14", "2024-06-25"]),
        ("ttt-scp", "2025-01", {}, ["2024-12-31", "2025-01-02", "2025-01-02", "2025-01-03"]),
        ("ttt-jkm", "2024-06", {}, ["2024-06-28", "2024-04-16", "2024-05-15", "2024-07-02"]),
        ("ttt-bxa", "2024-05", {"start_date": "2024-05-28"}, ["2024-05-31", "2024-05-28", "2024-05-31", "2024-06-04"]),
        # Victoria Day lies between the last trading day and the notice
        ("ttt-tmw", "2024-06", {"nos_date": "2024-05-21"}, ["2024-05-17", "2024-05-01", "2024-05-17", "2024-05-21"]),
    ],
)
def test_timetable(product, period, given, expected):
    found = calculate("timetable", product, period, given).result
    assert [
        str(found[key]) for key in ("last_trading_day", "pricing_start", "pricing_end", "settlement_day")
    ] == expected


def test_the_notice_of_shipments_schedule_is_a_setting():
    assert calculate("timetable", "ttt-tmw", "2024-07", reference=NOS).result["last_trading_day"] == date(2024, 6, 19)
    for on, front in (("2024-05-17", "2024-06"), ("2024-05-18", "2024-07")):
        periods = calculate("listed_months", "ttt-tmw", "2024-05", {"on": on}, reference=NOS).result["periods"]
        assert (periods[0], len(periods)) == (front, 60)


def test_an_ngl_option_has_an_exercise_day_and_needs_no_whole_tick():
    found = calculate("timetable", "ttt-prl-option", "2024-05").result
    assert (found["exercise_day"], "settlement_day" in found) == (date(2024, 6, 4), False)
    put = {"option_type": "put", "strike": "0.7", "lots": -10, "final_price": "0.699995"}
    assert calculate("exercise", "ttt-prl-option", "2024-05", put).result["amount"] == Decimal("-2.10")


def test_an_option_is_priced_as_its_future_but_exercised_on_its_own_tick():
    assert price("ttt-wnu-option", "2024-06", leg1=quotes("2024-06", d3="27.0009")) == Decimal("27.0009")
    call = {"option_type": "call", "strike": "27", "lots": 1, "final_price": "27.0009"}
    assert calculate("exercise", "ttt-wnu-option", "2024-06", call).result["amount"] == 0


@pytest.mark.parametrize(
    ("product", "period", "given", "expected"),
    [
        ("ttt-r", "2024-06", {"leg1": quotes("2024-06", d3="-1.001", d4="-1.002")}, "-1.001"),
        ("ttt-soy", "2024-05", {"leg1": quotes("2024-05", d30="0.45", d31="0.99")}, "992.079"),
        ("ttt-wnu", "2024-12", {"leg1": quotes("2024-12", d24="20", d27="99")}, "20"),
        ("ttt-scp", "2024-05", {"leg1": quotes("2024-05", d3="600", d2="580")}, "580"),
        ("ttt-tmw", "2024-06", {"leg1": quotes("2024-05", d17="-12.35")}, "-12.35"),
        ("ttt-csh", "2024-06", {"leg1": quotes("2024-05", d17="-5", d21="-9"), "nos_date": "2024-05-21"}, "-5"),
    ],
)
def test_final_price(product, period, given, expected):
    assert price(product, period, **given) == Decimal(expected)


def test_a_daily_spread_rolls_both_legs_on_the_futures_last_day():
    for day, expected in (("2024-07-30", "1"), ("2024-07-31", "0.25")):
        front = [{"date": day, "price": "80", "next_price": "79"}]
        second = [{"date": day, "price": "79", "next_price": "78.75"}]
        assert price("ttt-dbo-option", day, leg1=front, leg2=second) == Decimal(expected)


ONE = quotes("2024-06", d3="80")


@pytest.mark.parametrize(
    ("calc", "product", "period", "given", "code"),
    [
        ("timetable", "ttt-tmw", "2024-06", {}, "missing_setting"),
        ("timetable", "ttt-tmw", "2024-06", {"nos_date": "2024-06-20"}, "invalid"),
        ("timetable", "ttt-ddb", "2024-06-15", {}, "not_listed"),
        ("final_price", "ttt-r", "2024-06", {"leg1": []}, "no_observations"),
        ("final_price", "ttt-r", "2024-07", {"leg1": ONE}, "no_observations"),
        ("final_price", "ttt-r", "2024-06", {"leg1": ONE + ONE}, "invalid"),
        ("final_price", "ttt-r", "2024-06", {"leg1": ONE, "leg2": ONE}, "invalid"),
        ("final_price", "ttt-r", "2024-06", {"leg1": [{"date": "2024-06-03", "high": "1"}]}, "invalid"),
        ("final_price", "ttt-r", "2024-06", {"leg1": [{"date": "2024-06-03", "next_price": "1"}]}, "invalid"),
        ("final_price", "ttt-ark", "2024-06", {"leg1": ONE}, "no_observations"),
        ("final_price", "ttt-ark", "2024-06", {"leg1": ONE, "leg2": quotes("2024-06", d4="1")}, "no_observations"),
        ("final_price", "ttt-wth", "2024-06", {"leg1": ONE, "fx": quotes("2024-06", d4="1.3")}, "invalid"),
        ("final_price", "ttt-bxa", "2024-06", {"leg1": ONE, "start_date": "2024-05-31"}, "invalid"),
        ("final_price", "ttt-vyh", "2024-07", {"leg1": ONE}, "invalid"),
        ("final_price", "ttt-i", "2024-06", {"leg1": quotes("2024-06", d28="80")}, "missing_roll_price"),
        ("cash_settlement", "ttt-i-option", "2024-06", {}, "unknown_calc"),
    ],
)
def test_refusals(calc, product, period, given, code):
    with pytest.raises(Refusal) as refused:
        calculate(calc, product, period, given)
    assert refused.value.code == code


def test_pricing_days_follow_each_publisher_and_the_common_clause():
    reference = Reference({"closures": [{"calendar": "argus-crude", "day": "2024-07-04"}]})
    common, apart = (days(product, "2024-07", reference=reference) for product in ("ttt-ark", "ttt-ari"))
    assert common["leg1"] == common["leg2"] == apart["leg1"]
    assert (len(apart["leg2"]), set(apart["leg2"]) - set(apart["leg1"])) == (23, {4})


def test_pricing_days_name_the_series_the_roll_and_the_gaps():
    (leg,) = pricing_days("ttt-cma-option", "2024-03", start_date=date(2024, 3, 26))
    assert (leg.series, leg.roll_days) == ("ice/brent", (date(2024, 3, 28),))
    assert leg.missing([date(2024, 3, 26), date(2024, 3, 28)]) == [date(2024, 3, 27)]


def test_pricing_days_that_are_not_daily():
    assert days("coal-indonesia", "2024-05") == {"leg1": [3, 10, 17, 24, 31]}
    assert days("ttt-tmw", "2024-06", reference=NOS) == {"leg1": [17]}
    assert days("ttt-soy", "2024-05")["leg1"][-1] == 30
    assert days("ttt-wth", "2016-08")["fx"][:2] == [29, 2]  # 1 August is a Canadian holiday
    with pytest.raises(Refusal, match="not priced on averaged quotes"):
        pricing_days("brent", "2024-05")


@pytest.mark.parametrize(
    ("product", "period", "series"),
    [
        ("ttt-rbo-option", "2016-12", "platts-us/gulf-coast-no6-3"),
        ("ttt-rbo-option", "2017-01", "platts-us/usgc-hsfo"),
        ("ttt-bja", "2024-05", "platts-asia/fob-singapore-hsfo-380-cst"),
        ("ttt-afk", "2024-05", "argus-lpg/propane-saudi-aramco"),
    ],
)
def test_series(product, period, series):
    assert pricing_days(product, period)[0].series == series


def test_every_swap_is_priced_without_a_gap_from_the_days_that_it_expects():
    products = [product for product in BUILT_IN.catalogue.ids() if product.startswith("ttt-")]
    assert len(products) == 531
    for product in products:
        terms = BUILT_IN.catalogue.latest(product)
        period = "2024-06-28" if terms.period == "day" else "2024-06"
        legs = pricing_days(product, period, reference=NOS)
        assert all(leg.series in series_titles() for leg in legs)
        start = legs[0].days[0] if terms.balmo else None
        given = {leg.key: [{"date": day, "price": 1} for day in leg.days] for leg in legs}
        for leg in legs:
            for day in leg.roll_days:
                given[leg.key][leg.days.index(day)]["next_price"] = 1
        answer = calculate("final_price", product, period, {**given, "start_date": start}, reference=NOS)
        assert terms.needs_confirmation == any(line.kind == "warning" for line in answer.working), product


SERIES = st.dictionaries(st.integers(1, 30), st.decimals(-200, 200, places=3), min_size=1, max_size=8)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(SERIES, SERIES)
def test_non_common_pricing_is_within_half_a_step_of_the_difference_of_means(one, two):
    legs = [[{"date": date(2024, 7, day), "price": value} for day, value in leg.items()] for leg in (one, two)]
    exact = Fraction(sum(one.values())) / len(one) - Fraction(sum(two.values())) / len(two)
    error = Fraction(price("ttt-ari", "2024-07", leg1=legs[0], leg2=legs[1])) - exact
    assert Fraction(-1, 2000) < error <= Fraction(1, 2000)
