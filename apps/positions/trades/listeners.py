"""A trade at settlement or at a marker takes its final price when that price is official (TP 2.5.4)."""

from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q

from apps.contracts.actions.periods import PRICED
from apps.contracts.models import ContractPeriod
from apps.contracts.prices.table import PUBLISHED
from apps.members.models import OPERATORS, STAFF
from apps.positions import holdings
from apps.positions.trades import feed, sides  # noqa: F401
from apps.positions.trades.booking import Book
from apps.positions.trades.market import price_on
from apps.positions.trades.models import Leg, Series
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.events import Event, on


def _reprice(act: Act, book: Book, contract: Leg, day: date, kind: str, price: Decimal) -> None:
    found = sides.live(period=contract.period, day=day, kind=kind, **contract.series._asdict())
    for differential in set(found.values_list("differential", flat=True)):
        stale = found.filter(Q(provisional=True) | ~Q(price=price + differential), differential=differential)
        if not stale.exists():
            continue
        try:
            holdings.check_open(act.hold(contract.period), act, after_cessation=True)
        except Refusal as refusal:  # the price itself must still be recorded
            words = f"Trades at settlement in {contract} were not repriced. {refusal.message}"
            return act.note("trades.not_repriced", words, "TP 2.5.4", audience=STAFF, tell=OPERATORS)
        sides.reprice(book, stale, price + differential, provisional=False)
    return None


@on(PUBLISHED)
def reprice_to_the_days_prices(event: Event) -> None:
    act, book, prices = event.act, Book(), event.record.prices
    waiting = sides.live(kind__in=("settlement", "marker"), differential__isnull=False)
    waiting = waiting.filter(Exists(prices.filter(day=OuterRef("day"))))
    for period, day, kind, *series in waiting.values_list("period", "day", "kind", *Series._fields).distinct():
        contract = Leg(period=ContractPeriod.objects.get(pk=period), **Series(*series)._asdict())
        if (price := price_on(contract, day, kind == "marker")) is not None:
            _reprice(act, book, contract, day, kind, price)
    book.post(act, "Trades at settlement took their final price", event.record.reference)


@on(*PRICED)
def reprice_to_the_final_price(event: Event) -> None:
    """On the last trading day there may be no other settlement price."""
    period, book = event.record, Book()
    contract = Leg(period=period)
    if period.final_price is not None and price_on(contract, period.last_trading_day) is None:
        _reprice(event.act, book, contract, period.last_trading_day, "settlement", period.final_price)
        book.post(event.act, "Trades at settlement took the final price", period.reference)
