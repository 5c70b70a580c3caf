"""Expiry dates of the oil and coal contracts, and the moves that plain steps cannot make."""

from datetime import date
from typing import Any

from pydantic import Field

from apps.rulebook.calendars import Calendar
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.daily_price import SETTLEMENT_TIME
from apps.rulebook.dates import Dates, adjustment
from apps.rulebook.errors import Refusal
from apps.rulebook.families.oil_coal.terms import OilCoalFuture, OilCoalOption
from apps.rulebook.register import Reading, Setting
from apps.rulebook.values import Day, Shape, TimeOfDay

FRIDAY = 4

Reading(
    "oil-settlement-time",
    "TP 2.4.4",
    "Unless staff set another time, the settlement period of Brent, WTI and heating oil ends at 19:30,"
    " as Section TTT implies.",
)
Reading("middle-east-publication", "GG.6", "The day after the last trading day means the next Trading Day.")
Reading(
    "us-coal-close",
    "FFF.1(a)",
    "For US coal, the close of business is the end of the designated settlement period.",
)
Reading(
    "us-coal-publication",
    "EEE.6",
    "Platts is taken to issue Coal Trader on each US business day, less the closures of the calendar platts-coal.",
)
Reading("us-coal-option-expiry", "VVVVVV.2(a)", "The month's first business day is its first Business Day in England.")
Reading("api4-average-option", "XX.2(a)(v)", "The API 4 average option, which the rule omits, expires with the others.")
NEW_YEAR_FRIDAY = Reading(
    "coal-new-year-friday",
    "V.1(a)",
    "When 1 January is a Friday, December API coal ends on the Business Day before it and is published on the next.",
)
EARLY_STRIP = Reading("early-coal-strip", "WW.4(d)", "By default an early coal option delivers a calendar year.")


def _strip(text: str) -> int:
    if text.strip() not in ("1", "3", "12"):
        raise ValueError("must be 1, 3 or 12")
    return int(text)


EARLY_MONTHS = Setting(
    "early_coal_option_months", "WW.4(d)", "How many months of futures an early coal option delivers.", _strip, "12"
)


@adjustment("not-on-a-holiday-eve")
def _not_on_a_holiday_eve(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    if day.month == 12:
        for holiday, name in ((date(day.year, 12, 25), "Christmas Day"), (date(day.year + 1, 1, 1), "New Year's Day")):
            if day == calendar.add(holiday, -1):
                return calendar.add(day, -1), f"1 {calendar.name} day earlier, as {day} is the last one before {name}"
    return day, ""


@adjustment("new-year-friday")
def _new_year_friday(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    new_year = date(day.year + 1, 1, 1)
    if day.month != 12 or new_year.weekday() != FRIDAY:
        return day, ""
    dates.ctx.rely_on(NEW_YEAR_FRIDAY)
    return new_year, "on to 1 January, which is a Friday"


@adjustment("back-to-a-priced-day")
def _back_to_a_priced_day(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    unpriced = set(dates.inputs.get("no_price_days", ()))
    skipped = []
    while day in unpriced:
        skipped.append(str(day))
        day = calendar.add(day, -1)
    return day, f"back past {', '.join(skipped)}, with no price" if skipped else ""


class TimetableInput(Shape):
    settlement_time: TimeOfDay | None = Field(None, description="When the settlement period ends, in London")
    no_price_days: list[Day] = Field([], max_length=400, description="Singapore holidays, for Middle East crude")
    nos_date: Day | None = Field(None, description="Enbridge's Notice of Shipments date, for Canadian crude swaps")


def strip_months(ctx: Context[OilCoalOption]) -> int:
    """How many months of futures the option delivers. Refuses a period that starts no such strip."""
    months: int = ctx.require(EARLY_MONTHS) if ctx.terms.strip_months is None else ctx.terms.strip_months
    if (ctx.period.month - 1) % months:
        starts = "January" if months == 12 else "January, April, July or October"
        message = f"{ctx.terms.id} delivers {months} months, so its period is the first of them: {starts}."
        raise Refusal.of_field("period", message, ctx.terms.future_rule, code="not_listed")
    if ctx.terms.strip_months is None:
        ctx.rely_on(EARLY_STRIP)
    return months


def dates_for(ctx: Context[Any], given: TimetableInput) -> Dates:
    """An option ends with its future's settlement period, as that stands on the last trading day."""
    inputs = dict(given)
    dates = Dates(ctx, inputs)
    future = getattr(ctx.terms, "underlying", None) or ctx.terms.id
    day = dates.day("last_trading_day")
    inputs[SETTLEMENT_TIME.key] = given.settlement_time or ctx.reference.setting(SETTLEMENT_TIME, future, day)
    return dates


@calculator("timetable", OilCoalFuture, OilCoalOption)
def timetable(ctx: Context[Any], given: TimetableInput) -> Result:
    if isinstance(ctx.terms, OilCoalOption):
        strip_months(ctx)
    return dates_for(ctx, given).all()
