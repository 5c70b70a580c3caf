"""Fees and costs that a member owes to the Exchange."""

from decimal import Decimal

from apps.disputes.proceedings.models import Charge
from apps.members.models import Member, Role
from apps.rulebook import Refusal
from apps.settlement import ledger
from apps.settlement.models import Book
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Money, Reason

_STATES = ("payable", "paid", "cancelled")


def levy(
    act: Act, member: Member, amount: Decimal, currency: str, what: str, rule: str, in_ledger: bool = True
) -> Charge:
    """The clearing house reads the ledger, so keep out of it a charge whose matter it may not know of."""
    act.save_new()
    details = {"what": what, "rule": rule, "currency": currency, "amount": amount, "in_ledger": in_ledger}
    return act.do(Charge(member=member, subject=act.record.reference, **details), "make_payable")


def _post(charge: Charge, act: Act, description: str, amount: Decimal, book: str) -> None:
    act.save_new()
    if charge.in_ledger and amount:
        entries = ledger.owed(charge.member.account(), amount, charge.currency, charge.reference, book, charge.what)
        ledger.post(act, f"{charge.reference}:{act.sequence}", f"{charge.subject}: {description}", charge.rule, entries)


def _sum(charge: Charge, amount: Decimal) -> str:
    return f"{charge.currency} {amount:,.2f}"


def _standing(charge: Charge) -> str:
    return "payable" if charge.amount != charge.received else "paid" if charge.amount else "cancelled"


@action(Charge, "Payable", by=SYSTEM, opens=True, tell=Role.EXCHANGE)
def make_payable(charge: Charge, act: Act) -> None:
    _post(charge, act, charge.what, -charge.amount, Book.EXCHANGE)
    act.say(f"{charge.member} owes the Exchange {_sum(charge, charge.amount)} on {charge.subject}: {charge.what}.")


@action(Charge, "Record the payment", by=Charge.clerks, source="payable", target=_STATES)
def record_payment(charge: Charge, act: Act) -> str:
    """The balance has been received in full, or returned where the charge has since been reduced."""
    balance = charge.amount - charge.received
    _post(charge, act, f"payment of {charge.reference}", balance, Book.CASH)
    charge.received = charge.amount
    act.say(f"{_sum(charge, abs(balance))} was {'received from' if balance > 0 else 'returned to'} {charge.member}.")
    return _standing(charge)


@action(Charge, "Restated", by=SYSTEM, source=ANY, target=_STATES)
def restate(charge: Charge, act: Act, *, amount: Decimal, reason: str) -> str:
    _post(charge, act, f"{charge.reference} restated", charge.amount - amount, Book.EXCHANGE)
    act.say(f"The charge changes from {_sum(charge, charge.amount)} to {_sum(charge, amount)}.", reason=reason)
    charge.amount = amount
    return _standing(charge)


@action(
    Charge,
    "Reduce or waive",
    by=Role.EXCHANGE,
    source=("payable", "paid"),
    target=_STATES,
    fields={"amount": Money(label="New amount", help_text="0 waives it."), "reason": Reason()},
    when=lambda charge: "fee" in charge.what.lower(),
    otherwise="Only a fee can be reduced. Costs stand as they were directed.",
)
def reduce(charge: Charge, act: Act, *, amount: Decimal, reason: str) -> str:
    if amount >= charge.amount:
        raise Refusal.of_field("amount", f"Give less than {_sum(charge, charge.amount)}.", charge.rule)
    return restate(charge, act, amount=amount, reason=reason)
