"""Dates, final prices and options. Expected values are worked from the rule (model-labelled)."""

from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rulebook import Reference, Refusal, answer_request, calculate

FUTURES = ["london-cocoa", "euro-cocoa", "robusta-coffee", "white-sugar", "containerised-white-sugar", "uk-feed-wheat"]
OPTIONS = [f"{future}-option" for future in FUTURES if not future.startswith("container")]


def ask(product, period, calc="timetable", reference=None, **given):
    answer = answer_request({"calc": calc, "product": product, "period": period, "input": given}, reference)
    return answer.get("result") or answer["error"]


def with_settings(closures=(), **values):
    entries = [{"key": key, "value": value} for key, value in values.items()]
    return Reference({"settings": entries, "closures": [{"day": day} for day in closures]})


@pytest.mark.parametrize(
    ("product", "period", "inputs", "key", "expected"),
    [
        ("robusta-coffee", "2018-05", {}, "first_notice_day", "2018-05-01"),
        ("robusta-coffee", "2018-07", {}, "last_notice_day", "2018-07-25"),
        ("robusta-coffee", "2018-07", {"tender_day": "2018-07-25"}, "tender_deadline", "2018-07-25T14:30:00+01:00"),
        ("robusta-coffee", "2018-07", {"tender_day": "2018-06-26"}, "settlement_day", "2018-07-02"),
        ("robusta-coffee", "2018-05", {"tender_day": "2018-04-30"}, "code", "outside_window"),
        ("robusta-coffee", "2018-05", {"tender_day": "2018-05-07"}, "code", "not_business_day"),
        ("robusta-coffee", "2018-07", {"tender_day": "2018-07-02", "take_up_day": "2018-07-04"}, "code", "invalid"),
        ("uk-feed-wheat", "2017-11", {"tender_day": "2017-11-23"}, "tender_deadline", "2017-11-23T14:00:00+00:00"),
        ("uk-feed-wheat", "2018-01", {}, "first_notice_day", "2017-12-28"),
        ("uk-feed-wheat", "2018-02", {}, "code", "not_listed"),
        ("uk-feed-wheat-option", "2018-02", {}, "code", "not_listed"),
        ("white-sugar", "2019-12", {"force_majeure_days": 0}, "last_delivery_day", "2020-01-31"),
        ("white-sugar", "2019-12", {"force_majeure_days": 3}, "last_delivery_day", "2020-02-07"),
        ("white-sugar", "2019-12", {"force_majeure_days": 90}, "last_delivery_day", "2020-03-16"),
        ("white-sugar", "2019-12", {"delivery_day": "2020-02-01"}, "code", "outside_window"),
        ("white-sugar", "2019-12", {"document_notice_day": "2019-12-25"}, "code", "not_business_day"),
        ("white-sugar", "2023-05", {"document_notice_day": "2023-06-16"}, "settlement_day", "2023-06-20"),
        ("white-sugar", "2021-05", {"document_notice_day": "2021-06-17"}, "settlement_day", "2021-06-18"),
        ("white-sugar", "2019-12", {"rejected_on": "2019-12-10"}, "code", "invalid"),
        ("london-cocoa", "2019-03", {"ruled_on": "2019-05-01"}, "repayment_deadline", "2019-05-09T10:00:00+01:00"),
        ("london-cocoa", "2019-03", {}, "conversion_acceptance_deadline", "2019-04-25T17:00:00+01:00"),
        ("robusta-coffee-option", "2019-03", {}, "exercise_deadline", "2019-02-20T13:15:00+00:00"),
        ("robusta-coffee-option", "2019-03", {"exercise_day": "2019-02-21"}, "code", "outside_window"),
    ],
)
def test_one_date_or_refusal(product, period, inputs, key, expected):
    assert ask(product, period, **inputs)[key] == expected


def test_early_take_up_moves_payment_and_acceptance():
    dates = ask("uk-feed-wheat", "2017-11", tender_day="2017-11-01", take_up_day="2017-11-06")
    assert dates["take_up_notice_deadline"] == "2017-11-03T16:00:00+00:00"
    assert dates["payment_deadline"] == "2017-11-06T09:00:00+00:00"
    assert dates["acceptance_deadline"] == "2017-11-15T17:00:00+00:00"
    assert ask("uk-feed-wheat", "2017-11", tender_day="2017-11-01", take_up_day="2017-11-09")["code"]


@pytest.mark.parametrize(("rejected", "last"), [("2019-10-03", "2019-10-10"), ("2019-10-17", "2019-10-21")])
def test_documents_are_lodged_again_within_both_limits(rejected, last):
    dates = ask("white-sugar", "2019-10", bill_of_lading_date="2019-10-01", rejected_on=rejected)
    assert dates["last_relodging_day"] == last


