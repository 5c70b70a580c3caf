"""Issues, pays and cancels invoices. Families call `issue`, then `act.do(invoice, "record_payment")` or "cancel"."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from apps.contracts.reference import business_days
from apps.members.models import Account, Role
from apps.portal.formatting import words
from apps.rulebook import Answer
from apps.rulebook.calendars import at, london_date
from apps.settlement import ledger
from apps.settlement.models import Invoice, Posting
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action

BALANCE = TimeLimit(
    Invoice,
    "balance",
    "Settle the balance of a corrected invoice",
    "",
    Role.CLEARING_HOUSE,
    lambda invoice, cause: at(business_days().add(london_date(cause), 1), "12:00"),
    kind="target",
)


def issue(
    act: Act,
    kind: str,
    account: Account,
    answer: Answer,
    rule: str,
    particulars: Iterable[tuple[str, Any]] = (),
    *,
    part: str = "",
    replaces: Invoice | None = None,
    reason: str = "",
) -> Invoice:
    """For `act.record`, from the answer of calc `invoice`. `part` tells apart several for one record, such as days.

    What was paid on an invoice counts toward the one that replaces it.
    """
    if replaces:
        act.do(replaces, "cancel", reason=reason, replaced=True)
    shown, subject = answer.as_json(), act.record.reference
    invoice = Invoice(
        kind=kind,
        account=account,
        subject=subject,
        matter=replaces.matter if replaces else f"{subject} {kind} {part}".strip(),
        rule=rule,
        currency=answer.result["currency"],
        amount=answer.result["amount"],
        particulars=[[label, words(value)] for label, value in particulars if words(value)],
        lines=shown["result"]["lines"],
        working=shown["working"],
        replaces=replaces,
    )
    return act.do(invoice, "post")


def balance(invoice: Invoice) -> Decimal:
    """What the member is still owed under it; negative if the member owes."""
    return ledger.balance(invoice.account, invoice.matter)


@action(Invoice, "Issued", by=SYSTEM, opens=True, target=("issued", "balance_due", "paid"))
def post(invoice: Invoice, act: Act) -> str:
    act.save_new()
    entries = ledger.owed(invoice.account, invoice.owed_to_member, invoice.currency, invoice.matter)
    ledger.post(act, invoice.reference, f"{invoice} for {invoice.subject}", invoice.rule, entries)
    instead = f", in place of {invoice.replaces.reference}" if invoice.replaces else ""
    act.say(f"{invoice} is issued for {invoice.subject}: {invoice.currency} {invoice.amount:,.2f}{instead}.")
    return "issued" if balance(invoice) == invoice.owed_to_member else _await_balance(invoice, act, "paid")


def _await_balance(invoice: Invoice, act: Act, otherwise: str) -> str:
    if not balance(invoice):
        return otherwise
    act.open(BALANCE)
    return "balance_due"


def _move_cash(invoice: Invoice, act: Act, key: str, amount: Decimal, more: Iterable[Any] = ()) -> None:
    entries = [*ledger.paid(invoice.account, amount, invoice.currency, invoice.matter), *more]
    ledger.post(act, f"{invoice.reference}:{key}", f"Payment of {invoice}", invoice.rule, entries)
    act.say(
        f"{invoice.currency} {abs(amount):,.2f} was {'paid to' if amount > 0 else 'received from'} {invoice.account}."
    )


@action(Invoice, "Paid", by=SYSTEM, source=("issued", "balance_due"), target="paid", meets=BALANCE)
def record_payment(invoice: Invoice, act: Act, *, withheld: Decimal = Decimal(0)) -> None:
    """Anything withheld stays owed to the member, under `withheld_matter`."""
    account, currency = invoice.account, invoice.currency
    moved = [
        *ledger.owed(account, -withheld, currency, invoice.matter, working="Withheld"),
        *ledger.owed(account, withheld, currency, withheld_matter(invoice), working="Held for the member"),
    ]
    _move_cash(invoice, act, "payment", balance(invoice) - withheld, moved if withheld else ())


def withheld_matter(invoice: Invoice) -> str:
    return f"{invoice.matter} withheld"


@action(Invoice, "Cancelled", by=SYSTEM, source=ANY, target=("cancelled", "balance_due"))
def cancel(invoice: Invoice, act: Act, *, reason: str, replaced: bool = False, refund: bool = False) -> str:
    """Unless it is replaced, anything already paid is left to be returned, or with `refund` is returned now."""
    ledger.reverse(act, Posting.objects.get(key=invoice.reference), reason)
    invoice.void = True
    if refund and (paid := balance(invoice)):
        _move_cash(invoice, act, f"balance:{act.sequence}", paid)
    act.say(f"{invoice} is cancelled. {act.text if refund else ''}".strip(), reason=reason)
    return "cancelled" if replaced else _await_balance(invoice, act, "cancelled")


@action(
    Invoice,
    "Settle the balance",
    by=Role.CLEARING_HOUSE,
    source="balance_due",
    target=("paid", "cancelled"),
    meets=BALANCE,
)
def settle_balance(invoice: Invoice, act: Act) -> str:
    """Record that the difference left by a correction or a cancellation has been paid."""
    _move_cash(invoice, act, f"balance:{act.sequence}", balance(invoice))
    return "cancelled" if invoice.void else "paid"
