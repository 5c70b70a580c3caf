"""Lots that go to delivery on a day with its own price leave the open position, settled to that price."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from apps.contracts.models import ContractPeriod
from apps.deliveries.models import DeliveryPosition
from apps.members.models import Account
from apps.positions.models import Position
from apps.settlement import ledger, runs
from apps.workflow.acts import Act

Held = tuple[Account, int, Decimal]  # signed lots, and their contract price


def take_lots(position: DeliveryPosition, lots: int) -> list[Held]:
    """Removes that many lots, oldest first, inside `holdings.changing`. A customer who is flat gives up none."""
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
            taken.append((position.account, part * sign, row.price))
    return taken


def take_all(period: ContractPeriod) -> list[Held]:
    """Removes every lot, inside `holdings.changing`."""
    held = [(row.account, row.lots, row.price) for row in period.positions.select_related("account")]
    period.positions.all().delete()
    return held


def realise(act: Act, period: ContractPeriod, held: Iterable[Held], price: Decimal, rule: str) -> None:
    """Pays the difference between each (account, signed lots, contract price) and `price`, through margin."""
    entries, matter = [], act.record.reference
    for account, lots, contract_price in held:
        answer = period.calculate(
            "cash_settlement", {"lots": lots, "contract_price": contract_price, "final_price": price}
        )
        if amount := answer.result["amount"]:
            working = [line.text for line in answer.working if line.kind == "step"][-1]
            entries += ledger.through_margin(account, amount, answer.result["currency"], matter, working)
    if entries:
        key = f"{matter}:{act.sequence}:{period.reference}"
        ledger.post(act, key, f"{period} settled to {price} under {matter}", act.record.cite(rule), entries)


def mark_again(act: Act, period: ContractPeriod, price: Decimal | None = None) -> None:
    """A daily settlement values positions from their contract prices, so it gives back what `realise` has paid."""
    last = runs.latest(period)
    if last and not last.final:
        runs.settle(act, period, last.price if price is None else price, day=last.day)
