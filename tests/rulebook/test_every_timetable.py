"""Every product's timetable, for every period from 2016 to 2040."""

from datetime import date, datetime

import pytest

from apps.rulebook import Period, Reference, Refusal, calculate
from apps.rulebook.calendars import each_day

REFERENCE = Reference()
MONTHS = [Period(date(year, month, 1)) for year in range(2016, 2041) for month in range(1, 13)]
DAYS = [Period(day, daily=True) for day in each_day(date(2016, 1, 1), date(2040, 12, 31))]
IN_ORDER = [
    ("last_trading_day", "trading_ceases"),
    ("last_trading_day", "final_price_day"),
    ("last_trading_day", "settlement_day"),
    ("last_trading_day", "tender_day"),
    ("final_price_day", "settlement_day"),
    ("trading_ceases", "exercise_deadline"),
    ("trading_ceases", "tender_deadline"),
    ("first_notice_day", "last_notice_day"),
    ("first_delivery_day", "last_delivery_day"),
    ("delivery_starts", "delivery_ends"),
    ("pricing_start", "pricing_end"),
    ("settlement_day", "payment_deadline"),
]


def timetable(product, period):
    try:
        return calculate("timetable", product, period, reference=REFERENCE).result
    except Refusal as refusal:
        assert refusal.code in ("not_listed", "missing_setting"), (product, period, refusal.message)
        return None


def as_day(moment):
    return moment.date() if isinstance(moment, datetime) else moment


def landing_calendar(terms, rule):
    """The calendar on which a rule's last step must land, if it is a step that counts or rolls open days."""
    last = rule.steps[-1] if rule.steps and not rule.in_months else None
    return last and (last.roll or last.open_days) and (last.calendar or rule.calendar or terms.calendar)


def test_the_catalogue_is_whole():
    assert len(REFERENCE.catalogue.ids()) == 797


@pytest.mark.parametrize("product", REFERENCE.catalogue.ids())
def test_dates_are_in_order_and_on_their_calendar(product):
    terms = REFERENCE.catalogue.latest(product)
    periods = DAYS if terms.period == "day" else MONTHS
    calendars = {key: name for key, rule in terms.timetable.items() if (name := landing_calendar(terms, rule))}
    previous = date.min
    for period in periods:
        if not (dates := timetable(terms.id, period)):
            continue
        assert dates["last_trading_day"] >= previous, period
        previous = dates["last_trading_day"]
        for early, late in IN_ORDER:
            if early in dates and late in dates:
                both_timed = isinstance(dates[early], datetime) and isinstance(dates[late], datetime)
                first, second = (dates[key] if both_timed else as_day(dates[key]) for key in (early, late))
                assert first <= second, (period, early, late)
        for key in calendars.keys() & dates.keys():
            assert REFERENCE.calendar(calendars[key]).is_open(as_day(dates[key])), (period, key)
