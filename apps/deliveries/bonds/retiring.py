"""Gilts that are allocated before the last trading day leave the open position, settled to that day's EDSP."""

from apps.deliveries.bonds.models import BondPosition, NoticeDay
from apps.deliveries.retiring import mark_again, realise, take_lots
from apps.deliveries.securities import rules
from apps.positions.holdings import changing
from apps.rulebook.register import Reading
from apps.workflow.acts import Act

Reading(
    "gilt-contracts-delivered",
    "RRRR.11",
    "Where an account holds gilt futures at several prices and only some go to delivery, the oldest go first.",
)


def retire(day: NoticeDay, act: Act, allocated: dict[BondPosition, int]) -> None:
    text = f"{sum(lots for position, lots in allocated.items() if position.is_short)} lots went to delivery"
    with changing(act, day.period, text, day.reference, after_cessation=True):
        held = [part for each, lots in allocated.items() for part in take_lots(each, lots)]
    realise(act, day.period, held, day.edsp, rules.PRICE_DIFFERENCE)
    mark_again(act, day.period)
