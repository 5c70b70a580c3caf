"""The dates that follow from a Seller's Delivery Notice for gilts (SSSS.3)."""

from datetime import date, datetime

from pydantic import Field

from apps.rulebook.calendars import at, london_date
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, label, written
from apps.rulebook.errors import Refusal
from apps.rulebook.families.bonds.terms import GiltTerms
from apps.rulebook.values import Day, Instant, Shape

RULE = "SSSS.3"
# Notices of the last two days are handled together, so their dates are the month's own last ones.
_CLOSING_DATES = {
    "final_price_day": "last_trading_day",
    "allocation_deadline": "last_allocation_deadline",
    "invoice_deadline": "last_invoice_deadline",
    "instructions_deadline": "last_instructions_deadline",
    "settlement_day": "last_delivery_day",
}


class Notice(Shape):
    notice_at: Instant | None = Field(None, description="When a Seller's Delivery Notice arrived")
    notice_day: Day | None = Field(None, description="In place of notice_at: the Notice Day itself")


@calculator("timetable", GiltTerms)
def timetable(ctx: Context[GiltTerms], given: Notice) -> Result:
    dates = Dates(ctx)
    month = dates.all()
    if given.notice_at and given.notice_day:
        raise Refusal.of_field("notice_day", "Give notice_at or notice_day, not both.", RULE)
    day = _deemed_day(ctx, dates, given.notice_at) if given.notice_at else given.notice_day
    if day is None:
        return month
    first, last = dates.day("first_notice_day"), dates.day("last_notice_day")
    if not (first <= day <= last and ctx.calendar().is_open(day)):
        message = f"A Notice Day is a business day from {first} to {last}, and {day} is not."
        raise Refusal.of_field("notice_day", message, "RRRR.7(a)")
    fixed = month | {"notice_day": day}
    if day >= dates.day("last_trading_day"):
        for key, source in _CLOSING_DATES.items():
            fixed[key] = month[source]
            ctx.show(f"{label(key)}: {written(fixed[key])}, as for every notice of the last two days", RULE)
    deadline = dates.instant("tender_deadline") if day == last else at(day, ctx.terms.notice_time)
    return Dates(ctx, fixed=fixed).all() | {"notice_deadline": deadline}


def _deemed_day(ctx: Context[GiltTerms], dates: Dates, notice_at: datetime) -> date:
    day, calendar = london_date(notice_at), ctx.calendar()
    first, deadline = dates.day("first_notice_day"), dates.instant("tender_deadline")
    if day < first:
        message = f"Notices open on {written(first)}. Give it again then."
        raise Refusal.of_field("notice_at", message, "RRRR.7(a)", code="too_early")
    if notice_at > deadline:
        message = f"Notices closed at {written(deadline)}. A seller still open then is in default."
        raise Refusal.of_field("notice_at", message, "RRRR.7(b)", code="too_late")
    if calendar.is_open(day) and notice_at <= at(day, ctx.terms.notice_time):
        ctx.show(f"Notice day: {written(day)}, as the notice came in time that day", RULE)
        return day
    why = calendar.why_closed(day) or f"after {ctx.terms.notice_time:%H:%M}"
    deemed = calendar.add(day, 1)
    ctx.show(f"Notice day: {written(deemed)}, the business day after the notice came on {day} ({why})", RULE)
    return deemed
