"""A future's daily settlement price, from the trades of its settlement period (Trading Procedure 2.4)."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Literal

from pydantic import Field

from apps.rulebook.averaging import weighted_mean
from apps.rulebook.calendars import at, london_date
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import written
from apps.rulebook.errors import Refusal
from apps.rulebook.register import Reading, Setting, whole_number, yes_or_no
from apps.rulebook.rounding import Rounding
from apps.rulebook.terms import Terms
from apps.rulebook.values import Day, Instant, Lots, Number, Shape, to_time

TradeKind = Literal[
    "outright",
    "spread",
    "crack",
    "volatility",
    "block",
    "efp",
    "efs",
    "efm",
    "eoo",
    "efrp",
    "basis",
    "asset-allocation",
    "settlement",
    "marker",
]


SETTLEMENT_TIME = Setting(
    "settlement_time", "TP 2.4.4", "The London time at which the designated settlement period ends.", to_time
)
SETTLEMENT_MINUTES = Setting(
    "settlement_period_minutes",
    "TP 2.4.4",
    "How many minutes the designated settlement period lasts.",
    whole_number(1, 100_000),
)
ANCHOR_VOLUME = Setting(
    "settlement_volume_threshold",
    "TP 2.4.6(a)",
    "The fewest lots that make a month the anchor expiry.",
    whole_number(1, 100_000),
)
CLOSING_METHOD = Setting(
    "official_closing_price_method",
    "TP 2.4.5A",
    "Whether a stock or index future is designated to settle on a fair value, and not on its trades.",
    yes_or_no,
    "no",
)
BY_LOTS = Reading(
    "daily-price-by-lots",
    "TP 2.4.19",
    "Prices are weighted by lots, as in the rule's example, and a tie goes toward plus infinity, also below zero.",
)


class Trade(Shape):
    price: Number
    lots: Lots
    kind: TradeKind = Field("outright", description="Only outright trades on the order book count")
    time: Instant | None = Field(None, description="A trade with no time is taken to lie in the settlement period")


class DayTrades(Shape):
    trades: list[Trade] = Field(max_length=100_000)
    date: Day | None = Field(None, description="The Trading Day; by default the day of the trades")


def trade_weighted_price(
    ctx: Context[Terms],
    trades: Sequence[Trade],
    rounding: Rounding,
    window: tuple[datetime, datetime] | None = None,
    exclusion_rule: str = "TP 2.4.3",
) -> Result:
    """The lot-weighted mean of the outright trades. `window` includes both of its ends."""
    lots_at: Counter[Decimal] = Counter()
    left_out: Counter[str] = Counter()
    for trade in trades:
        if trade.kind != "outright":
            left_out[f"as {trade.kind} trades"] += trade.lots
        elif window and trade.time and not window[0] <= trade.time <= window[1]:
            left_out["outside the settlement period"] += trade.lots
        else:
            lots_at[trade.price] += trade.lots
    for why, lots in left_out.items():
        ctx.show(f"Left out: {lots} lots done {why}", exclusion_rule)
    if not lots_at:
        message = "No outright trade on the order book lies in the settlement period, so the Exchange sets the price."
        raise Refusal.of_field("trades", message, rounding.rule, code="no_observations")
    counted = ", ".join(f"{lots} at {price:f}" for price, lots in sorted(lots_at.items()))
    ctx.show(f"{lots_at.total()} lots count: {counted}", rounding.rule)
    return {"price": ctx.round("Mean by lots", weighted_mean(lots_at.items()), rounding), "lots": lots_at.total()}


@calculator("daily_price", Terms, when=lambda terms: terms.kind == "future" and terms.tick is not None)
def daily_price(ctx: Context[Terms], given: DayTrades) -> Result:
    day = _trading_day(given)
    if ctx.reference.setting(CLOSING_METHOD, ctx.terms.id, day or ctx.period.first_day):
        message = f"{ctx.terms.id} settles on a fair value from the official closing price, which staff enter."
        raise Refusal("not_from_trades", message, CLOSING_METHOD.rule)
    window = _settlement_period(ctx, day) if day and any(trade.time for trade in given.trades) else None
    result = trade_weighted_price(ctx, given.trades, Rounding(step=ctx.terms.tick, rule="TP 2.4.19"), window)
    ctx.rely_on(BY_LOTS)
    threshold = ctx.reference.setting(ANCHOR_VOLUME, ctx.terms.id, day or ctx.period.first_day)
    if threshold and result["lots"] < threshold:
        ctx.warn(f"Fewer than {threshold} lots traded, so the Exchange may set another price", "TP 2.4.6(b)")
    return result


def _trading_day(given: DayTrades) -> date | None:
    days = sorted({london_date(trade.time) for trade in given.trades if trade.time})
    if given.date is None and len(days) > 1:
        raise Refusal.of_field("date", f"The trades run from {days[0]} to {days[-1]}: give the date to settle.")
    return given.date or next(iter(days), None)


def _settlement_period(ctx: Context[Terms], day: date) -> tuple[datetime, datetime]:
    ends = ctx.reference.setting(SETTLEMENT_TIME, ctx.terms.id, day)
    minutes = ctx.reference.setting(SETTLEMENT_MINUTES, ctx.terms.id, day)
    last = at(day, ends or "23:59:59.999999")
    if ends is None or minutes is None:
        missing = SETTLEMENT_MINUTES if ends else SETTLEMENT_TIME
        until = f" up to {ends:%H:%M}" if ends else ""
        ctx.warn(f"The setting {missing.key} is missing, so every trade of {day}{until} is in the period", missing.rule)
        return at(day, "00:00"), last
    ctx.show(f"The settlement period is the {minutes} minutes to {written(last)}", SETTLEMENT_TIME.rule)
    return last.astimezone(UTC) - timedelta(minutes=minutes), last
