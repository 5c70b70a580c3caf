"""Invoices between one member and the clearing house, each with its own time for payment."""

from collections.abc import Callable, Iterable
from datetime import datetime
from decimal import Decimal
from typing import Any

from apps.deliveries.central.models import CentralDelivery
from apps.deliveries.central.timing import business_days_after
from apps.deliveries.models import BUYER, SELLER
from apps.members.models import Role
from apps.rulebook import Answer
from apps.rulebook.context import Line
from apps.settlement import invoicing, ledger
from apps.settlement.models import Invoice
from apps.workflow.acts import Act
from apps.workflow.declarations import Due, TimeLimit
from apps.workflow.fields import Pick
from apps.workflow.records import Record

HOUSE = Role.CLEARING_HOUSE


def _two_days(record: Record, cause: datetime, invoice: str) -> Due:
    return business_days_after(cause, 2)


class Billing:
    """The payment limits of one kind of record, which has an `account` and the member's capacity as `side`."""

    def __init__(self, model: type[Record], rule: str, due: Callable[[Any, datetime, str], Due] = _two_days) -> None:
        self.rule = rule
        self.payment = TimeLimit(model, "payment", "Pay the invoice", rule, BUYER, due, failure="payment")
        self.receipt = TimeLimit(model, "receipt", "Confirm the payment", rule, HOUSE, due, "target", audience=(HOUSE,))
        self.payout = TimeLimit(model, "payout", "Pay the member", rule, HOUSE, due)
        self.limits = (self.payment, self.receipt, self.payout)

    def unpaid(self, record: Record) -> list[str]:
        """The references of its unpaid invoices. It makes no query."""
        keys = (self.payment.key, self.payout.key)
        return sorted(each.qualifier for each in record.deadlines if each.key in keys and each.outstanding)

    def _unpaid_invoices(self, record: Record) -> list[Invoice]:
        issued = Invoice.objects.filter(subject=record.reference, void=False).order_by("pk")
        return [invoice for invoice in issued if invoice.reference in self.unpaid(record)]

    def field(self) -> Pick:
        return Pick(self._unpaid_invoices, "reference", required=False, help_text="By default, all that are unpaid.")

    def issue(
        self,
        act: Act,
        to_member: bool,
        answer: Answer,
        particulars: Iterable[tuple[str, Any]],
        *,
        part: str = "",
        replaces: Invoice | None = None,
        reason: str = "",
    ) -> Invoice:
        """A correction of one that is paid leaves a balance, which is settled on the invoice's own page."""
        record, kind = act.record, Invoice.Kind.ACCOUNT_SALE if to_member else Invoice.Kind.INVOICE
        earlier = replaces and next((each for each in self._deadlines(act, replaces) if each.outstanding), None)
        if replaces:
            self._forget(act, replaces)
        rule = record.cite(self.rule)
        invoice = invoicing.issue(
            act, kind, record.account, answer, rule, particulars, part=part, replaces=replaces, reason=reason
        )
        if invoice.state == "issued":
            self._ask(act, invoice, earlier.due_at if earlier and earlier.due_at > act.at else None)
        return invoice

    def _ask(self, act: Act, invoice: Invoice, due: datetime | None) -> None:
        name, sum_due = invoice.reference, f"{invoice.currency} {abs(invoice.amount):,.2f}"
        if invoice.owed_to_member < 0:
            act.open(self.payment, due, qualifier=name, label=f"Pay {name}, {sum_due}", capacity=act.record.side)
            act.open(self.receipt, due, qualifier=name, label=f"Confirm the payment of {name}, {sum_due}")
        else:
            act.open(self.payout, due, qualifier=name, label=f"Pay the member under {name}, {sum_due}")

    def _deadlines(self, act: Act, invoice: Invoice) -> list[Any]:
        return [each for limit in self.limits if (each := act.record.deadline(limit.key, invoice.reference))]

    def _forget(self, act: Act, invoice: Invoice) -> None:
        act.cancel(*self.limits, qualifier=invoice.reference)

    def cancel(self, act: Act, invoice: Invoice, reason: str) -> None:
        self._forget(act, invoice)
        act.do(invoice, "cancel", reason=reason)

    def pay(self, act: Act, chosen: Invoice | None) -> None:
        """Record the cash for one invoice, or for all."""
        act.keep_open()
        act.late, words = False, []
        for invoice in [chosen] if chosen else self._unpaid_invoices(act.record):
            for limit in self.limits:
                act.meet(limit, invoice.reference)
            act.do(invoice, "record_payment")
            way = "received from" if invoice.owed_to_member < 0 else "paid to"
            words.append(f"{invoice.currency} {abs(invoice.amount):,.2f} was {way} {invoice.account} ({invoice}).")
        act.close_met()
        act.say(" ".join(words))


def sum_of(currency: str, rule: str, lines: Iterable[tuple[str, Decimal, str]]) -> Answer:
    """An invoice for figures that a person has given: each a name, an amount and its working."""
    rows = [{"name": name, "working": working, "amount": amount, "rule": rule} for name, amount, working in lines]
    total = sum((Decimal(str(row["amount"])) for row in rows), Decimal("0.00"))
    working = [Line(f"{row['name']}: {row['amount']:,.2f} {currency}", rule) for row in rows]
    return Answer({"amount": total, "currency": currency, "lines": rows}, working)


def _post_difference(delivery: CentralDelivery, act: Act, answer: Answer, why: str, rule: str) -> Decimal:
    gain, result = answer.result["amount"] * (-1 if delivery.side == SELLER else 1), answer.result
    if gain:
        matter, working = f"{delivery.reference} liquidation", result["lines"][0]["working"]
        entries = ledger.through_margin(delivery.account, gain, result["currency"], matter, working)
        key = f"{delivery.reference}:liquidation:{act.sequence}"
        ledger.post(act, key, f"{delivery.reference}: {why}", delivery.cite(rule), entries)
    return gain


def close_at(delivery: CentralDelivery, act: Act, quantity: Decimal, price: Decimal, why: str, rule: str) -> str:
    """Close part of the contract at a price instead of delivering it. Returns what that comes to, in words."""
    answer = delivery.value_of(quantity, price - delivery.require_price())
    gain = _post_difference(delivery, act, answer, why, rule)
    delivery.closed_quantity += quantity
    moved = f"{delivery.member} {'pays' if gain < 0 else 'receives'} {answer.result['currency']} {abs(gain):,.2f}"
    return f"{quantity:,f} {delivery.unit} at {price} against {delivery.price}: {moved}."


def change_price(delivery: CentralDelivery, act: Act, price: Decimal) -> None:
    """The settlement to market is posted afresh, so what was closed against the old price is put right too."""
    if delivery.price is not None and delivery.closed_quantity:
        answer = delivery.value_of(delivery.closed_quantity, delivery.price - price)
        _post_difference(delivery, act, answer, "the final settlement price was corrected", "I.12")
    delivery.price = price
    act.say(f"The EDSP is {price}. What is delivered is paid for at that price.")
