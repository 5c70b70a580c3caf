from django.db import models
from django.db.models import Q

from apps.members.models import User
from apps.members.sealing import seal, unseal
from apps.workflow.access import Guarded
from apps.workflow.models import Deadline
from apps.workflow.records import Record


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


class Webhook(Record):
    """It carries what its user may see, and only that user sees it."""

    prefix = "WHK"
    states = {"active": "Active", "disabled": "Disabled"}
    final_states = ("disabled",)
    resting_states = ("active",)
    seen_by = ()
    clerks = ()
    parties = {"owner": "user"}

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    url = models.CharField(max_length=500)
    codes = models.JSONField(default=list, help_text="Only events whose code starts with one of these; or all.")
    sealed_secret = models.TextField()
    cursor = models.BigIntegerField(default=0)

    @property
    def secret(self) -> str | None:
        return unseal(self.sealed_secret)

    @secret.setter
    def secret(self, secret: str) -> None:
        self.sealed_secret = seal(secret)


class WebhookDelivery(Guarded):
    seen_by = ()
    parties = {"owner": "webhook__user"}

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries", db_index=False)
    position = models.BigIntegerField()
    event = models.JSONField()
    state = models.CharField(max_length=10, default="waiting")
    due_at = models.DateTimeField(null=True)
    tries = models.PositiveSmallIntegerField(default=0)
    attempts = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["webhook", "position"], name="event_sent_once")]
        indexes = [models.Index(fields=["due_at"], condition=Q(due_at__isnull=False), name="webhook_to_send")]

    def __str__(self) -> str:
        return f"Event {self.position}"


class FeedGap(models.Model):
    """Event ids up to `last` may have been given out before a restore, to events that are now lost."""

    last = models.BigIntegerField()


class CalendarFeed(models.Model):
    """Its address is the secret, so only a hash of it is kept."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
