"""Periods counted in days. Each skips the day of its cause, and ends with its last day."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from apps.contracts.reference import business_days as calendar
from apps.rulebook.calendars import DAY, end_of, london_date
from apps.rulebook.register import Reading
from apps.workflow.acts import london
from apps.workflow.declarations import Due

Reading(
    "proceedings-days",
    "A.1",
    "In proceedings, “days” are calendar days and never roll. The day of the cause is skipped, and a period ends with "
    "its last day. A notice given in the portal is dated, sent, served and received at once.",
)


def days(count: int, after: str) -> Callable[..., Due]:
    def due(record: Any, cause: datetime, qualifier: str = "") -> Due:
        day = london_date(cause)
        return Due(end_of(day + count * DAY), f"{count} days from {after} on {london(day)}.")

    return due


def business_days(count: int, after: str) -> Callable[..., Due]:
    def due(record: Any, cause: datetime, qualifier: str = "") -> Due:
        day, business = london_date(cause), calendar()
        last, unit = business.add(day, count), "Business Day" if count == 1 else "Business Days"
        return Due(end_of(last), f"{count} {unit} from {after} on {london(day)}{business.skipped(day + DAY, last)}.")

    return due
