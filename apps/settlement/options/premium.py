"""The buyer pays the traded premium to the writer: after the trade or, for some options, after exercise or expiry."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from apps.contracts.models import ContractPeriod
from apps.members.models import Account
from apps.rulebook.register import Reading
from apps.rulebook.rounding import money
from apps.settlement import payments
from apps.settlement.options import rules
from apps.settlement.options.models import Series
from apps.workflow.acts import Act

Reading(
    "option-premium",
    "N.6, N.6A, MMMM.5(b)",
    "A premium that is due on exercise or expiry is collected then in full, at the position's price. One that is due"
    " after the trade is collected for trades registered here, and is taken as paid for positions that are loaded.",
)
_RULES = {"rates": "FFFFF1.8", "softs": "MMMM.5(b)", "gas_power": "III.5"}
Traded = tuple[int, Series, int, Decimal]  # account, series, lots (written is negative), premium


def collect(act: Act, period: ContractPeriod, key: str, day: date, traded: Iterable[Traded]) -> None:
    if not (rows := [row for row in traded if row[2] and row[3]]):
        return
    point, currency = rules.point_value(period)
    accounts = Account.objects.select_related("member").in_bulk({row[0] for row in rows})
    amounts = [
        (
            accounts[account],
            money(-price * point * lots),
            f"Premium on the {series}, {'bought' if lots > 0 else 'written'}:"
            f" {price:f} × {point.normalize():f} a lot × {abs(lots)} lots",
        )
        for account, series, lots, price in rows
    ]
    due = rules.premium_due(period, day)
    payments.owe(act, f"{key}:premium", f"Premium on {period}", _rule(period), amounts, currency, due, period)


def _rule(period: ContractPeriod) -> str:
    terms = period.terms
    if dated := terms.timetable.get("premium_deadline"):
        return dated.rule
    if terms.exercise_rule.startswith("N."):
        return "N.6" if terms.premium_due == "exercise" else "N.6A"
    return _RULES.get(terms.model.partition(".")[0], terms.section)
