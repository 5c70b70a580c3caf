"""Invoices and tenderability. Expected values are worked from the rule (model-labelled)."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rulebook import Period, Reference, Refusal, calculate
from apps.rulebook.editions import context_for
from apps.rulebook.families.softs import checks, cocoa, robusta, sugar, wheat

OLD_COCOA = {"final_price": 2000, "unit": "standard", "gross_weight": 10, "origin_discount": 0}
OLD_COCOA |= {"weighed_on": "2017-03-01", "graded_on": "2017-03-01"}
NEW_COCOA = OLD_COCOA | {"weighed_on": "2019-07-01", "graded_on": "2019-07-01", "delivered_on": "2019-07-01"}
OLD_COFFEE = {"final_price": 2000, "tender_day": "2017-05-15", "gross_weight": 10, "class": 1}
OLD_COFFEE |= {"weighed_on": "2017-05-02", "graded_on": "2017-05-02", "rent_paid_to": "2017-05-29"}
NEW_COFFEE = OLD_COFFEE | {"tender_day": "2019-06-25", "weighed_on": "2019-06-03", "graded_on": "2019-06-03"}
NEW_COFFEE |= {"rent_paid_to": "2019-07-31", "load_out_prepaid": True, "warehouse_rent": 80, "average_rent": 80}
WHEAT = {"final_price": 140, "tender_day": "2017-11-01", "rent_paid_to": "2017-11-15"}
BULK = {"unit": "bulk", "gross_weight": 1000}
GRADING = {"defects": 0, "foreign_matter": 0, "screen_15": 90, "screen_14": 96, "screen_13": 96, "screen_12": 96}
BASES = {
    "old cocoa": ("london-cocoa", "2017-03", OLD_COCOA),
    "old euro": ("euro-cocoa", "2017-03", OLD_COCOA),
    "new cocoa": ("london-cocoa", "2019-07", NEW_COCOA),
    "old coffee": ("robusta-coffee", "2017-05", OLD_COFFEE),
    "new coffee": ("robusta-coffee", "2019-07", NEW_COFFEE),
    "wheat": ("uk-feed-wheat", "2017-11", WHEAT),
}
EX_BULK = {"conversion": {"interest_rate": "-3.6", "daily_rent": 0}}


def invoice(base, changes, **values):
    product, period, inputs = BASES[base]
    reference = Reference({"settings": [{"key": k, "value": v} for k, v in values.items()]}) if values else None
    return calculate("invoice", product, period, inputs | changes, reference=reference).result


def context(product, period):
    return context_for(product, Period.parse(period), Reference())


def weighed(days):
    return {"weighed_on": date(2019, 7, 1) - timedelta(days)}


@pytest.mark.parametrize(
    ("base", "changes", "amount"),
    [
        ("old cocoa", {"weighed_on": "2016-08-31"}, "19950"),
        ("old cocoa", {"weighed_on": "2016-03-01"}, "19950"),
        ("old cocoa", {"weighed_on": "2016-02-29"}, "19900"),
        ("old cocoa", {"gross_weight": "10.15", "grading": {"ffa": 9}}, "20300"),
        ("old cocoa", BULK | {"tare": 1}, "1980000"),
        ("old cocoa", {"converted_from": "large", "weighed_on": "2017-03-29"}, "20000"),
        ("old cocoa", {"origin": "Papua New Guinea", "grading": {"residue": 100}}, "20000"),
        ("old euro", BULK | {"bulk_discount": 23}, "1977000"),
        # 31 March to 18 April is 18 days: 20000 × −3.6% × 18 ÷ 360
        ("old euro", EX_BULK, "19964"),
        ("new cocoa", weighed(183), "19900"),
        ("new cocoa", weighed(256), "19880"),
        ("new cocoa", weighed(548), "19800"),
        ("new cocoa", weighed(913), "19750"),
        ("new cocoa", weighed(3000), "19750"),
        ("new cocoa", {"graded_on": "2018-07-01", "regraded": True}, "20000"),
        ("new cocoa", {"graded_on": "2018-07-01", "conversion": {"interest_rate": 0, "daily_rent": 1}}, "20140"),
        ("old coffee", {"graded_on": "2016-05-01"}, "20000"),
        ("old coffee", {"graded_on": "2013-05-01"}, "18200"),
        ("old coffee", {"graded_on": "2013-04-30"}, "18100"),
        ("old coffee", {"weighed_on": "2015-05-01"}, "19850"),
        ("old coffee", {"weighed_on": "2014-05-01"}, "19700"),
        ("old coffee", {"duty_rate": 2, "delivery_area": "new-orleans"}, "20000"),
        ("old coffee", {"duty_rate": 2, "duty_edsp": 1000, "delivery_area": "London"}, "19800"),
        ("new coffee", {"weighed_on": "2018-06-01"}, "20000"),
        ("new coffee", {"warehouse_rent": 70}, "20020"),
        ("wheat", {"rent_paid_to": "2018-01-31", "daily_rent": 1}, "14000"),
    ],
)
def test_amount(base, changes, amount):
    assert invoice(base, changes)["amount"] == Decimal(amount)


@pytest.mark.parametrize(
    ("base", "changes", "code"),
    [
        ("old cocoa", {"gross_weight": "10.151"}, "outside_tolerance"),
        ("old cocoa", BULK | {"graded_on": "2016-08-31", "regraded": True}, "grading_expired"),
        ("old cocoa", {"weighed_on": "2014-02-28"}, "must_reweigh"),
        ("old cocoa", {"weighed_on": "2017-03-29"}, "invalid"),
        ("old cocoa", {"graded_on": "2017-03-29"}, "invalid"),
        ("old cocoa", {"origin_discount": None}, "invalid"),
        ("old cocoa", {"origin_discount": None, "origin_group": 6}, "invalid"),
        ("old cocoa", {"grading": {"residue": 76}}, "not_tenderable"),
        ("old cocoa", {"grading": {"clusters": 151}}, "not_tenderable"),
        ("old cocoa", {"grading": {"tainted": True}}, "not_tenderable"),
        ("old cocoa", {"moved_on": "2017-03-01"}, "not_tenderable"),
        ("old cocoa", {"rent_paid_to": "2017-03-30"}, "rent_unpaid"),
        ("old cocoa", BULK | EX_BULK, "invalid"),
        ("old cocoa", {"converted_from": "bulk"}, "invalid"),
        ("old euro", BULK, "missing_setting"),
        ("old euro", {"origin_discount": None, "origin_group": 2}, "missing_setting"),
        ("new cocoa", {"origin_discount": None, "origin_group": 1}, "missing_setting"),
        ("new cocoa", BULK | {"grading": {"ffa": "3.51"}}, "not_tenderable"),
        ("new cocoa", BULK | {"graded_on": "2018-06-30"}, "grading_expired"),
        ("old coffee", {"weighed_on": "2014-04-30"}, "must_reweigh"),
        ("old coffee", {"rent_paid_to": "2017-04-29"}, "rent_unpaid"),
        ("old coffee", {"rent_paid_to": "2017-04-30"}, "missing_setting"),
        ("old coffee", {"tender_day": "2017-05-13"}, "not_business_day"),
        ("old coffee", {"class": None}, "invalid"),
        ("old coffee", {"grading": GRADING}, "invalid"),
        ("old coffee", {"grading": GRADING | {"defects": "8.1"}}, "not_tenderable"),
        ("old coffee", {"duty_rate": 2}, "invalid"),
        ("old coffee", {"delivery_area": "New"}, "not_tenderable"),
        ("new coffee", {"load_out_prepaid": False}, "not_tenderable"),
        ("new coffee", {"rent_paid_to": "2019-06-30"}, "rent_unpaid"),
        ("new coffee", {"warehouse_rent": None}, "invalid"),
        ("wheat", {"created_on": "2017-06-30"}, "warrant_expired"),
        ("wheat", {"tender_day": "2017-11-24"}, "outside_window"),
    ],
)
def test_refusal(base, changes, code):
    with pytest.raises(Refusal) as refused:
        invoice(base, changes)
    assert refused.value.code == code
    assert refused.value.rule


def test_settings_stand_in_for_inputs():
    by_group = {"origin_discount": None, "origin_group": 2}
    assert invoice("new cocoa", by_group, cocoa_origin_discounts="1=0, 2=30")["amount"] == 19700
    assert invoice("new coffee", {"average_rent": None}, robusta_average_rent="9")["amount"] == 20020
    result = invoice("wheat", {"rent_paid_to": "2017-11-05", "subsequent_tender": True}, softs_daily_rent="0.035")
    assert (result["amount"], result["unpaid_rent"], result["rent_paid_to"]) == (13965, 35, date(2017, 11, 15))


def test_every_fault_is_listed():
    results = {"slaty": 21, "defective": 16, "bean_count": 121, "deviation": 41}
    unit = cocoa.DeliveryUnit(
        unit="large", gross_weight=98, weighed_on="2017-03-01", graded_on="2016-08-01", grading=results
    )
    rules = [each.rule for each in cocoa.tender_faults(context("euro-cocoa", "2017-03"), unit)]
    assert rules == [f"EEEE1.{rule}" for rule in ("5(e)", "3(e)(ii)", "4(b)", "4(c)", "4(d)", "4(e)")]


def test_life_of_a_cocoa_grading():
    expires = cocoa.grading_expires(context("london-cocoa", "2019-07").terms, "standard", date(2019, 8, 31))
    assert (expires, cocoa.regrading_opens(expires)) == (date(2020, 2, 29), date(2020, 1, 1))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"defects": "0.5", "foreign_matter": "0.2"}, "premium"),
        ({"defects": "3"}, "1"),
        ({"foreign_matter": "0.51"}, "2"),
        ({"defects": "7.5"}, "3"),
        ({"screen_15": 0, "screen_14": 0, "screen_13": 90, "screen_12": 90}, "4"),
        ({"foreign_matter": "1.01"}, None),
        ({"tainted": True}, None),
    ],
)
def test_a_lot_takes_its_worse_parcels_class(changes, expected):
    parcels = robusta.RobustaGrading(**GRADING), robusta.RobustaGrading(**GRADING | changes)
    assert robusta.classify(context("robusta-coffee", "2019-07").terms, *parcels) == expected


def test_life_of_an_e_warrant():
    ctx = context("uk-feed-wheat", "2017-11")
    assert wheat.tenderable_until(ctx, date(2017, 8, 1)) == date(2018, 7, 6)
    assert wheat.void_after(ctx.terms, date(2017, 8, 1)) == date(2018, 7, 31)


def test_sugar_quality_and_containers():
    terms = context("containerised-white-sugar", "2019-12").terms
    assert checks.quality_faults(terms, {"polarisation": Decimal("99.8"), "colour": Decimal(45)}) == []
    assert [each.rule for each in checks.quality_faults(terms, {"polarisation": Decimal("99.79")})] == ["WWWWWW.2(a)"]
    assert sugar.container_counts(terms, 80, 26) == (153, 154)
    assert sugar.container_counts(terms, 80, 25) == (160, 160)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(-50, 9000), st.decimals("9.85", "10.15", places=3), st.integers(0, 1200))
def test_lines_add_up_and_the_loss_stays_under_its_cap(price, net, days):
    result = invoice("new cocoa", weighed(days) | {"final_price": price, "gross_weight": net})
    assert sum(line["amount"] for line in result["lines"]) == result["amount"]
    assert abs(net * price - result["amount"]) <= abs(net * price) * Decimal("0.0125") + Decimal("0.005")
