"""The `timetable` calcs. The date rules are data; these add the inputs that move or complete them."""

from collections.abc import Mapping
from datetime import date, time
from typing import Any

from pydantic import Field

from apps.rulebook.calendars import LONDON, london_date
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, label
from apps.rulebook.errors import Refusal
from apps.rulebook.families.equities.details import ShareDetails, detail, missing
from apps.rulebook.families.equities.exercise import check_exercise_day
from apps.rulebook.families.equities.expiry import LateClosures, expiry_dates, with_terms
from apps.rulebook.families.equities.terms import (
    CalendarName,
    Days,
    IndexOption,
    IndexTerms,
    MiniFuture,
    ShareFuture,
    ShareLeg,
    ShareOption,
    ShareTerms,
    Style,
)
from apps.rulebook.register import Reading
from apps.rulebook.terms import Step
from apps.rulebook.values import Day, Instant, TimeOfDay

SYSTEM_DAYS = Reading(
    "settlement-system-days",
    "JJJJJ.5",
    "Where a share's details name no settlement system, that system is taken to be open on market days.",
)
# The dates that a share's details complete: with a time of day, or with a count of open days.
COMPLETED_BY = {
    "trading_ceases": "trading_ceases_at",
    "reference_day": "reference_days",
    "settlement_day": "settlement_days",
    "clearing_house_delivery_deadline": "settlement_system_close",
}


class IndexTimetable(LateClosures):
    closure_index_published: Day | None = Field(None, description="The day MSCI published its market closure index")
    provisional_price_published: Instant | None = Field(None, description="When the provisional EDSP came out")


class IndexOptionTimetable(IndexTimetable):
    trade_day: Day | None = Field(None, description="For the premium's deadline")


@calculator("timetable", IndexTerms)
def index_timetable(ctx: Context[IndexTerms], given: IndexTimetable) -> Result:
    inputs, fixed = dict(given), {}
    published, provisional = given.closure_index_published, given.provisional_price_published
    if provisional:
        inputs["provisional_price_published"] = provisional.astimezone(LONDON)
    if published and ctx.terms.closure_index:
        fixed["index_day"] = published
        ctx.show(f"MSCI's closure index, published on {published}, replaces the close", "MMMMMM.10")
    elif published:
        ctx.warn(f"These terms of {ctx.terms.id} take no closure index, so its publication moves nothing", "MMMMMM.10")
    found = expiry_dates(ctx, given.late_closures, inputs, fixed).all()
    if fixed and fixed["index_day"] < found["last_trading_day"]:
        message = f"The closure index cannot come out before the last trading day, {found['last_trading_day']}."
        raise Refusal.of_field("closure_index_published", message, "MMMMMM.10")
    if provisional and london_date(provisional) < found["last_trading_day"]:
        message = f"The provisional EDSP cannot come out before the last trading day, {found['last_trading_day']}."
        raise Refusal.of_field("provisional_price_published", message, ctx.terms.edsp.rounding.rule)
    if provisional and isinstance(ctx.terms, MiniFuture):
        ctx.warn("A mini MSCI future has no provisional price and no time for queries", ctx.terms.edsp.rounding.rule)
    return _check_trade_day(ctx, inputs.get("trade_day"), found)


@calculator("timetable", IndexOption)
def index_option_timetable(ctx: Context[IndexOption], given: IndexOptionTimetable) -> Result:
    return index_timetable(ctx, given)


class ShareTimetable(ShareDetails, LateClosures):
    trading_ceases_at: TimeOfDay | None = Field(None, description="London time")
    settlement_days: Days | None = Field(None, description="Market days from the reference, exercise or trade day")
    settlement_system: CalendarName | None = Field(None, description="The settlement system's calendar")
    settlement_system_close: TimeOfDay | None = Field(None, description="London time at which it stops settling")


class FlexibleFutureTimetable(ShareTimetable):
    reference_days: Days | None = Field(None, description="Business days from the last trading day to the EDSP")


class ShareFutureTimetable(FlexibleFutureTimetable):
    last_trading_day: Day | None = Field(None, description="The day that the List of Contract Details names")


