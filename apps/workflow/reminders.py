"""When the owner of a deadline is reminded of it."""

from datetime import datetime, timedelta

LEADS = (timedelta(hours=24), timedelta(hours=1), timedelta(minutes=15))


def next_reminder(kind: str, due_at: datetime, after: datetime) -> datetime | None:
    """A timer asks nothing of anyone, so it has no reminders."""
    return None if kind == "timer" else next((due_at - lead for lead in LEADS if due_at - lead > after), None)
