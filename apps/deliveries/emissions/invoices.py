"""A delivery has one invoice, which is replaced when more lots are credited, fewer are owed, or the price changes."""

from apps.deliveries.emissions.limits import BILLING
from apps.deliveries.emissions.models import EmissionsDelivery
from apps.deliveries.models import SELLER
from apps.workflow.acts import Act


def bill(delivery: EmissionsDelivery, act: Act, reason: str = "") -> None:
    lots, earlier = delivery.lots_to_invoice, delivery.bill
    delivery.invoiced_lots = lots
    if not lots:
        if earlier and not earlier.void:
            BILLING.cancel(act, earlier, reason)
        return
    answer = delivery.period.calculate("invoice", {"lots": lots, "final_price": delivery.require_price()})
    particulars = [("Contract", delivery.period), ("Lots", lots), ("Registry account", delivery.registry_account)]
    invoice = BILLING.issue(act, delivery.side == SELLER, answer, particulars, replaces=earlier, reason=reason)
    setattr(delivery, invoice.kind, invoice)
