"""An invoice whose items stay exact until its one rounding."""

from decimal import Decimal
from fractions import Fraction

from apps.rulebook.context import Context, Result
from apps.rulebook.families.softs.terms import SoftFuture
from apps.rulebook.rounding import money, shown


class Bill:
    def __init__(self, ctx: Context[SoftFuture]) -> None:
        self.ctx = ctx
        self.lines: list[Result] = []
        self.exact = Fraction(0)

    def add(self, name: str, working: str, exact: Decimal | Fraction, rule: str) -> None:
        rule = self.ctx.terms.cite(rule)
        self.exact += Fraction(exact)
        self.lines.append({"name": name, "working": working, "amount": money(exact), "rule": rule})
        self.ctx.show(f"{name}: {working} = {shown(exact)}", rule)

    def total(self) -> Result:
        """The lines are shown to the cent, so a rounding line takes up what they leave over."""
        rounding = self.ctx.terms.invoice_rounding
        amount = self.ctx.round("Invoicing amount", self.exact, rounding)
        lines = list(self.lines)
        if rest := amount - sum(line["amount"] for line in lines):
            working = f"The exact total, {shown(self.exact)}, is rounded once"
            lines.append({"name": "Rounding", "working": working, "amount": rest, "rule": rounding.rule})
        return {"amount": amount, "currency": self.ctx.terms.currency, "lines": lines}
