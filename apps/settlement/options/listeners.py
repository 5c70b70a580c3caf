from collections import Counter
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from apps.contracts.actions.periods import PRICED
from apps.contracts.models import ContractPeriod
from apps.contracts.prices.table import PUBLISHED
from apps.positions.holdings import LOADED, seal
from apps.settlement.expiry.pricing import FINAL
from apps.settlement.options import book, premium
from apps.settlement.options.actions.expiry import WAITING
from apps.settlement.options.limits import RUN
from apps.settlement.options.models import OptionExpiry, OptionHolding, Series
from apps.workflow.acts import Act
from apps.workflow.events import Event, on


@on(LOADED)
def follow_the_positions(event: Event) -> None:
    period, act = event.record, event.act
    if period.kind != "option":
        return
    found = OptionExpiry.objects.filter(period=period).first()
    expiry = act.hold(found) if found else act.do(OptionExpiry(period=period), "open_expiry")
    if event.data.get("source") == expiry.reference:
        return
    traded = [
        (account, Series(kind, Decimal(strike), start and date.fromisoformat(start)), lots, Decimal(price))
        for account, kind, strike, start, lots, price in event.data.get("traded", ())
    ]
    _restate(expiry, act)
    if period.terms.premium_due == "trade":
        premium.collect(act, period, f"{period.reference}:{event.entry.sequence}", act.today, traded)
    if expiry.state in WAITING:
        _wake(expiry, act)


def _restate(expiry: OptionExpiry, act: Act) -> None:
    lots: Counter[tuple[int, bool]] = Counter()
    for pool, count in book.pools(expiry.period).items():
        lots[pool.account, pool.held] += count
    known = {holding.account_id: holding for holding in expiry.holdings.all()}
    for account in sorted({account for account, _ in lots} | known.keys()):
        holding = known.get(account) or OptionHolding(expiry=expiry, account_id=account)
        held, written = lots[account, True], lots[account, False]
        if (held, written) != (holding.held_lots, holding.written_lots):
            act.do(holding, "restate", held=held, written=written)


def _wake(expiry: OptionExpiry, act: Act) -> None:
    """The sweep then runs it, in a transaction of its own, so that it cannot undo or delay what woke it."""
    waking = act.on(expiry)
    if waking.record.state in WAITING:
        waking.open(RUN)
        waking.finish()


def _expiring(act: Act) -> QuerySet[OptionExpiry]:
    """Not only those that wait: another may be finding, at this instant, that it has to."""
    return OptionExpiry.loaded().filter(closed_at=None, period__last_trading_day__lte=act.today).order_by("pk")


@on(PUBLISHED)
def take_settlement_prices(event: Event) -> None:
    for expiry in _expiring(event.act):
        if (future := expiry.period.terms.underlying) and event.record.prices.filter(product=future).exists():
            _wake(expiry, event.act)


@on("finalprice.make_final", FINAL, *PRICED)
def take_the_final_price(event: Event) -> None:
    # A balance of month has a final price for each start date, and none on the period.
    period = event.record if isinstance(event.record, ContractPeriod) else event.record.period
    for expiry in _expiring(event.act):
        if expiry.period_id == period.pk or expiry.period.terms.underlying == period.product:
            _wake(expiry, event.act)


@seal
def _expired(period: ContractPeriod) -> str | None:
    expired = period.kind == "option" and OptionExpiry.objects.filter(period=period, state="expired").exists()
    return "its options have expired" if expired else None
