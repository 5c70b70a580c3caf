"""The months of the Electricity Forward Agreement calendar (W.3)."""

from datetime import date

from apps.rulebook.periods import Period
from apps.rulebook.reference import Reference
from apps.rulebook.register import Reading, Setting
from apps.rulebook.values import to_date

WEEKS = (4, 4, 5) * 4
MOST_DAYS_FROM_THE_FIRST = 13

ISO_WEEKS = Reading(
    "efa-iso-weeks",
    "W.3",
    "The EFA calendar has no stated start. Its months are 4, 4 and 5 ISO weeks, and a week 53 joins December.",
)


def _month_starts(text: str) -> dict[Period, date]:
    starts = {}
    for entry in text.split(","):
        month, _, day = entry.partition("=")
        try:
            first, monday = to_date(f"{month.strip()}-01"), to_date(day)
        except ValueError:
            raise ValueError("must list months and their first days, such as 2027-01=2027-01-04") from None
        if monday.weekday() or abs((monday - first).days) > MOST_DAYS_FROM_THE_FIRST:
            raise ValueError(
                f"must start {month.strip()} on a Monday within {MOST_DAYS_FROM_THE_FIRST} days of the 1st"
            )
        starts[Period(first)] = monday
    return starts


MONTH_STARTS = Setting(
    "efa_month_starts",
    "W.3",
    "The EFA months that do not follow the ISO weeks, each with its first Monday: 2027-01=2026-12-28, and so on.",
    _month_starts,
)


def month_start(month: Period, reference: Reference, product: str = "") -> date:
    """The Monday on which an EFA month begins. The month before ends on its eve."""
    edited = reference.setting(MONTH_STARTS, product, month.first_day) or {}
    return edited.get(month) or date.fromisocalendar(month.year, 1 + sum(WEEKS[: month.month - 1]), 1)
