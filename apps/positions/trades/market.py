"""The published prices that trades and transfers are measured against."""

from datetime import date
from decimal import Decimal

from apps.contracts.prices.table import on_present_terms, quotes, settlement_price
from apps.positions.trades.models import InContract
from apps.positions.trades.parameters import trading_days


def marker_series(row: InContract) -> str:
    return f"{row.period.product}-{row.period.period}-marker"


def price_on(row: InContract, day: date, marker: bool = False) -> Decimal | None:
    if marker:
        found = quotes(marker_series(row), [day]).get(day)
        return found.price if found else None
    return on_present_terms(settlement_price(row.period.product, row.period.period, day, **row.series._asdict()))


def previous_settlement(row: InContract, day: date, marker: bool = False) -> Decimal | None:
    return price_on(row, trading_days(row.period.terms).add(day, -1), marker)
