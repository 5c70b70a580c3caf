"""The invoice of a delivery that is a quantity at one price, with no allowances: gas, electricity and emissions."""

from decimal import Decimal

from pydantic import Field

from apps.rulebook.common import CENTS
from apps.rulebook.context import Context, Result
from apps.rulebook.rounding import money, shown
from apps.rulebook.terms import Terms
from apps.rulebook.values import Lots, Number, Shape


class UnitInvoice(Shape):
    lots: Lots
    final_price: Number = Field(description="The EDSP or the auction's price, never the contract price")


def unit_invoice(
    ctx: Context[Terms], quantity: Decimal, unit: str, price: Decimal, rule: str, price_divisor: int = 1
) -> Result:
    """`price_divisor` is 100 for a price in pence."""
    exact = quantity * price / price_divisor
    amount = money(exact)
    working = f"{shown(quantity)} {unit} × {price:f}" + (f" ÷ {price_divisor}" if price_divisor != 1 else "")
    ctx.show(f"Delivery value: {working} = {amount:f} {ctx.terms.currency}, before any VAT", rule)
    if amount != exact:
        ctx.rely_on(CENTS)
    return {
        "quantity": quantity,
        "unit": unit,
        "amount": amount,
        "currency": ctx.terms.currency,
        "lines": [{"name": "Delivery value", "working": working, "amount": amount, "rule": rule}],
    }
