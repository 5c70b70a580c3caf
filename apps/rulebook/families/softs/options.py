"""Options on the soft commodity futures (Section MMMM)."""

from decimal import Decimal
from typing import ClassVar, Literal

from pydantic import Field

from apps.rulebook import common
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates
from apps.rulebook.editions import context_for
from apps.rulebook.errors import Refusal
from apps.rulebook.families.softs.notices import DELIVERY_MONTHS, amount
from apps.rulebook.families.softs.timetables import note_unknown_months, require_open
from apps.rulebook.options import OptionPosition, OptionTerms
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import is_multiple
from apps.rulebook.terms import Terms
from apps.rulebook.values import Day, Number, Shape, TimeOfDay, to_time


def _step(text: str) -> Decimal:
    if not (step := amount(text)):
        raise ValueError("must be above zero")
    return step


CLOSE_TIME = Setting(
    "softs_close_time",
    "MMMM.4(b)(v), (vi)",
    "The London time at which the sugar or wheat future closes, entered for its option.",
    to_time,
)
STRIKE_STEP = Setting("softs_strike_step", "MMMM.3(a)", "The interval between an option's exercise prices.", _step)
COCOA_EXPIRY = Reading(
    "cocoa-option-expiry",
    "MMMM.4(b)(iii)",
    "The rule defines a cocoa option's Last Trading Day by itself. It is the last business day of the month before.",
)


class SoftOption(OptionTerms):
    """`expiry_price` says which of the future's prices decides what is in the money (MMMM.4(e))."""

    model_name: ClassVar[str] = "softs.option"

    underlying: str
    expiry_price: Literal["settlement", "reference"]


class OptionDay(Shape):
    close_time: TimeOfDay | None = Field(None, description="When the future closes; only for sugar and wheat")
    exercise_day: Day | None = Field(None, description="Gives the deadline for an exercise on that day")


def _future(ctx: Context[SoftOption]) -> Context[Terms]:
    """Refuses a month in which the option has no future to deliver."""
    future = context_for(ctx.terms.underlying, ctx.period, ctx.reference)
    future.working = ctx.working
    return future


@calculator("timetable", SoftOption)
def timetable(ctx: Context[SoftOption], given: OptionDay) -> Result:
    note_unknown_months(_future(ctx))
    if given.close_time and not any(rule.at_setting for rule in ctx.terms.timetable.values()):
        ctx.warn("The rule fixes when this option stops trading, so close_time is left out", "MMMM.4(b)")
    inputs = {CLOSE_TIME.key: given.close_time, "exercise_day": given.exercise_day}
    dates = Dates(ctx, inputs)
    if given.exercise_day:
        require_open(ctx, "exercise_day", given.exercise_day, "MMMM.4(a)")
        last = dates.day("last_trading_day")
        if given.exercise_day > last:
            raise Refusal.of_field("exercise_day", f"The option expires on {last}.", "MMMM.4(a)", "outside_window")
        if given.exercise_day == last:
            inputs["exercise_day"] = None  # the expiry deadline replaces the daily one
    return dates.all()


@calculator("listed_months", SoftOption)
def listed_months(ctx: Context[SoftOption], given: common.ListedOn) -> Result:
    future = ctx.reference.catalogue.latest(ctx.terms.underlying)
    if len(future.months) == 12 and not ctx.terms.listing:
        ctx.reference.require(DELIVERY_MONTHS, future.id, ctx.period.first_day)
    return common.listed_months(ctx, given)


class Expiry(OptionPosition):
    final_price: Number = Field(description="The future's settlement or reference price at expiry")
    instruction: Literal["exercise", "abandon"] | None = Field(None, description="The holder's, if there is one")


@calculator("exercise", SoftOption)
def exercise(ctx: Context[SoftOption], given: Expiry) -> Result:
    _future(ctx)
    step = ctx.setting(STRIKE_STEP) or ctx.terms.strike_step
    if step and not is_multiple(given.strike, step):
        raise Refusal.of_field("strike", f"Exercise prices are multiples of {step:f}.", STRIKE_STEP.rule)
    intrinsic = given.intrinsic(given.final_price)
    state = "at the money" if not intrinsic else f"{abs(intrinsic):f} {'in' if intrinsic > 0 else 'out of'} the money"
    price = f"{ctx.terms.expiry_price} price of {given.final_price:f}"
    ctx.show(f"At the future's {price}, the {given.strike:f} {given.option_type} is {state}", "MMMM.4(e)")
    if given.instruction:
        exercised = given.instruction == "exercise"
        ctx.show(f"The holder chose to {given.instruction}", "MMMM.4(a)" if exercised else "MMMM.4(d)")
    else:
        exercised = ctx.terms.exercises_itself(intrinsic)
        ctx.show(f"With no instruction it {'is exercised automatically' if exercised else 'lapses'}", "MMMM.4(e)")
    if not exercised:
        return {"exercised": False, "future_lots": 0}
    ctx.show(f"It opens {given.future_lots:+} lots of {ctx.terms.underlying} at {given.strike:f}", "MMMM.1(b)")
    return {"exercised": True, "future_lots": given.future_lots, "future_price": given.strike}
