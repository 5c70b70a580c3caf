"""What a share contract pays: the difference from the EDSP, or the price of the shares delivered."""

from decimal import Decimal

from pydantic import Field

from apps.rulebook.common import CENTS, CashSettlement, price_difference
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.equities.details import ShareDetails, lot_of
from apps.rulebook.families.equities.terms import ShareFuture, ShareLeg, ShareOption, ShareTerms
from apps.rulebook.rounding import money
from apps.rulebook.terms import Terms
from apps.rulebook.values import Count, Lots, NonNegative


class ShareCashSettlement(CashSettlement, ShareDetails):
    pass


@calculator("cash_settlement", ShareFuture)
def cash_settlement(ctx: Context[ShareFuture], given: ShareCashSettlement) -> Result:
    lot = lot_of(ctx, given)
    return price_difference(ctx, given, lot.value(Decimal(1), lot.shares), lot.currency)


class Delivery(ShareDetails):
    lots: Lots
    shares_delivered: Count | None = Field(None, ge=1, description="For a part delivery; by default all of them")


class FutureDelivery(Delivery):
    final_price: NonNegative = Field(description="The EDSP, not the traded price")


class LegDelivery(Delivery):
    final_price: NonNegative = Field(description="The price at which the shares were traded")


class OptionDelivery(Delivery):
    strike: NonNegative


@calculator("invoice", ShareFuture, when=lambda terms: terms.settlement == "physical")
def future_invoice(ctx: Context[ShareFuture], given: FutureDelivery) -> Result:
    return _invoice(ctx, given, "Shares at the EDSP", given.final_price)


@calculator("invoice", ShareLeg)
def leg_invoice(ctx: Context[ShareLeg], given: LegDelivery) -> Result:
    return _invoice(ctx, given, "Shares at the traded price", given.final_price)


@calculator("invoice", ShareOption, when=lambda terms: terms.settlement == "physical")
def option_invoice(ctx: Context[ShareOption], given: OptionDelivery) -> Result:
    return _invoice(ctx, given, "Shares at the exercise price", given.strike)


def _invoice(ctx: Context[ShareTerms], given: Delivery, name: str, price: Decimal) -> Result:
    lot, rule = lot_of(ctx, given), ctx.terms.settlement_rule
    due = given.lots * lot.shares
    shares = given.shares_delivered or due
    if shares > due:
        raise Refusal.of_field("shares_delivered", f"{given.lots} lots hold {due} shares, not {shares}.", rule)
    ctx.show(f"{given.lots} lots hold {due} shares, of which {shares} are delivered", rule)
    working = lot.words(price, shares)
    amount = payment(ctx, f"{name}: {working}", lot.value(price, shares), lot.currency)
    lines = [{"name": name, "working": working, "amount": amount, "rule": rule}]
    return {"amount": amount, "currency": lot.currency, "shares": shares, "lines": lines}


def payment(ctx: Context[Terms], working: str, exact: Decimal, currency: str) -> Decimal:
    amount = money(exact)
    ctx.show(f"{working} = {amount:f} {currency}", ctx.terms.settlement_rule)
    if amount != exact:
        ctx.rely_on(CENTS)
    return amount
