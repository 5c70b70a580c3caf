"""Documents and payment (K1.11)."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from apps.deliveries import directions
from apps.deliveries.gasoil import limits, pricing
from apps.deliveries.gasoil.actions.inspection import BEFORE_PAYOUT, INSPECTED, volume_field
from apps.deliveries.gasoil.limits import CLEARING_HOUSE
from apps.deliveries.gasoil.models import GasoilDelivery
from apps.deliveries.models import BUYER, SELLER
from apps.rulebook import Refusal
from apps.rulebook.rounding import money
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Flag, Money, Reason, Several, Text, Upload, sample_file


def _documents_field() -> Several:
    help_text = (
        "The inspector's certificates; the delivery notes or bills of lading, or for a transfer the tank operator's "
        "document; and any certificate of origin. For one that is not to hand, the letter of indemnity."
    )
    return Several(
        Upload(label="Delivery document"), max_length=20, help_text=help_text, sample=lambda delivery: [sample_file()]
    )


@action(
    GasoilDelivery,
    "Lodge the documents",
    rule="K1.11(a)",
    by=SELLER,
    source="loaded",
    target="documents_lodged",
    fields={
        "documents": _documents_field(),
        "letter_of_indemnity": Flag(default=False, label="A letter of indemnity stands in for a document (K1.11(c))"),
        "bank": Text(
            default="", sample="Sample Bank", help_text="The approved bank that gives the letter, if there is one."
        ),
    },
    meets=limits.DOCUMENTS,
)
def lodge_documents(
    delivery: GasoilDelivery, act: Act, *, documents: Any, letter_of_indemnity: bool, bank: str
) -> None:
    """Anything lodged after 11:00 counts as lodged on the next Business Day."""
    if letter_of_indemnity and not bank:
        raise Refusal.of_field("bank", "Name the bank that gives the letter of indemnity.", "K1.11(c)")
    delivery.indemnity_bank = bank if letter_of_indemnity else ""
    act.open(limits.RELEASE)
    act.say(
        f"{delivery.seller} lodged the documents"
        + (f", with a letter of indemnity from {bank}." if letter_of_indemnity else ".")
    )


@action(
    GasoilDelivery,
    "Lodge the originals",
    rule="K1.11(c)",
    by=SELLER,
    source=INSPECTED,
    fields={"documents": _documents_field()},
    when=lambda delivery: delivery.indemnity_bank,
    otherwise="No letter of indemnity is outstanding.",
    tell=CLEARING_HOUSE,
)
def lodge_originals(delivery: GasoilDelivery, act: Act, *, documents: Any) -> None:
    """The documents for which the letter of indemnity stood in."""
    act.say(
        f"{delivery.seller} lodged the originals, in place of the letter of indemnity from {delivery.indemnity_bank}."
    )
    delivery.indemnity_bank = ""


@action(
    GasoilDelivery,
    "Release the documents",
    rule="K1.11(d)",
    by=CLEARING_HOUSE,
    source="documents_lodged",
    target="documents_released",
    fields={"vat_due": Flag(default=False, label="VAT is due on this delivery")},
    meets=limits.RELEASE,
)
def release_documents(delivery: GasoilDelivery, act: Act, *, vat_due: bool) -> None:
    """Tells the buyer that the documents are available, and issues the invoice and the account sale."""
    delivery.vat_due = vat_due
    pricing.invoice(delivery, act)
    act.open(limits.PAYMENT)
    act.open(limits.RECEIPT)
    assert delivery.invoice
    act.say(f"The documents are available to {delivery.buyer}, against USD {delivery.invoice.amount:,.2f}.")


@action(
    GasoilDelivery,
    "Confirm payment",
    rule="K1.11(e)",
    by=CLEARING_HOUSE,
    source="documents_released",
    target="buyer_paid",
    meets=(limits.PAYMENT, limits.RECEIPT),
)
def confirm_payment(delivery: GasoilDelivery, act: Act) -> None:
    """The buyer's cash has been credited in full. Property passes to the buyer."""
    assert delivery.invoice
    act.do(delivery.invoice, "record_payment")
    act.open(limits.PAY_SELLER)
    act.say(f"{delivery.buyer} has paid USD {delivery.invoice.amount:,.2f}, and the product is its property (J1.13).")


