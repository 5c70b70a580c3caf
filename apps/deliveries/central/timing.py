"""Due times that the families share."""

from datetime import datetime, timedelta

from apps.contracts.reference import business_days
from apps.rulebook.calendars import at, end_of, london_date
from apps.rulebook.register import Reading
from apps.workflow.acts import london
from apps.workflow.declarations import Due

GRACE = timedelta(minutes=30)
LATE_START = Reading(
    "step-possible-only-after-its-time",
    "T.6, X.8, Z.6, NNN.4",
    "A step that becomes possible only after its time, because an earlier one was late, is due within 30 minutes.",
)


def not_before(cause: datetime, due: datetime, working: str = "") -> Due:
    if due >= cause:
        return Due(due, working)
    return Due(cause + GRACE, f"The rule's time, {london(due)}, had passed, so 30 minutes are allowed (our reading).")


def next_noon(record: object, cause: datetime, qualifier: str = "") -> Due:
    return Due(at(business_days().add(london_date(cause), 1), "12:00"), "The rules set no time. This is a target.")


def business_days_after(cause: datetime, count: int) -> Due:
    day = london_date(cause)
    return Due(end_of(business_days().add(day, count)), f"Business Days after {london(day)}: {count}.")
