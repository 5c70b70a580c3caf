"""The expiry of a gas or electricity period, and the deadlines of any one of its delivery days."""

import re
from datetime import date, datetime, time

from pydantic import Field

from apps.rulebook.calendars import Calendar, at
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, adjustment, written
from apps.rulebook.errors import Refusal
from apps.rulebook.families.gas_power import delivery, efa
from apps.rulebook.families.gas_power.terms import GasPowerTerms, Strip
from apps.rulebook.periods import month_end
from apps.rulebook.register import Reading, Setting
from apps.rulebook.values import Day, Shape, to_time

BASE_DAY = Reading(
    "base-day-named-by-its-end",
    "W.3",
    "A base day is named by the date on which it ends, as the market does. D-n counts from its eve, when it starts.",
)


def _invoice_time(text: str) -> tuple[str, int, time]:
    found = re.fullmatch(r"([DM])\+(\d{1,2}) +(\S+)", text.strip().upper(), re.ASCII)
    if not found or not int(found[2]):
        raise ValueError("must be Business Days and a time, such as D+2 18:00, or M+5 18:00 to count from month end")
    return found[1], int(found[2]), to_time(found[3])


INVOICE_TIME = Setting(
    "gas_power_invoice_time",
    "T.9(b), XXX.9(b), X.10(b)",
    "When the clearing house invoices a delivery day: D+2 18:00, say, or M+5 18:00 to count from the end of its month.",
    _invoice_time,
)


def _days(dates: Dates) -> list[date]:
    ctx = dates.ctx
    if not isinstance(ctx.terms, GasPowerTerms):
        raise Refusal("bad_terms", f"{ctx.terms.id} is not a gas or electricity future, so it has no delivery days.")
    return delivery.delivery_days(ctx.terms, ctx.period, ctx.reference, dates.inputs.get("strip"))


@adjustment("gas-power-first-day")
def first_day(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    return _days(dates)[0], f"the first day of the {dates.inputs.get('strip') or 'contract'}"


@adjustment("gas-power-last-day")
def last_day(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    return _days(dates)[-1], f"the last day of the {dates.inputs.get('strip') or 'contract'}"


class StripInput(Shape):
    strip: Strip | None = Field(
        None, description="The period is the strip's first month or day; for a balance of month, the trade day"
    )


class TimetableInput(StripInput):
    delivery_day: Day | None = Field(None, description="Give the deadlines of this day, in place of the first day's")
    published_on: Day | None = Field(None, description="Financial contract: when the System Average Price came out")


def show_day_readings(ctx: Context[GasPowerTerms], day: date) -> None:
    if ctx.terms.month_calendar == "efa":
        ctx.rely_on(efa.ISO_WEEKS)
    if ctx.terms.delivers and delivery.day_start(ctx.terms, day).date() < day:
        ctx.rely_on(BASE_DAY)


@calculator("timetable", GasPowerTerms)
def timetable(ctx: Context[GasPowerTerms], given: TimetableInput) -> Result:
    terms = ctx.terms
    days = delivery.delivery_days(terms, ctx.period, ctx.reference, given.strip)
    fixed: dict[str, date] = {}
    if given.delivery_day:
        delivery.check_delivers_on(terms, days, given.delivery_day)
        ctx.show(f"The deadlines are those of the delivery day {written(given.delivery_day)}", terms.definitions_rule)
        fixed |= {"delivery_day": given.delivery_day, "ending_day": given.delivery_day}
    if given.strip == "balance-of-month":
        ctx.show(f"Last trading day: {written(ctx.period.first_day)} (its only trade day)", terms.definitions_rule)
        fixed["last_trading_day"] = ctx.period.first_day
    day = given.delivery_day or days[0]
    inputs = {"strip": given.strip, "published_on": given.published_on, "invoice_time": _invoiced_at(ctx, day)}
    result = Dates(ctx, inputs, fixed).all()
    if given.published_on:
        _check_published(ctx, given.published_on, result["last_trading_day"])
    show_day_readings(ctx, day)
    if terms.delivers:
        _warn_of_open_eve(ctx, days[0], "The last trading day falls")
        _warn_of_open_eve(ctx, day, "The D-1 and D-2 deadlines fall")
    if given.strip in delivery.MONTH_STRIPS:
        result["months"] = [str(month) for month in delivery.strip_months(terms, ctx.period, given.strip)]
    return result


def _invoiced_at(ctx: Context[GasPowerTerms], day: date) -> datetime | None:
    rule = ctx.terms.timetable.get("invoice_deadline")
    if rule is None or rule.start != "input.invoice_time":
        return None
    setting = ctx.setting(INVOICE_TIME)
    if setting is None:
        ctx.warn(f"Invoice deadline is left out: the setting {INVOICE_TIME.key} is missing", rule.rule)
        return None
    origin, count, clock_time = setting
    starts = delivery.day_start(ctx.terms, day).date()
    ctx.show(f"The invoice time is set at {origin}+{count} {clock_time:%H:%M}", rule.rule)
    # A base day that starts on the eve of the 1st is still invoiced with the month that names it.
    return at(ctx.calendar().add(starts if origin == "D" else month_end(day), count), clock_time)


def _check_published(ctx: Context[GasPowerTerms], published_on: date, last_trading_day: date) -> None:
    if ctx.terms.delivers:
        raise Refusal.of_field("published_on", f"{ctx.terms.id} is delivered, so no published price settles it.")
    if published_on < last_trading_day:
        message = f"The price cannot be published before trading ceases on {written(last_trading_day)}."
        raise Refusal.of_field("published_on", message, "UUU1.5(a)")


def _warn_of_open_eve(ctx: Context[GasPowerTerms], day: date, subject: str) -> None:
    eve = delivery.day_start(ctx.terms, day).date()
    if eve < day and ctx.calendar().is_open(eve):
        ctx.warn(
            f"{subject} one Business Day earlier than a count from {written(day)} would give,"
            f" because that delivery day starts on {written(eve)}",
            BASE_DAY.rule,
        )
