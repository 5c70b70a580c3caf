"""Expected values are worked from the rules (model-labelled)."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rulebook import Refusal, calculate
from apps.rulebook.families.bonds import Bond, accrued_per_lot, late_delivery_interest, why_not_deliverable

QUICK = settings(derandomize=True, max_examples=40, deadline=None)
GILT = {"coupon": "4.25", "maturity": "2032-06-07"}
BUND = {"coupon": "1.7", "maturity": "2032-08-15"}
SWISS = {"coupon": "2.25", "maturity": "2031-06-22"}
INVOICE = {"lots": 2, "final_price": "100", "price_factor": "1"}
GILT_INVOICE = INVOICE | {"initial_accrued": "500", "daily_accrued": "10"}
DELAY = {"lots": 3, "amount_per_lot": Decimal(100_000), "base_rate": Decimal("3.65")}


def ask(calc, product, period, **keys):
    return calculate(calc, product, period, keys).as_json()["result"]


@pytest.mark.parametrize(
    ("notice_at", "day", "priced", "allocated", "settles"),
    [
        ("2017-05-30T00:00:00+01:00", "2017-05-30", "2017-05-30", "2017-05-30T12:00", "2017-06-01"),
        ("2017-06-02T11:00:01+01:00", "2017-06-05", "2017-06-05", "2017-06-05T12:00", "2017-06-07"),
        ("2017-06-03T09:00:00+01:00", "2017-06-05", "2017-06-05", "2017-06-05T12:00", "2017-06-07"),
        ("2017-06-28T11:00:00+01:00", "2017-06-28", "2017-06-28", "2017-06-29T11:00", "2017-06-30"),
        ("2017-06-29T10:00:00+01:00", "2017-06-29", "2017-06-28", "2017-06-29T11:00", "2017-06-30"),
    ],
)
def test_a_gilt_notice_sets_its_dates(notice_at, day, priced, allocated, settles):
    found = ask("timetable", "long-gilt", "2017-06", notice_at=notice_at)
    assert (found["notice_day"], found["final_price_day"], found["settlement_day"]) == (day, priced, settles)
    assert found["allocation_deadline"] == f"{allocated}:00+01:00"
    assert found == ask("timetable", "long-gilt", "2017-06", notice_day=day)


def test_default_days_count_from_delivery():
    found = ask("timetable", "long-bund", "2016-12")
    assert (found["last_late_delivery_day"], found["default_price_day"]) == ("2016-12-20", "2016-12-21")


@pytest.mark.parametrize(
    ("product", "bond", "reason"),
    [
        ("long-gilt", GILT | {"maturity": "2031-03-01"}, None),
        ("long-gilt", GILT | {"maturity": "2031-02-28"}, "outside the range"),
        ("long-gilt", GILT | {"maturity": "2035-06-01", "coupon": 7, "amount_outstanding": 1_500_000_000}, None),
        ("long-gilt", GILT | {"maturity": "2035-06-02"}, "outside the range"),
        ("short-gilt", {"maturity": "2024-06-07", "coupon": "6.25"}, "above 6%"),
        ("long-gilt", GILT | {"amount_outstanding": 1_499_999_999}, "less than 1,500,000,000 GBP"),
        ("long-bund", BUND | {"issue_date": "2021-08-15"}, None),
        ("long-bund", BUND | {"issue_date": "2021-08-14"}, "longer than 11 years"),
        ("long-bund", BUND | {"issue_date": "2022-07-08"}, "not issued"),
        ("long-bund", BUND | {"first_call_date": "2031-08-15"}, "redeemed early"),
        ("long-spanish-bond", BUND | {"maturity": "2032-12-11"}, "to 2032-12-10"),
        ("long-swiss-bond", SWISS | {"first_call_date": "2030-06-22"}, None),
        ("long-swiss-bond", SWISS | {"first_call_date": "2029-06-22"}, "may be redeemed on"),
    ],
)
def test_eligibility(product, bond, reason):
    reasons = why_not_deliverable(product, "2022-06", Bond(**bond))
    assert [reason in each for each in reasons] == ([True] if reason else [])


@pytest.mark.parametrize(
    ("bond", "day", "initial", "daily"),
    [
        ({"coupon": "4.5", "maturity": "2034-09-07"}, None, "1039.402174", "12.228261"),  # 85 days of 2250/184
        (GILT, None, "-81.730769", "11.675824"),  # ex-dividend: −7 days of 2125/182
        (GILT, date(2023, 6, 30), "-81.284153", "11.612022"),  # after the coupon: −7 days of 2125/183
        (GILT | {"maturity": "2032-07-07"}, date(2023, 6, 28), "1690.607735", "11.740331"),  # 144 days of 2125/181
        (GILT | {"maturity": "2032-07-07"}, date(2023, 6, 29), "-434.392265", "11.740331"),  # less the coupon
    ],
)
def test_gilt_accrued(bond, day, initial, daily):
    found = accrued_per_lot("long-gilt", "2023-06", bond, day)
    assert found == {"initial_accrued": Decimal(initial), "daily_accrued": Decimal(daily)}


@pytest.mark.parametrize(
    ("product", "period", "bond", "amount"),
    [
        ("long-bund", "2023-09", BUND, "125.41"),  # 27/366 of 1700
        ("long-bund", "2022-09", BUND | {"issue_date": "2022-07-08", "first_coupon_date": "2023-08-15"}, "307.40"),
        ("short-btp", "2022-06", {"coupon": 5, "maturity": "2025-03-01"}, "1372.28"),  # 101/184 of 2500
        ("long-swiss-bond", "2022-06", SWISS, "2175.00"),  # 348/360 of 2250
    ],
)
def test_accrued_on_delivery_day(product, period, bond, amount):
    assert accrued_per_lot(product, period, bond) == {"accrued_interest": Decimal(amount)}


@QUICK
@given(st.dates(date(2031, 3, 1), date(2032, 12, 1)), st.sampled_from([("long-gilt", 4), ("long-bund", 6)]))
def test_a_bond_paying_the_notional_coupon_is_near_par(maturity, contract):
    product, coupon = contract
    factor = Decimal(ask("price_factor", product, "2022-06", coupon=coupon, maturity=maturity)["price_factor"])
    assert abs(factor - 1) < Decimal("0.0005")  # only simple against compound accrual parts them


@QUICK
@given(st.integers(1, 5000), st.decimals("0.5", "1.5", places=7), st.decimals("-99", "999", places=6))
def test_invoice_lines_add_up(lots, factor, accrued):
    keys = {"lots": lots, "final_price": "131.27", "price_factor": factor, "accrued_interest": accrued}
    found = calculate("invoice", "long-bund", "2023-09", keys).result
    assert sum(line["amount"] for line in found["lines"]) == found["amount"] == found["amount_per_lot"] * lots
    assert abs(found["amount_per_lot"] - 131270 * factor - accrued) <= Decimal("0.005")


def test_a_moved_day_adjusts_the_invoice():
    moved = ask("invoice", "long-bund", "2023-09", **INVOICE, accrued_interest=1690, extra_accrued=5, lost_coupon=1700)
    assert moved["amount"] == "199990.00"
    late = {"settlement_day": "2017-07-03", "postponed": True, "lost_coupon": 2000}
    assert ask("invoice", "long-gilt", "2017-06", **GILT_INVOICE, **late)["amount_per_lot"] == "98830.00"  # T = 33


def test_a_price_difference_is_cut_to_the_penny_for_each_lot():
    found = ask("cash_settlement", "long-gilt", "2017-06", lots=10, contract_price="100.000019", final_price="100")
    assert found["amount"] == "-0.10"


def test_late_interest():
    assert late_delivery_interest("long-bund", "2016-12", delivered_day=date(2016, 12, 14), **DELAY) == 60
    swiss = late_delivery_interest("long-swiss-bond", "2016-12", delivered_day=date(2016, 12, 14), **DELAY)
    assert swiss == Decimal("60.84")  # 20.2777 a lot on 360 days
    days = {"due_day": date(2016, 12, 2), "delivered_day": date(2016, 12, 5)}
    assert late_delivery_interest("long-gilt", "2016-12", **days, **DELAY) == 90


@pytest.mark.parametrize(
    ("calc", "product", "keys", "field"),
    [
        ("timetable", "long-gilt", {"notice_at": "2023-05-29T22:59:59Z"}, "notice_at"),
        ("timetable", "long-gilt", {"notice_day": "2023-06-03"}, "notice_day"),
        ("invoice", "long-gilt", GILT_INVOICE | {"settlement_day": "2023-06-03"}, "settlement_day"),
        ("invoice", "long-gilt", GILT_INVOICE | {"settlement_day": "2023-07-03"}, "settlement_day"),
        ("invoice", "long-gilt", GILT_INVOICE | {"settlement_day": "2023-06-05", "lost_coupon": 1}, "lost_coupon"),
        ("price_factor", "long-gilt", GILT | {"issue_date": "2023-03-01"}, "first_coupon_date"),
        ("price_factor", "long-gilt", GILT | {"first_coupon_date": "2023-06-07"}, "issue_date"),
        (
            "price_factor",
            "long-gilt",
            GILT | {"issue_date": "2023-03-01", "first_coupon_date": "2023-06-08"},
            "first_coupon_date",
        ),
        ("price_factor", "long-gilt", GILT | {"ex_dividend_date": "2023-06-08"}, "ex_dividend_date"),
        ("price_factor", "long-bund", BUND | {"ex_dividend_date": "2023-08-04"}, "ex_dividend_date"),
        ("late_interest", "long-gilt", DELAY | {"delivered_day": "2023-06-20"}, "due_day"),
        ("late_interest", "long-bund", DELAY | {"delivered_day": "2023-06-09"}, "delivered_day"),
    ],
)
def test_refusals_name_the_field(calc, product, keys, field):
    with pytest.raises(Refusal) as caught:
        ask(calc, product, "2023-06", **keys)
    assert list(caught.value.fields) == [field]
