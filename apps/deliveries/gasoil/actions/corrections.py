"""A mistyped figure is corrected by a new entry with a reason, and what depends on it is reissued."""

from decimal import Decimal

from apps.contracts.models import ContractPeriod
from apps.deliveries.actions import take_price
from apps.deliveries.gasoil import pricing
from apps.deliveries.gasoil.actions.inspection import INSPECTED, outside_tolerance, take_volume, volume_field
from apps.deliveries.gasoil.models import GasoilDelivery, GasoilMonth
from apps.deliveries.models import Delivery
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Figure, Reason


@action(
    GasoilDelivery,
    "Correct the volume",
    rule="J1.10(e)",
    by=OPERATORS,
    source=INSPECTED,
    target=("loaded", "outside_tolerance"),
    fields={"volume_m3": volume_field(), "reason": Reason()},
    minor=True,
)
def correct_volume(delivery: GasoilDelivery, act: Act, *, volume_m3: Decimal, reason: str) -> str | None:
    """For a manifest clerical error. Any invoices are reissued, and what was paid counts toward the new ones."""
    if volume_m3 == delivery.volume_m3:
        raise Refusal.of_field("volume_m3", "That is already the volume.")
    act.say(f"The volume is corrected from {delivery.volume_m3} to {volume_m3} m³.")
    if delivery.disputed_m3 == delivery.volume_m3:
        delivery.disputed_m3 = volume_m3
    delivery.volume_m3 = volume_m3
    if delivery.state in ("loaded", "outside_tolerance"):
        return take_volume(delivery, act)
    if fault := outside_tolerance(delivery):
        message = f"{fault} With documents lodged, that is non-performance to report, not a figure to correct."
        raise Refusal.of_field("volume_m3", message, "J1.11(a)(vii)")
    if delivery.invoice_id:
        pricing.invoice(delivery, act, reason)
    return None


@action(
    GasoilMonth,
    "Correct the quotation",
    rule="J1.11(a)(vii)",
    by=OPERATORS,
    source=ANY,
    fields={"price": Figure(label="Dollars a tonne"), "reason": Reason()},
    when=lambda month: month.quotation is not None,
    otherwise="No quotation has been entered.",
    minor=True,
)
def correct_quotation(month: GasoilMonth, act: Act, *, price: Decimal, reason: str) -> None:
    """Invoices that depend on it are reissued."""
    act.say(f"The official quotation is corrected from {month.quotation} to {price}.")
    month.quotation = price
    act.afterwards(lambda: reprice_month(month.period, act, reason))


def reprice_month(period: ContractPeriod, act: Act, reason: str) -> None:
    for delivery in GasoilDelivery.objects.filter(period=period).select_related("invoice").order_by("pk"):
        invoice = delivery.invoice
        if delivery.price != period.final_price or (
            invoice and not invoice.void and delivery.provisional_amount() != invoice.amount
        ):
            act.do(delivery, "reprice", price=period.final_price, reason=reason)


@action(GasoilDelivery, "Repriced", rule="I.12", by=SYSTEM, source=ANY)
def reprice(delivery: GasoilDelivery, act: Act, *, price: Decimal, reason: str) -> None:
    take_price(delivery, act, price, reason)
    if delivery.invoice_id and delivery.state not in Delivery.final_states:
        pricing.invoice(delivery, act, reason)
        act.say(f"The invoice and the account sale are reissued, at a contract price of {price}.")
