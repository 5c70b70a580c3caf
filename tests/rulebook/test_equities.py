"""Expected values are worked from the rule text (model-labelled)."""

from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rulebook import Reference, Refusal, answer_request, calculate
from apps.rulebook.context import calculators
from apps.rulebook.engine import BUILT_IN
from tests.compare import mismatches

SHARE = {"lot_size": 100, "currency": "EUR"}
ENTRY = {"reference_days": 0, "settlement_days": 2}
CALL = {"option_type": "call", "strike": "460", "lots": 2}
SPLIT = {"event": "split", "old_shares": 1, "new_shares": 3, "lot_size": 1000}
BID = {"event": "takeover", "lot_size": 1000}
DIVIDEND = {"event": "dividend", "cum_price": "50", "ordinary_dividend": "1", "lot_size": 100}
THIRD_FRIDAY = {"rule": "QQQQQ.4(b)", "steps": [{"weekday": "friday", "nth": 3}], "hidden": True}
STAFF = Reference(
    {
        "versions": [
            {
                "product": "sample-share",
                "terms": {
                    **SHARE,
                    **ENTRY,
                    "like": "single-stock-physical",
                    "name": "Sample AG",
                    "calendar": "clearing+sample-exchange",
                    "edsp_increment": "0.005",
                    "trading_ceases_at": "16:30",
                    "settlement_system": "target",
                    "settlement_system_close": "15:00",
                    "timetable": {"listed_day": THIRD_FRIDAY},
                },
            },
            {"product": "sample-new-issue", "terms": {"like": "equity-option", "when_issued": True}},
        ],
        "closures": [
            {"day": "2024-09-20", "calendar": "sample-exchange"},
            {"day": "2016-06-17", "calendar": "msci-brazil-markets"},
            {"day": "2024-06-21", "calendar": "msci-brazil-markets"},
            {"day": "2024-05-15"},
            {"day": "2025-06-20"},
        ],
        "settings": [
            {"key": "exercise_barred_days", "value": "2024-06-03, 2024-06-04"},
            {"key": "index_trading_ceases", "value": "16:30"},
            {"key": "occ_settlement_time", "value": "09:00"},
            {"key": "mini_msci_calendar", "value": "england", "product": "mini-msci-em-asia"},
        ],
    }
)


def ask(request, inputs):
    calc, product, period = request.split()
    return answer_request({"calc": calc, "product": product, "period": period, "input": inputs}, STAFF)


