"""Final prices that rest on one outside figure. None is rounded to the trading tick."""

from pydantic import Field

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.families.oil_coal.terms import OilCoalFuture
from apps.rulebook.register import Reading
from apps.rulebook.rounding import CENT, Rounding
from apps.rulebook.values import Number, Positive, Shape

TO_THE_CENT = Reading("wti-cad-rounding", "Q1.6", "The Canadian dollar price is rounded to the cent, a tie going up.")


class Published(Shape):
    published_price: Number = Field(description="The index or settlement price, as its publisher gives it")


class Converted(Published):
    fx_rate: Positive = Field(description="Canadian dollars to the US dollar, at noon on the last trading day")


class BidAndOffer(Shape):
    bid: Number
    offer: Number


@calculator("final_price", OilCoalFuture, when=lambda terms: terms.price_method == "published")
def published(ctx: Context[OilCoalFuture], given: Published) -> Result:
    ctx.show(f"{ctx.terms.price_source}: {given.published_price:f}, taken as published", ctx.terms.price_rule)
    return {"price": given.published_price}


@calculator("final_price", OilCoalFuture, when=lambda terms: terms.price_method == "converted")
def converted(ctx: Context[OilCoalFuture], given: Converted) -> Result:
    exact = given.published_price * given.fx_rate
    what = f"{ctx.terms.price_source} {given.published_price:f} × noon rate {given.fx_rate:f}"
    price = ctx.round(what, exact, Rounding(step=CENT, rule=ctx.terms.price_rule))
    if price != exact:
        ctx.rely_on(TO_THE_CENT)
    return {"price": price}


@calculator("final_price", OilCoalFuture, when=lambda terms: terms.price_method == "mid")
def mid(ctx: Context[OilCoalFuture], given: BidAndOffer) -> Result:
    price = (given.bid + given.offer) / 2
    if given.bid > given.offer:
        ctx.warn("The bid is above the offer: check both figures", ctx.terms.price_rule)
    ctx.show(
        f"{ctx.terms.price_source}: ({given.bid:f} + {given.offer:f}) ÷ 2 = {price:f}, not rounded",
        ctx.terms.price_rule,
    )
    return {"price": price}
