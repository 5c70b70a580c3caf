"""Reminds owners of their open deadlines. A deadline that has been met is no longer open, so its reminders stop."""

from datetime import datetime

from django.db import transaction

from apps.members.models import users_of
from apps.notifications.telling import due_words, notification, send
from apps.portal.formatting import remaining
from apps.workflow.models import Deadline
from apps.workflow.records import Record, records_of
from apps.workflow.reminders import next_reminder

BATCH = 200


def remind(now: datetime) -> None:
    """After an outage each deadline gets one reminder, not all that it missed."""
    waiting = Deadline.objects.filter(state=Deadline.State.OPEN, remind_at__lte=now)
    while batch := list(waiting[:BATCH]):
        records = records_of(batch)
        for deadline in batch:
            with transaction.atomic():
                unchanged = waiting.filter(pk=deadline.pk, remind_at=deadline.remind_at)
                if (
                    unchanged.update(remind_at=next_reminder(deadline.kind, deadline.due_at, now))
                    and deadline.due_at > now
                ):
                    _remind(deadline, records[deadline.record_type_id, deadline.record_id], now)


def _remind(deadline: Deadline, record: Record, now: datetime) -> None:
    subject, key = (
        f"Reminder: {deadline.label}, {remaining(deadline.due_at, now)}",
        f"reminder:{deadline.pk}:{deadline.remind_at}",
    )
    owners = [user for user in users_of({deadline.owner}) if deadline.capacity in record.capacities(user)]
    reminders = [notification(user, record, key, now, subject, [due_words(deadline)]) for user in owners]
    for each in reminders:
        each.reminder_of = deadline
    send(reminders)