# fmt: off
ANSWERS = [
    # Closures: known ones move back, late ones forward; from 2024 MSCI futures ignore the home market.
    ("timetable ftse-100 2025-06", {}, {"last_trading_day": "2025-06-19", "settlement_day": "2025-06-23"}),
    ("timetable ftse-100 2025-06", {"late_closures": ["2025-06-20"]}, {"last_trading_day": "2025-06-23"}),
    ("timetable ftse-100 2024-06", {"late_closures": ["2024-06-21", "2024-06-24"]}, {"settlement_day": "2024-06-26"}),
    ("timetable ftse-100 2024-06", {"late_closures": ["2024-06-24"]},
     {"last_trading_day": "2024-06-21", "settlement_day": "2024-06-25", "trading_ceases": None}),
    ("timetable aex 2025-04", {"late_closures": ["2025-04-17"]}, {"last_trading_day": "2025-04-22"}),
    ("timetable equity-option 2024-06", {"late_closures": ["2024-06-21"]}, {"last_trading_day": "2024-06-20"}),
    ("timetable equity-flex-option-cash 2024-06-12", {"late_closures": ["2024-06-12"]},
     {"last_trading_day": "2024-06-12"}),
    ("timetable msci-brazil 2016-06", {}, {"last_trading_day": "2016-06-16", "final_price_day": "2016-06-17"}),
    ("timetable msci-brazil 2024-06", {}, {"last_trading_day": "2024-06-21"}),
    ("timetable equity-option-euro 2024-05", {},
     {"last_trading_day": "2024-05-14", "exercise_deadline": "2024-05-15T18:30:00+01:00"}),
    ("timetable ftse-100-dividend-rdsa 2025-04", {},
     {"last_trading_day": "2025-04-17", "final_price_day": "2025-04-22", "settlement_day": "2025-04-23"}),
    ("timetable msci-japan 2024-01", {}, {"last_trading_day": "2024-01-19"}),
    ("timetable msci-europe-energy 2024-06", {"closure_index_published": "2024-06-26"},
     {"final_price_day": "2024-06-24"}),
    ("timetable ftse-100 2024-06", {"provisional_price_published": "2024-06-21T09:40:00+00:00"},
     {"error_report_deadline": "2024-06-21T11:10:00+01:00"}),
    ("timetable ftse-100-esg 2024-09", {},
     {"trading_ceases": "2024-09-20T16:30:00+01:00", "weighting_error_deadline": None}),
    ("timetable mini-msci-acwi 2026-06", {},
     {"last_trading_day": "2026-06-18", "payment_deadline": "2026-06-22T09:00:00-04:00"}),
    ("timetable mini-msci-em-asia 2026-06", {}, {"last_trading_day": "2026-06-19"}),
    # Flexible options take the standard contracts' times and EDSP only on their day.
    ("timetable ftse-100-flex-option 2025-04-18", {},
     {"weighting_error_deadline": "2025-04-17T09:15:00+01:00", "trading_ceases": None}),
    ("timetable index-flex-ftse-250 2024-07-19", {}, {"trading_ceases": "2024-07-19T16:30:00+01:00"}),
    ("timetable index-flex-ftse-250 2024-06-21", {}, {"trading_ceases": None}),
    ("timetable index-flex-cac-40 2024-07-19", {"trade_day": "2024-05-24"},
     {"trading_ceases": "2024-07-19T15:00:00+01:00", "premium_deadline": "2024-05-28T10:00:00+01:00"}),
    ("timetable index-flex-msci-europe 2024-07-12", {},
     {"exercise_deadline": "2024-07-12T18:30:00+01:00", "final_price_day": "2024-07-15",
      "settlement_day": "2024-07-16"}),
    ("final_price index-flex-cac-40 2024-07-18", {"index_value": "7586.55"}, {"price": "7586.6"}),
    ("final_price index-flex-bel-20 2024-07-19", {"index_figures": ["4000"] * 80 + ["4000.405"]}, {"price": "4000.01"}),
    # Shares.
    ("timetable sample-share 2024-09", {},
     {"last_trading_day": "2024-09-19", "trading_ceases": "2024-09-19T16:30:00+01:00", "settlement_day": "2024-09-23",
      "delivery_notice_deadline": "2024-09-20T07:00:00+01:00", "matching_deadline": "2024-09-20T11:30:00+01:00",
      "seller_delivery_deadline": "2024-09-23T14:00:00+01:00"}),
    ("timetable single-stock-cash 2025-04", {**ENTRY, "last_trading_day": "2025-04-18"},
     {"last_trading_day": "2025-04-17", "payment_deadline": "2025-04-23T10:00:00+01:00"}),
    ("timetable single-stock-flex-cash 2024-07-10", {**ENTRY, "reference_days": 1, "late_closures": ["2024-07-10"]},
     {"last_trading_day": "2024-07-11", "final_price_day": "2024-07-12", "settlement_day": "2024-07-16"}),
    ("timetable equity-option 2024-06",
     {"exercise_day": "2024-05-03", "settlement_days": 2, "settlement_system": "target"},
     {"matching_deadline": "2024-05-06T11:30:00+01:00", "settlement_day": "2024-05-08"}),
    ("timetable equity-related-security 2024-07", {"trade_day": "2024-07-12", "settlement_days": 2},
     {"delivery_notice_deadline": "2024-07-15T07:00:00+01:00", "settlement_day": "2024-07-16"}),
    ("final_price sample-share 2024-09", {"reference_price": "10.0025"}, {"price": "10.005"}),
    ("final_price equity-flex-option-cash 2024-07-10", {"reference_price": "10.25", "tick": "0.5"}, {"price": "10.5"}),
    ("invoice sample-share 2024-09", {"lots": 2, "final_price": "10.005", "shares_delivered": 101},
     {"amount": "1010.51", "lines": [{"amount": "1010.51"}]}),
    ("invoice equity-related-security 2024-07",
     {"lots": 300, "final_price": "412.5", "currency": "GBP", "price_unit": "minor"}, {"amount": "1237.50"}),
    # Exercise.
    ("exercise equity-option 2024-06", {**CALL, "option_type": "put", "notice_at": "2024-06-21T17:30:00+00:00"},
     {"exercised": True, "amount": "9200", "shares": -2000}),
    ("exercise equity-option 2024-06", {**CALL, "notice_at": "2024-03-05T18:30:01+00:00"},
     {"exercised": False, "amount": "0", "shares": 0}),
    ("exercise equity-option-euro 2024-05", {**CALL, "notice_at": "2024-05-15T12:00:00+01:00"},
     {"amount": "-9200", "currency": "EUR"}),
    ("exercise ftse-100-option 2024-06", {**CALL, "final_price": "400", "notice_at": "2024-06-21T12:00:00+01:00"},
     {"exercised": True, "amount": "0"}),
    ("exercise equity-flex-option-cash 2024-07-10",
     {**CALL, **SHARE, "final_price": "461.5", "notice_at": "2024-07-01T12:00:00+01:00"},
     {"amount": "300", "shares": 0}),
    ("flexible_check ftse-100-flex-option 2024-07-10", {"strike": "8000"}, {"allowed": True}),
    ("flexible_check ftse-100-flex-option 2024-07-19", {"strike": "8010", "standard_strikes": ["8000"]},
     {"allowed": True}),
    ("flexible_check equity-flex-option-physical 2024-07-19", {"strike": "460", "style": "european"},
     {"allowed": True}),
    # Corporate actions.
    ("adjustment equity-option 2024-06", {**SPLIT, "series_prices": ["10"]},
     {"ratio": "0.33333", "lot_size": 3000, "equalisation": ["-0.1"]}),
    ("adjustment equity-option 2024-06", {**SPLIT, "old_shares": 8, "new_shares": 1, "lot_size": 100},
     {"lot_size": 13}),
    ("adjustment equity-option 2024-06", {**SPLIT, "open_periods": ["2024-09"]}, {"lot_size": 3000}),
    ("adjustment equity-option 2024-06", {**SPLIT, "open_periods": ["2024-03"]}, {"lot_size": 1000}),
    ("adjustment single-stock-flex-cash 2024-06-12", {**SPLIT, "open_periods": ["2024-06-13"]}, {"lot_size": 1000}),
    ("adjustment equity-option 2024-06",
     {"event": "rights", "cum_price": "100", "subscription_price": "95", "dividend": "5", "held": 2, "offered": 1},
     {"method": "none", "lot_size": 1000}),
    ("adjustment dividend-adjusted-stock-cash 2024-06", DIVIDEND, {"ratio": "0.98", "lot_size": 100}),
    ("adjustment dividend-adjusted-stock-cash 2024-06", {**DIVIDEND, "old_shares": 1, "new_shares": 2},
     {"ratio": "0.49", "lot_size": 204}),
    ("adjustment dividend-adjusted-stock-cash 2024-06", SPLIT, {"lot_size": 3000}),
    ("adjustment equity-option 2024-06", {"event": "demerger", "cum_price": "500", "demerged_value": "100"},
     {"ratio": "0.8", "lot_size": 1250}),
    ("adjustment equity-option 2024-06", {"event": "demerger", "deliverable": True, "strikes": ["460"]},
     {"method": "package", "lot_size": 1000, "strikes": ["460"]}),
    ("adjustment equity-option 2024-06", {**BID, "shares_per_share": "0.8"}, {"ratio": "1.25", "lot_size": 800}),
    ("adjustment equity-option 2024-06", {**BID, "cash_per_share": "500"}, {"method": "fair_value"}),
    ("adjustment equity-option 2024-06",
     {**BID, "cash_per_share": "67.01", "shares_per_share": 1, "offeror_price": "33"}, {"method": "fair_value"}),
    ("adjustment equity-option 2024-06",
     {**BID, "shares_per_share": 2, "shares_accepted": 50, "shares_outstanding": 100}, {"method": "none"}),
    ("adjustment equity-option 2024-06",
     {**BID, "shares_per_share": 2, "shares_accepted": 74, "shares_outstanding": 100, "mandatory": True},
     {"method": "none"}),
    # Mini MSCI: both ends of the minute count, and a tie goes up.
    ("daily_price mini-msci-em-asia 2013-12", {"date": "2013-11-20", "trades": [
        {"time": "2013-11-20T15:59:00-05:00", "price": "455.00", "lots": 1},
        {"time": "2013-11-20T16:00:00-05:00", "price": "455.05", "lots": 1},
        {"time": "2013-11-20T16:00:01-05:00", "price": "400.00", "lots": 9}]}, {"price": "455.05"}),
    ("position_limit mini-msci-em-asia 2014-03", {"positions": [
        {"product": "mini-msci-em-asia", "period": "2014-03", "lots": -20000},
        {"product": "mini-msci-em-asia-ntr", "period": "2014-06", "lots": -1}]},
     {"net_lots": -20001, "breach": True, "breached_periods": []}),
    # Listing cycles.
    ("listed_months aex 2024-03", {},
     {"periods": ["2024-03", "2024-04", "2024-05", "2024-06", "2024-07", "2024-09"]}),
    ("listed_months msci-japan 2016-03", {}, {"periods": [
        "2016-03", "2016-04", "2016-05", "2016-06", "2016-09", "2016-12", "2017-03", "2017-06", "2017-12"]}),
    ("listed_months mini-msci-acwi 2013-10", {"on": "2013-10-15"},
     {"periods": ["2013-12", "2014-03", "2014-06", "2014-09", "2014-12"]}),
]

