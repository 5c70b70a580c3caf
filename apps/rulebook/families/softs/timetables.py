"""The dates of cocoa, and of a robusta or wheat tender on a day that the seller picks."""

from datetime import date

from pydantic import Field

from apps.rulebook import common
from apps.rulebook.calendars import Calendar
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, adjustment, label, written
from apps.rulebook.errors import Refusal
from apps.rulebook.families.softs.notices import DELIVERY_MONTHS, LATE_CLOSURES
from apps.rulebook.families.softs.terms import AnyDayTender, CocoaTerms, SoftFuture
from apps.rulebook.reference import Reference
from apps.rulebook.register import Reading
from apps.rulebook.terms import Terms
from apps.rulebook.values import Day, Shape

FIRST_NOTICE = Reading(
    "robusta-first-notice-day",
    "GGGG.1(b), HHHH.2",
    "Robusta tenders open on the month's first business day up to May 2018, and four business days earlier from "
    "July 2018, although HHHH.2 still speaks only of days within the month.",
)
EX_BULK_TRANSFER = Reading(
    "cocoa-converted-transfer",
    "EEEE.16(g)",
    "Units converted from bulk change owner on their own settlement day, although FFFF.9 and FFFF.11 leave them out.",
)


@adjustment("within-delivery-month")
def within_delivery_month(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    last = dates.ctx.period.last_day
    return (last, "cut to the month's last day") if last < day else (day, "")


@adjustment("late-closure")
def late_closure(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    """A Last Trading Day that was closed at short notice moves forward from the day on which it was due."""
    ctx = dates.ctx
    late = ctx.setting(LATE_CLOSURES)
    if not late:
        return day, ""
    data = ctx.reference.data
    closures = [closure for closure in data.closures if closure.day not in late]
    settings = [setting for setting in data.settings if setting.key != LATE_CLOSURES.key]
    as_planned = Reference({"closures": closures, "settings": settings, "versions": data.versions})
    due = Dates(Context(ctx.terms, ctx.period, as_planned)).day("last_trading_day")
    if due not in late or calendar.is_open(due):
        return day, ""
    return calendar.roll(due), f"{due} was closed at short notice, so the next open day is taken"


def note_unknown_months(ctx: Context[Terms]) -> None:
    if len(ctx.terms.months) == 12 and ctx.setting(DELIVERY_MONTHS) is None:
        ctx.warn(f"The setting {DELIVERY_MONTHS.key} is missing, so this month may not be listed", ctx.terms.section)


def require_open(ctx: Context[Terms], field: str, day: date, rule: str) -> None:
    if why := ctx.calendar().why_closed(day):
        raise Refusal.of_field(field, f"{written(day)} is not a business day ({why}).", rule, "not_business_day")


@calculator("listed_months", SoftFuture)
def listed_months(ctx: Context[SoftFuture], given: common.ListedOn) -> Result:
    if len(ctx.terms.months) == 12 and not ctx.terms.listing:
        ctx.require(DELIVERY_MONTHS)
    return common.listed_months(ctx, given)


class Claim(Shape):
    claimed_on: Day | None = Field(None, description="The day on which the Clearing House had the buyer's claim")
    reported_on: Day | None = Field(None, description="The day of the inspection report")
    ruled_on: Day | None = Field(None, description="The day on which the Clearing House upheld a rejection")


@calculator("timetable", CocoaTerms)
def cocoa_timetable(ctx: Context[CocoaTerms], given: Claim) -> Result:
    note_unknown_months(ctx)
    return Dates(ctx, dict(given)).all()


def tender_dates(ctx: Context[AnyDayTender], tender_day: date, take_up_day: date | None = None) -> Dates:
    """The dates that follow from a tender. Refuses a closed day, and one outside the notice period."""
    terms, month = ctx.terms, Dates(Context(ctx.terms, ctx.period, ctx.reference, fixed=ctx.fixed))
    first, last = month.day("first_notice_day"), month.day("last_notice_day")
    if not first <= tender_day <= last:
        message = f"Tenders for {ctx.period} run from {first} to {last}, so none can be made on {tender_day}."
        raise Refusal.of_field("tender_day", message, terms.tender_rule, "outside_window")
    require_open(ctx, "tender_day", tender_day, terms.tender_rule)
    ctx.show(f"{written(tender_day)} is a business day in the notice period, {first} to {last}", terms.tender_rule)
    fixed: dict[str, date] = {}
    if tender_day == month.day("last_trading_day"):
        for key, other in terms.on_last_day.items():
            fixed[key] = month.instant(other)
            ctx.show(f"{label(key)}: {written(fixed[key])}, as on any Last Trading Day", terms.timetable[other].rule)
    inputs = {"tender_day": tender_day, "take_up_day": take_up_day}
    if take_up_day:
        _check_take_up(ctx, tender_day, take_up_day, Dates(month.ctx, inputs).day("settlement_day"))
        fixed["payment_day"] = take_up_day
    return Dates(ctx, inputs, fixed)


def _check_take_up(ctx: Context[AnyDayTender], tender_day: date, day: date, settlement_day: date) -> None:
    notice = ctx.terms.timetable.get("take_up_notice_deadline")
    if notice is None:
        raise Refusal.of_field("take_up_day", f"There is no early take-up for {ctx.period}.", ctx.terms.section)
    require_open(ctx, "take_up_day", day, notice.rule)
    if not tender_day < day < settlement_day:
        message = f"An early take-up falls after the tender on {tender_day} and before settlement on {settlement_day}."
        raise Refusal.of_field("take_up_day", message, notice.rule, "outside_window")
    ctx.show(f"The buyer takes up early, and pays on {written(day)}", notice.rule)


class ChosenTender(Shape):
    tender_day: Day | None = Field(None, description="Gives that tender's deadlines")
    take_up_day: Day | None = Field(None, description="The day on which the buyer pays early, if allowed")


@calculator("timetable", AnyDayTender)
def tender_timetable(ctx: Context[AnyDayTender], given: ChosenTender) -> Result:
    note_unknown_months(ctx)
    if given.tender_day:
        return tender_dates(ctx, given.tender_day, given.take_up_day).all()
    if given.take_up_day:
        raise Refusal.of_field("tender_day", "An early take-up belongs to a tender: give tender_day.")
    return Dates(ctx).all()
