"""The EDSP of a delivered future, from the last minute of trading."""

from decimal import Decimal

from pydantic import Field

from apps.rulebook.averaging import mean, weighted_mean
from apps.rulebook.context import Context, Result
from apps.rulebook.errors import Refusal
from apps.rulebook.rounding import Rounding
from apps.rulebook.terms import Terms
from apps.rulebook.values import Lots, Number, Shape


class Trade(Shape):
    price: Number
    lots: Lots


class LastMinute(Shape):
    trades: list[Trade] = Field([], max_length=20_000, description="The trades of the last minute")
    bids: list[Number] = Field([], max_length=20_000, description="Its bids; they count only if nothing traded")
    offers: list[Number] = Field([], max_length=20_000, description="Its offers; they count only if nothing traded")


def closing_price(ctx: Context[Terms], given: LastMinute, rounding: Rounding) -> Result:
    """The lot-weighted mean of the trades, else the middle of the best bid and offer. `basis` says which."""
    if given.trades:
        lots = sum(trade.lots for trade in given.trades)
        value = sum((trade.price * trade.lots for trade in given.trades), Decimal(0))
        ctx.show(f"Trades: {len(given.trades)}, for {lots} lots; price × lots adds up to {value:f}", rounding.rule)
        exact = weighted_mean((trade.price, trade.lots) for trade in given.trades)
        return {"price": ctx.round("The lot-weighted mean", exact, rounding), "basis": "trades"}
    if not (given.bids and given.offers):
        lacking = "no offer" if given.bids else "no bid" if given.offers else "no bid or offer"
        message = f"The last minute had no trade and {lacking}, so Exchange officials must fix the price."
        raise Refusal("officials_decide", message, rounding.rule)
    bid, offer = max(given.bids), min(given.offers)
    ctx.show(f"Nothing traded; the best bid is {bid:f} and the best offer {offer:f}", rounding.rule)
    return {"price": ctx.round("Their middle", mean((bid, offer)), rounding), "basis": "quotes"}
