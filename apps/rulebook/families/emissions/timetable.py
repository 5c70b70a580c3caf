"""The expiry and delivery dates of emission futures and auctions."""

from dataclasses import replace
from datetime import date, datetime, timedelta

from pydantic import Field

from apps.rulebook.calendars import DAY, LONDON, Calendar, each_day
from apps.rulebook.common import NoInput
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, adjustment, written
from apps.rulebook.errors import Refusal
from apps.rulebook.families.emissions.terms import AuctionTerms, EmissionsFutureTerms, Term
from apps.rulebook.register import Reading, Setting
from apps.rulebook.values import Instant, Shape

EVERY_HOLIDAY = Reading(
    "emissions-every-holiday",
    "Z.2(a)",
    "Every public holiday moves the expiry, as at the Exchange. A.1's Non-Business Day would miss Christmas Day.",
)
DAILY_FAILURE = Reading(
    "eua-daily-failure", "OO.3", "The definition of a Failure is lost, so its times come from PP.6(d) and PP.7(c)."
)


def _business_days(text: str) -> int:
    if not (text.strip().isdecimal() and int(text) <= 60):
        raise ValueError("must be a whole number from 0 to 60")
    return int(text)


INVOICE_DAYS = Setting(
    "emissions_invoice_days",
    "Z.9(b), PP.9(b)",
    "How many Business Days after the last trading day the clearing house invoices an emission future.",
    _business_days,
)


@adjustment("emissions-clear-week")
def clear_week(dates: Dates, monday: date, calendar: Calendar) -> tuple[date, str]:
    """Back a week while Monday to Friday holds a closed day, but never more than twice."""
    moves = []
    for _ in range(2):
        closed = next((day for day in each_day(monday, monday + 4 * DAY) if not calendar.is_open(day)), None)
        if closed is None:
            break
        moves.append(f"a week earlier for {closed} ({calendar.why_closed(closed)})")
        monday -= 7 * DAY
        dates.ctx.rely_on(EVERY_HOLIDAY)
    if why := calendar.why_closed(monday):
        dates.ctx.warn(f"{written(monday)} is closed too ({why}): the Exchange must confirm the date", "Z.2(a)")
    return monday, "; ".join(moves)


@calculator("timetable", EmissionsFutureTerms)
def future_timetable(ctx: Context[EmissionsFutureTerms], given: NoInput) -> Result:
    dates = Dates(ctx)
    result = dates.all()
    count, rule = ctx.setting(INVOICE_DAYS), f"{ctx.terms.procedures}.9(b)"
    if count is None:
        ctx.warn(f"Invoice day is left out: the setting {INVOICE_DAYS.key} is missing", rule)
    else:
        result["invoice_day"] = day = ctx.calendar().add(dates.day("last_trading_day"), count)
        ctx.show(f"Invoice day: {written(day)} (set at {count} Business Days after the last trading day)", rule)
    return result


class AuctionTimetable(Shape):
    term: Term = Field("two-day", description="The contract on sale: two-day spot, or a five-day future")
    opening_time: Instant | None = Field(None, description="When the bidding window opens")
    closing_time: Instant | None = Field(None, description="When the bidding window closes")


@calculator("timetable", AuctionTerms)
def auction_timetable(ctx: Context[AuctionTerms], given: AuctionTimetable) -> Result:
    terms = ctx.terms
    window = _window(ctx, given)
    if given.term == "five-day":
        ctx = replace(ctx, terms=terms.model_copy(update={"timetable": terms.timetable | terms.five_day}))
    result = Dates(ctx, window).all()
    confirm_by = result.get("buyer_confirmation_deadline")
    if given.closing_time and confirm_by and given.closing_time >= confirm_by:
        message = f"Buyers must confirm by {written(confirm_by)}, before any result is known: give them a direction"
        ctx.warn(message, f"{terms.procedures}.4(a)")
    return result


def _window(ctx: Context[AuctionTerms], given: AuctionTimetable) -> dict[str, datetime]:
    rule, least = f"{ctx.terms.procedures}.1(p)", ctx.terms.least_window_minutes
    ends = {"opening_time": given.opening_time, "closing_time": given.closing_time}
    window = {key: instant.astimezone(LONDON) for key, instant in ends.items() if instant}
    for key, instant in window.items():
        if instant.date() != ctx.period.first_day:
            raise Refusal.of_field(key, f"Bidding opens and closes on {written(ctx.period.first_day)}.", rule)
    if given.opening_time and given.closing_time and given.closing_time - given.opening_time < timedelta(minutes=least):
        raise Refusal.of_field("closing_time", f"The bidding window must last at least {least} minutes.", rule)
    return window
