"""Three-month futures, which settle on one fixing (NNNN.5, GGGGG.5, AAAA.4)."""

from typing import ClassVar

from pydantic import Field

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates
from apps.rulebook.editions import context_for
from apps.rulebook.families.rates.terms import Rate, RateTerms, price_from_rate
from apps.rulebook.values import Day, Positive, Shape


class DepositTerms(RateTerms):
    model_name: ClassVar[str] = "rates.deposit"

    tick: Positive
    back_month_tick: Positive | None = None


class Fixing(Shape):
    rate: Rate = Field(description="The fixing on the last trading day, in percent")


@calculator("final_price", DepositTerms)
def final_price(ctx: Context[DepositTerms], given: Fixing) -> Result:
    return price_from_rate(ctx, ctx.terms.index, given.rate)


class TradedOn(Shape):
    on: Day = Field(description="The day of the trade")


@calculator("tick_size", DepositTerms, when=lambda terms: terms.back_month_tick is not None)
def tick_size(ctx: Context[DepositTerms], given: TradedOn) -> Result:
    front = False
    if ctx.period.month % 3 == 0:
        before = context_for(ctx.terms.id, ctx.period.plus_months(-3), ctx.reference)
        front = given.on >= ctx.calendar().add(Dates(before).day("last_trading_day"), 1)
    tick = ctx.terms.tick if front else ctx.terms.back_month_tick
    standing = "is" if front else "is not"
    rule = f"{ctx.terms.section} Table"
    ctx.show(f"On {given.on}, {ctx.period} {standing} the first quarterly month: the tick is {tick}", rule)
    return {"tick": tick}
