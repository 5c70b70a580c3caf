"""A delivery's invoice: its inputs, its issue, and its reissue after a correction."""

from decimal import Decimal

from apps.contracts.reference import reference
from apps.deliveries import actions as shared
from apps.deliveries.gasoil.models import MODES, GasoilDelivery, GasoilMonth
from apps.rulebook import Answer, Period, Refusal
from apps.rulebook.families.gasoil.invoice import VAT_RATE
from apps.rulebook.families.gasoil.terms import GasoilTerms
from apps.workflow.acts import Act


def check_tick(terms: GasoilTerms, price: Decimal) -> None:
    shared.check_tick(terms, price, "J1.6(a)(i)")


def invoice_answer(delivery: GasoilDelivery) -> Answer:
    period = delivery.period
    quotation = GasoilMonth.objects.get(period=period).quotation
    if delivery.price is None:
        raise Refusal("missing_price", f"Enter the final settlement price of {period} first, on its page.", "I.12")
    if quotation is None:
        raise Refusal("missing_price", "Enter the official quotation first, on the month's board.", "J1.11(a)(vii)")
    start = Period.parse(period.period).first_day
    given = {
        "lots": delivery.lots,
        "contract_price": delivery.price,
        "volume_m3": delivery.volume_m3,
        "quotation": quotation,
        "location": delivery.location,
        "duty_paid": delivery.duty_paid,
        "vat_rate": reference().require(VAT_RATE, period.product, start) if delivery.vat_due else None,
    }
    return period.calculate("invoice", given)


def invoice(delivery: GasoilDelivery, act: Act, reason: str = "") -> None:
    particulars = [
        ("Installation", f"{delivery.installation}, {delivery.location.title()}"),
        ("Mode", MODES[delivery.mode]),
        ("Barge", delivery.nomination.get("barge")),
        ("Completed on", delivery.completed_on),
        ("Volume", f"{delivery.volume_m3} m³"),
    ]
    shared.issue_invoices(delivery, act, invoice_answer(delivery), "K1.11(f)", particulars, reason)
