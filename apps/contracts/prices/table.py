"""Reads the price table. Only official figures are given: an unofficial one may still change (TP 2.4.11)."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal

from apps.contracts.prices.models import IN_FORCE, Price, subject_of

# Event on a PriceList: its rows are now in force. Read them as `event.record.prices`.
PUBLISHED = "pricelist.published"
Adjuster = Callable[[Price, Decimal], Decimal | None]
_ADJUSTERS: list[Adjuster] = []


def adjuster(adjust: Adjuster) -> Adjuster:
    """Let a lower app that changes a contract's terms carry its earlier prices over: `adjust(row, figure)`."""
    _ADJUSTERS.append(adjust)
    return adjust


def on_present_terms(row: Price | None) -> Decimal | None:
    """The figure for the contract as it now stands, after any corporate action. None if it has no such figure."""
    figure = row.price if row else None
    for adjust in _ADJUSTERS:
        figure = adjust(row, figure) if row and figure is not None else None
    return figure


def settlement_price(
    product: str,
    period: str,
    day: date,
    *,
    option_type: str = "",
    strike: Decimal | None = None,
    start_date: date | None = None,
    or_earlier: bool = False,
) -> Price | None:
    """A contract's official settlement price for that day or, with `or_earlier`, the latest up to it."""
    rows = Price.objects.filter(
        subject=subject_of(product, period, option_type, strike, start_date), status__in=IN_FORCE
    )
    return (rows.filter(day__lte=day) if or_earlier else rows.filter(day=day)).order_by("-day").first()


def quotes(series: str, days: Iterable[date]) -> dict[date, Price]:
    """The figures of a named series, for those of the days that have one."""
    rows = Price.objects.filter(subject=series, day__in=list(days), status__in=IN_FORCE)
    return {row.day: row for row in rows.select_related("price_list")}
