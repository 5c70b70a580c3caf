"""A bond future's EDSP, the price difference paid on it, and interest on a late delivery."""

from fractions import Fraction

from pydantic import Field

from apps.rulebook.closing_price import LastMinute, closing_price
from apps.rulebook.common import CashSettlement, price_difference
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates
from apps.rulebook.errors import Refusal
from apps.rulebook.families.bonds.terms import DELIVERY_DAY, BondTerms, GiltTerms
from apps.rulebook.register import Reading
from apps.rulebook.rounding import CENT, Rounding
from apps.rulebook.values import Day, Lots, Number, Positive, Shape

NEAREST_PENNY = Reading(
    "gilt-edsp-rounding",
    "RRRR.9(a)",
    "A gilt EDSP goes to the nearest penny, a tie going down. The Table's rounding to the lower penny gives way.",
)
ANY_NOTICE_DAY = Reading(
    "gilt-edsp-quotes",
    "RRRR.9(a)(ii)",
    "The middle of the best bid and offer, stated for the Last Trading Day, serves on any Notice Day with no trade.",
)
BY_THE_LOT = Reading(
    "bond-late-interest-rounding",
    "RRRR.12(f)",
    "Interest on a late bond delivery is rounded to the cent for one lot, a half going away from zero.",
)


@calculator("final_price", BondTerms)
def final_price(ctx: Context[BondTerms], given: LastMinute) -> Result:
    result = closing_price(ctx, given, ctx.terms.price_rounding)
    if isinstance(ctx.terms, GiltTerms):
        ctx.rely_on(NEAREST_PENNY)
        if not given.trades:
            ctx.rely_on(ANY_NOTICE_DAY)
    return result


@calculator("cash_settlement", BondTerms)
def cash_settlement(ctx: Context[BondTerms], given: CashSettlement) -> Result:
    terms = ctx.terms
    per_lot = (given.final_price - given.contract_price) * terms.point_value
    cut = Rounding(step=CENT, mode="down", rule=terms.settlement_rule)
    if cut(per_lot) == per_lot:
        return price_difference(ctx, given, terms.point_value, terms.currency)
    what = f"One lot's difference between {given.final_price:f} and {given.contract_price:f}"
    amount = ctx.round(what, abs(per_lot), cut).copy_sign(per_lot) * given.lots
    ctx.show(f"For {given.lots} lots: {amount:f} {terms.currency}", terms.settlement_rule)
    return {"amount": amount, "currency": terms.currency, "point_value": terms.point_value}


class Delay(Shape):
    lots: Lots
    amount_per_lot: Positive = Field(description="The invoicing amount of one lot")
    delivered_day: Day
    base_rate: Number = Field(description="The Clearing House's base rate in percent, averaged over the delay")
    due_day: Day | None = Field(None, description="A gilt's Settlement Day; otherwise by default the Delivery Day")


@calculator("late_interest", BondTerms)
def late_interest(ctx: Context[BondTerms], given: Delay) -> Result:
    terms, rule = ctx.terms, ctx.terms.late_interest_rule
    if given.due_day is None and isinstance(terms, GiltTerms):
        raise Refusal.of_field("due_day", "Give the Settlement Day on which the gilts were due.", rule)
    due = given.due_day or Dates(ctx).day("first_delivery_day")
    days = (given.delivered_day - due).days
    if days < 0:
        raise Refusal.of_field("delivered_day", f"The bonds were not due until {due}, so they were not late.", rule)
    if DELIVERY_DAY.rule.startswith(terms.section):
        ctx.rely_on(DELIVERY_DAY)
    ctx.rely_on(BY_THE_LOT)
    exact = Fraction(given.amount_per_lot * given.base_rate) * days / (100 * terms.late_interest_days)
    what = f"{given.amount_per_lot:f} × {given.base_rate:f}% × {days}/{terms.late_interest_days}"
    per_lot = ctx.round(what, exact, Rounding(step=CENT, mode="half-away", rule=rule))
    amount = per_lot * given.lots
    ctx.show(f"{per_lot:f} × {given.lots} lots = {amount:f} {terms.currency}, from the buyer to the seller", rule)
    return {"days": days, "amount_per_lot": per_lot, "amount": amount, "currency": terms.currency}