@action(
    GasoilDelivery,
    "Dispute the quality",
    rule="K1.11(h)",
    by=BUYER,
    source=BEFORE_PAYOUT,
    fields={"volume_m3": volume_field(required=False, label="Volume affected, m³", help_text="By default, all of it.")},
    when=lambda delivery: delivery.failed_tests,
    otherwise="A quality dispute needs an inspection that shows a failure. You can request a second inspection.",
    tell=CLEARING_HOUSE,
)
def dispute_quality(delivery: GasoilDelivery, act: Act, *, volume_m3: Decimal | None) -> None:
    """You must still pay in full. The clearing house withholds 10% of the affected value from the seller."""
    if volume_m3 and volume_m3 > delivery.volume_m3:
        raise Refusal.of_field("volume_m3", f"Only {delivery.volume_m3} m³ was delivered.", "K1.11(h)")
    delivery.disputed_m3 = volume_m3 or delivery.volume_m3
    act.say(f"{delivery.buyer} disputes the quality of {delivery.disputed_m3} m³.")
    act.failure("quality", SELLER, "The buyer has given notice of a quality dispute.", "K1.11(h)")


@action(
    GasoilDelivery,
    "Pay the seller",
    rule="K1.11(h)",
    by=CLEARING_HOUSE,
    source="buyer_paid",
    target=("paid", "withheld"),
    meets=limits.PAY_SELLER,
)
def pay_seller(delivery: GasoilDelivery, act: Act) -> str:
    """While a quality dispute is open, 10% of the affected quantity's value is withheld."""
    sale, percent = delivery.account_sale, delivery.period.terms.withholding_percent
    assert sale
    share = Fraction(min(delivery.disputed_m3 or 0, delivery.volume_m3)) / Fraction(delivery.volume_m3)
    delivery.withheld = money(max(Fraction(sale.amount), Fraction(0)) * share * Fraction(percent) / 100)
    act.do(sale, "record_payment", withheld=delivery.withheld)
    working = f"{percent}% × {sale.amount:,.2f} × {delivery.disputed_m3} ÷ {delivery.volume_m3} m³"
    held = f" USD {delivery.withheld:,.2f} is withheld: {working}." if delivery.withheld else ""
    act.say(f"{delivery.seller} is paid USD {sale.amount - delivery.withheld:,.2f}.{held}")
    return "withheld" if delivery.withheld else "paid"


@action(
    GasoilDelivery,
    "Release the withheld sum",
    rule="K1.11(h)",
    by=CLEARING_HOUSE,
    source="withheld",
    target="paid",
    fields={
        "to_buyer": Money(default=Decimal(0), label="Part that goes to the buyer, USD"),
        "interest": Money(
            required=False, label="Interest for the seller, USD", help_text="By default, at the set rate."
        ),
        "reason": Reason(help_text="How the dispute was settled."),
    },
)
def release_withheld(
    delivery: GasoilDelivery, act: Act, *, to_buyer: Decimal, interest: Decimal | None, reason: str
) -> None:
    """The end of a case releases it without this. While a case is undecided, it stays withheld."""
    act.say(directions.release(delivery, act, to_buyer, interest, "K1.11(h)"))
    delivery.disputed_m3 = None


@action(
    GasoilDelivery,
    "Claim demurrage",
    rule="J1.11(b)",
    by=BUYER,
    source=INSPECTED,
    fields={"amount": Money(label="Amount, USD", sample="1000.00"), "reason": Reason(label="What is claimed, and why")},
    meets=limits.DEMURRAGE,
    minor=True,
)
def claim_demurrage(delivery: GasoilDelivery, act: Act, *, amount: Decimal, reason: str) -> None:
    """This gives the seller notice. The claim is settled between the parties, or else by arbitration."""
    act.keep_open()
    act.say(f"{delivery.buyer} claims USD {amount:,.2f} for demurrage and charges.")
