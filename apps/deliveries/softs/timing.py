"""When each step is due. The dates themselves come from the contract's timetable."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import business_days
from apps.deliveries.softs.models import SugarDelivery, TenderedUnit, context_of
from apps.deliveries.timing import not_before_cause
from apps.rulebook import Refusal
from apps.rulebook.calendars import DAY, LONDON, at, end_of, london_date
from apps.rulebook.dates import Dates
from apps.rulebook.register import Reading
from apps.workflow.acts import london
from apps.workflow.declarations import Due

Reading(
    "softs-notice-after-hours",
    "LLLL.5(c), JJJJ.2",
    "A wheat tender or a notice of sugar documents that comes after its hour, or on a closed day, counts for the next "
    "Business Day, as a robusta tender does.",
)


def worked(dates: Dates, key: str) -> Due:
    """A day with no hour runs to its end. A time that only adds its hour to a day shows how that day was counted."""
    found, steps = dates.get(key), [line.text for line in dates.ctx.working if line.kind == "step"]
    counted = [text for text in steps if "; " in text]
    working = ". ".join(dict.fromkeys([*counted[-1:], *steps[-1:]]))
    return Due(found if isinstance(found, datetime) else end_of(dates.day(key)), working)


def fixed(key: str) -> Callable[..., Due]:
    return lambda record, cause, qualifier="": worked(record.dates(), key)


def own(name: str) -> Callable[..., Due]:
    """For a date that differs for cocoa converted from bulk."""
    return lambda record, cause: worked(record.dates(), record.key_of(name))


def answering(name: str) -> Callable[..., Due]:
    """As `own`, for a step that answers another: it is put off if that other came too late."""

    def due(record: Any, cause: datetime) -> Due:
        usual = own(name)(record, cause)
        local = usual.at.astimezone(LONDON)
        return not_before_cause(local.date(), local.strftime("%H:%M"), cause, usual.working)

    return due


def that_day(name: str, hour: str) -> Callable[..., Due]:
    """For what the rules want done as soon as possible on a day."""
    return lambda record, cause: Due(not_before_cause(record.dates().day(record.key_of(name)), hour, cause, "").at)


def tender_closes(period: ContractPeriod, day: date) -> datetime:
    if "tender_deadline" in period.timetable:
        return period.instant("tender_deadline")
    if day == period.last_trading_day:
        return period.instant("last_tender_deadline")
    return Dates(context_of(period), {"tender_day": day}).instant("tender_deadline")


def tender_day_for(period: ContractPeriod, received: datetime, early_ok: bool = False) -> date:
    """The day for which a tender counts. One that misses the last day's hour is a late tender for that day."""
    if "tender_day" in period.timetable:
        return period.day("tender_day")
    day, first = business_days().roll(london_date(received)), period.day("first_notice_day")
    if received > tender_closes(period, day):
        day = business_days().add(day, 1)
    if day < first and not early_ok:
        raise Refusal("too_early", f"The first day for a tender is {london(first)}.", period.terms.tender_rule)
    return min(max(day, first), period.last_trading_day)


def next_tender_day(period: ContractPeriod) -> date:
    """The earliest day with tenders to allocate, or else the last on which there can be any."""
    waiting = TenderedUnit.objects.filter(position__period=period, delivery=None, live=True).order_by("tender_day")
    return waiting.values_list("tender_day", flat=True).first() or period.last_trading_day


def daily_allocation(month: Any, cause: datetime) -> Due:
    closes = tender_closes(month.period, next_tender_day(month.period))
    return Due(closes + timedelta(hours=2), f"As soon as possible after {london(closes)}.")


def wheat_edsp(month: Any, cause: datetime) -> Due:
    day = next_tender_day(month.period)
    hour = "13:00" if day == month.period.last_trading_day else "11:00"
    return Due(at(day, hour), f"Before {hour}, from the last bid and offer on the Business Day before.")


def conversion(period: ContractPeriod, unit: str, extended: bool = False) -> Due:
    """For the keeper, whose work must be done before the seller can give its notice."""
    due = Dates(context_of(period)).instant(f"{'extended_' * extended}{unit}_conversion_deadline")
    return Due(due, "The seller must give notice of the new warrants by then.")


def last_nomination(delivery: SugarDelivery, cause: datetime) -> Due:
    due = worked(
        Dates(context_of(delivery.period), {"delivery_day": delivery.delivery_due_on()}), "nomination_deadline"
    )
    return Due(due.at, "14 days before the last day of the delivery period. An earlier day needs earlier notice.")


def supervisor(delivery: SugarDelivery, cause: datetime) -> Due:
    """The rules count back from the start of the work, which only the parties know. It is on this day or later."""
    assert delivery.delivery_day
    if delivery.stuffing_rate:
        day, working = business_days().add(delivery.delivery_day, -2), "Two local business days before stuffing starts"
    else:
        day, working = delivery.delivery_day - 2 * DAY, "48 hours before loading starts"
    return Due(max(end_of(day - DAY), cause), f"{working}, if that is on {london(delivery.delivery_day)}.")


def loading(delivery: SugarDelivery, cause: datetime) -> Due:
    last = delivery.delivery_due_on()
    return Due(end_of(max(last, delivery.delivery_day or last)), "The end of the delivery period.")


def notice_again(delivery: SugarDelivery, cause: datetime) -> Due:
    """The last notice whose Settlement Day falls in the time for presenting again."""
    ctx, last = context_of(delivery.period), delivery.dates().day("last_relodging_day")
    day = business_days().roll(last - DAY, "back")
    while Dates(ctx, {"document_notice_day": day}).day("settlement_day") > last:
        day = business_days().add(day, -1)
    return Due(max(at(day, "12:00"), cause), f"So that the documents are presented again by {london(last)}.")
