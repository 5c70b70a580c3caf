"""What the buyer pays for one cocoa Delivery Unit (EEEE.10)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field, field_validator

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, label
from apps.rulebook.errors import Refusal
from apps.rulebook.families.softs import checks, cocoa
from apps.rulebook.families.softs.bill import Bill
from apps.rulebook.families.softs.notices import DAILY_RENT, amount
from apps.rulebook.families.softs.terms import CocoaTerms, accrued
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import shown
from apps.rulebook.values import Count, Day, NonNegative, Number, Shape


def _discounts(text: str) -> dict[int, Decimal]:
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(group.strip().isdecimal() and figure for group, _, figure in pairs):
        raise ValueError("must pair each group with its discount, such as 1=0, 2=25")
    return {int(group): amount(figure) for group, _, figure in pairs}


ORIGIN_DISCOUNTS = Setting(
    "cocoa_origin_discounts",
    "EEEE.4(i)",
    "Each Origin Group's discount a tonne in the contract's currency, written as 1=0, 2=25.",
    _discounts,
)
BULK_DISCOUNT = Setting(
    "cocoa_bulk_discount", "EEEE1.6(b)(ii)", "Euro cocoa's bulk discount before May 2017, in euros a tonne.", amount
)
DAILY_LOSS = Reading(
    "cocoa-weight-loss",
    "EEEE.5(g)",
    "The weight allowance is a percentage of the EDSP. It accrues day by day, and starts again at a reweighing.",
)
DAY_BASIS = Reading(
    "cocoa-day-basis",
    "EEEE.15(i)",
    "Interest runs on a year of 365 days in sterling and 360 in euros, and a negative rate is not raised to zero.",
)


class Conversion(Shape):
    interest_rate: Number = Field(description="Percent: the one-month rate on the Settlement Day")
    day_basis: Count | None = Field(None, description="360 or 365; by default the currency's custom")
    daily_rent: NonNegative | None = Field(None, description="Rent and fumigation for one tonne for one day")
    extended: bool = Field(False, description="The Clearing House has extended the Conversion Settlement Day")

    @field_validator("day_basis")
    @classmethod
    def _a_year(cls, days: int | None) -> int | None:
        if days not in (None, 360, 365):
            raise ValueError("must be 360 or 365")
        return days


class CocoaInvoice(cocoa.DeliveryUnit):
    final_price: Number = Field(description="The EDSP")
    origin_group: Count | None = None
    origin_discount: NonNegative | None = Field(None, description="A tonne; it replaces the group's discount")
    bulk_discount: NonNegative | None = Field(None, description="Euros a tonne; only euro cocoa before May 2017")
    allowances: dict[Annotated[str, Field(min_length=1, max_length=60)], Number] = Field(
        {}, max_length=50, description="A tonne, as on the Grading Result; a premium is positive"
    )
    delivered_on: Day | None = Field(None, description="By default the Settlement Day")
    conversion: Conversion | None = Field(None, description="Only for a unit converted from bulk")


@calculator("invoice", CocoaTerms)
def invoice(ctx: Context[CocoaTerms], given: CocoaInvoice) -> Result:
    terms, dates = ctx.terms, Dates(ctx)
    given = _with_source(terms, given)
    checks.refuse(cocoa.tender_faults(ctx, given, bool(given.conversion and given.conversion.extended), dates))
    net = given.net_weight
    tare = Decimal(0) if given.unit == "bulk" else given.tare
    if tare != given.tare:
        ctx.warn("A bulk unit has no tare, so none is deducted", terms.cite("EEEE.5(d)(iii)"))
    weights = f"{given.gross_weight:f} gross − {tare:f} tare − {given.samples:f} samples"
    ctx.show(f"Net weight: {weights} = {net:f} t, within a {given.unit} unit's tolerance", terms.cite("EEEE.5(d), (e)"))
    expires = cocoa.grading_expires(terms, given.graded_as, given.graded_on, given.regraded)
    ctx.show(f"The grading of {given.graded_on} is valid to {expires}", terms.cite("EEEE.3(e)"))

    bill = Bill(ctx)
    bill.add("Value at the EDSP", f"{net:f} t × {given.final_price:f}", net * given.final_price, "EEEE.10(a)")
    for name, figure in given.allowances.items():
        bill.add(f"{label(name)} allowance", f"{net:f} t × {figure:f}", net * figure, "EEEE.4(a)(ii)")
    for name, discount, rule in (
        ("Origin discount", _origin_discount(ctx, given), "EEEE.4(i)"),
        ("Bulk discount", _bulk_discount(ctx, given), "EEEE.6(b)(ii)"),
    ):
        if discount:
            bill.add(name, f"− {net:f} t × {discount:f}", -net * discount, rule)
    if percent := _weight_loss(ctx, given, dates):
        loss = Fraction(net * given.final_price) * percent / 100
        working = f"− {net:f} t × {given.final_price:f} × {shown(percent)}%"
        bill.add("Weight allowance", working, -loss, terms.weight_loss_rule)
    if given.conversion:
        _add_carrying_cost(ctx, bill, given, given.conversion, dates)
    return {**bill.total(), "net_weight": net, "lots": terms.units[given.unit].lots}


def _with_source(terms: CocoaTerms, given: CocoaInvoice) -> CocoaInvoice:
    if given.conversion and given.converted_from == "large":
        message = "Only a unit converted from bulk earns interest and rent: leave out conversion."
        raise Refusal.of_field("conversion", message, terms.cite("EEEE.15(i)"))
    if not given.conversion and given.converted_from == "bulk":
        message = "A unit converted from bulk earns interest and rent: give conversion, with its interest_rate."
        raise Refusal.of_field("conversion", message, terms.cite("EEEE.15(i)"))
    return given.model_copy(update={"converted_from": "bulk"}) if given.conversion else given


def _origin_discount(ctx: Context[CocoaTerms], given: CocoaInvoice) -> Decimal:
    rule = ctx.terms.cite("EEEE.4(i)")
    if given.origin_discount is not None:
        checks.note_unused(ctx, given, ["origin_group"], rule)
        return given.origin_discount
    if given.origin_group is None:
        raise Refusal.of_field("origin_discount", "Give origin_discount (0 if there is none) or origin_group.", rule)
    groups = ctx.terms.origin_discounts or ctx.require(ORIGIN_DISCOUNTS)
    if given.origin_group not in groups:
        message = f"The Origin Groups are {', '.join(map(str, groups))}; there is no group {given.origin_group}."
        raise Refusal.of_field("origin_group", message, rule)
    ctx.show(f"Origin Group {given.origin_group} has a discount of {groups[given.origin_group]:f} a tonne", rule)
    return groups[given.origin_group]


def _bulk_discount(ctx: Context[CocoaTerms], given: CocoaInvoice) -> Decimal:
    stated = ctx.terms.bulk_discount if given.unit == "bulk" else Decimal(0)
    if isinstance(stated, Decimal):
        checks.note_unused(ctx, given, ["bulk_discount"], ctx.terms.cite("EEEE.6(b)"))
        return stated
    return ctx.require(BULK_DISCOUNT) if given.bulk_discount is None else given.bulk_discount


def _weight_loss(ctx: Context[CocoaTerms], given: CocoaInvoice, dates: Dates) -> Fraction:
    """Percent of the EDSP."""
    terms, delivered_on = ctx.terms, _delivery_day(ctx, given, dates)
    if given.unit not in terms.weight_loss_units:
        ctx.show(f"A {given.unit} unit bears no weight allowance", terms.weight_loss_rule)
        return Fraction(0)
    if terms.weight_loss_by == "months":
        until = dates.day("tender_day")
        elapsed = checks.months_since(given.weighed_on, until)
    else:
        until = delivered_on
        elapsed = (until - given.weighed_on).days
        ctx.rely_on(DAILY_LOSS)
    percent = accrued(terms.weight_loss, elapsed)
    span = f"{max(elapsed, 0)} {terms.weight_loss_by} since the weighing of {given.weighed_on}"
    ctx.show(f"At {until}, {span}: a weight allowance of {shown(percent)}%", terms.weight_loss_rule)
    return percent


def _delivery_day(ctx: Context[CocoaTerms], given: CocoaInvoice, dates: Dates) -> date:
    usual, rule = dates.day("settlement_day"), ctx.terms.cite("EEEE.16(g)")
    if given.delivered_on is None or given.delivered_on == usual:
        return usual
    if given.delivered_on < ctx.period.first_day:
        raise Refusal.of_field("delivered_on", f"{given.delivered_on} is before the delivery month.", rule)
    ctx.warn(f"Delivery is taken as {given.delivered_on}, though the Settlement Day is {usual}", rule)
    return given.delivered_on


def _add_carrying_cost(
    ctx: Context[CocoaTerms], bill: Bill, given: CocoaInvoice, conversion: Conversion, dates: Dates
) -> None:
    days = (cocoa.settlement_day(dates, given, conversion.extended) - dates.day("settlement_day")).days
    rate, basis = conversion.interest_rate, conversion.day_basis or ctx.terms.day_basis
    if conversion.day_basis is None or rate < 0:
        ctx.rely_on(DAY_BASIS)
    interest = Fraction(days * rate * given.final_price * given.net_weight) / (100 * basis)
    working = f"{days} days ÷ {basis} × {rate:f}% × {given.final_price:f} × {given.net_weight:f} t"
    bill.add("Interest to the later settlement", working, interest, "EEEE.15(i)(i)")
    rent = ctx.require(DAILY_RENT) if conversion.daily_rent is None else conversion.daily_rent
    working = f"{days} days × {rent:f} × {given.gross_weight:f} t gross"
    bill.add("Rent and fumigation", working, days * rent * given.gross_weight, "EEEE.15(i)(ii)")
