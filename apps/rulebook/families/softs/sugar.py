"""White sugar, by vessel or in containers: the dates of a shipment, and its invoice (IIII.8, WWWWWW.8)."""

import math
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from apps.rulebook.calendars import DAY, Calendar
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, adjustment, written
from apps.rulebook.errors import Refusal
from apps.rulebook.families.softs.bill import Bill
from apps.rulebook.families.softs.terms import ContainerSugarTerms, SugarTerms, accrued
from apps.rulebook.families.softs.timetables import note_unknown_months, require_open
from apps.rulebook.values import Count, Day, Lots, Number, Positive, Shape


class Shipment(Shape):
    force_majeure_days: Annotated[Count, Field(ge=0, le=10_000)] | None = Field(
        None, description="Days on which force majeure has prevented delivery since the tender"
    )
    delivery_day: Day | None = None
    bill_of_lading_date: Day | None = None
    document_notice_day: Day | None = None
    rejected_on: Day | None = Field(None, description="The day of the notice that the documents were rejected")


@adjustment("within-document-days")
def within_document_days(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    last = dates.get("last_document_day")
    return (last, "cut to the last document day") if last and last < day else (day, "")


@calculator("timetable", SugarTerms)
def timetable(ctx: Context[SugarTerms], given: Shipment) -> Result:
    note_unknown_months(ctx)
    dates = Dates(ctx, dict(given), _extended_period(ctx, given.force_majeure_days))
    first, last = dates.day("first_delivery_day"), dates.day("last_delivery_day")
    if given.delivery_day and not first <= given.delivery_day <= last:
        message = f"Delivery runs from {first} to {last}, so it cannot be on {given.delivery_day}."
        raise Refusal.of_field("delivery_day", message, ctx.terms.cite("IIII.1(b)"), "outside_window")
    if given.bill_of_lading_date and not first <= given.bill_of_lading_date <= last:
        message = f"The bill of lading is dated outside the delivery period, {first} to {last}"
        ctx.warn(message, ctx.terms.cite("IIII.11(a)"))
    if given.document_notice_day:
        _check_document_notice(ctx, given.document_notice_day, given.bill_of_lading_date)
    if given.rejected_on and not given.bill_of_lading_date:
        message = "The time to lodge documents again depends on the bill of lading: give its date."
        raise Refusal.of_field("bill_of_lading_date", message, ctx.terms.cite("IIII.7(f)(ii)"))
    return dates.all()


def _extended_period(ctx: Context[SugarTerms], days_prevented: int | None) -> dict[str, date]:
    if not days_prevented:
        return {}
    extension = int(accrued(ctx.terms.force_majeure_extension, days_prevented))
    last = Dates(ctx).day("last_delivery_day") + extension * DAY
    words = f"Days of force majeure: {days_prevented}, so delivery ends {extension} days later, on {written(last)}"
    ctx.show(words, ctx.terms.cite("IIII.15(b)"))
    return {"last_delivery_day": last}


def _check_document_notice(ctx: Context[SugarTerms], day: date, bill_of_lading: date | None) -> None:
    rule, most = ctx.terms.cite("IIII.12(a)"), ctx.terms.document_days
    require_open(ctx, "document_notice_day", day, rule)
    if bill_of_lading is None:
        ctx.warn(f"With no bill of lading date, the limit of {most} days is not checked", rule)
    elif not 0 <= (day - bill_of_lading).days <= most:
        message = f"Notice of documents is due from {bill_of_lading} to {bill_of_lading + most * DAY}, not on {day}."
        raise Refusal.of_field("document_notice_day", message, rule, "outside_window")


def container_counts(terms: ContainerSugarTerms, lots: int, stuffing_rate: int) -> tuple[int, int]:
    """The fewest and the most containers that the seller may choose, at whole tonnes a container (XXXXXX.2)."""
    if stuffing_rate < 1 or stuffing_rate != int(stuffing_rate):
        raise Refusal.of_field("stuffing_rate", "The stuffing rate is a whole number of tonnes.", "XXXXXX.2")
    exact = Fraction(lots * terms.lot_size) / Fraction(stuffing_rate)
    return max(math.floor(exact), 1), math.ceil(exact)


class SugarInvoice(Shape):
    final_price: Number = Field(description="The EDSP")
    lots: Lots


@calculator("invoice", SugarTerms)
def invoice(ctx: Context[SugarTerms], given: SugarInvoice) -> Result:
    bill, tonnes = Bill(ctx), ctx.terms.lot_size
    working = f"{given.lots} lots × {tonnes} t × {given.final_price:f}"
    bill.add("Value at the EDSP", working, given.lots * tonnes * given.final_price, "IIII.8(a)")
    return bill.total()


class ContainerInvoice(Shape):
    final_price: Number = Field(description="The EDSP")
    net_weights: list[Positive] = Field(min_length=1, max_length=10_000, description="Tonnes on each certificate")


@calculator("invoice", ContainerSugarTerms)
def container_invoice(ctx: Context[ContainerSugarTerms], given: ContainerInvoice) -> Result:
    bill, net = Bill(ctx), sum(given.net_weights, Decimal(0))
    ctx.show(f"Net shipped weight: {' + '.join(f'{each:f}' for each in given.net_weights)} = {net:f} t", "WWWWWW.8(a)")
    bill.add("Value at the EDSP", f"{net:f} t × {given.final_price:f}", net * given.final_price, "WWWWWW.8(a)")
    return {**bill.total(), "net_weight": net}