def test_notice_cannot_precede_the_bill_of_lading():
    answer = ask("white-sugar", "2019-10", bill_of_lading_date="2019-10-02", document_notice_day="2019-10-01")
    assert answer["code"] == "outside_window"


def test_twin_contracts_cite_their_own_sections():
    for product, own in (("euro-cocoa", {"EEEE1", "FFFF1"}), ("containerised-white-sugar", {"WWWWWW", "XXXXXX"})):
        working = calculate("timetable", product, "2019-12").working
        assert {line.rule.split(".")[0] for line in working if line.kind == "step"} == own


def test_delivery_months_come_from_a_setting():
    reference = with_settings(softs_delivery_months="3, 5, 7, 9, 12", listed_periods="3")
    for product in ("london-cocoa", "london-cocoa-option"):
        assert ask(product, "2019-04", reference=reference)["code"] == "not_listed"
        assert ask(product, "2019-04", "listed_months", reference)["periods"] == ["2019-05", "2019-07", "2019-09"]
        assert "softs_delivery_months" in ask(product, "2019-04", "listed_months")["message"]


def test_a_late_closure_rolls_an_option_forward():
    planned = with_settings(["2019-02-20"])
    late = with_settings(["2019-02-20", "2019-04-18"], softs_late_closures="2019-02-20, 2019-04-18")
    assert ask("robusta-coffee-option", "2019-03", reference=planned)["last_trading_day"] == "2019-02-19"
    assert ask("robusta-coffee-option", "2019-03", reference=late)["last_trading_day"] == "2019-02-21"
    assert ask("robusta-coffee-option", "2019-05", reference=late)["last_trading_day"] == "2019-04-17"


def test_sugar_option_times():
    assert "exercise_deadline" not in ask("white-sugar-option", "2019-03")
    dates = ask("white-sugar-option", "2019-03", reference=with_settings(softs_close_time="18:00"))
    assert dates["exercise_deadline"] == "2019-02-01T18:45:00+00:00"
    early = ask("white-sugar-option", "2019-03", exercise_day="2019-01-31")
    assert early["early_exercise_deadline"] == "2019-01-31T17:25:00+00:00"
    assert "early_exercise_deadline" not in ask("white-sugar-option", "2019-03", exercise_day="2019-02-01")


@pytest.mark.parametrize(
    ("kind", "price", "instruction", "lots"),
    [("call", 1701, None, 2), ("call", 1701, "abandon", 0), ("put", 1701, None, 0), ("put", 1701, "exercise", -2)],
)
def test_exercise(kind, price, instruction, lots):
    position = {"option_type": kind, "strike": 1700, "lots": 2, "final_price": price, "instruction": instruction}
    result = ask("euro-cocoa-option", "2019-03", "exercise", **position)
    assert (result["exercised"], result["future_lots"], "future_price" in result) == (bool(lots), lots, bool(lots))
    assert ask("euro-cocoa-option", "2019-03", "exercise", with_settings(softs_strike_step="30"), **position)["code"]


def test_final_prices():
    assert ask("uk-feed-wheat", "2017-11", "final_price", bid="140.00", offer="140.05")["price"] == "140.05"
    assert ask("uk-feed-wheat", "2017-11", "final_price", bid="140.00")["code"] == "officials_decide"
    assert ask("london-cocoa", "2017-03", "final_price", bids=["-2"], offers=["-1"])["price"] == "-2"
    same_day = {"tender_day": "2020-05-11", "settlement_prices": {"2020-05-11": "1158"}}
    assert "2020-05-07" in ask("robusta-coffee", "2020-05", "final_price", **same_day)["message"]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from(FUTURES + OPTIONS), st.integers(2016, 2040), st.integers(1, 12))
def test_dates_are_in_order_on_business_days(product, year, month):
    if "wheat" in product and month not in (1, 3, 5, 7, 11):
        with pytest.raises(Refusal, match="does not list"):
            calculate("timetable", product, f"{year}-{month:02}")
        return
    dates = calculate("timetable", product, f"{year}-{month:02}").result
    order = ["first_notice_day", "last_trading_day", "tender_day", "settlement_day", "conversion_settlement_day"]
    days = [dates[key] for key in order if key in dates]
    assert days == sorted(set(days))
    business = Reference().calendar()
    assert all(business.is_open(day) for day in days)
    assert all(business.is_open(value.date()) for value in dates.values() if isinstance(value, datetime))
    assert (dates["last_trading_day"] < date(year, month, 1)) == (product in OPTIONS or "sugar" in product)