REFUSALS = [
    ("timetable msci-japan 2024-02", {}, "not_listed", "2024-02-06"),
    ("timetable aex 2015-11", {}, "not_listed", "2015-12-10"),
    ("timetable msci-world-usd 2016-04", {}, "not_listed", "April"),
    ("listed_months msci-taiwan 2022-06", {}, "not_listed", "2022-06-01"),
    ("listed_months msci-japan 2024-02", {"on": "2024-02-06"}, "not_listed", "2024-02-06"),
    ("timetable msci-taiwan 2024-12", {"closure_index_published": "2024-12-19"}, "invalid", "2024-12-20"),
    ("timetable single-stock-cash 2024-06", {}, "missing_setting", "last_trading_day, reference_days, settlement_days"),
    ("timetable single-stock-flex-cash 2024-06-12", {"reference_days": 0}, "missing_setting", "settlement_days"),
    ("timetable single-stock-cash 2024-06", {**ENTRY, "last_trading_day": "2024-07-19"}, "invalid", "2024-06"),
    ("timetable equity-option 2024-06", {"exercise_day": "2024-06-24"}, "not_exercisable", "expired"),
    ("invoice single-stock-physical 2024-06", {"lots": 1, "final_price": 1}, "missing_setting", "lot_size, currency"),
    ("invoice sample-share 2024-06", {"lots": 1, "final_price": 1, "shares_delivered": 101}, "invalid", "100 shares"),
    ("invoice single-stock-cash 2024-06", {}, "unknown_calc", "invoice"),
    ("cash_settlement equity-related-security 2024-06", {}, "unknown_calc", "cash_settlement"),
    ("final_price single-stock-cash 2024-06", {"reference_price": 1}, "missing_setting", "edsp_increment"),
    ("final_price index-flex-aex 2024-07-10", {"index_value": 900}, "invalid", "31"),
    ("final_price index-flex-cac-40 2024-07-19", {"index_value": 7000}, "invalid", "81"),
    ("final_price ftse-100 2024-06", {"index_figures": [8000]}, "invalid", "index_value"),
    ("exercise equity-option 2024-06", {**CALL, "notice_at": "2024-05-27T12:00:00Z"}, "not_exercisable", "market day"),
    ("exercise equity-option 2024-06", {**CALL, "notice_at": "2024-06-04T12:00:00Z"}, "not_exercisable", "bars"),
    ("exercise equity-option 2024-06", {**CALL, "notice_at": "2024-06-21T23:00:00Z"}, "not_exercisable", "expired"),
    ("exercise sample-new-issue 2024-06", {**CALL, "notice_at": "2024-06-21T12:00:00Z"}, "not_exercisable", "listed"),
    ("exercise equity-flex-option-physical 2024-07-10",
     {**CALL, **SHARE, "style": "european", "notice_at": "2024-07-09T12:00:00Z"}, "not_exercisable", "European"),
    ("exercise ftse-100-option 2024-06", {**CALL, "notice_at": "2024-06-21T12:00:00Z"}, "invalid", "final_price"),
    ("flexible_check index-flex-ftse-100 2024-07-19", {"strike": "8000", "standard_strikes": ["8000.0"]},
     "duplicates_standard", "ftse-100-option"),
    ("flexible_check single-stock-flex-physical 2024-09-19", {"standard_product": "sample-share"},
     "duplicates_standard", "sample-share"),
    ("adjustment equity-option 2024-06", {**SPLIT, "strikes": ["460"]}, "missing_setting", "strike_step"),
    ("adjustment equity-option 2024-06", {**SPLIT, "held": 2}, "invalid", "held"),
    ("adjustment equity-option 2024-06", {"event": "rights", "cum_price": 5}, "invalid", "subscription_price"),
    ("adjustment equity-option 2024-06", {**DIVIDEND, "special_dividend": "49"}, "invalid", "leaves nothing"),
    ("adjustment equity-option 2024-06", {**SPLIT, "new_shares": 10**7}, "out_of_range", "zero"),
    ("position_limit mini-msci-acwi 2014-03",
     {"positions": [{"product": "mini-msci-acwi-nt", "period": "2014-03", "lots": 1}]}, "unknown_product", "acwi-ntr"),
]
# fmt: on


