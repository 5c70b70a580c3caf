from typing import Any

from apps.rehearsals.stage import Part
from apps.settlement import ledger


class Money(Part):
    def report(self) -> dict[str, Any]:
        terms = self.stage.terms
        nothing = {terms.currency: "0.00"} if terms and terms.currency else {}
        return {"outstanding": nothing | {currency: f"{amount:f}" for currency, amount in ledger.outstanding().items()}}
