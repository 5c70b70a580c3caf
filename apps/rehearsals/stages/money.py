from collections.abc import Iterator
from typing import Any

from apps.members.models import User
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Part
from apps.settlement import ledger
from apps.settlement.models import Payment
from apps.workflow.records import Record


class Money(Part):
    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        """A member's code names its earliest payment that is still open."""
        yield from Payment.objects.filter(account__member__code=step.on, closed_at=None).order_by("due_at", "pk")

    def report(self) -> dict[str, Any]:
        terms = self.stage.terms
        nothing = {terms.currency: "0.00"} if terms and terms.currency else {}
        return {"outstanding": nothing | {currency: f"{amount:f}" for currency, amount in ledger.outstanding().items()}}