@pytest.mark.parametrize(("request_line", "inputs", "expected"), ANSWERS, ids=[row[0] for row in ANSWERS])
def test_answer(request_line, inputs, expected):
    answer = ask(request_line, inputs)
    assert answer.get("error") is None
    assert mismatches(expected, answer["result"]) == []
    assert all(line["rule"] for line in answer["working"])


@pytest.mark.parametrize(("request_line", "inputs", "code", "words"), REFUSALS, ids=[row[0] for row in REFUSALS])
def test_refusal(request_line, inputs, code, words):
    error = ask(request_line, inputs)["error"]
    assert error["code"] == code
    assert words in error["message"]


@pytest.mark.parametrize(
    ("product", "period", "warned"),
    [
        ("aex", "2017-06", False),
        ("aex", "2017-07", True),
        ("aex", "2024-01", True),
        ("aex", "2024-02", False),
        ("msci-world-it", "2016-06", True),
        ("msci-world-it", "2016-09", False),
    ],
)
def test_a_period_whose_text_is_not_held_carries_a_warning(product, period, warned):
    assert any(line.kind == "warning" for line in calculate("timetable", product, period).working) == warned


@pytest.fixture(scope="module")
def family():
    return [terms for terms in BUILT_IN.catalogue if terms.model.startswith("equities.")]


