"""Whether a flexible contract may be made: not where a standard one has the same terms."""

from dataclasses import replace
from typing import Any

from pydantic import Field

from apps.rulebook.context import Context, Result, calculator, calculators
from apps.rulebook.dates import Dates
from apps.rulebook.editions import context_for
from apps.rulebook.errors import Refusal
from apps.rulebook.families.equities.terms import EquityOption, ShareFuture, Style
from apps.rulebook.periods import Period
from apps.rulebook.values import NonNegative, Shape, parse


class FlexibleFuture(Shape):
    standard_product: str | None = Field(
        None, max_length=80, description="The standard contract on the same underlying"
    )


class FlexibleOption(FlexibleFuture):
    strike: NonNegative
    style: Style | None = None
    standard_strikes: list[NonNegative] | None = Field(
        None, max_length=5000, description="The exercise prices that the standard contract lists for that month"
    )


@calculator("flexible_check", ShareFuture, when=lambda terms: terms.period == "day")
def check_future(ctx: Context[ShareFuture], given: FlexibleFuture) -> Result:
    if standard := _same_expiry(ctx, given):
        raise _duplicate(ctx, standard, "period")
    return {"allowed": True}


@calculator("flexible_check", EquityOption, when=lambda terms: terms.period == "day")
def check_option(ctx: Context[EquityOption], given: FlexibleOption) -> Result:
    standard, rule = _same_expiry(ctx, given), ctx.terms.duplicate_rule
    if standard is None:
        return {"allowed": True}
    if (given.style or ctx.terms.style) != getattr(standard.terms, "style", None):
        ctx.show(f"{standard.terms.id} is exercised in another style", rule)
    elif given.standard_strikes is None:
        message = f"{standard.terms.id} expires on the same day: give the standard_strikes that it lists."
        raise Refusal.of_field("standard_strikes", message, rule, code="missing_setting")
    elif given.strike in given.standard_strikes:
        raise _duplicate(ctx, standard, "strike")
    else:
        ctx.show(f"{standard.terms.id} lists no exercise price of {given.strike:f}", rule)
    return {"allowed": True}


def _same_expiry(ctx: Context[Any], given: FlexibleFuture) -> Context[Any] | None:
    """The standard contract, if it stops trading on the same day and settles in the same way."""
    product, rule = given.standard_product or ctx.terms.standard_product, ctx.terms.duplicate_rule
    if not product:
        ctx.show(f"No standard contract matches {ctx.terms.id}", rule)
        return None
    day = Dates(ctx).day("last_trading_day")
    try:
        standard = context_for(product, Period.month_of(day), ctx.reference)
    except Refusal as refusal:
        if refusal.code != "not_listed":
            raise
        ctx.show(refusal.message, rule)
        return None
    calc = calculators(standard.terms)["timetable"]
    theirs = calc.run(replace(standard, working=[]), parse(calc.shape, {}))["last_trading_day"]
    ctx.show(f"{product} stops trading on {theirs}, with {standard.terms.settlement} settlement", rule)
    return standard if (theirs, standard.terms.settlement) == (day, ctx.terms.settlement) else None


def _duplicate(ctx: Context[Any], standard: Context[Any], field: str) -> Refusal:
    message = f"This contract can be made as {standard.terms.id} {standard.period}, so it must be."
    return Refusal.of_field(field, message, ctx.terms.duplicate_rule, code="duplicates_standard")
