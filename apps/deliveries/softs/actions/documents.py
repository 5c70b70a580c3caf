"""Sugar's documents and payment: presentation, rejection and presenting again (IIII.7, IIII.12)."""

from decimal import Decimal
from typing import Any

from apps.contracts.reference import business_days
from apps.deliveries.actions import issue_invoices, take_price
from apps.deliveries.models import BUYER, SELLER
from apps.deliveries.softs import limits, pricing
from apps.deliveries.softs.actions.settling import take_payment
from apps.deliveries.softs.limits import CLEARING_HOUSE
from apps.deliveries.softs.models import SugarDelivery
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.rulebook.values import jsonable
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Figure, Flag, Reason, Several, Upload, only_where

DOCUMENTS = {
    "invoice": "Commercial invoice",
    "bills_of_lading": "Bills of lading",
    "origin_certificate": "Certificate of origin",
    "weight_and_quality_certificate": "Certificate of weight, packing and quality",
}
PRESENTED = ("documents_notified", "documents_lodged", "rejection_notified", "documents_accepted")
SELLER_PAID = ("paid", "sold", "sale_settled")


def invoice(delivery: SugarDelivery, act: Act, reason: str = "") -> None:
    given = {"net_weights": delivery.net_weights} if delivery.stuffing_rate else {"lots": delivery.lots}
    answer = delivery.period.calculate("invoice", {"final_price": delivery.price, **given})
    particulars = [
        ("Port", delivery.location),
        ("Origin", delivery.origin),
        ("Vessel", delivery.nomination["vessel"]),
        ("Containers", delivery.containers),
        ("Bill of lading", delivery.bill_of_lading_date),
        ("Settlement Day", delivery.dates().day("settlement_day")),
    ]
    bought = pricing.after_sale(delivery, answer)
    issue_invoices(delivery, act, answer, delivery.cite("IIII.8"), particulars, reason, for_buyer=bought)


def cancel_invoices(delivery: SugarDelivery, act: Act, reason: str) -> str:
    """Anything that the buyer has paid is credited back at once. Gives words for the journal."""
    refunded = bool(delivery.paid_on)
    for paper in filter(None, (delivery.invoice, delivery.account_sale)):
        act.do(paper, "cancel", reason=reason, refund=True)
    delivery.invoice = delivery.account_sale = delivery.paid_on = None
    act.cancel(limits.PAYMENT)
    return " The buyer is credited with what it paid." * refunded


@action(
    SugarDelivery,
    "Give notice of the documents",
    rule="IIII.12(a)",
    by=SELLER,
    source=("loaded", "documents_rejected"),
    target="documents_notified",
    meets=(limits.DOCUMENT_NOTICE, limits.NOTICE_AGAIN),
    tell=CLEARING_HOUSE,
)
def give_document_notice(delivery: SugarDelivery, act: Act) -> None:
    """By 12:00, for settlement on the next day on which banks open in London and New York. A later notice counts
    for the next Business Day."""
    day = business_days().roll(act.today)
    delivery.document_notice_day = day if act.at <= at(day, "12:00") else business_days().add(day, 1)
    invoice(delivery, act)
    act.open(limits.PAYMENT)
    act.open(limits.DOCUMENTS)
    assert delivery.invoice
    act.say(
        f"The documents for {delivery.nomination['vessel']} will be presented on "
        f"{london(delivery.dates().day('settlement_day'))}, against USD {delivery.invoice.amount:,.2f}."
    )


@action(
    SugarDelivery, "Overdue", rule="IIII.12(a)", by=SYSTEM, source=("loaded", "documents_rejected"), target="overdue"
)
def mark_overdue(delivery: SugarDelivery, act: Act) -> None:
    act.say("The time for presenting the documents has ended.")


@action(
    SugarDelivery,
    "Pay",
    rule="JJJJ.2",
    by=(BUYER, CLEARING_HOUSE),
    source=PRESENTED,
    meets=limits.PAYMENT,
    when=lambda delivery: not delivery.paid_on,
    otherwise="The invoice is paid.",
)
def pay(delivery: SugarDelivery, act: Act) -> None:
    """The buyer's account is debited. It is credited back if the documents are rejected."""
    take_payment(delivery, act)
    if delivery.state == "documents_accepted":
        act.open(limits.PAY_SELLER)


@action(
    SugarDelivery,
    "Lodge the documents",
    rule="IIII.7(a), IIII.12(b)",
    by=SELLER,
    source="documents_notified",
    target="documents_lodged",
    fields={name: Upload(label=label) for name, label in DOCUMENTS.items()},
    meets=limits.DOCUMENTS,
    tell=CLEARING_HOUSE,
)
def lodge_documents(delivery: SugarDelivery, act: Act, **documents: Any) -> None:
    """The buyer can see them at once."""
    act.open(limits.REJECTION)
    act.say(f"{delivery.seller} lodged the documents" + " again" * bool(delivery.rejected_documents) + ".")


def _accepted(delivery: SugarDelivery, act: Act, text: str) -> None:
    act.cancel(limits.RECEIPT)
    if delivery.paid_on:
        act.open(limits.PAY_SELLER)
    act.say(text)


_ANSWER: dict[str, Any] = {"rule": "IIII.7(d)", "by": BUYER, "source": "documents_lodged", "meets": limits.REJECTION}


