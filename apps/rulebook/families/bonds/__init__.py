"""Gilt, euro government and Swiss bond futures. Each function here is also a calc, which shows its working."""

from datetime import date
from decimal import Decimal

from apps.rulebook.engine import calculate
from apps.rulebook.families.bonds import accrued, eligibility, factors, invoice, payments, timetable  # noqa: F401
from apps.rulebook.families.bonds.terms import Bond
from apps.rulebook.periods import Period
from apps.rulebook.reference import Reference

__all__ = ["Bond", "accrued_per_lot", "late_delivery_interest", "why_not_deliverable"]


def why_not_deliverable(
    product: str, period: str | Period, bond: object, *, reference: Reference | None = None
) -> list[str]:
    """Every reason against listing the bond (a `Bond`, or its keys) for that month; none if it is eligible."""
    return calculate("eligibility", product, period, bond, reference=reference).result["reasons"]


def accrued_per_lot(
    product: str,
    period: str | Period,
    bond: object,
    settlement_day: date | None = None,
    *,
    reference: Reference | None = None,
) -> dict[str, Decimal]:
    """The accrued figures of the list of deliverables, under the keys that `invoice` takes.

    A gilt's figures hold from the 1st, unless `settlement_day` asks for those after a dividend in the month.
    """
    result = calculate("accrued", product, period, bond, reference=reference).result
    if settlement_day and "spans" in result:
        result = accrued.span_holding(result["spans"], settlement_day)
    return {key: result[key] for key in ("initial_accrued", "daily_accrued", "accrued_interest") if key in result}


def late_delivery_interest(
    product: str,
    period: str | Period,
    *,
    lots: int,
    amount_per_lot: Decimal,
    delivered_day: date,
    base_rate: Decimal,
    due_day: date | None = None,
    reference: Reference | None = None,
) -> Decimal:
    """What the buyer adds to the invoice after a delay that is not the seller's default. Gilts need `due_day`."""
    given = {
        "lots": lots,
        "amount_per_lot": amount_per_lot,
        "delivered_day": delivered_day,
        "base_rate": base_rate,
        "due_day": due_day,
    }
    return calculate("late_interest", product, period, given, reference=reference).result["amount"]
