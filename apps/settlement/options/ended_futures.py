"""An expiry that was held up can give futures in a period that has since been settled. They go straight to cash."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from apps.contracts.models import ContractPeriod
from apps.members.models import Account
from apps.positions import holdings
from apps.rulebook.register import Reading
from apps.settlement import ledger, payments
from apps.settlement.expiry.brent import EFP_OR_CASH
from apps.settlement.models import LedgerEntry, PaymentItem
from apps.settlement.options import rules
from apps.workflow.acts import Act

Reading(
    "exercise-into-an-ended-future",
    "N.5",
    "Where an exercise is carried out only after its future has been paid, or Brent has its final price, the futures"
    " are settled in cash from the strike to the final price, on the next open day.",
)


class EndedFuture:
    def __init__(self, period: ContractPeriod, matter: str) -> None:
        assert period.final_price is not None
        self.period, self.price, self.matter = period, period.final_price, f"{matter} {period.reference}"
        self._entries: list[LedgerEntry] = []
        self._lots: Counter[Account] = Counter()

    def close(self, account: Account, lots: int, strike: Decimal, customer: str) -> Decimal:
        given = {"lots": lots, "contract_price": strike, "final_price": self.price}
        answer = self.period.calculate("cash_settlement", given)
        amount, working = answer.result["amount"], [line.text for line in answer.working if line.kind == "step"][-1]
        own, other = ledger.owed(account, amount, answer.result["currency"], self.matter, working=working)
        own.lots, own.contract_price, own.customer = lots, strike, customer
        self._entries += [own, other]
        self._lots[account] += lots
        return amount

    def instruct(self, act: Act, run_key: str, option: ContractPeriod) -> None:
        key, rule = f"{run_key}:{self.period.reference}", self.period.terms.settlement_rule
        description = f"{self.period}, from the exercise of options: final settlement at {self.price:f}"
        ledger.post(act, key, description, rule, self._entries)
        items = []
        for account in sorted(self._lots, key=lambda each: each.pk):
            if amount := sum(entry.amount for entry in self._entries if entry.account_id == account.pk):
                item = PaymentItem(key=f"{key}:{account.pk}", matter=self.matter, description=description[:300])
                item.rule, item.amount = rule, amount
                item.period, item.lots, item.price = self.period, self._lots[account], self.price
                items.append((account, item))
        payments.instruct_all(act, items, self._entries[0].currency, rules.next_day(option, act.today))


def among(act: Act, product: str, months: Iterable[str]) -> dict[str, EndedFuture]:
    """Brent is past taking new lots once it is priced, since their holders could no longer elect cash (L.8(a))."""
    priced = ContractPeriod.objects.filter(product=product, period__in=months, final_price__isnull=False)
    return {
        period.period: EndedFuture(period, act.record.reference)
        for period in map(act.hold, priced.order_by("period"))
        if period.settlement == EFP_OR_CASH or holdings.sealed(period)
    }
