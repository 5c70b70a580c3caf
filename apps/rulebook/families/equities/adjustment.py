"""Applies a corporate action to a contract's lot and prices (Corporate Actions Policy, sections 4 and 5)."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.equities.details import ShareDetails, required
from apps.rulebook.families.equities.events import Event, effect_of
from apps.rulebook.families.equities.terms import ShareFuture, ShareOption, ShareTerms
from apps.rulebook.periods import Period
from apps.rulebook.register import Reading
from apps.rulebook.rounding import Rounding, shown
from apps.rulebook.values import NonNegative, Positive

RATIO = Rounding(step=Decimal("0.00001"), rule="Policy 5.1")
WHOLE_SHARE = Rounding(step=Decimal(1), rule="Policy 4.3")
UNADJUSTED = Reading(
    "equalisation-series-price",
    "Policy A.2.2",
    "The series price in an equalisation payment is defined twice. The previous day's unadjusted price is used,"
    " because only that preserves a position's value.",
)


class Adjustment(Event, ShareDetails):
    open_periods: list[Annotated[str, Field(max_length=10)]] | None = Field(
        None, max_length=5000, description="The periods with open interest, to test whether this one's lot changes"
    )


class FutureAdjustment(Adjustment):
    settlement_price: NonNegative | None = Field(None, description="The last daily settlement price before the event")
    tick: Positive | None = None


class OptionAdjustment(Adjustment):
    strikes: list[Positive] | None = Field(None, max_length=5000)
    strike_step: Positive | None = Field(None, description="The gap between eligible exercise prices")
    series_prices: list[NonNegative] | None = Field(
        None, max_length=5000, description="Each series' settlement price on the day before, unadjusted"
    )


@calculator("adjustment", ShareFuture)
def adjust_future(ctx: Context[ShareFuture], given: FutureAdjustment) -> Result:
    result = _ratio_and_lot(ctx, given)
    if given.settlement_price is not None and "ratio" in result:
        result["reference_price"] = _scaled(ctx, given, result, "Reference price", given.settlement_price, "tick")
    return result


@calculator("adjustment", ShareOption)
def adjust_option(ctx: Context[ShareOption], given: OptionAdjustment) -> Result:
    result = _ratio_and_lot(ctx, given)
    if "ratio" not in result:
        return result
    if given.strikes is not None:
        result["strikes"] = [_scaled(ctx, given, result, "Strike", each, "strike_step") for each in given.strikes]
    if given.series_prices is not None:
        paid = result["method"] == "ratio" and _lot_changes(ctx, given)
        result["equalisation"] = [
            _equalisation(ctx, result, price) if paid else Decimal(0) for price in given.series_prices
        ]
    return result


def _ratio_and_lot(ctx: Context[ShareTerms], given: Adjustment) -> Result:
    effect = effect_of(given, ctx.terms.dividend_adjusted)
    if effect.method == "fair_value":
        ctx.show(f"{effect.working}, so open contracts close at a fair value, which staff enter", effect.rule)
        return {"method": effect.method}
    lot = int(required(ctx, given, "lot_size")[0])
    result: Result = {"method": effect.method, "ratio": RATIO(effect.ratio), "lot_size": lot, "old_lot_size": lot}
    if effect.method != "ratio":
        ctx.show(effect.working, effect.rule)
        return result
    ctx.show(f"Ratio = {effect.working}", effect.rule)
    ratio = ctx.round("Ratio", effect.ratio, RATIO)
    if not ratio:
        raise Refusal("out_of_range", "The ratio rounds to zero, so the Exchange must decide.", "Policy 3.2")
    if effect.keeps_lot:
        ctx.show(f"A cash dividend leaves this future's lot at {lot}", effect.rule)
    elif _lot_changes(ctx, given):
        result["lot_size"] = int(ctx.round(f"Lot {lot} ÷ {ratio:f}", lot / Fraction(ratio), WHOLE_SHARE))
    else:
        ctx.show(f"Open interest does not reach {ctx.period}, so its lot stays at {lot}", "Policy 4.2")
    if not result["lot_size"]:
        raise Refusal("out_of_range", "The lot rounds to no shares, so the Exchange must decide.", "Policy 3.2")
    return result


def _lot_changes(ctx: Context[ShareTerms], given: Adjustment) -> bool:
    if given.open_periods is None:
        return True
    try:
        periods = [Period.parse(text) for text in given.open_periods]
    except Refusal as refusal:
        raise Refusal.of_field("open_periods", refusal.message) from None
    if any(period.daily != ctx.period.daily for period in periods):
        raise Refusal.of_field("open_periods", f"Write each period in the same form as {ctx.period}.")
    return ctx.period in periods if ctx.period.daily else any(period >= ctx.period for period in periods)


def _scaled(
    ctx: Context[ShareTerms], given: Adjustment, result: Result, name: str, price: Decimal, step_key: str
) -> Decimal:
    if result["method"] != "ratio":
        return price
    rounding = Rounding(step=required(ctx, given, step_key)[0], rule="Policy 4.3")
    return ctx.round(f"{name} {price:f} × {result['ratio']:f}", price * result["ratio"], rounding)


def _equalisation(ctx: Context[ShareOption], result: Result, price: Decimal) -> Decimal:
    old, new, ratio = result["old_lot_size"], result["lot_size"], result["ratio"]
    amount: Decimal = price * (new * ratio - old)
    payee = f", paid to {'sellers' if amount > 0 else 'buyers'}" if amount else ""
    ctx.show(f"Equalisation: {price:f} × ({new} × {ratio:f} − {old}) = {shown(amount)} a lot{payee}", "Policy A.2.2")
    ctx.rely_on(UNADJUSTED)
    return amount
