"""The daily price and position limit of the mini MSCI futures (NYSE Liffe US Notice 27/2013)."""

from collections import Counter
from zoneinfo import ZoneInfo

from pydantic import Field

from apps.rulebook.calendars import at
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.daily_price import Trade, trade_weighted_price
from apps.rulebook.dates import written
from apps.rulebook.errors import Refusal, suggestion
from apps.rulebook.families.equities.expiry import expiry_dates
from apps.rulebook.families.equities.terms import MiniFuture
from apps.rulebook.periods import Period
from apps.rulebook.register import Reading
from apps.rulebook.rounding import Rounding
from apps.rulebook.values import Day, Shape, SignedLots

NEW_YORK = ZoneInfo("America/New_York")
WINDOW = Reading(
    "mini-msci-daily-price",
    "Notice 4.2",
    "The closing minute includes both of its ends, and the mean is rounded to the nearest tick, a tie going up.",
)
EACH_MONTH = Reading(
    "mini-msci-limit-months",
    "4503(e)",
    "The Notice's table limits only all months together, but the rule also limits each month. Both are tested.",
)


class ClosingTrades(Shape):
    date: Day
    trades: list[Trade] = Field(max_length=100_000)


@calculator("daily_price", MiniFuture)
def daily_price(ctx: Context[MiniFuture], given: ClosingTrades) -> Result:
    expiry = expiry_dates(ctx).day("last_trading_day")
    if not (ctx.reference.catalogue.versions(ctx.terms.id)[0].effective_from or given.date) <= given.date <= expiry:
        ctx.warn(f"{ctx.terms.id} {ctx.period} is not open for trading on {given.date}: check the date", "Notice 3")
    first, last = (at(given.date, clock_time, NEW_YORK) for clock_time in ctx.terms.daily_window)
    ctx.show(f"The closing range runs from {first:%H:%M} to {written(last)}", WINDOW.rule)
    ctx.rely_on(WINDOW)
    rounding = Rounding(step=ctx.terms.tick, rule="Notice 4.2, 4.3")
    return trade_weighted_price(ctx, given.trades, rounding, (first, last), WINDOW.rule)


class Position(Shape):
    product: str = Field(max_length=80)
    period: str = Field(pattern=r"^[0-9]{4}-(0[1-9]|1[0-2])(-[0-9]{2})?$", description="YYYY-MM")
    lots: SignedLots = Field(description="Long is positive, short is negative")


class Positions(Shape):
    positions: list[Position] = Field(max_length=100_000, description="All that one person owns or controls")


@calculator("position_limit", MiniFuture)
def position_limit(ctx: Context[MiniFuture], given: Positions) -> Result:
    limit, catalogue = ctx.terms.position_limit, ctx.reference.catalogue
    pair = dict.fromkeys((*limit.products, ctx.terms.id))
    # A misspelt id would otherwise drop out of the count, and hide a breach.
    for other in sorted({position.product for position in given.positions} - set(pair)):
        if other not in catalogue:
            message = f"There is no product {other!r}.{suggestion(other, catalogue.ids())}"
            raise Refusal.of_field("positions", message, code="unknown_product")
        ctx.show(f"{other} does not count toward this limit", "Notice 6.2")
    months: Counter[str] = Counter()
    for number, position in enumerate(given.positions):
        if position.product in pair:
            if position.period != str(Period.month_of(Period.parse(position.period).first_day)):
                raise Refusal.of_field(f"positions.{number}.period", f"A period of {position.product} is YYYY-MM.")
            months[position.period] += position.lots
    ctx.show(f"{' and '.join(pair)} are netted together, against {limit.lots} lots long or short", "Notice 6.2")
    net = months.total()
    for name, lots in (*sorted(months.items()), ("All months", net)):
        ctx.show(f"{name}: {lots} lots net, {'over' if abs(lots) > limit.lots else 'within'} the limit", limit.rule)
    breached = sorted(period for period, lots in months.items() if abs(lots) > limit.lots)
    if breached:
        ctx.rely_on(EACH_MONTH)
    breach = bool(breached) or abs(net) > limit.lots
    return {"net_lots": net, "limit": limit.lots, "breach": breach, "breached_periods": breached}
