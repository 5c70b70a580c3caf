"""A swap's last trading day, pricing window and payment day."""

from datetime import date

from pydantic import Field

from apps.rulebook.calendars import Calendar
from apps.rulebook.common import LISTED_PERIODS, ListedOn
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, adjustment, written
from apps.rulebook.errors import Refusal
from apps.rulebook.families.oil_coal.timetable import TimetableInput, dates_for
from apps.rulebook.families.swaps.terms import SwapTerms
from apps.rulebook.periods import Period
from apps.rulebook.register import Reading, Setting
from apps.rulebook.values import Day, to_date

Reading("swap-month", "TTT Part II", "The determination period is never defined: it is taken as the contract month.")
Reading("swap-us-days", "TTT Part II", "Business days of the trade month and of soybean oil are NYMEX's days.")
Reading("swap-jkm-window", "TTT.E31", "JKM is priced from the 16th two months before to the 15th of the month before.")
Reading(
    "swap-first-day",
    "TTT Part II",
    "A monthly contract price is expected on the month's first business day in its publisher's country.",
)
DECEMBER_FREIGHT = Reading("swap-december-freight", "TTT.E1", "December freight is priced up to its last trading day.")


def _dates(text: str) -> list[date]:
    days = [to_date(word) for word in text.replace(",", " ").split()]
    if len({Period.month_of(day) for day in days}) < len(days):
        raise ValueError("must have only one date in each month")
    return days


NOS_DATES = Setting(
    "nos_dates", "TTT.C34", "Enbridge's Notice of Shipments dates, one for each month, separated by commas.", _dates
)


@adjustment("december-stops-at-expiry")
def _december_stops_at_expiry(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    if day.month != 12:
        return day, ""
    dates.ctx.rely_on(DECEMBER_FREIGHT)
    return dates.day("last_trading_day"), "in December the last trading day"


@adjustment("notice-of-shipments")
def _notice_of_shipments(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    month = Period.month_of(day)
    found = dates.inputs.get("nos_date") or scheduled_nos(dates.ctx, month)
    if found is None:
        message = f"Give nos_date, or have staff add Enbridge's date in {month} to the setting {NOS_DATES.key}."
        raise Refusal.of_field("nos_date", message, NOS_DATES.rule, code="missing_setting")
    if Period.month_of(found) != month:
        message = f"The Notice of Shipments date for {dates.ctx.period} lies in {month}, so it cannot be {found}."
        raise Refusal.of_field("nos_date", message, NOS_DATES.rule)
    return found, f"the Notice of Shipments date, {found}"


def scheduled_nos(ctx: Context[SwapTerms], month: Period) -> date | None:
    """Each year's schedule may be a new value of the setting, so both sides of a year end are tried."""
    for on in (month.plus_months(1).first_day, month.first_day):
        for day in ctx.reference.setting(NOS_DATES, ctx.terms.id, on) or ():
            if Period.month_of(day) == month:
                return day
    return None


class SwapTimetable(TimetableInput):
    start_date: Day | None = Field(None, description="The first pricing day of a balance-of-month contract")


def check_listed(ctx: Context[SwapTerms]) -> None:
    """A daily contract exists only for a day on which it can be priced."""
    if ctx.period.daily:
        for leg in ctx.terms.legs.values():
            if why := ctx.calendar(leg.publication_calendar).why_closed(ctx.period.first_day):
                message = f"{ctx.terms.id} is not listed for {ctx.period}: {leg.series} has no price then ({why})."
                raise Refusal.of_field("period", message, ctx.terms.rule, code="not_listed")


def first_pricing_day(ctx: Context[SwapTerms], first: date, last: date, start_date: date | None) -> date:
    """A balmo's window opens on its start date, which must lie in the whole period's window."""
    if start_date is None:
        return first
    if not ctx.terms.balmo:
        ctx.warn("This is not a balance-of-month contract, so start_date is ignored", ctx.terms.rule)
        return first
    if not first <= start_date <= last:
        raise Refusal.of_field("start_date", f"The start date must lie from {first} to {last}.", ctx.terms.rule)
    ctx.show(f"The balance of the month is priced from {written(start_date)}", ctx.terms.rule)
    return start_date


@calculator("timetable", SwapTerms)
def timetable(ctx: Context[SwapTerms], given: SwapTimetable) -> Result:
    check_listed(ctx)
    found = dates_for(ctx, given).all()
    found["pricing_start"] = first_pricing_day(ctx, found["pricing_start"], found["pricing_end"], given.start_date)
    if ctx.terms.balmo and given.start_date is None:
        ctx.show("Each start date is a contract of its own; with no start_date, the earliest is shown", ctx.terms.rule)
    return found


@calculator("listed_months", SwapTerms, when=lambda terms: terms.window == "nos" and bool(terms.listing))
def listed_months(ctx: Context[SwapTerms], given: ListedOn) -> Result:
    """Enbridge publishes only a year ahead, but the front month's date is all that the list needs."""
    day = given.on or ctx.period.first_day
    front = Period.month_of(day).plus_months(1)
    if Dates(Context(ctx.terms, front, ctx.reference, ctx.working)).day("last_trading_day") < day:
        front = front.plus_months(1)
    count = ctx.setting(LISTED_PERIODS) or sum(block.count for block in ctx.terms.listing)
    ctx.show(f"{count} months in a row are listed on {day}, from {front}", ctx.terms.rule)
    return {"periods": [str(front.plus_months(month)) for month in range(count)]}
