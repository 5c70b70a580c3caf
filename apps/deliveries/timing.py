"""Ways of counting a deadline from its cause, which the families share."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any

from apps.contracts.reference import business_days
from apps.rulebook.calendars import DAY, at, london_date
from apps.rulebook.register import Reading
from apps.workflow.declarations import Due

HOUR = timedelta(hours=1)
REPLY = Reading(
    "reply-after-cause",
    "K1.5, FFFF.7, JJJJ.2",
    "A reply is never due before its cause. Where a late notice would leave under an hour, the reply falls due at the "
    "same hour on the next Business Day.",
)


def not_before_cause(day: date, hour: str, cause: datetime, working: str) -> Due:
    due, business = at(day, hour), business_days()
    while due < cause + HOUR:
        due = at(business.add(max(due.date(), london_date(cause) - DAY), 1), hour)
    return Due(due, working if due.date() == day else f"{working} Our reading: {REPLY.text}")


def next_business_day(hour: str, after: str) -> Callable[[Any, datetime], Due]:
    def due(record: Any, cause: datetime) -> Due:
        day, business = london_date(cause), business_days()
        following = business.add(day, 1)
        return Due(
            at(following, hour), f"{hour} on the Business Day after {after}{business.skipped(day + DAY, following)}."
        )

    return due


def same_day(hour: str) -> Callable[[Any, datetime], Due]:
    """For work that the rules want done promptly, with no set time."""
    return lambda record, cause: Due(not_before_cause(business_days().roll(london_date(cause)), hour, cause, "").at)