def test_the_tables_hold_58_and_then_35_products(family):
    tables = [BUILT_IN.catalogue.versions(terms.id) for terms in family if terms.section == "MMMMMM"]
    assert sum(versions[0].effective_from == date(2015, 12, 10) for versions in tables) == 58
    assert sum(not versions[-1].withdrawn for versions in tables) == 35
    assert len(family) == 123


@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.dates(date(2016, 1, 1), date(2040, 12, 31)))
def test_every_timetable_is_in_order_on_open_days(family, day):
    for terms in family:
        try:
            found = calculate("timetable", terms.id, str(day)[: 10 if terms.period == "day" else 7]).result
        except Refusal as refusal:
            assert refusal.code in ("not_listed", "missing_setting")
            continue
        days = [found[key] for key in ("last_trading_day", "final_price_day", "settlement_day") if key in found]
        assert days == sorted(days)
        for moment in found.values():
            assert BUILT_IN.calendar(terms.calendar).is_open(moment.date() if isinstance(moment, datetime) else moment)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(1, 20), st.integers(1, 20), st.integers(100, 5000), st.integers(0, 900))
def test_equalisation_restores_the_value_of_a_lot(old, new, lot, price):
    split = {"event": "split", "old_shares": old, "new_shares": new, "lot_size": lot, "series_prices": [price]}
    result = calculate("adjustment", "equity-option", "2024-06", split).result
    assert abs(Fraction(result["ratio"]) - Fraction(old, new)) <= Fraction(1, 200_000)
    assert abs(result["lot_size"] - lot / result["ratio"]) <= Decimal("0.5")
    assert result["lot_size"] * price * result["ratio"] - result["equalisation"][0] == lot * price


ODD = st.sampled_from([0, 1, -1, "1e-24", "9" * 15, "NaN", None, True, [], ["0"], "1900-01-01", ["2199-12-31"], "x"])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.data())
def test_an_odd_input_is_answered_or_refused_with_a_message(data):
    request_line, inputs, _ = data.draw(st.sampled_from(ANSWERS))
    calc, product, _ = request_line.split()
    keys = sorted(calculators(STAFF.catalogue.latest(product))[calc].shape.model_fields)
    answer = ask(request_line, inputs | data.draw(st.dictionaries(st.sampled_from(keys), ODD, min_size=1, max_size=2)))
    assert answer.get("result") or answer["error"]["message"]
