"""The morning digest: on each Business Day, what is overdue or falls due by the end of the next."""

from datetime import datetime

from django.utils import timezone

from apps.contracts.reference import business_days
from apps.members.models import users_of
from apps.notifications.models import Notification
from apps.notifications.telling import due_words, send
from apps.portal import reading
from apps.rulebook.calendars import at, end_of, london_date
from apps.workflow.acts import london
from apps.workflow.models import Deadline

# After an outage it still goes during the morning; later it would only mislead.
FROM, UNTIL = "07:00", "12:00"


def send_digests(now: datetime) -> None:
    today = london_date(now)
    if not (at(today, FROM) <= now < at(today, UNTIL) and business_days().is_open(today)):
        return
    horizon, key = end_of(business_days().add(today, 1)), f"digest:{today}"
    pressing = Deadline.objects.filter(state__in=[Deadline.State.OPEN, Deadline.State.MISSED], due_at__lte=horizon)
    owners = set(pressing.exclude(kind="timer").order_by().values_list("owner", flat=True).distinct())
    for user in users_of(owners).exclude(notifications__key=key):
        tasks = [
            t for t in reading.tasks(user) if t.deadline.due_at <= horizon and t.deadline.state != Deadline.State.WAIVED
        ]
        if tasks:
            lines = [_line(task, now) for task in tasks]
            subject, due_at = f"What is due, {london(today)}: {len(tasks)}", timezone.now() if user.email else None
            send(
                [
                    Notification(
                        user=user, key=key, at=now, subject=subject, text="\n".join(lines), path="/", mail_due_at=due_at
                    )
                ]
            )


def _line(task: reading.Task, now: datetime) -> str:
    more = f" And {task.more_alike} more like this." if task.more_alike else ""
    return f"{'OVERDUE. ' * (task.deadline.due_at < now)}{task.record}. {due_words(task.deadline)}{more}"
