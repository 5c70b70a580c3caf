"""Takes each open position to delivery at the time that its rules give, and follows later corrections."""

from apps.contracts.actions.periods import PRICED
from apps.deliveries.central.models import CentralDelivery, CentralPosition
from apps.deliveries.models import Delivery
from apps.members.models import Role
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.events import Event, on

TAKING = TimeLimit(
    CentralPosition,
    "taking",
    "The open position goes to delivery",
    "",
    Role.CLEARING_HOUSE,
    lambda position, cause: position.period.instant("open_positions_at"),
    kind="timer",
    on_miss="take_position",
    reversible=False,
)


def _await_taking(position: CentralPosition, act: Act) -> None:
    if act.at < position.period.instant("open_positions_at"):
        act.open(TAKING)
    else:
        act.then("take_position")


@action(CentralPosition, "Opened", by=SYSTEM, opens=True)
def open_position(position: CentralPosition, act: Act) -> None:
    act.say(f"{position.account} is {position.side} {position.lots} lots of {position.period}.")
    _await_taking(position, act)


@action(CentralPosition, "Taken to delivery", by=SYSTEM, source="open", target="allocated")
def take_position(position: CentralPosition, act: Act) -> None:
    sides = (position.account, None) if position.is_short else (None, position.account)
    period = position.period
    delivery = position.delivered_as.between(*sides, period=period, lots=position.lots, price=period.final_price)
    position.delivery, position.allocated_lots = act.do(delivery, "open_delivery"), position.lots
    act.say(f"The {position.lots} lots go to delivery as {delivery.reference}.")


@action(CentralPosition, "Restated", by=SYSTEM, source=ANY, target=("open", "dropped"))
def restate_position(position: CentralPosition, act: Act, *, lots: int) -> str | None:
    """Position maintenance. The delivery follows, or refuses if it has gone too far."""
    act.say(f"The position of {position.account} is restated from {position.lots} to {lots} lots {position.side}.")
    position.lots = lots
    if position.delivery_id:
        act.do(Delivery.fetch(position.delivery_id), "restate", lots=lots)
        position.allocated_lots = lots
    if not lots:
        position.delivery = None
        return "dropped"
    if position.state == "dropped":
        _await_taking(position, act)
        return "open"
    return None


@on(*PRICED)
def take_the_final_price(event: Event) -> None:
    period, reason = event.record, event.data.get("reason", "The final settlement price is known.")
    for delivery in Delivery.fetch_all(period.deliveries.exclude(state="dropped").order_by("pk")):
        if isinstance(delivery, CentralDelivery):
            event.act.do(delivery, "reprice", price=period.final_price, reason=reason)
