"""The days of a period or a strip, and the hours of each day. Plain functions, for calcs and workflows alike.

A delivery day is named by a date. A base electricity day starts at 23:00 on the eve of that date.
"""

import calendar as gregorian
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

from apps.rulebook.calendars import DAY, Calendar, at, each_day, london_date
from apps.rulebook.dates import written
from apps.rulebook.engine import BUILT_IN
from apps.rulebook.errors import Refusal
from apps.rulebook.families.gas_power import efa
from apps.rulebook.families.gas_power.terms import GasPowerTerms, Strip
from apps.rulebook.periods import Period, month_end
from apps.rulebook.reference import Reference

HALF_HOUR = timedelta(minutes=30)
SATURDAY = 5
# Each strip of months: its length, and the months in which it may start.
MONTH_STRIPS = {"quarter": (3, (1, 4, 7, 10)), "season": (6, (4, 10)), "year": (12, (1,))}


@dataclass(frozen=True)
class HalfHour:
    """The instants are in UTC: on London's clock, Python takes the two 01:30s of an autumn night to be equal.

    The grid numbers its settlement periods from 1, starting at London midnight on `settlement_date`.
    """

    starts: datetime
    ends: datetime
    settlement_date: date
    settlement_period: int


def strip_months(terms: GasPowerTerms, first: Period, strip: Strip | None) -> list[Period]:
    """The months of a quarter, season or year that begins with `first`; with no strip, that month alone."""
    if strip is None:
        return [first]
    _check_offered(terms, strip)
    if strip not in MONTH_STRIPS:
        raise Refusal.of_field("strip", f"A {strip} is made of days, not months.", terms.definitions_rule)
    length, starts = MONTH_STRIPS[strip]
    if first.month not in starts:
        names = " or ".join(gregorian.month_name[month] for month in starts)
        raise _not_listed(terms, f"A {strip} starts in {names}, not in {gregorian.month_name[first.month]}.")
    return [first.plus_months(offset) for offset in range(length)]


def delivery_days(
    terms: GasPowerTerms, period: Period, reference: Reference = BUILT_IN, strip: Strip | None = None
) -> list[date]:
    """Every delivery day, in order. For a balance of month `period` is the trade day; else the strip starts with it."""
    if not period.daily:
        return [day for month in strip_months(terms, period, strip) for day in _month_days(terms, month, reference)]
    if strip is None:
        return [period.first_day]
    _check_offered(terms, strip)
    calendar = reference.calendar(terms.calendar)
    if strip == "balance-of-month":
        return _balance_of_month(terms, period.first_day, calendar)
    return _part_of_week(terms, period.first_day, calendar, strip)


def day_start(terms: GasPowerTerms, day: date) -> datetime:
    return _boundary(terms, "delivery_starts", day)


def day_end(terms: GasPowerTerms, day: date) -> datetime:
    return _boundary(terms, "delivery_ends", day)


def day_hours(terms: GasPowerTerms, day: date) -> Decimal:
    """The hours that really pass: 23 or 25 when the clocks change in a whole day."""
    elapsed = day_end(terms, day).astimezone(UTC) - day_start(terms, day).astimezone(UTC)
    return Decimal(elapsed // timedelta(minutes=1)) / 60


def half_hours(terms: GasPowerTerms, day: date) -> list[HalfHour]:
    first = day_start(terms, day).astimezone(UTC)
    return [_half_hour(first + number * HALF_HOUR) for number in range(int(day_hours(terms, day) * 2))]


def lot_quantity(terms: GasPowerTerms, day: date) -> Decimal:
    """What one lot delivers on that day, in `terms.quantity_unit`."""
    return terms.lot_size * day_hours(terms, day) if terms.lot_per == "hour" else terms.lot_size


def check_delivers_on(terms: GasPowerTerms, days: list[date], day: date) -> None:
    if day not in days:
        span = written(days[0]) if len(days) == 1 else f"{written(days[0])} to {written(days[-1])}"
        message = f"This contract covers {span}{', weekdays only' * terms.weekdays_only}, and not {written(day)}."
        raise Refusal.of_field("delivery_day", message, terms.definitions_rule, code="not_a_delivery_day")


def _boundary(terms: GasPowerTerms, key: str, day: date) -> datetime:
    rule = terms.timetable.get(key)
    if rule is None or rule.at is None:
        raise Refusal("no_delivery", f"{terms.id} is settled in cash, so its days have no hours.", terms.section)
    return at(day + sum(step.days or 0 for step in rule.steps) * DAY, rule.at)


def _half_hour(starts: datetime) -> HalfHour:
    day = london_date(starts)
    return HalfHour(starts, starts + HALF_HOUR, day, (starts - at(day, time.min)) // HALF_HOUR + 1)


def _month_days(terms: GasPowerTerms, month: Period, reference: Reference) -> list[date]:
    first, last = month.first_day, month.last_day
    if terms.month_calendar == "efa":
        first = efa.month_start(month, reference, terms.id)
        last = efa.month_start(month.plus_months(1), reference, terms.id) - DAY
    return [day for day in each_day(first, last) if not terms.weekdays_only or day.weekday() < SATURDAY]


def _balance_of_month(terms: GasPowerTerms, trade_day: date, calendar: Calendar) -> list[date]:
    if why := calendar.why_closed(trade_day):
        raise _not_listed(terms, f"A balance of month trades only on a Business Day, not {written(trade_day)} ({why}).")
    # The first closed day of the next two counts as open: so tomorrow counts, and if it is open so does the next.
    tomorrow = trade_day + DAY
    first = tomorrow + DAY if calendar.is_open(tomorrow) else calendar.add(tomorrow, 1)
    days = list(each_day(first, month_end(trade_day)))
    if len(days) < 2:
        message = f"A balance traded on {written(trade_day)} would start on {written(first)}"
        raise _not_listed(terms, f"{message}, which leaves fewer than two days of {trade_day:%B}.")
    return days


def _part_of_week(terms: GasPowerTerms, first: date, calendar: Calendar, strip: Strip) -> list[date]:
    monday = first - first.weekday() * DAY
    week = calendar.open_days(monday, monday + 4 * DAY)
    if strip == "weekend":
        days, shape = [monday + 5 * DAY, monday + 6 * DAY], "on a Saturday"
    elif strip == "working-days-next-week":
        days, shape = week, "on the first Business Day of a week"
    else:
        rest = [day for day in week if day >= first]
        days, shape = rest if len(rest) > 1 else [], "on a Business Day that is not the last of its week"
    if days[:1] != [first]:
        raise _not_listed(terms, f"A {strip} strip starts {shape}, not on {written(first)}.")
    return days


def _check_offered(terms: GasPowerTerms, strip: Strip) -> None:
    if strip not in terms.strips:
        message = f"{terms.id} has no {strip} strip. It has: {', '.join(terms.strips) or 'none'}."
        raise Refusal.of_field("strip", message, terms.definitions_rule, code="not_listed")


def _not_listed(terms: GasPowerTerms, message: str) -> Refusal:
    return Refusal.of_field("period", message, terms.definitions_rule, code="not_listed")
