"""The clearing house passes on what it has been credited, to buyers in an order drawn at random (Z.7)."""

import secrets

from django.db.models import Sum

from apps.deliveries.central.billing import HOUSE
from apps.deliveries.emissions import limits
from apps.deliveries.emissions.actions.transfers import in_units, registry_reference
from apps.deliveries.emissions.models import UNDELIVERED, EmissionsDelivery, EmissionsMonth
from apps.rulebook import Refusal
from apps.rulebook.allocation.draws import shuffled
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Flag


def in_order(month: EmissionsMonth) -> list[EmissionsDelivery]:
    """The buyers as drawn. One whose position came after the draw stands last."""
    places = {pk: place for place, pk in enumerate(month.order)}
    buyers = EmissionsDelivery.loaded().filter(period=month.period, seller=None).exclude(state="dropped")
    return sorted(buyers, key=lambda each: (places.get(each.pk, len(places)), each.pk))


def lots_in_hand(month: EmissionsMonth) -> int:
    """Credited by sellers, and neither passed on nor on their way to a buyer."""
    deliveries = EmissionsDelivery.objects.filter(period=month.period)
    received = deliveries.filter(buyer=None).aggregate(lots=Sum("credited_lots", default=0))["lots"]
    return int(received - deliveries.filter(seller=None).aggregate(lots=Sum("requested_lots", default=0))["lots"])


def unrequested(delivery: EmissionsDelivery) -> int:
    return delivery.lots - delivery.requested_lots if delivery.state in UNDELIVERED else 0


def keep_transfers_due(month: EmissionsMonth, act: Act) -> None:
    waiting, standing = any(map(unrequested, in_order(month))), limits.is_open(month, limits.TRANSFERS)
    if waiting != standing:
        keeping = act.on(month)
        keeping.open(limits.TRANSFERS) if waiting else keeping.cancel(limits.TRANSFERS)
        keeping.finish()


@action(
    EmissionsMonth,
    "Request the transfers to buyers",
    rule="Z.7(a)",
    by=HOUSE,
    fields={
        "settle_part": Flag(default=False, label="Give the first buyer that is not covered what is left (Y.12(g))"),
        "reference": registry_reference(),
    },
    meets=limits.TRANSFERS,
    when=lambda month: limits.is_open(month, limits.TRANSFERS),
    otherwise="No buyer is waiting for a transfer request.",
)
def request_transfers(month: EmissionsMonth, act: Act, *, settle_part: bool, reference: str) -> None:
    """The order of buyers is drawn once, and kept. Transfers are recorded for as many as the units in hand cover.

    A buyer that has not confirmed keeps its place, and its units wait for it.
    """
    if drawing := not month.seed:
        month.seed = secrets.token_hex(16)
        month.order = shuffled(sorted(each.pk for each in in_order(month)), month.seed)
        act.note("deliverymonth.drawn", f"The order of buyers is drawn, with the seed {month.seed}.", "Z.7(a)")
    in_hand, served, waiting = lots_in_hand(month), 0, 0
    for buyer in filter(unrequested, in_order(month)):
        wanted = unrequested(buyer)
        lots = wanted if wanted <= in_hand else in_hand * settle_part
        in_hand = in_hand - lots if lots == wanted else 0
        if lots and buyer.registry_account_id:
            served += lots
            wanted -= lots
            act.do(buyer, "pass_on", lots=lots)
        waiting += wanted
    if not (served or drawing):  # a draw is always kept, so that it cannot be tried again
        message = f"The next buyer has not confirmed, or needs more than the {lots_in_hand(month)} lots in hand."
        raise Refusal("nothing_to_transfer", message, "Z.7(a)")
    if waiting:
        act.keep_open()
    act.say(f"Transfers of {served} lots to buyers are requested." + f" {waiting} lots wait." * bool(waiting))


@action(EmissionsDelivery, "Transfer requested", rule="Z.7(a)", by=SYSTEM, source=UNDELIVERED, target=("requested",))
def pass_on(delivery: EmissionsDelivery, act: Act, *, lots: int) -> str | None:
    delivery.requested_lots += lots
    act.say(f"The clearing house requested the transfer of {in_units(delivery, lots)} to {delivery.registry_account}.")
    return None if delivery.state == "delayed" else "requested"
