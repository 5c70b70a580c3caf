"""One Month EONIA, which compounds the overnight rate over an Accrual Period (PPPP.5)."""

from datetime import date
from fractions import Fraction
from typing import ClassVar

from pydantic import Field

from apps.rulebook.calendars import DAY
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates
from apps.rulebook.errors import Refusal
from apps.rulebook.families.rates.terms import Fixings, RateTerms, price_from_rate
from apps.rulebook.register import Reading, Setting, yes_or_no
from apps.rulebook.rounding import Rounding, shown
from apps.rulebook.values import Day, Shape

RULE = "PPPP.5(b)"
LONGEST_DAYS = 92
BOTH_ENDS = Reading(
    "eonia-accrual-period",
    "PPPP.1",
    "An explicit Accrual Period includes both of its ends. Trading stops on its last day, or on the business day"
    " before if that day is closed.",
)
AS_PRINTED = Reading(
    "eonia-closed-ends",
    RULE,
    "Each EONIA rate runs to the next TARGET day as printed, even where that leaves the first days of the Accrual"
    " Period without a rate or runs past its end.",
)
EXACT_DAYS = Setting(
    "eonia_exact_accrual",
    RULE,
    "Whether an Accrual Period that opens on a closed day carries in the earlier rate, and the last rate stops at"
    " the period's end.",
    yes_or_no,
    "no",
)


class EoniaTerms(RateTerms):
    model_name: ClassVar[str] = "rates.eonia"

    fixing_calendar: str
    factor_rounding: Rounding


class AccrualPeriod(Shape):
    accrual_start: Day | None = Field(None, description="The first day that accrues; by default the month's first")
    accrual_end: Day | None = Field(None, description="The last day that accrues; by default the month's last")


class Compounding(AccrualPeriod):
    fixings: Fixings


def _accrual_period(ctx: Context[EoniaTerms], given: AccrualPeriod) -> tuple[date, date]:
    start, end = given.accrual_start, given.accrual_end
    if start is None and end is None:
        start, end = ctx.period.first_day, ctx.period.last_day
    elif start is None or end is None:
        lacking = "accrual_end" if start else "accrual_start"
        raise Refusal.of_field(lacking, "Give both accrual_start and accrual_end, or neither.", "PPPP.1")
    elif not ctx.period.first_day <= end <= ctx.period.last_day:
        message = f"The Accrual Period of {ctx.period} must end in that month, not on {end}."
        raise Refusal.of_field("accrual_end", message, "PPPP Table")
    elif not 0 <= (end - start).days < LONGEST_DAYS:
        message = f"The Accrual Period must start on or before {end}, and last at most {LONGEST_DAYS} days."
        raise Refusal.of_field("accrual_start", message, "PPPP.1")
    else:
        ctx.rely_on(BOTH_ENDS)
    if not ctx.calendar(ctx.terms.fixing_calendar).open_days(start, end):
        raise Refusal.of_field("accrual_start", f"No rate is published from {start} to {end}.", RULE)
    ctx.show(f"Accrual Period: {start} to {end}, {(end - start).days + 1} days", "PPPP.1")
    return start, end


def _days_applied(ctx: Context[EoniaTerms], start: date, end: date) -> dict[date, int]:
    """Each fixing day, and the calendar days for which its rate runs."""
    calendar = ctx.calendar(ctx.terms.fixing_calendar)
    exact = ctx.setting(EXACT_DAYS)
    days = calendar.open_days(calendar.roll(start, "back") if exact else start, end)
    if days[0] != start or not calendar.is_open(end + DAY):
        if exact:
            ctx.show(f"Under the setting {EXACT_DAYS.key}, rates run for exactly the days of the period", RULE)
            return {day: (min(calendar.add(day, 1), end + DAY) - max(day, start)).days for day in days}
        ctx.rely_on(AS_PRINTED)
        covered = f"{days[0]} to {calendar.add(days[-1], 1) - DAY}"
        ctx.warn(f"The rates cover {covered}, not {start} to {end}. The setting {EXACT_DAYS.key} changes that", RULE)
    return {day: (calendar.add(day, 1) - day).days for day in days}


@calculator("timetable", EoniaTerms)
def timetable(ctx: Context[EoniaTerms], given: AccrualPeriod) -> Result:
    start, end = _accrual_period(ctx, given)
    return Dates(ctx, fixed={"accrual_start": start, "accrual_end": end}).all()


@calculator("fixing_days", EoniaTerms)
def fixing_days(ctx: Context[EoniaTerms], given: AccrualPeriod) -> Result:
    return {"days": list(_days_applied(ctx, *_accrual_period(ctx, given))), "index": ctx.terms.index}


@calculator("final_price", EoniaTerms)
def final_price(ctx: Context[EoniaTerms], given: Compounding) -> Result:
    start, end = _accrual_period(ctx, given)
    applied = _days_applied(ctx, start, end)
    if lacking := [str(day) for day in applied if day not in given.fixings]:
        message = f"Every TARGET day needs a fixing, and there is none for {', '.join(lacking)}."
        raise Refusal.of_field("fixings", message, "PPPP.5(a)", code="missing_fixing")
    if closed := [str(day) for day in sorted(given.fixings) if start <= day <= end and day not in applied]:
        ctx.warn(f"Left out, as TARGET was closed: {', '.join(closed)}", "PPPP.5(a)")
    ctx.show(f"Each factor is rounded {ctx.terms.factor_rounding}", RULE)
    product = Fraction(1)
    for day, days in applied.items():
        factor = ctx.terms.factor_rounding(1 + Fraction(given.fixings[day]) * days / 36000)
        ctx.show(f"{day}: 1 + {given.fixings[day]:f}% × {days}/360 = {factor:f}", RULE)
        product *= Fraction(factor)
    length = (end - start).days + 1
    return price_from_rate(ctx, f"({shown(product, 12)} − 1) × 36000/{length}", (product - 1) * 36000 / length)
