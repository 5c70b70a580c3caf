"""Exercise into futures at the strike, for the energy and emissions options. Each family adds its dates and strikes."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from pydantic import Field

from apps.rulebook.calendars import LONDON
from apps.rulebook.context import Context, Result
from apps.rulebook.daily_price import SETTLEMENT_TIME
from apps.rulebook.dates import Dates, written
from apps.rulebook.errors import Refusal
from apps.rulebook.options import OptionPosition, OptionTerms
from apps.rulebook.periods import Period
from apps.rulebook.values import Instant, Number, Positive


class FutureOptionTerms(OptionTerms):
    underlying: str
    strike_step: Positive
    least_notice_lots: int = Field(1, ge=1)
    strike_rule: str
    instruction_rule: str = ""  # by default, that of the exercise deadline
    future_rule: str

    @property
    def notice_rule(self) -> str:
        return self.instruction_rule or self.timetable["exercise_deadline"].rule


class Exercise(OptionPosition):
    final_price: Number | None = Field(None, description="The future's settlement price on the expiry day")
    instruction: Literal["exercise", "abandon"] | None = Field(None, description="The holder's instruction, if any")
    notice_at: Instant | None = Field(None, description="When the clearing house received the instruction")
    trading_ceased_at: Instant | None = Field(None, description="By default, as in the timetable")


def automatic(ctx: Context[Any], given: Exercise) -> Decimal | None:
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


def into_futures(
    ctx: Context[Any],
    given: Exercise,
    periods: list[Period],
    dates: Callable[[], Dates],
    early: Callable[[datetime, date], None],
) -> Result:
    """`dates` are asked for only to judge a notice. `early(notice, expiry)` judges one that comes before expiry day."""
    terms, months = ctx.terms, [str(period) for period in periods]
    if not given.lots:
        raise Refusal.of_field("lots", "There is no position to exercise: lots cannot be 0.")
    if given.instruction:
        _check_instruction(terms, given)
        _check_time(ctx, given, dates, early)
        outcome = "exercised" if given.instruction == "exercise" else "abandoned"
    else:
        outcome = "lapsed" if automatic(ctx, given) is None else "exercised"
    lots = given.future_lots if outcome == "exercised" else 0
    if lots:
        ctx.show(
            f"Opens {abs(lots)} lots {'long' if lots > 0 else 'short'} of {terms.underlying} at {given.strike:f}"
            f" in {'each of ' * (len(months) > 1)}{', '.join(months)}; no cash is paid",
            terms.future_rule,
        )
    return {
        "exercised": outcome == "exercised",
        "outcome": outcome,
        "future_lots": lots,
        "future_product": terms.underlying,
        "future_price": given.strike,
        **({"future_periods": months} if len(months) > 1 else {"future_period": months[0]}),
    }


def _check_instruction(terms: FutureOptionTerms, given: Exercise) -> None:
    if given.instruction not in terms.instructions:
        message = f"{terms.id} takes no instruction to {given.instruction}: the settlement price alone decides."
        raise forbidden(message, terms.notice_rule)
    if given.lots < 0:
        raise forbidden(
            "Only the buyer of an option gives instructions, and these lots are written.", terms.notice_rule
        )
    if given.instruction == "exercise" and given.lots < terms.least_notice_lots:
        message = f"An exercise notice needs {terms.least_notice_lots} lots or more, not {given.lots}."
        raise Refusal.of_field("lots", message, terms.notice_rule, code="too_few_lots")


def _check_time(
    ctx: Context[Any], given: Exercise, dates_of: Callable[[], Dates], early: Callable[[datetime, date], None]
) -> None:
    rule = ctx.terms.notice_rule
    if given.notice_at is None:
        ctx.warn(f"With no notice_at, the instruction to {given.instruction} is taken as given in time at expiry", rule)
        return
    notice, dates = given.notice_at.astimezone(LONDON), dates_of()
    expiry = dates.day("last_trading_day")
    if notice.date() < expiry:
        early(notice, expiry)
        return
    deadline = dates.get("exercise_deadline")
    if not isinstance(deadline, datetime):
        if notice.date() == expiry:
            ctx.require(SETTLEMENT_TIME)
        raise late(f"The option expired on {written(expiry)}.", rule)
    if notice > deadline:
        raise late(f"Instructions closed at {written(deadline)}.", rule)
    ctx.show(f"The instruction to {given.instruction} came at {written(notice)}, in time", rule)


def forbidden(message: str, rule: str) -> Refusal:
    return Refusal.of_field("instruction", message, rule, code="instruction_not_allowed")


def late(message: str, rule: str) -> Refusal:
    return Refusal.of_field("notice_at", message, rule, code="too_late")
