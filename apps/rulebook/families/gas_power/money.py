"""Quantities, invoices and price differences for gas and electricity."""

from collections import Counter
from datetime import date
from decimal import Decimal

from pydantic import Field

from apps.rulebook.common import CashSettlement, price_difference
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import written
from apps.rulebook.families.gas_power import delivery
from apps.rulebook.families.gas_power.terms import GasPowerTerms
from apps.rulebook.families.gas_power.timetable import StripInput, show_day_readings
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import is_multiple, round_to, shown
from apps.rulebook.unit_invoice import UnitInvoice, unit_invoice
from apps.rulebook.values import Day, Lots, to_positive

ONE_EDSP = Reading(
    "gas-power-one-edsp", "T.1(a), X.1(a)", "The price at a month's expiry is the EDSP of every one of its days."
)
PENCE = Reading(
    "gas-prices-in-pence", "S.4(a), UUU1.6(b)", "A price per therm is in pence, so amounts are divided by 100."
)
KWH_STEP = Setting(
    "gas_kwh_rounding",
    "S.2",
    "The step, such as 1, to which the clearing house rounds a day's nomination in kWh, a tie going up.",
    to_positive,
)


def _lot_quantity(ctx: Context[GasPowerTerms], only: date | None) -> Decimal:
    """What one lot delivers in the whole period, or on one day of it."""
    terms = ctx.terms
    days = delivery.delivery_days(terms, ctx.period, ctx.reference)
    if only:
        delivery.check_delivers_on(terms, days, only)
        days = [only]
    each = Counter(delivery.lot_quantity(terms, day) for day in days)
    total = sum((quantity * count for quantity, count in each.items()), Decimal(0))
    sums = " + ".join(f"{count} day{'s' * (count > 1)} × {shown(quantity)}" for quantity, count in each.most_common())
    span = f"on {written(days[0])}" if len(days) == 1 else f"from {written(days[0])} to {written(days[-1])}"
    ctx.show(f"One lot {span}: {sums} = {shown(total)} {terms.quantity_unit}", terms.quantity_rule)
    show_day_readings(ctx, days[0])
    if not ctx.period.daily:
        ctx.rely_on(ONE_EDSP)
    if terms.price_divisor == 100:
        ctx.rely_on(PENCE)
    return total


class GasPowerInvoice(UnitInvoice):
    delivery_day: Day | None = Field(None, description="Invoice this day alone")


@calculator("invoice", GasPowerTerms, when=lambda terms: terms.delivers)
def invoice(ctx: Context[GasPowerTerms], given: GasPowerInvoice) -> Result:
    terms = ctx.terms
    quantity = given.lots * _lot_quantity(ctx, given.delivery_day)
    ctx.show(f"Quantity for {given.lots} lots: {shown(quantity)} {terms.quantity_unit}", terms.quantity_rule)
    result = unit_invoice(
        ctx, quantity, terms.quantity_unit, given.final_price, terms.invoice_rule, terms.price_divisor
    )
    if terms.kwh_per_unit:
        result["quantity_kwh"] = kwh = quantity * terms.kwh_per_unit
        ctx.show(f"{shown(quantity)} × {terms.kwh_per_unit} = {shown(kwh)} kWh", terms.definitions_rule)
    return result


class GasPowerDifference(CashSettlement):
    delivery_day: Day | None = Field(None, description="Settle this day alone")


@calculator("cash_settlement", GasPowerTerms)
def cash_settlement(ctx: Context[GasPowerTerms], given: GasPowerDifference) -> Result:
    terms = ctx.terms
    finest = terms.efp_tick or terms.tick
    if not is_multiple(given.contract_price, finest):
        ctx.warn(f"No single trade can be at {given.contract_price:f}: prices move by {finest:f}", terms.section)
    point_value = _lot_quantity(ctx, given.delivery_day) / terms.price_divisor
    return price_difference(ctx, given, point_value, terms.currency)


class Schedule(StripInput):
    lots: Lots = 1


@calculator("delivery_schedule", GasPowerTerms, when=lambda terms: terms.delivers)
def delivery_schedule(ctx: Context[GasPowerTerms], given: Schedule) -> Result:
    terms = ctx.terms
    days = delivery.delivery_days(terms, ctx.period, ctx.reference, given.strip)
    rows = [_scheduled(ctx, day, given.lots) for day in days]
    total = sum((row["quantity"] for row in rows), Decimal(0))
    ctx.show(
        f"{given.lots} lots × {terms.lot_size} for each {terms.lot_per} from {written(days[0])} to {written(days[-1])}"
        f" = {shown(total)} {terms.quantity_unit}",
        terms.quantity_rule,
    )
    show_day_readings(ctx, days[0])
    return {"days": rows, "quantity": total, "unit": terms.quantity_unit}


def _scheduled(ctx: Context[GasPowerTerms], day: date, lots: int) -> Result:
    terms = ctx.terms
    starts, ends = delivery.day_start(terms, day), delivery.day_end(terms, day)
    hours, quantity = delivery.day_hours(terms, day), lots * delivery.lot_quantity(terms, day)
    if starts.utcoffset() != ends.utcoffset():
        ctx.show(f"The clocks change, so {written(day)} lasts {hours} hours", terms.definitions_rule)
    row: Result = {"day": day, "starts": starts, "ends": ends, "hours": hours, "quantity": quantity}
    if terms.kwh_per_unit:
        row["quantity_kwh"] = kwh = quantity * terms.kwh_per_unit
        step = ctx.setting(KWH_STEP)
        row["nominated_kwh"] = round_to(kwh, step) if step else kwh
        if step:
            ctx.show(
                f"{written(day)}: {shown(kwh)} kWh to the nearest {step:f} is {row['nominated_kwh']:f}", KWH_STEP.rule
            )
        else:
            ctx.warn(f"The nominations are not rounded: the setting {KWH_STEP.key} is missing", KWH_STEP.rule)
    elif terms.commodity == "gas":
        row["nominated_kw"] = lots * terms.lot_size * 1000
    else:
        row["half_hour_mwh"] = lots * terms.lot_size / 2
    return row
