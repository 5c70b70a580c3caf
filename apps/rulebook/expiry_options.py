"""Options that can be exercised only at expiry, into a future at the strike: those on UK gas and on emissions."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from pydantic import Field

from apps.rulebook.calendars import LONDON, london_date
from apps.rulebook.common import NoInput
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.daily_price import SETTLEMENT_TIME
from apps.rulebook.dates import Dates, written
from apps.rulebook.errors import Refusal
from apps.rulebook.options import OptionPosition, OptionTerms
from apps.rulebook.periods import Period
from apps.rulebook.register import Setting
from apps.rulebook.rounding import is_multiple
from apps.rulebook.values import Instant, Number, Positive, to_positive

STRIKE_STEP = Setting(
    "gas_emissions_strike_step",
    "III.3(a), EE.3(a)",
    "The multiple in which a gas or emissions option's strikes are listed, in place of 1p or €0.50.",
    to_positive,
)


class ExpiryOptionTerms(OptionTerms):
    """`future_month` is the month of the same year that exercise opens; left out, it is the option's own month."""

    underlying: str
    strike_step: Positive
    future_month: int | None = Field(None, ge=1, le=12)
    first_strikes: int = Field(ge=1, le=1001)
    least_notice_lots: int = Field(1, ge=1)
    strike_rule: str
    instruction_rule: str
    future_rule: str

    def future_period(self, period: Period) -> Period:
        return Period(date(period.year, self.future_month or period.month, 1))


def strike_step(ctx: Context[ExpiryOptionTerms]) -> Decimal:
    return ctx.setting(STRIKE_STEP) or ctx.terms.strike_step


def _dates(ctx: Context[ExpiryOptionTerms], fixed: dict[str, date] | None = None) -> Dates:
    # Trading ends with the future's settlement period, so the future's setting comes before the option's own.
    ends = ctx.reference.setting(SETTLEMENT_TIME, ctx.terms.underlying, ctx.period.first_day)
    return Dates(ctx, {SETTLEMENT_TIME.key: ends}, fixed)


@calculator("timetable", ExpiryOptionTerms)
def timetable(ctx: Context[ExpiryOptionTerms], given: NoInput) -> Result:
    dates = _dates(ctx).all()
    future = ctx.terms.future_period(ctx.period)
    ctx.show(f"Exercise opens {ctx.terms.underlying} {future}", ctx.terms.future_rule)
    return {**dates, "future_product": ctx.terms.underlying, "future_period": str(future)}


class Expiry(OptionPosition):
    final_price: Number = Field(description="The underlying future's settlement price on the expiry day")
    instruction: Literal["exercise", "abandon"] | None = Field(None, description="The holder's instruction, if any")
    notice_at: Instant | None = Field(None, description="When the clearing house received the instruction")
    trading_ceased_at: Instant | None = Field(None, description="By default, the end of the settlement period")


@calculator("exercise", ExpiryOptionTerms)
def exercise(ctx: Context[ExpiryOptionTerms], given: Expiry) -> Result:
    terms, step = ctx.terms, strike_step(ctx)
    if not given.lots:
        raise Refusal.of_field("lots", "There is no position to exercise: lots cannot be 0.")
    if not is_multiple(given.strike, step):
        message = f"Strikes are listed in multiples of {step:f}, so {given.strike:f} is not one."
        raise Refusal.of_field("strike", message, terms.strike_rule)
    intrinsic = given.intrinsic(given.final_price)
    standing = f"{abs(intrinsic):f} {'in' if intrinsic > 0 else 'out of'} the money" if intrinsic else "at the money"
    ctx.show(f"At {given.final_price:f}, the {given.strike:f} {given.option_type} is {standing}", terms.exercise_rule)
    if given.instruction:
        _check_instruction(ctx, given)
        exercised = given.instruction == "exercise"
        ctx.show(f"The holder's instruction to {given.instruction} decides", terms.instruction_rule)
    else:
        exercised = terms.exercises_itself(intrinsic)
        ctx.show(f"With no instruction it {'is exercised' if exercised else 'lapses'}", terms.exercise_rule)
    if not exercised:
        return {"exercised": False, "future_lots": 0}
    future = terms.future_period(ctx.period)
    side = "long" if given.future_lots > 0 else "short"
    ctx.show(
        f"It opens {abs(given.future_lots)} lots {side} of {terms.underlying} {future} at {given.strike:f}",
        terms.future_rule,
    )
    return {
        "exercised": True,
        "future_lots": given.future_lots,
        "future_product": terms.underlying,
        "future_period": str(future),
        "future_price": given.strike,
    }


def _check_instruction(ctx: Context[ExpiryOptionTerms], given: Expiry) -> None:
    terms, rule = ctx.terms, ctx.terms.instruction_rule
    if given.instruction not in terms.instructions:
        message = f"{terms.id} takes no instruction to {given.instruction}: the settlement price alone decides."
        raise Refusal.of_field("instruction", message, rule, code="instruction_not_allowed")
    if given.lots < 0:
        message = "Only the holder can give an instruction, and these lots are written."
        raise Refusal.of_field("instruction", message, rule, code="instruction_not_allowed")
    if given.instruction == "exercise" and given.lots < terms.least_notice_lots:
        message = f"An exercise notice needs {terms.least_notice_lots} lots or more, not {given.lots}."
        raise Refusal.of_field("lots", message, rule, code="too_few_lots")
    if given.notice_at:
        _check_time(ctx, given.notice_at, given.trading_ceased_at)
    else:
        ctx.warn("No time is given for the instruction, so it is taken to be in time", rule)


def _check_time(ctx: Context[ExpiryOptionTerms], notice_at: datetime, ceased_at: datetime | None) -> None:
    rule = ctx.terms.instruction_rule
    dates = _dates(ctx, {"trading_ceases": ceased_at.astimezone(LONDON)} if ceased_at else None)
    expiry = dates.day("last_trading_day")
    if ceased_at and london_date(ceased_at) != expiry:
        message = f"Trading ceases on {written(expiry)}, not on {written(london_date(ceased_at))}."
        raise Refusal.of_field("trading_ceased_at", message, rule)
    if london_date(notice_at) != expiry:
        code = "too_early" if london_date(notice_at) < expiry else "too_late"
        raise Refusal.of_field("notice_at", f"An instruction can be given only on {written(expiry)}.", rule, code=code)
    dates.instant("trading_ceases")  # names the setting, if that is what is missing
    deadline = dates.instant("exercise_deadline")
    if notice_at > deadline:
        raise Refusal.of_field("notice_at", f"Instructions closed at {written(deadline)}.", rule, code="too_late")
