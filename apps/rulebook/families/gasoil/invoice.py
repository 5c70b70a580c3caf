"""What the buyer pays for a gasoil delivery (K1.11(f))."""

from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.gasoil.terms import GasoilTerms
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import is_multiple, money, shown
from apps.rulebook.values import Lots, NonNegative, Number, Positive, Shape, to_decimal

LINES = Reading("gasoil-invoice-lines", "K1.11(f)", "Each line of a gasoil invoice is rounded half up to the cent.")
DISCOUNT = Setting(
    "gasoil_location_discount", "J1.6(a)(v)", "The discount at Flushing and Ghent, in dollars a tonne.", to_decimal
)
DUTY_RATE = Setting("gasoil_import_duty_rate", "J1.6(b)", "The rate of EU import duty, in percent.", to_decimal)
VAT_RATE = Setting("gasoil_vat_rate", "J1.6(a)(iii)", "The rate of VAT, in percent, where VAT is due.", to_decimal)


class GasoilInvoice(Shape):
    lots: Lots
    contract_price: Number = Field(description="Dollars a tonne")
    volume_m3: Positive = Field(description="The volume on the Inspector's certificate")
    quotation: Number = Field(description="The official quotation on the Trading Day before the tender day")
    location: str | None = None
    location_discount: NonNegative | None = Field(None, description="Dollars a tonne; only at Flushing and Ghent")
    duty_paid: bool = Field(True, description="Import duty is paid, or the product is exempt")
    import_duty_rate: NonNegative | None = Field(None, description="Percent")
    vat_rate: NonNegative | None = Field(None, description="Percent; leave it out where no VAT is due")


@calculator("invoice", GasoilTerms)
def invoice(ctx: Context[GasoilTerms], given: GasoilInvoice) -> Result:
    terms = ctx.terms
    lines: list[Result] = []

    def line(name: str, sum_shown: str, exact: Decimal | Fraction, rule: str) -> None:
        lines.append({"name": name, "working": sum_shown, "amount": money(exact), "rule": rule})
        ctx.show(f"{name}: {sum_shown} = {money(exact):f}", rule)

    if not is_multiple(given.contract_price, terms.tick):
        message = f"The contract price moves in steps of {terms.tick}, so it cannot be {given.contract_price}."
        raise Refusal.of_field("contract_price", message, "J1.6(a)(i)")
    least, most = terms.volume_range(given.lots)
    if not least <= given.volume_m3 <= most:
        message = f"{given.lots} lots must measure {shown(least)} to {shown(most)} m³, not {given.volume_m3}."
        raise Refusal.of_field("volume_m3", message, "J1.11(a)(vii)", code="outside_tolerance")

    tonnes = given.lots * terms.lot_size
    discount = _discount(ctx, given)
    price = f"({given.contract_price} − {discount})" if discount else given.contract_price
    value = tonnes * (given.contract_price - discount)
    line("Contract value", f"{given.lots} lots × {terms.lot_size} t × {price}", value, "J1.2, J1.6(a)")

    volume = given.lots * terms.lot_volume_m3
    excess = Fraction((given.volume_m3 - volume) * terms.lot_size * given.quotation) / Fraction(terms.lot_volume_m3)
    line(
        "Shortfall" if given.volume_m3 < volume else "Excess",
        f"({given.volume_m3} − {volume} m³) × {terms.lot_size} ÷ {terms.lot_volume_m3} × {given.quotation}",
        excess,
        "J1.11(a)(vii)",
    )
    if not given.duty_paid:
        rate = ctx.require(DUTY_RATE) if given.import_duty_rate is None else given.import_duty_rate
        duty = -tonnes * given.quotation * rate / 100
        line("Import duty", f"− {tonnes} t × {given.quotation} × {rate}%", duty, "J1.6(b)")
    net = sum(each["amount"] for each in lines)
    if given.vat_rate is not None:
        line("VAT", f"{net} × {given.vat_rate}%", net * given.vat_rate / 100, "J1.6(a)(iii)")
    ctx.rely_on(LINES)
    return {"amount": sum(each["amount"] for each in lines), "currency": terms.currency, "lines": lines}


def _discount(ctx: Context[GasoilTerms], given: GasoilInvoice) -> Decimal:
    location = given.location and given.location.strip() and ctx.terms.location(given.location)
    if location in ctx.terms.discounted_locations:
        return ctx.require(DISCOUNT) if given.location_discount is None else given.location_discount
    if given.location_discount:
        ctx.show("The location discount counts only at Flushing and Ghent, so none is allowed", "J1.6(a)(v)")
    return Decimal(0)
