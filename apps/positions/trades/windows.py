"""When each kind of off-book trade may be agreed, and by when it must be reported."""

from datetime import datetime, timedelta

from apps.positions.trades import parameters
from apps.positions.trades.models import Leg, Trade
from apps.positions.trades.parameters import family, hours_on, last_trade_at, value
from apps.rulebook.calendars import at, london_date
from apps.rulebook.daily_price import SETTLEMENT_TIME
from apps.workflow.acts import london
from apps.workflow.declarations import Due

MINUTE = timedelta(minutes=1)


def facility(trade: Trade) -> str:
    """An EFP, EFS or EOO in a soft commodity has a procedure of its own (TP 16B)."""
    soft = trade.kind in ("efp", "efs", "eoo") and family(trade.period.terms) == "softs"
    return "soft" if soft else trade.kind


def has_window(trade: Trade) -> bool:
    return facility(trade) in ("efp", "efs", "efm")


def window_rule(trade: Trade) -> str:
    return "F.5.B.7" if trade.kind == "efm" else "F.5(a)"


def window_ends(trade: Trade, legs: list[Leg], reported_at: datetime) -> Due | None:
    """None where the settings that would fix it are missing."""
    day, ends = london_date(reported_at), []
    for leg in legs:
        if leg.period.last_trading_day <= day:
            ends.append(_expiring(trade, leg))
    if ends:
        return min(ends)
    closes = [hours[1] for leg in legs if (hours := hours_on(leg.period.product, day))]
    if len(closes) == len(legs):
        minutes = 60 if trade.kind != "efm" and family(trade.period.terms) == "gas_power" else 30
        ends.append(Due(max(closes) + minutes * MINUTE, f"{minutes} minutes after the close at {london(max(closes))}"))
    if system_close := value(parameters.SYSTEM_CLOSE, trade.period.product, day):
        ends.append(Due(at(day, system_close), "The close of the ICE Systems"))
    return min(ends, default=None)


def _expiring(trade: Trade, leg: Leg) -> Due:
    period, ceased = leg.period, last_trade_at(leg.period)
    if period.kind == "option":
        underlying = getattr(period.terms, "underlying", None) or period.product
        if settles := value(SETTLEMENT_TIME, underlying, period.last_trading_day):
            return Due(at(period.last_trading_day, settles), "The end of the underlying's settlement period")
        return Due(ceased, f"When the option ceases, since the setting settlement_time is missing for {underlying}")
    minutes = 30 if trade.kind != "efm" and family(period.terms) == "emissions" else 60
    return Due(ceased + minutes * MINUTE, f"{minutes} minutes after {period} ceased trading at {london(ceased)}")


def reporting_ends(trade: Trade) -> Due | None:
    """The limit that is counted from the verbal agreement."""
    minutes: int | None = 15
    if trade.kind == "block":
        minutes = value(parameters.BLOCK_MINUTES, trade.period.product, london_date(trade.agreed_at))
    if minutes is None:
        return None
    return Due(trade.agreed_at + minutes * MINUTE, f"{minutes} minutes from agreement at {london(trade.agreed_at)}")


def reporting_rule(trade: Trade) -> str:
    rules = {"block": "TP 17.3", "basis": "TP 16A.18", "soft": "TP 16B", "asset_allocation": "TP 16C.9"}
    return rules[facility(trade)]
