"""Reminds owners of their open deadlines. A deadline that has been met is no longer open, so its reminders stop."""

from datetime import datetime

from django.db import transaction

from apps.members.models import users_of
from apps.notifications.telling import due_words, notification, send
from apps.portal.formatting import remaining
from apps.workflow.models import Deadline
from apps.workflow.records import Record, records_of
from apps.workflow.reminders import LEADS, next_reminder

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
    """Supervisors are spared the early reminders. The last one for a duty is escalated to them."""
    owners = [user for user in users_of({deadline.owner}) if deadline.capacity in record.capacities(user)]
    has_clerks = not all(user.is_supervisor for user in owners)
    is_last_call = deadline.kind == "duty" and deadline.due_at - now <= LEADS[-1]
    key, reminders = f"reminder:{deadline.pk}:{deadline.remind_at}", []
    for user in owners:
        escalated = user.is_supervisor and has_clerks
        if is_last_call or not escalated:
            subject = (
                f"{'Still not done' if escalated else 'Reminder'}: {deadline.label}, {remaining(deadline.due_at, now)}"
            )
            reminders.append(notification(user, record, key, now, subject, [due_words(deadline)]))
            reminders[-1].reminder_of = deadline
    send(reminders)
