from apps.contracts.actions.periods import CEASED, FINAL_PRICE
from apps.deliveries import confirmations, directions, tenders  # noqa: F401
from apps.deliveries.families import family_of
from apps.positions.holdings import LOADED, follow_open_lots
from apps.workflow.events import Event, on


@on(LOADED)
def bring_positions_to_delivery(event: Event) -> None:
    period, act = event.record, event.act
    if not (family := family_of(period)):
        return
    month = family.month.objects.filter(period=period).first()
    act.hold(month) if month else act.do(family.month(period=period), "open_month")
    follow_open_lots(act, period, family.position, "restate_position")


@on(CEASED, LOADED)
def ask_for_the_final_price(event: Event) -> None:
    period = event.record
    wanted = period.state == "ceased" and period.final_price is None and not period.deadline(FINAL_PRICE.key)
    family = family_of(period) if wanted else None
    if family and family.asks_for_final_price and family.month.objects.filter(period=period).exists():
        event.act.open(FINAL_PRICE)
