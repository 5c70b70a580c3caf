"""Moves deadlines, on the record: for an extension, or because a calendar or a timetable has changed."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from apps.rulebook import Calendar
from apps.rulebook.calendars import LONDON, at
from apps.workflow import events
from apps.workflow.acts import Act, due_of, london
from apps.workflow.declarations import Due
from apps.workflow.lateness import limit_of
from apps.workflow.models import Deadline
from apps.workflow.records import Record, records_of
from apps.workflow.reminders import next_reminder

LEAST_NOTICE = timedelta(hours=1)


def move(deadline: Deadline, due: Due, now: datetime) -> None:
    deadline.due_at, deadline.working = due
    deadline.state, deadline.remind_at = Deadline.State.OPEN, next_reminder(deadline.kind, due.at, now)
    deadline.save()


def reschedule(
    act: Act, because: str, business: Calendar, only: Callable[[Record], bool] = lambda record: True
) -> None:
    """Ask each open deadline's rule again, and move those whose answer has changed."""
    movable = Deadline.objects.filter(state=Deadline.State.OPEN, fixed=False, due_at__gte=act.at)
    for record in filter(only, records_of(movable).values()):
        if list(_changes(record, act.at, business)):
            moving = act.on(record)
            for deadline, due in list(_changes(moving.record, act.at, business)):
                text = f"“{deadline.label}” moves from {london(deadline.due_at)} to {london(due.at)}: {because}"
                move(deadline, due, act.at)
                audience = (*limit_of(record, deadline).audience, deadline.capacity)
                moving.note(events.MOVED, text, deadline.rule, audience=audience, tell=(deadline.capacity,))
            moving.finish()


def _changes(record: Record, now: datetime, business: Calendar) -> Iterable[tuple[Deadline, Due]]:
    for deadline in record.deadlines:
        if deadline.state != Deadline.State.OPEN or deadline.fixed or deadline.due_at < now:
            continue
        due = due_of(limit_of(record, deadline), record, deadline.caused_at, deadline.qualifier)
        if due.at < min(deadline.due_at, now + LEAST_NOTICE):
            # A count backwards now lands in the past. Nobody can be made late by news, so it goes forward instead.
            old = deadline.due_at.astimezone(LONDON)
            due = Due(at(business.roll(old.date()), old.time()), "Kept from falling before the news of the change.")
        if due.at != deadline.due_at:
            yield deadline, due
