"""Where an expiry falls once late closures are known, and which EDSP and times go with that day."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from pydantic import Field

from apps.rulebook.calendars import Calendar, nth_weekday
from apps.rulebook.catalogue import merge
from apps.rulebook.context import Context
from apps.rulebook.dates import Dates, adjustment, written
from apps.rulebook.families.equities.terms import IndexTerms, MiniFuture
from apps.rulebook.reference import Closure, Reference
from apps.rulebook.register import Reading, Setting
from apps.rulebook.values import Day, Shape

FRIDAY = 4
LATE = "a closure learnt late"


def _calendar_name(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9+-]{0,79}", text.strip()):
        raise ValueError("must be the name of a calendar, such as us-federal or new-york")
    return text.strip()


MINI_CALENDAR = Setting(
    "mini_msci_calendar", "Notice 2.3", "The holiday calendar of the mini MSCI futures.", _calendar_name, "us-federal"
)
STAYS = Reading(
    "flexible-share-option-late-closure",
    "KKKKK.1(b)",
    "A late closure is taken as declared after the close of the market day before, so the Expiry Day stays."
    " One declared sooner is an ordinary closure, and moves the day back.",
)
THIRD_FRIDAY = Reading(
    "flexible-index-third-friday",
    "AAAAAA Table",
    "Only an expiry on the third Friday itself takes that day's EDSP and times. One moved off it takes the ordinary"
    " day's.",
)


class LateClosures(Shape):
    late_closures: list[Day] = Field(
        [], max_length=60, description="Days on which the market is shut, learnt after the two-day cut-off"
    )


@adjustment("back-with-warning")
def _back_with_warning(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    moved = calendar.roll(day, "back")
    if moved == day:
        return day, ""
    text = f"{day} is a holiday, for which the rules make no provision: the business day before is used"
    dates.ctx.warn(text, dates.ctx.terms.late_closure_rule)
    return moved, f"rolled back{calendar.skipped(day, moved)}"


def with_terms(ctx: Context[Any], **changes: Any) -> Context[Any]:
    """The same context and working, with some terms replaced."""
    return replace(ctx, terms=ctx.terms.model_copy(update=changes))


def expiry_dates(
    ctx: Context[Any],
    late: Sequence[date] = (),
    inputs: Mapping[str, Any] | None = None,
    fixed: Mapping[str, date] | None = None,
) -> Dates:
    """The period's dates. Their `ctx` has the late closures in its calendars and that day's EDSP in its terms."""
    fixed = dict(fixed or {})
    if isinstance(ctx.terms, MiniFuture):
        ctx = with_terms(ctx, calendar=ctx.require(MINI_CALENDAR))
    planned = ctx
    if late:
        planned, ctx = _before_and_after(ctx, late)
        if ctx.terms.late_closure != "back":
            fixed["last_trading_day"] = _after_late_news(ctx, Dates(planned, inputs, fixed).day("last_trading_day"))
    if isinstance(ctx.terms, IndexTerms) and ctx.terms.special_expiry:
        fixed["last_trading_day"] = Dates(ctx, inputs, fixed).day("last_trading_day")
        ctx = _for_the_day(ctx, planned, fixed["last_trading_day"])
    return Dates(ctx, inputs, fixed)


def _before_and_after(ctx: Context[Any], late: Sequence[date]) -> tuple[Context[Any], Context[Any]]:
    """The calendars without and with the late closures, whether or not staff have recorded them yet."""
    data, parts = ctx.reference.data, ctx.calendar().parts
    recorded = {c.day for c in data.closures if c.day in late and c.calendar in parts and not c.open}
    before = [c for c in data.closures if c.open or c.day not in recorded]
    added = [Closure(day=day, calendar=part, reason=LATE) for day in late if day not in recorded for part in parts]

    def knowing(closures: Sequence[Closure]) -> Context[Any]:
        return replace(ctx, reference=Reference(data.model_copy(update={"closures": tuple(closures)})))

    return knowing(before), knowing([*data.closures, *added])


def _after_late_news(ctx: Context[Any], planned: date) -> date:
    moved = ctx.calendar().roll(planned)
    if moved == planned:
        return planned
    if ctx.terms.late_closure == "stays":
        ctx.rely_on(STAYS)
        return planned
    text = f"Last trading day: moved forward to {written(moved)}{ctx.calendar().skipped(planned, moved)}"
    ctx.show(text, ctx.terms.late_closure_rule)
    return moved


def _for_the_day(ctx: Context[Any], planned: Context[Any], day: date) -> Context[Any]:
    special = ctx.terms.special_expiry
    friday = nth_weekday(day, FRIDAY, 3)
    standard = ctx.calendar().roll(planned.calendar().roll(friday, "back"))
    if day.month not in special.months:
        return ctx
    if day != (friday if special.on == "third-friday" else standard):
        if day == standard:
            ctx.rely_on(THIRD_FRIDAY)
        return ctx
    ctx.show(f"{day} is the standard contracts' expiry, so that day's EDSP and times apply", special.rule)
    timetable = merge({"timetable": ctx.terms.timetable}, {"timetable": special.timetable})["timetable"]
    return with_terms(ctx, edsp=special.edsp or ctx.terms.edsp, timetable=timetable)
