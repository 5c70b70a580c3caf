from django.db.models import Exists, OuterRef, Q

from apps.contracts.actions.periods import CEASED
from apps.contracts.models import ContractPeriod
from apps.contracts.prices.models import IN_FORCE
from apps.contracts.prices.table import PUBLISHED
from apps.positions.holdings import LOADED, seal
from apps.positions.models import Position
from apps.settlement.expiry import brent, pricing, timing
from apps.settlement.expiry.models import Efp, ErrorReport, FinalPrice
from apps.settlement.expiry.observations import observe, subjects
from apps.workflow.acts import Act
from apps.workflow.events import Event, on

# A month-end file can complete hundreds of prices. The sweep takes those past this many, each in its own transaction.
AT_ONCE = 20


@on(LOADED)
def follow_the_positions(event: Event) -> None:
    period, act = event.record, event.act
    if pricing.is_cash_settled(period):
        act.afterwards(lambda: _follow(act, period))


def _follow(act: Act, period: ContractPeriod) -> None:
    if period.settlement == brent.EFP_OR_CASH:
        brent.follow_positions(act, period)
    settled = list(period.final_prices.filter(state="final"))
    held = Position.objects.filter(period=period).values_list("start_date", flat=True)
    for start in sorted(held.distinct() if getattr(period.terms, "balmo", False) else held[:1], key=str):
        pricing.require(act, period, start)
    for record in settled:
        pricing.settle(act, record)


@on(CEASED)
def price_the_period(event: Event) -> None:
    period, act = event.record, event.act
    if pricing.is_cash_settled(period):
        for record in period.final_prices.filter(closed_at=None).order_by("pk"):
            act.afterwards(lambda record=record: pricing.review(act, record, elapsed=True))  # type: ignore[misc]


@on(PUBLISHED)
def take_up_new_prices(event: Event) -> None:
    price_list, act = event.record, event.act
    records = FinalPrice.loaded().annotate(reported=Exists(ErrorReport.objects.filter(final_price=OuterRef("pk"))))
    waiting = records.filter(~Q(state="trading") | Q(reported=True), closed_at=None).order_by("pk")
    if not waiting:
        return
    published = price_list.prices.filter(status__in=IN_FORCE).values_list("series", "product").distinct()
    names = {series or product for series, product in published}
    for count, record in enumerate([each for each in waiting if names & subjects(each)]):
        live = act.hold(record)
        if record.reported and (newest := observe(live).newest) and newest.price_list_id == price_list.pk:
            live.revision += 1
            live.save()
        if count >= AT_ONCE and live.gaps:
            act.on(live).open(timing.PUBLICATION, act.at)
        else:
            pricing.review(act, live)


@on("closure.add_closure", "closure.withdraw", "setting.enter_setting", "setting.withdraw")
def look_again(event: Event) -> None:
    """A publisher's holiday closes a gap, and a setting may name a series or do without the second officer."""

    def review_all() -> None:
        for record in FinalPrice.objects.filter(state__in=("observing", "confirming")).order_by("pk"):
            pricing.review(event.act, record)

    event.act.afterwards(review_all)


@on(pricing.FINAL)
def settle_the_efps(event: Event) -> None:
    if event.record.settlement == brent.EFP_OR_CASH:
        for efp in Efp.objects.filter(position__period=event.record, state="confirmed").order_by("pk"):
            settling = event.act.on(efp)
            brent.settle_efp(settling, settling.record)


@seal
def once_paid(period: ContractPeriod) -> str | None:
    """Until then a late file is settled for the difference, and netted into the same instructions."""
    if period.kind != "future":
        return None
    items = period.payment_items.filter(payment__state__in=("paid", "invoiced_back"), lots__isnull=False)
    if state := items.values_list("payment__state", flat=True).first():
        return "its final settlement has been paid" if state == "paid" else "some have been invoiced back"
    return None
