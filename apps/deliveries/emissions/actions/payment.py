"""The invoice and its payment (Y.8, Z.9)."""

from decimal import Decimal

from apps.deliveries.central.billing import HOUSE, change_price
from apps.deliveries.emissions import invoices, limits
from apps.deliveries.emissions.limits import BILLING, settling
from apps.deliveries.emissions.models import EmissionsDelivery
from apps.settlement.models import Invoice
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action


@action(
    EmissionsDelivery,
    "Issue the invoice",
    rule="Z.9(b)",
    by=HOUSE,
    source=("credited", "confirmed", "requested", "delayed", "failed"),
    target=limits.SETTLING[1:5],
    meets=(limits.INVOICE, limits.UNTIMED_INVOICE),
    when=lambda delivery: delivery.lots_to_invoice != delivery.invoiced_lots,
    otherwise="All that has been credited is invoiced.",
)
def issue_invoice(delivery: EmissionsDelivery, act: Act) -> str | None:
    """For the lots credited so far, at the EDSP. It replaces any earlier one, and what was paid on that counts."""
    invoices.bill(delivery, act, "More lots have been credited.")
    assert delivery.bill
    act.say(f"{delivery.bill} is issued for {delivery.invoiced_lots} lots: EUR {delivery.bill.amount:,.2f}.")
    return settling(delivery, act)


@action(
    EmissionsDelivery,
    "Confirm payment",
    rule="Z.9(b)",
    by=HOUSE,
    source=("invoiced", "confirmed", "requested", "delayed", "failed", "credited"),
    target=limits.SETTLING[:5],
    fields={"invoice": BILLING.field()},
    meets=BILLING.limits,
    when=BILLING.unpaid,
    otherwise="No invoice is unpaid.",
)
def confirm_payment(delivery: EmissionsDelivery, act: Act, *, invoice: Invoice | None) -> str | None:
    """The cash has come from the buyer, or has gone to the seller."""
    BILLING.pay(act, invoice)
    return settling(delivery, act)


@action(EmissionsDelivery, "Priced", rule="Y.8(a)", by=SYSTEM, source=ANY, target=limits.SETTLING[:5])
def reprice(delivery: EmissionsDelivery, act: Act, *, price: Decimal, reason: str) -> str | None:
    change_price(delivery, act, price)
    if delivery.invoiced_lots:
        invoices.bill(delivery, act, reason)
        act.cancel(limits.INVOICE, limits.UNTIMED_INVOICE)
    return settling(delivery, act)
