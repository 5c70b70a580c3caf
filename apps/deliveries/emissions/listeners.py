from apps.deliveries.central import positions  # noqa: F401
from apps.deliveries.emissions import limits
from apps.deliveries.emissions.actions.buyers import keep_transfers_due
from apps.deliveries.emissions.actions.won import await_transfer
from apps.deliveries.emissions.models import AuctionDelivery, EmissionsDelivery, EmissionsMonth, EmissionsPosition
from apps.deliveries.families import Family
from apps.deliveries.models import BUYER
from apps.rulebook.families.emissions.terms import EmissionsFutureTerms
from apps.workflow.events import EVERY_EVENT, Event, on

Family(EmissionsFutureTerms, EmissionsMonth, EmissionsPosition, asks_for_final_price=True)


@on(EVERY_EVENT)
def follow_a_buyers_delivery(event: Event) -> None:
    """Whatever changed it, the month or the auction above it keeps in step."""
    delivery, act = event.record, event.act
    if not (
        isinstance(delivery, EmissionsDelivery) and delivery.side == BUYER and event.entry.code.startswith("delivery.")
    ):
        return
    if isinstance(delivery, AuctionDelivery):
        _follow_what_was_won(delivery, event)
    elif event.entry.code != "delivery.pass_on":
        keep_transfers_due(act.hold(EmissionsMonth.objects.get(period_id=delivery.period_id)), act)


def _follow_what_was_won(delivery: AuctionDelivery, event: Event) -> None:
    act = event.act
    await_transfer(delivery, act)
    if delivery.client_lots and delivery.credited_lots and not limits.is_open(delivery, limits.CLIENTS):
        act.open(limits.CLIENTS)
    auction = act.hold(delivery.auction)
    if delivery.closed and auction.state == "cleared" and not auction.deliveries.filter(closed_at=None).exists():
        act.do(auction, "complete")


@on("case.settle_amicably")
def close_on_other_terms(event: Event) -> None:
    """The member's notice of the settlement is also its notice to the Exchange (Y.12(a)(i))."""
    delivery = EmissionsDelivery.objects.filter(pk=event.record.delivery_id, state="failed").first()
    if delivery and event.record.settlement:
        event.act.do(delivery, "close_on_other_terms")


@on(EVERY_EVENT)
def ask_for_a_price(event: Event) -> None:
    """Y.12(b) leaves no Failure standing, however its case ends."""
    case = event.record
    if event.entry.code.startswith("case.") and case.state in ("final", "defaulted"):
        found = EmissionsDelivery.objects.filter(pk=getattr(case, "delivery_id", 0), state="failed").first()
        if found and not limits.is_open(event.act.hold(found), limits.PRICE):
            event.act.do(found, "await_price")
