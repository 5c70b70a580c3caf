from collections.abc import Iterator

from apps.contracts.actions.periods import PRICED
from apps.deliveries.bonds import drawing, limits, loading  # noqa: F401
from apps.deliveries.bonds.actions.allocation import check_edsp, reprice
from apps.deliveries.bonds.models import BondDelivery, BondMonth, BondPosition, DeliverableList, NoticeDay
from apps.deliveries.families import Family
from apps.deliveries.securities import listeners  # noqa: F401
from apps.deliveries.securities.failures import DEFAULTED, EXCUSED
from apps.positions.holdings import LOADED
from apps.rulebook.families.bonds.terms import BondTerms
from apps.workflow.events import Event, on
from apps.workflow.proofs import proof

Family(BondTerms, BondMonth, BondPosition)


@on("contractperiod.list_period", LOADED)
def start_the_list(event: Event) -> None:
    period = event.record
    if isinstance(period.terms, BondTerms) and not DeliverableList.objects.filter(period=period).exists():
        event.act.do(DeliverableList(period=period), "open_list")


@on(*PRICED)
def take_the_final_price(event: Event) -> None:
    period = event.record
    if not isinstance(period.terms, BondTerms):
        return
    check_edsp(period, period.final_price)
    closing = period.notice_days.filter(closing=True)
    for day in closing.filter(state="open"):
        priced = event.act.on(day)
        priced.cancel(limits.EDSP)
        priced.finish()
    reprice(closing, event.act, period.final_price, event.data.get("reason", ""))


@on(DEFAULTED, EXCUSED, "delivery.confirm_transfer", "delivery.reverse_transfer")
def keep_the_clocks(event: Event) -> None:
    delivery, act = event.record, event.act
    if not isinstance(delivery, BondDelivery):
        return
    wanted = {limits.CASH_PRICE: delivery.state == "in_default", limits.INTEREST: delivery.late_transfers()}
    for limit, is_wanted in wanted.items():
        running = delivery.deadline(limit.key)
        if not is_wanted:
            act.cancel(limit)
        elif not (running and running.outstanding):
            act.open(limit)


@proof("Every draw of bonds replays from its seed")
def draws() -> Iterator[str]:
    for day in NoticeDay.objects.filter(state="allocated").iterator():
        if drawing.run(day.draw) != day.draw["result"]:
            yield f"{day.reference}: the recorded allocation is not what its seed gives"