@action(SugarDelivery, "Accept the documents", target="documents_accepted", **_ANSWER)
def accept_documents(delivery: SugarDelivery, act: Act) -> None:
    """They are deemed accepted at 14:00 anyway. Any claim can still go to arbitration."""
    _accepted(delivery, act, f"{delivery.buyer} accepted the documents.")


@action(
    SugarDelivery,
    "Documents deemed accepted",
    rule="IIII.7(d)",
    by=SYSTEM,
    source=("documents_lodged", "rejection_notified"),
    target="documents_accepted",
)
def deem_documents_accepted(delivery: SugarDelivery, act: Act) -> None:
    undone = "returned" if delivery.state == "rejection_notified" else "rejected"
    _accepted(delivery, act, f"The documents were not {undone} in time, so they are accepted.")


@action(
    SugarDelivery,
    "Reject the documents",
    target="rejection_notified",
    fields={
        "documents": Several(Choice(DOCUMENTS), label="Documents at fault", sample=["bills_of_lading"]),
        "reason": Reason(label="In what respects", help_text="You cannot later rely on a ground that you leave out."),
        "new_discrepancy": only_where(lambda delivery: delivery.rejected_documents, Flag)(
            default=False, label="This discrepancy was not in the earlier presentation"
        ),
    },
    tell=CLEARING_HOUSE,
    **_ANSWER,
)
def reject_documents(
    delivery: SugarDelivery, act: Act, *, documents: list[str], reason: str, new_discrepancy: bool
) -> None:
    """The rejection stands only if the originals are back with the clearing house by 15:00."""
    fresh = [DOCUMENTS[name] for name in documents if name not in delivery.rejected_documents]
    if delivery.rejected_documents and fresh and not new_discrepancy:
        message = f"Only the first grounds count now, or a new discrepancy. Not rejected before: {', '.join(fresh)}."
        raise Refusal.of_field("documents", message, "IIII.7(g)", "new_ground")
    delivery.rejected_documents = list(dict.fromkeys([*delivery.rejected_documents, *documents]))
    delivery.rejected_on = act.today
    act.open(limits.RETURN)
    act.open(limits.RECEIPT)
    act.say(f"{delivery.buyer} rejects: {', '.join(DOCUMENTS[name] for name in documents)}.")


@action(
    SugarDelivery,
    "Record the documents' return",
    rule="IIII.7(d), IIII.7(f)",
    by=CLEARING_HOUSE,
    source="rejection_notified",
    target="documents_rejected",
    meets=(limits.RETURN, limits.RECEIPT),
)
def return_documents(delivery: SugarDelivery, act: Act) -> None:
    """The buyer is credited back, and the seller can collect the documents and present them again."""
    refunded = cancel_invoices(delivery, act, "The documents were rejected.")
    act.open(limits.NOTICE_AGAIN)
    act.say(f"The rejected documents are back, for {delivery.seller} to collect.{refunded}")


@action(
    SugarDelivery,
    "Pay the seller",
    rule="IIII.7(e)",
    by=CLEARING_HOUSE,
    source="documents_accepted",
    target="paid",
    meets=limits.PAY_SELLER,
    when=lambda delivery: delivery.paid_on,
    otherwise="The buyer has not paid.",
)
def pay_seller(delivery: SugarDelivery, act: Act) -> None:
    """Title to the sugar passes with this payment."""
    if act.today < (day := delivery.dates().day("settlement_day")):
        raise Refusal("too_early", f"The Settlement Day is {london(day)}.", "JJJJ.2")
    assert delivery.account_sale
    act.do(delivery.account_sale, "record_payment")
    act.say(f"{delivery.seller} is paid USD {delivery.account_sale.amount:,.2f}, and title has passed to the buyer.")


@action(
    SugarDelivery,
    "Correct the net weights",
    rule="WWWWWW.8(a)",
    by=OPERATORS,
    source=("loaded", "documents_rejected", *PRESENTED, *SELLER_PAID),
    fields={
        "net_weights": Several(
            Figure(3, 6, min_value=Decimal("0.001"), label="Certificate"), suggest=lambda delivery: delivery.net_weights
        ),
        "reason": Reason(),
    },
    when=lambda delivery: delivery.stuffing_rate,
    otherwise="Sugar by vessel is invoiced by its lots.",
    minor=True,
)
def correct_weights(delivery: SugarDelivery, act: Act, *, net_weights: list[Decimal], reason: str) -> None:
    """For a clerical error. Any invoices are reissued, and what was paid counts toward the new ones."""
    delivery.net_weights = jsonable(net_weights)
    if delivery.invoice_id:
        invoice(delivery, act, reason)
    act.say(f"The net weight is corrected to {sum(net_weights):f} tonnes.")


@action(SugarDelivery, "Repriced", rule="IIII.5", by=SYSTEM, source=ANY)
def reprice(delivery: SugarDelivery, act: Act, *, price: Decimal, reason: str) -> None:
    take_price(delivery, act, price, reason)
    if delivery.state in (*PRESENTED, *SELLER_PAID):
        invoice(delivery, act, reason)
        act.say(f"The invoice and the account sale are reissued, at an EDSP of {price}.")
