"""Settles futures that leave the open position before the period's final price is known."""

from collections.abc import Iterable
from decimal import Decimal

from apps.contracts.models import ContractPeriod
from apps.members.models import Account
from apps.settlement import ledger, runs
from apps.workflow.acts import Act


def realise(
    act: Act, period: ContractPeriod, held: Iterable[tuple[Account, int, Decimal]], price: Decimal, rule: str
) -> None:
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
