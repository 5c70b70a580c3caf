"""Gilts that are allocated before the last trading day leave the open position, settled to that day's EDSP."""

from collections import Counter
from decimal import Decimal

from apps.deliveries.bonds.models import BondPosition, NoticeDay
from apps.deliveries.securities import rules
from apps.deliveries.securities.realising import mark_again, realise
from apps.positions.holdings import changing
from apps.positions.models import Position
from apps.rulebook.register import Reading
from apps.workflow.acts import Act

Reading(
    "gilt-contracts-delivered",
    "RRRR.11",
    "Where an account holds gilt futures at several prices and only some go to delivery, the oldest go first.",
)


def _take(position: BondPosition, lots: int) -> list[tuple[int, Decimal]]:
    """Removes that many lots, and gives them signed, with their prices. A customer who is flat gives up none."""
    sign, gross = -1 if position.is_short else 1, position.account.held_gross
    rows = list(Position.objects.filter(period=position.period, account=position.account).order_by("pk"))

    def pool(row: Position) -> object:
        return gross and (row.customer or row.lots > 0)

    net, taken = Counter[object](), []
    for row in rows:
        net[pool(row)] += row.lots * sign
    for row in rows:
        if (part := min(lots, row.lots * sign, net[pool(row)])) > 0:
            lots, row.lots = lots - part, row.lots - part * sign
            net[pool(row)] -= part
            row.save(update_fields=["lots"]) if row.lots else row.delete()
            taken.append((part * sign, row.price))
    return taken


def retire(day: NoticeDay, act: Act, allocated: dict[BondPosition, int]) -> None:
    text = f"{sum(lots for position, lots in allocated.items() if position.is_short)} lots went to delivery"
    with changing(act, day.period, text, day.reference, after_cessation=True):
        held = [(each.account, *part) for each, lots in allocated.items() for part in _take(each, lots)]
    realise(act, day.period, held, day.edsp, rules.PRICE_DIFFERENCE)
    mark_again(act, day.period)
