"""Exercise of an oil or coal option into futures (N.5, WW.4, UUUUUU.4)."""

from datetime import date, datetime
from functools import partial

from apps.rulebook.calendars import LONDON, at, london_date
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, written
from apps.rulebook.families.oil_coal.terms import OilCoalOption
from apps.rulebook.families.oil_coal.timetable import TimetableInput, dates_for, strip_months
from apps.rulebook.future_options import Exercise, forbidden, into_futures, late
from apps.rulebook.register import Setting
from apps.rulebook.rounding import is_multiple
from apps.rulebook.values import to_positive

STRIKE_STEP = Setting(
    "oil_coal_strike_step",
    "N.4(a)",
    "The strike step of an oil or coal option, where a notice changes it.",
    to_positive,
)


@calculator("exercise", OilCoalOption)
def exercise(ctx: Context[OilCoalOption], given: Exercise) -> Result:
    terms = ctx.terms
    step = ctx.setting(STRIKE_STEP) or terms.strike_step
    if not is_multiple(given.strike, step):
        ctx.warn(f"Strikes are listed in steps of {step:f}: check the strike of {given.strike:f}", terms.strike_rule)
    periods = [ctx.period.plus_months(month) for month in range(strip_months(ctx))]
    dates = partial(_expiry_dates, ctx, given.trading_ceased_at)
    return into_futures(ctx, given, periods, dates, partial(_check_early, ctx, given))


def _expiry_dates(ctx: Context[OilCoalOption], ceased: datetime | None) -> Dates:
    dates = dates_for(ctx, TimetableInput())
    if ceased is None:
        return dates
    day = london_date(ceased)
    if day != dates.day("last_trading_day"):
        ctx.warn(f"Trading ceased on {written(day)}, which is not the timetable's expiry day", ctx.terms.section)
    return Dates(ctx, fixed={"last_trading_day": day, "trading_ceases": ceased.astimezone(LONDON)})


def _check_early(ctx: Context[OilCoalOption], given: Exercise, notice: datetime, expiry: date) -> None:
    terms = ctx.terms
    rule = terms.early_exercise_rule
    if given.instruction == "abandon":
        raise forbidden(f"The option cannot be abandoned before its expiry on {written(expiry)}.", terms.abandon_rule)
    if terms.early_exercise_until is None:
        raise forbidden(f"The option can be exercised only at its expiry on {written(expiry)}.", rule)
    if why := ctx.calendar("trading").why_closed(notice.date()):
        raise forbidden(f"Early exercise needs a Trading Day, and {notice.date()} is not one ({why}).", rule)
    deadline = at(notice.date(), terms.early_exercise_until)
    if notice > deadline:
        raise late(f"Early exercise closed at {written(deadline)}. Give the instruction on the next Trading Day.", rule)
    ctx.show(f"Exercised early, at {written(notice)}; that day's limit is {deadline:%H:%M}", rule)
