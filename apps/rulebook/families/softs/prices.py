"""The EDSP of each soft commodity future."""

from pydantic import Field

from apps.rulebook.averaging import mean
from apps.rulebook.closing_price import LastMinute, closing_price
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.softs.terms import CocoaTerms, RobustaTerms, SugarTerms, WheatTerms
from apps.rulebook.families.softs.timetables import tender_dates
from apps.rulebook.register import Reading
from apps.rulebook.values import Day, Number, Shape

UP_TO_THE_TICK = Reading(
    "wheat-edsp-step", "KKKK.6(a)", "The wheat EDSP is rounded up, but to no stated step. The step is the tick."
)


@calculator("final_price", CocoaTerms, SugarTerms)
def last_minute_price(ctx: Context[CocoaTerms | SugarTerms], given: LastMinute) -> Result:
    return closing_price(ctx, given, ctx.terms.price_rounding)


class DailyPrices(Shape):
    tender_day: Day
    settlement_prices: dict[Day, Number] = Field(max_length=2000, description="Daily settlement prices by date")


@calculator("final_price", RobustaTerms)
def robusta_price(ctx: Context[RobustaTerms], given: DailyPrices) -> Result:
    day = tender_dates(ctx, given.tender_day).day("price_day")
    if day not in given.settlement_prices:
        message = f"A tender on {given.tender_day} needs the daily settlement price of {day}."
        raise Refusal.of_field("settlement_prices", message, "GGGG.9(a)", "missing_price")
    ctx.show(f"The EDSP is the daily settlement price of {day}: {given.settlement_prices[day]:f}", "GGGG.9(a)")
    return {"price": given.settlement_prices[day], "price_day": day}


class LastQuotes(Shape):
    bid: Number | None = Field(None, description="The last bid on the business day before the tender")
    offer: Number | None = Field(None, description="The last offer on that day")


@calculator("final_price", WheatTerms)
def wheat_price(ctx: Context[WheatTerms], given: LastQuotes) -> Result:
    rounding = ctx.terms.price_rounding
    if given.bid is None or given.offer is None:
        message = "The EDSP needs both a bid and an offer. Without them, Exchange officials ask for quotes or fix it."
        raise Refusal.of_field("bid" if given.bid is None else "offer", message, rounding.rule, "officials_decide")
    if given.bid > given.offer:
        ctx.warn("The bid is above the offer: check both", rounding.rule)
    middle = mean((given.bid, given.offer))
    price = ctx.round(f"The middle of {given.bid:f} bid and {given.offer:f} offered", middle, rounding)
    if price != middle:
        ctx.rely_on(UP_TO_THE_TICK)
    return {"price": price}
