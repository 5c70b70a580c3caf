"""Options on short-term rate, Swapnote and gilt futures (FFFFF1)."""

from datetime import date, datetime
from typing import ClassVar, Literal

from pydantic import Field

from apps.rulebook.calendars import DAY, Calendar, at, london_date, nth_weekday
from apps.rulebook.common import CENTS, NoInput
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, adjustment, written
from apps.rulebook.editions import context_for
from apps.rulebook.errors import Refusal
from apps.rulebook.options import OptionPosition, OptionTerms
from apps.rulebook.register import Setting, yes_or_no
from apps.rulebook.rounding import money
from apps.rulebook.values import Instant, NonNegative, Number, Positive, TimeOfDay

TABLE = "FFFFF1 Table"


def assignment_method(text: str) -> str:
    if text.strip().lower() not in ("random", "pro-rata"):
        raise ValueError("must be random or pro-rata")
    return text.strip().lower()


AUTOMATIC = Setting(
    "rate_option_automatic_exercise",
    "FFFFF1.6",
    "Whether the Clearing House exercises rate and gilt options that expire in the money with no notice.",
    yes_or_no,
    "no",
)
ASSIGNMENT = Setting(
    "rate_option_assignment",
    "FFFFF1.5(a)",
    "How the sellers of rate and gilt options are chosen, random or pro-rata, in place of the product's terms.",
    assignment_method,
)


class RateOptionTerms(OptionTerms):
    model_name: ClassVar[str] = "rates.option"

    underlying: str
    currency: str
    point_value: Positive
    years_forward: int = Field(0, ge=0, le=10)
    daily_exercise_time: TimeOfDay
    cabinet_price: Positive
    late_closure: Literal["forward", "back"] | None = None


@adjustment("weekly-mid-curve-friday")
def _expiry_week(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    if day.weekday() != 4:
        message = f"A weekly option is named by its Friday, and {day} is a {day:%A}."
        raise Refusal.of_field("period", message, TABLE, code="not_listed")
    if day + 5 * DAY == nth_weekday(day, 2, 3):
        message = f"No weekly option is listed for {day}: the month's own mid-curve option expires that week."
        raise Refusal.of_field("period", message, TABLE, code="not_listed")
    return day, "the Friday of the expiry week"


def _future(ctx: Context[RateOptionTerms]) -> Result:
    terms = ctx.terms
    month = ctx.period.plus_months(-ctx.period.month % 3)
    why = "the same or next quarterly month"
    if ctx.period.daily:
        why = "the first quarterly month to expire after that week"
        if Dates(context_for(terms.underlying, month, ctx.reference)).day("last_trading_day") <= ctx.period.first_day:
            month = month.plus_months(3)
    later = f", {12 * terms.years_forward} months on" if terms.years_forward else ""
    month = month.plus_months(12 * terms.years_forward)
    ctx.show(f"The future is {terms.underlying} {month}: {why}{later}", "FFFFF1.1")
    return {"future_product": terms.underlying, "future_period": str(month)}


@calculator("timetable", RateOptionTerms)
def timetable(ctx: Context[RateOptionTerms], given: NoInput) -> Result:
    return Dates(ctx).all() | _future(ctx)


class Holding(OptionPosition):
    notice_at: Instant | None = Field(None, description="When the Exercise Notice arrived; leave it out if none did")
    premium: NonNegative | None = Field(None, description="The price at which the option was traded")
    final_price: Number | None = Field(None, description="The future's price at expiry")


@calculator("exercise", RateOptionTerms)
def exercise(ctx: Context[RateOptionTerms], given: Holding) -> Result:
    terms, dates = ctx.terms, Dates(ctx)
    deadline = dates.instant("exercise_deadline")
    day = _day_of_exercise(ctx, given.notice_at, deadline) if given.notice_at else london_date(deadline)
    exercised = given.notice_at is not None or _exercises_itself(ctx, given)
    result = {
        "exercised": exercised,
        **_future(ctx),
        "future_lots": given.future_lots if exercised else 0,
        "future_price": given.strike,
    }
    if exercised:
        ctx.show(f"{given.future_lots} lots of the future arise at {given.strike:f} on {day}", "FFFFF1.4(c)")
        result |= {"exercise_day": day, "assignment": ctx.setting(ASSIGNMENT) or terms.assignment}
    if given.premium is not None:
        exact = -given.premium * terms.point_value * given.lots
        due = ctx.calendar().add(day, 1)
        ctx.show(
            f"Premium: −{given.premium:f} × {terms.point_value:f} × {given.lots} lots = {money(exact):f}"
            f" {terms.currency}, due on {due}{ctx.calendar().skipped(day, due)}",
            "FFFFF1.8",
        )
        if money(exact) != exact:
            ctx.rely_on(CENTS)
        result |= {"amount": money(exact), "currency": terms.currency, "premium_day": due}
    return result


def _day_of_exercise(ctx: Context[RateOptionTerms], notice_at: datetime, last_deadline: datetime) -> date:
    day, rule = london_date(notice_at), ctx.terms.exercise_rule
    expiring = day >= london_date(last_deadline)
    if not expiring and (why := ctx.calendar().why_closed(day)):
        message = f"A notice counts only on a business day, and {day} is not one ({why})."
        raise Refusal.of_field("notice_at", message, rule, code="not_business_day")
    deadline = last_deadline if expiring else at(day, ctx.terms.daily_exercise_time)
    if notice_at >= deadline:
        then = "The option has expired." if expiring else "Give it again on the next business day."
        message = f"The notice had to arrive before {written(deadline)}. {then}"
        raise Refusal.of_field("notice_at", message, rule, code="too_late")
    ctx.show(f"The notice arrived before {written(deadline)}, so it is valid", rule)
    return day


def _exercises_itself(ctx: Context[RateOptionTerms], given: Holding) -> bool:
    terms = ctx.terms.model_copy(update={"automatic": "in-the-money"}) if ctx.setting(AUTOMATIC) else ctx.terms
    if given.final_price is None:
        if terms.automatic != "never":
            raise Refusal.of_field("final_price", "Automatic exercise is on, so give the future's price.", "FFFFF1.6")
    elif terms.exercises_itself(intrinsic := given.intrinsic(given.final_price)):
        ctx.show(f"No notice came, but automatic exercise is on and it is {intrinsic:f} in the money", "FFFFF1.6")
        return True
    elif intrinsic > 0:
        ctx.warn(f"The option is {intrinsic:f} in the money, but only a notice exercises it", "FFFFF1.6")
    ctx.show("No notice came, so the option lapses", "FFFFF1.6")
    return False
