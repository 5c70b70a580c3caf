"""Settlement to market (I.12): to each day's official price and, for a delivered future, to its final price."""

from datetime import date

from django.db.models import Exists, OuterRef, Q

from apps.contracts.actions.periods import PRICED
from apps.contracts.models import ContractPeriod
from apps.contracts.prices.models import IN_FORCE, Price
from apps.contracts.prices.table import PUBLISHED, on_present_terms, settlement_price
from apps.members.models import STAFF
from apps.positions.holdings import LOADED
from apps.positions.importing.tallies import Mark, marks
from apps.positions.models import Position
from apps.rulebook import Refusal
from apps.settlement import runs
from apps.settlement.models import Payment
from apps.workflow.acts import Act
from apps.workflow.events import MOVED, Event, on


@on(*PRICED, LOADED)
def settle_to_market(event: Event) -> None:
    period, act = event.record, event.act
    if period.final_price is not None and period.settlement == "physical" and period.kind == "future":
        if runs.settle(act, period, period.final_price):
            text = "The positions are settled to the final price."
            act.note("contractperiod.settled_to_market", text, "I.12", audience=STAFF)
    elif event.entry.code == LOADED:
        # A run that is under way may have missed the change, and no price will come for lots that have all gone.
        for run in period.settlements.filter(final=False, following=None):
            if not run.closed or (run.positions and not period.positions.filter(start_date=run.start_date).exists()):
                runs.settle(act, period, run.price, start_date=run.start_date, day=run.day)


@on(PUBLISHED)
def settle_to_the_days_prices(event: Event) -> None:
    prices = event.record.prices.filter(status__in=IN_FORCE, option_type="")
    named = prices.filter(product=OuterRef("product"), period=OuterRef("period"))
    held = ContractPeriod.objects.filter(Exists(named), Exists(Position.objects.filter(period=OuterRef("pk"))))
    for period in held.filter(kind="future", final_price=None).order_by("pk"):
        own = prices.filter(product=period.product, period=period.period)
        for start in own.values_list("start_date", flat=True).distinct():
            price = settlement_price(
                period.product, period.period, period.last_trading_day, start_date=start, or_earlier=True
            )
            if price:
                _mark(event.act, period, price)


def _mark(act: Act, period: ContractPeriod, price: Price) -> None:
    last, figure = runs.latest(act.hold(period), price.start_date), on_present_terms(price)
    if figure is None or (last and (last.final or (last.day, last.price) == (price.day, figure))):
        return
    try:
        runs.settle(act, period, figure, start_date=price.start_date, day=price.day)
    except Refusal as refusal:
        if refusal.code != "missing_setting":
            raise
        text = f"{period} is not settled to market. {refusal.message}"
        act.note("pricelist.not_settled", text, "I.12", audience=STAFF)


@marks
def _last_settled(period: ContractPeriod) -> dict[date | None, Mark]:
    daily = set(period.settlements.filter(final=False).values_list("start_date", flat=True))
    found = {}
    for run in period.settlements.filter(Q(following=None) | ~Q(following__state="settled"), state="settled"):
        accounts = frozenset(run.totals.values_list("account", flat=True))
        found[run.start_date] = Mark(run.price, run.point_value, run.currency, accounts, run.start_date in daily)
    return found


@on(MOVED, "payment.extend_deadline")
def follow_the_deadline(event: Event) -> None:
    payment = event.record
    if isinstance(payment, Payment):
        payment.due_at = max((each.due_at for each in payment.deadlines if each.outstanding), default=payment.due_at)
        payment.save()
