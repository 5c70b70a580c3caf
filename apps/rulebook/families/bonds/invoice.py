"""The invoicing amount (RRRR.10, TTTT.12, VVVV.12): rounded for one lot, and only then multiplied."""

from decimal import Decimal

from pydantic import Field

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.bonds.terms import BondTerms, GiltTerms
from apps.rulebook.rounding import money, shown
from apps.rulebook.values import Day, Lots, NonNegative, Number, Positive, Shape

# A part of one lot's invoice: its name, its working, its exact amount and its rule.
Part = tuple[str, str, Decimal, str]


class Delivery(Shape):
    lots: Lots
    final_price: Positive = Field(description="The EDSP, not the traded price")
    price_factor: Positive = Field(description="From the list of deliverables")
    lost_coupon: NonNegative | None = Field(None, description="Per lot: a coupon missed because the day was moved")


class BondDelivery(Delivery):
    accrued_interest: Number = Field(description="Per lot, from the list of deliverables")
    extra_accrued: NonNegative | None = Field(None, description="Per lot: interest up to a Delivery Day that was moved")


class GiltDelivery(Delivery):
    initial_accrued: Number = Field(description="Per lot, from the list of deliverables; negative when ex-dividend")
    daily_accrued: NonNegative = Field(description="Per lot, from the list of deliverables")
    settlement_day: Day
    postponed: bool = Field(False, description="An emergency has moved settlement into the next month")


@calculator("invoice", BondTerms)
def invoice(ctx: Context[BondTerms], given: BondDelivery) -> Result:
    accrued = ("Accrued interest", f"{given.accrued_interest:f}", given.accrued_interest, ctx.terms.invoice_rule)
    return _invoice(ctx, given, accrued, given.extra_accrued)


@calculator("invoice", GiltTerms)
def gilt_invoice(ctx: Context[GiltTerms], given: GiltDelivery) -> Result:
    day, terms = given.settlement_day, ctx.terms
    month = ctx.period.plus_months(1) if given.postponed else ctx.period
    if not (month.first_day <= day <= month.last_day and ctx.calendar().is_open(day)):
        message = f"The Settlement Day must be a business day of {month}, and {day} is not."
        raise Refusal.of_field("settlement_day", message, terms.emergency_rule if given.postponed else "RRRR Table")
    if given.lost_coupon and not given.postponed:
        message = "A dividend is deducted only when settlement is postponed past the delivery month."
        raise Refusal.of_field("lost_coupon", message, terms.emergency_rule)
    days = (day - ctx.period.first_day).days + 1
    working = f"({given.initial_accrued:f} + {given.daily_accrued:f} × {days} days)"
    accrued = given.initial_accrued + given.daily_accrued * days
    return _invoice(ctx, given, ("Accrued interest", working, accrued, terms.invoice_rule))


def _invoice(ctx: Context[BondTerms], given: Delivery, accrued: Part, extra_accrued: Decimal | None = None) -> Result:
    terms, lots = ctx.terms, given.lots
    principal = terms.point_value * given.final_price * given.price_factor
    working = f"{terms.point_value:f} × {given.final_price:f} × {given.price_factor:f}"
    parts = [("Principal", working, principal, terms.invoice_rule), accrued]
    for name, working, exact, rule in parts:
        ctx.show(f"{name} for one lot: {working} = {shown(exact)}", rule)
    per_lot = ctx.round("One lot", principal + accrued[2], terms.invoice_rounding)
    for name, sign, change in (("Extra accrued interest", 1, extra_accrued), ("Lost coupon", -1, given.lost_coupon)):
        if change:
            signed = money(sign * change)
            parts.append((name, f"{signed:f}", signed, terms.emergency_rule))
            per_lot += signed
            ctx.show(f"{name}: {signed:f}, which makes one lot {per_lot:f}", terms.emergency_rule)
    if per_lot <= 0:
        raise Refusal("out_of_range", f"These figures make one lot worth {per_lot:f}. Check them.", terms.invoice_rule)
    amount = per_lot * lots
    ctx.show(f"{per_lot:f} × {lots} lots = {amount:f} {terms.currency}", terms.invoice_rule)
    lines: list[Result] = [
        {"name": name, "working": f"{working} × {lots} lots", "amount": money(exact * lots), "rule": rule}
        for name, working, exact, rule in parts
    ]
    if rest := amount - sum(line["amount"] for line in lines):
        working = f"each lot is rounded to {per_lot:f}"
        lines.append({"name": "Rounding", "working": working, "amount": rest, "rule": terms.invoice_rounding.rule})
    return {"amount_per_lot": per_lot, "amount": amount, "currency": terms.currency, "lines": lines}
