"""The invoice for some delivered days, and its reissue after a correction."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from apps.deliveries.gas_power.limits import BILLING
from apps.deliveries.gas_power.models import GasPowerDelivery
from apps.deliveries.gas_power.spans import in_words
from apps.deliveries.models import SELLER
from apps.settlement.models import Invoice
from apps.workflow.acts import Act


def issue(
    delivery: GasPowerDelivery, act: Act, days: list[date], replaces: Invoice | None = None, reason: str = ""
) -> Invoice:
    each = Counter(map(delivery.delivered_quantity, days))
    total = sum((quantity * count for quantity, count in each.items()), Decimal(0))
    sums = " + ".join(f"{count} × {quantity:f}" for quantity, count in each.most_common())
    answer = delivery.value_of(total, delivery.require_price(), f"Days × quantity: {sums} = {total:f} {delivery.unit}")
    failed = sum(map(delivery.failed_quantity, days))
    particulars = [
        ("Contract", delivery.period),
        ("Lots", delivery.lots),
        ("Delivered", in_words(days)),
        ("Not delivered, and left out", f"{failed:f} {delivery.unit}" if failed else ""),
    ]
    selling, part = delivery.side == SELLER, f"{days[0]} {act.sequence}"
    invoice = BILLING.issue(act, selling, answer, particulars, part=part, replaces=replaces, reason=reason)
    for day in days:
        delivery.on(day)["invoice"] = invoice.reference
    setattr(delivery, invoice.kind, invoice)
    return invoice


def reissue(delivery: GasPowerDelivery, act: Act, changed: Iterable[date], reason: str) -> None:
    """Replace each invoice that holds one of these days."""
    if stale := {delivery.on(day).get("invoice") for day in changed} - {None}:
        for invoice in Invoice.objects.filter(subject=delivery.reference, void=False).order_by("pk"):
            if invoice.reference in stale:
                days = [day for day in delivery.days_at() if delivery.on(day).get("invoice") == invoice.reference]
                issue(delivery, act, days, invoice, reason)