class ShareOptionTimetable(ShareTimetable):
    style: Style | None = Field(None, description="As agreed, for a flexible option")
    exercise_day: Day | None = Field(None, description="For the deadlines that follow; by default the expiry day")
    trade_day: Day | None = Field(None, description="For the premium's deadline")


class ShareLegTimetable(ShareTimetable):
    trade_day: Day | None = None


@calculator("timetable", ShareFuture, when=lambda terms: terms.period == "day")
def flexible_future_timetable(ctx: Context[ShareFuture], given: FlexibleFutureTimetable) -> Result:
    return _share_dates(ctx, given, needed=("reference_day", "settlement_day")).all()


@calculator("timetable", ShareFuture, when=lambda terms: terms.period == "month")
def share_future_timetable(ctx: Context[ShareFuture], given: ShareFutureTimetable) -> Result:
    fixed = _in_month(ctx, "last_trading_day", given.last_trading_day)
    return _share_dates(ctx, given, fixed, ("reference_day", "settlement_day"), "last_trading_day").all()


@calculator("timetable", ShareOption)
def share_option_timetable(ctx: Context[ShareOption], given: ShareOptionTimetable) -> Result:
    dates = _share_dates(ctx, given, {"exercise_day": given.exercise_day} if given.exercise_day else {})
    if given.exercise_day:
        check_exercise_day(dates, given.exercise_day, given.style, "exercise_day")
    return _check_trade_day(ctx, given.trade_day, dates.all())


@calculator("timetable", ShareLeg)
def share_leg_timetable(ctx: Context[ShareLeg], given: ShareLegTimetable) -> Result:
    fixed = _in_month(ctx, "trade_day", given.trade_day)
    found = _share_dates(ctx, given, fixed, ("settlement_day",), "trade_day").all()
    return _check_trade_day(ctx, given.trade_day, found)


def _in_month(ctx: Context[ShareTerms], key: str, day: date | None) -> dict[str, date]:
    if day and not ctx.period.first_day <= day <= ctx.period.last_day:
        raise Refusal.of_field(key, f"{day} does not lie in {ctx.period}.", ctx.terms.details_rule)
    return {"listed_day": day} if day else {}


def _check_trade_day(ctx: Context[Any], day: date | None, found: Result) -> Result:
    if day and day > found["last_trading_day"]:
        raise Refusal.of_field("trade_day", f"Trading ends on {found['last_trading_day']}.", ctx.terms.section)
    if day and (why := ctx.calendar().why_closed(day)):
        raise Refusal.of_field("trade_day", f"{day} is not a business day ({why}).", ctx.terms.section)
    return found


def _share_dates(
    ctx: Context[ShareTerms],
    given: ShareTimetable,
    fixed: Mapping[str, date] | None = None,
    needed: tuple[str, ...] = (),
    start_key: str = "",
) -> Dates:
    """Refuses when a `needed` date lacks its detail, or when neither `start_key` nor the terms give `listed_day`."""
    rules = dict(ctx.terms.timetable)
    listed = rules.get("listed_day")
    absent = [start_key] if listed and listed.start.startswith("input.") and not fixed else []
    for key, name in COMPLETED_BY.items():
        rule, value = rules.get(key), detail(ctx, given, name)
        if rule is None:
            continue
        if isinstance(value, time):
            rules[key] = rule.model_copy(update={"at": value})
        elif value is not None:
            rules[key] = rule.model_copy(update={"steps": (Step(open_days=value),) if value else ()})
        elif rule.at is None and not rule.steps:
            del rules[key]
            if key in needed:
                absent.append(name)
            else:
                ctx.warn(f"{label(key)} is left out: the share's details lack {name}", rule.rule)
    if absent:
        raise missing(ctx, absent)
    if matching := rules.get("matching_deadline"):
        if system := detail(ctx, given, "settlement_system"):
            rules["matching_deadline"] = matching.model_copy(update={"calendar": system})
        else:
            ctx.rely_on(SYSTEM_DAYS)
    return expiry_dates(with_terms(ctx, timetable=rules), given.late_closures, dict(given), fixed)
