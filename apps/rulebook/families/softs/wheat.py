"""Whether an E Warrant may be tendered, and what the buyer pays for it (KKKK.4, KKKK.7)."""

from datetime import date

from pydantic import Field

from apps.rulebook.calendars import DAY
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates
from apps.rulebook.families.softs import checks
from apps.rulebook.families.softs.bill import Bill
from apps.rulebook.families.softs.checks import Faults, fault
from apps.rulebook.families.softs.notices import DAILY_RENT
from apps.rulebook.families.softs.terms import WheatTerms
from apps.rulebook.families.softs.timetables import tender_dates
from apps.rulebook.periods import Period, month_end
from apps.rulebook.register import Reading
from apps.rulebook.values import Day, NonNegative, Number, Shape

FROM_CREATION = Reading(
    "wheat-warrant-life",
    "GSK 3.10.8, GSK 3.11.3",
    "An E Warrant's life runs from its creation, not from acceptance as LLLL.9(b) has it. "
    "One created in July after the Last Trading Day is void from 1 August, so it is never tenderable.",
)


class EWarrant(Shape):
    rent_paid_to: Day
    subsequent_tender: bool = Field(False, description="It has been tendered before in this delivery month")
    created_on: Day | None = Field(None, description="If given, the warrant's life is checked")


def void_after(terms: WheatTerms, created_on: date) -> date:
    """The last day of an E Warrant's life (GSK 3.10.8)."""
    year = created_on.year + (created_on.month > terms.warrant_expiry_month)
    return month_end(date(year, terms.warrant_expiry_month, 1))


def tenderable_until(ctx: Context[WheatTerms], created_on: date) -> date:
    """The Last Trading Day of the last delivery month of an E Warrant's life (GSK 3.11.3)."""
    last_month = Period.month_of(void_after(ctx.terms, created_on))
    return Dates(Context(ctx.terms, last_month, ctx.reference)).day("last_trading_day")


def rent_due_to(terms: WheatTerms, tender_day: date) -> date:
    return tender_day + terms.rent_days * DAY


def tender_faults(ctx: Context[WheatTerms], warrant: EWarrant, tender_day: date) -> Faults:
    """Every reason why the warrant cannot be tendered on that day. Its status and its store's are not judged."""
    faults: Faults = []
    due = rent_due_to(ctx.terms, tender_day)
    if warrant.rent_paid_to < due and not warrant.subsequent_tender:
        message = f"A first tender needs rent paid to {due}, and it is paid only to {warrant.rent_paid_to}."
        faults += fault("rent_paid_to", message, "KKKK.4(b)", "rent_unpaid")
    if warrant.created_on:
        ctx.rely_on(FROM_CREATION)
        faults += checks.too_late_faults("created_on", "creation", warrant.created_on, tender_day, "GSK 3.11.3")
        until = tenderable_until(ctx, warrant.created_on)
        if tender_day > until:
            message = f"An E Warrant created on {warrant.created_on} cannot be tendered after {until}."
            faults += fault("created_on", message, "GSK 3.11.3", "warrant_expired")
    return faults


class WheatInvoice(EWarrant):
    final_price: Number = Field(description="The EDSP for the tender day")
    tender_day: Day
    daily_rent: NonNegative | None = Field(None, description="The maximum rent, in pounds a tonne a day")


@calculator("invoice", WheatTerms)
def invoice(ctx: Context[WheatTerms], given: WheatInvoice) -> Result:
    tender_dates(ctx, given.tender_day)
    checks.refuse(tender_faults(ctx, given, given.tender_day))
    tonnes, due = ctx.terms.lot_size, rent_due_to(ctx.terms, given.tender_day)
    bill = Bill(ctx)
    bill.add("Value at the EDSP", f"{tonnes} t × {given.final_price:f}", tonnes * given.final_price, "KKKK.7(a)")
    ctx.show(f"The seller bears rent to {due} and has paid to {given.rent_paid_to}; none is refunded", "KKKK.4(b)")
    days = (due - given.rent_paid_to).days
    if days > 0:
        rate = ctx.require(DAILY_RENT) if given.daily_rent is None else given.daily_rent
        bill.add("Unpaid rent", f"− {tonnes} t × {rate:f} × {days} days", -tonnes * rate * days, "KKKK.4(c)")
    result = bill.total()
    # The storekeeper gets what the seller does not, so the two always add up to the value of the wheat.
    unpaid = ctx.terms.invoice_rounding(tonnes * given.final_price) - result["amount"]
    return {**result, "unpaid_rent": unpaid, "rent_paid_to": max(due, given.rent_paid_to)}
