"""Lays a timetable out on month grids."""

import calendar
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from apps.rulebook import Calendar
from apps.rulebook.calendars import LONDON
from apps.rulebook.dates import label


def months(timetable: Mapping[str, Any], open_days: Calendar) -> list[dict[str, Any]]:
    """Only the months in which something falls. Times are London's."""
    events = defaultdict(list)
    for key, moment in timetable.items():
        if isinstance(moment, datetime):
            moment = moment.astimezone(LONDON)
            events[moment.date()].append((f"{moment:%H:%M}", label(key)))
        elif isinstance(moment, date):
            events[moment].append(("", label(key)))

    def cell(day: date, month: int) -> dict[str, Any] | None:
        return (
            {"day": day, "closed": open_days.why_closed(day), "events": sorted(events.get(day, ()))}
            if day.month == month
            else None
        )

    return [
        {
            "first": first,
            "weeks": [
                [cell(day, first.month) for day in week]
                for week in calendar.Calendar().monthdatescalendar(first.year, first.month)
            ],
        }
        for first in sorted({day.replace(day=1) for day in events})
    ]
