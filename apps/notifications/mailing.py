"""Sends the outbox. A message is tried until it goes; after a crash it may go twice, under the same Message-ID."""

import logging
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.utils import timezone

from apps.notifications.models import Notification
from apps.workflow.models import Deadline

logger = logging.getLogger(__name__)
BATCH = 200
LONGEST_WAIT = timedelta(minutes=30)


def send_outbox() -> int:
    now, sent = timezone.now(), 0
    due = list(
        Notification.objects.filter(mail_due_at__lte=now).select_related("user", "reminder_of").order_by("pk")[:BATCH]
    )
    if not due:
        return 0
    try:
        with get_connection() as connection:
            for each in due:
                sent += _send(each, connection)
    except OSError as error:
        logger.warning("The mail server cannot be reached, so the outbox waits: %s", error)
    return sent


def _send(notification: Notification, connection: BaseEmailBackend) -> bool:
    row = Notification.objects.filter(pk=notification.pk)
    if (
        notification.reminder_of and notification.reminder_of.state != Deadline.State.OPEN
    ) or not notification.user.is_active:
        row.update(mail_due_at=None)
        return False
    # Booking the next attempt first claims the message, with no lock held while the server is slow.
    attempts = min(notification.mail_attempts + 1, 1000)
    retry_at = timezone.now() + min(timedelta(seconds=30 * 2 ** min(attempts - 1, 10)), LONGEST_WAIT)
    if not row.filter(mail_due_at=notification.mail_due_at).update(mail_due_at=retry_at, mail_attempts=attempts):
        return False
    body = f"{notification.text}\n\n{settings.PUBLIC_URL}{notification.path}\n"
    # With its time, because a restored backup gives ids out again, and mailboxes drop a Message-ID that they have seen.
    origin = f"{notification.at.timestamp():.0f}.{urlsplit(settings.PUBLIC_URL).hostname}"
    headers = {"Message-ID": f"<notification-{notification.pk}@{origin}>"}
    try:
        EmailMessage(
            notification.subject, body, to=[notification.user.email], headers=headers, connection=connection
        ).send()
    except (OSError, ValueError) as error:
        logger.warning("Notification %s was not mailed, and will be tried again: %s", notification.pk, error)
        return False
    row.update(mail_due_at=None, mailed_at=timezone.now())
    return True
