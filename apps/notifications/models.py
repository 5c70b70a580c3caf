from django.db import models
from django.db.models import Q

from apps.members.models import User
from apps.workflow.models import Deadline


class Notification(models.Model):
    """One item of a user's inbox. It is also the outbox: written with the event, and mailed after the commit."""

    user = models.ForeignKey(User, models.CASCADE, related_name="notifications")
    key = models.CharField(max_length=80)
    at = models.DateTimeField()
    subject = models.CharField(max_length=300)
    text = models.TextField()
    path = models.CharField(max_length=200)
    reminder_of = models.ForeignKey(Deadline, models.CASCADE, null=True, related_name="+", db_index=False)
    read_at = models.DateTimeField(null=True)
    # When to try the mail next, by the real clock. Empty once it is sent, or if there is nothing to send.
    mail_due_at = models.DateTimeField(null=True)
    mail_attempts = models.PositiveSmallIntegerField(default=0)
    mailed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="told_once")]
        indexes = [
            models.Index(fields=["mail_due_at"], condition=Q(mail_due_at__isnull=False), name="mail_to_send"),
            models.Index(fields=["user"], condition=Q(read_at=None), name="unread_of_user"),
        ]
