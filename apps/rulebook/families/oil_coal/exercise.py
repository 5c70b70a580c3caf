"""Exercise of an oil or coal option into futures (N.5, WW.4, UUUUUU.4)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from pydantic import Field

from apps.rulebook.calendars import LONDON, at, london_date
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.daily_price import SETTLEMENT_TIME
from apps.rulebook.dates import Dates, written
from apps.rulebook.errors import Refusal
from apps.rulebook.families.oil_coal.terms import OilCoalOption
from apps.rulebook.families.oil_coal.timetable import TimetableInput, dates_for, strip_months
from apps.rulebook.options import OptionPosition, OptionTerms
from apps.rulebook.register import Setting
from apps.rulebook.rounding import is_multiple
from apps.rulebook.values import Instant, Number, to_positive

STRIKE_STEP = Setting(
    "oil_coal_strike_step",
    "N.4(a)",
    "The strike step of an oil or coal option, where a notice changes it.",
    to_positive,
)


class Exercise(OptionPosition):
    final_price: Number | None = Field(None, description="The future's settlement price on the expiry day")
    instruction: Literal["exercise", "abandon"] | None = None
    notice_at: Instant | None = Field(None, description="When the instruction was given")
    trading_ceased_at: Instant | None = Field(None, description="By default, as in the timetable")


def automatic(ctx: Context[OptionTerms], given: Exercise) -> Decimal | None:
    """How far in the money the option is, if that is enough for it to exercise itself."""
    if given.final_price is None:
        message = "Give final_price: with no instruction, it decides whether the option is exercised."
        raise Refusal.of_field("final_price", message, ctx.terms.exercise_rule)
    intrinsic = given.intrinsic(given.final_price)
    exercised = ctx.terms.exercises_itself(intrinsic)
    standing = f"{abs(intrinsic):f} {'in' if intrinsic > 0 else 'out of'}" if intrinsic else "at"
    short = f", less than the tick of {ctx.terms.tick}" if intrinsic > 0 and not exercised else ""
    ctx.show(
        f"At {given.final_price:f} the {given.strike:f} {given.option_type} is {standing} the money{short},"
        f" so it {'is exercised' if exercised else 'lapses'}",
        ctx.terms.exercise_rule,
    )
    return intrinsic if exercised else None


@calculator("exercise", OilCoalOption)
def exercise(ctx: Context[OilCoalOption], given: Exercise) -> Result:
    terms = ctx.terms
    periods = [str(ctx.period.plus_months(month)) for month in range(strip_months(ctx))]
    step = ctx.setting(STRIKE_STEP) or terms.strike_step
    if not is_multiple(given.strike, step):
        ctx.warn(f"Strikes are listed in steps of {step:f}: check the strike of {given.strike:f}", terms.strike_rule)
    if given.instruction:
        _check_instruction(ctx, given)
        outcome = "exercised" if given.instruction == "exercise" else "abandoned"
    else:
        outcome = "lapsed" if automatic(ctx, given) is None else "exercised"
    lots = given.future_lots if outcome == "exercised" else 0
    if lots:
        ctx.show(
            f"Opens {abs(lots)} lots {'long' if lots > 0 else 'short'} of {terms.underlying} at {given.strike:f}"
            f" in {'each of ' * (len(periods) > 1)}{', '.join(periods)}; no cash is paid",
            terms.future_rule,
        )
    return {
        "exercised": outcome == "exercised",
        "outcome": outcome,
        "future_lots": lots,
        "future_product": terms.underlying,
        "future_price": given.strike,
        **({"future_periods": periods} if len(periods) > 1 else {"future_period": periods[0]}),
    }


def _check_instruction(ctx: Context[OilCoalOption], given: Exercise) -> None:
    rule = ctx.terms.timetable["exercise_deadline"].rule
    if given.lots <= 0:
        raise _forbidden("Only the buyer of an option gives instructions, so lots must be above zero.", rule)
    if given.notice_at is None:
        ctx.warn(f"With no notice_at, the instruction to {given.instruction} is taken as given in time at expiry", rule)
        return
    notice = given.notice_at.astimezone(LONDON)
    dates = _expiry_dates(ctx, given.trading_ceased_at)
    expiry = dates.day("last_trading_day")
    if notice.date() < expiry:
        _check_early(ctx, given, notice, expiry)
        return
    deadline = dates.get("exercise_deadline")
    if not isinstance(deadline, datetime):
        if notice.date() == expiry:
            ctx.require(SETTLEMENT_TIME)
        raise _late(f"The option expired on {written(expiry)}.", rule)
    if notice > deadline:
        raise _late(f"Instructions closed at {written(deadline)}.", rule)
    ctx.show(f"The instruction to {given.instruction} came at {written(notice)}, in time", rule)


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
        raise _forbidden(f"The option cannot be abandoned before its expiry on {written(expiry)}.", terms.abandon_rule)
    if terms.early_exercise_until is None:
        raise _forbidden(f"The option can be exercised only at its expiry on {written(expiry)}.", rule)
    if why := ctx.calendar("trading").why_closed(notice.date()):
        raise _forbidden(f"Early exercise needs a Trading Day, and {notice.date()} is not one ({why}).", rule)
    deadline = at(notice.date(), terms.early_exercise_until)
    if notice > deadline:
        raise _late(
            f"Early exercise closed at {written(deadline)}. Give the instruction on the next Trading Day.", rule
        )
    ctx.show(f"Exercised early, at {written(notice)}; that day's limit is {deadline:%H:%M}", rule)


def _forbidden(message: str, rule: str) -> Refusal:
    return Refusal.of_field("instruction", message, rule, code="instruction_not_allowed")


def _late(message: str, rule: str) -> Refusal:
    return Refusal.of_field("notice_at", message, rule, code="too_late")
