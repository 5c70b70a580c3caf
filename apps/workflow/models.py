"""The rows that every record shares. `Record` itself is in records.py."""

import hashlib
import json
import uuid
from datetime import UTC, timedelta
from typing import Any

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.db import models
from django.db.models import Q

from apps.members.models import User
from apps.rulebook import Refusal
from apps.workflow.prepared import Prepared


class Site(models.Model):
    """The one row that says what kind of database this is."""

    id = models.SmallIntegerField(primary_key=True, default=1)
    mode = models.CharField(max_length=12, default="live")
    clock_offset = models.DurationField(default=timedelta)
    reference_stamp = models.UUIDField(default=uuid.uuid4)
    swept_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(id=1), name="one_site"),
            models.CheckConstraint(condition=~Q(mode="live") | Q(clock_offset=timedelta()), name="live_clock_is_true"),
        ]

    @classmethod
    def get(cls) -> "Site":
        return next(iter(_SITE()), None) or cls.objects.get_or_create(pk=1, defaults={"mode": settings.MODE})[0]

    @classmethod
    def require_mode(cls) -> None:
        mode = cls.objects.values_list("mode", flat=True).first()
        if mode not in (None, settings.MODE):
            raise Refusal("wrong_database", f"This is a {mode} database, and cannot run as a {settings.MODE} one.")

    @classmethod
    def require_scratch(cls) -> None:
        if settings.MODE == "live" or cls.get().mode == "live":
            raise Refusal("live_database", "Only a demo or a rehearsal allows that.")


_SITE = Prepared(Site.objects.all)


class OfRecord(models.Model):
    """Belongs to a record of any kind."""

    record_type = models.ForeignKey(ContentType, models.PROTECT, related_name="+", db_index=False)
    record_id = models.BigIntegerField()

    class Meta:
        abstract = True

    @property
    def record_model(self) -> Any:
        return ContentType.objects.get_for_id(self.record_type_id).model_class()

    def load_record(self) -> Any:
        return self.record_model.fetch(self.record_id)


class AppendOnly(models.QuerySet[Any]):
    def update(self, **kwargs: Any) -> int:
        raise TypeError("These rows are never changed: add one that corrects them.")

    def delete(self) -> tuple[int, dict[str, int]]:
        raise TypeError("These rows are never deleted: add one that corrects them.")


class Permanent(models.Model):
    objects = AppendOnly.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **{**kwargs, "force_insert": True})

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        return type(self).objects.delete()


class Entry(OfRecord, Permanent):
    """One line of a record's journal. `at` is when it took effect, `recorded_at` when it was written."""

    sequence = models.PositiveIntegerField()
    code = models.CharField(max_length=80)
    kind = models.CharField(max_length=10, default="done")  # done, late, deemed, missed or note
    at = models.DateTimeField()
    recorded_at = models.DateTimeField()
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    actor = models.CharField(max_length=400)
    text = models.TextField()
    rule = models.CharField(max_length=80, blank=True)
    state = models.CharField(max_length=50)
    data = models.JSONField(default=dict)
    audience = models.JSONField(default=list)
    hash = models.CharField(max_length=64)
    # Its place in the feed of events, given after its commit. It is no part of the record, so not of the hash.
    position = models.BigIntegerField(null=True, unique=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["record_type", "record_id", "sequence"], name="one_chain")]

    def hash_after(self, previous: str) -> str:
        times = [moment.astimezone(UTC).isoformat() for moment in (self.at, self.recorded_at)]
        record = [self.record_model._meta.label_lower, self.record_id, self.sequence]
        content = [self.code, self.kind, self.user_id, self.actor, self.text, self.rule, self.state]
        text = json.dumps([previous, record, times, content, self.data, self.audience], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


class Deadline(OfRecord):
    class State(models.TextChoices):
        OPEN = "open"
        MISSED = "missed"  # enforced, and the act is still owed
        WAIVED = "waived"  # the act is still owed, with no time limit
        MET = "met"
        MET_LATE = "met_late"
        LAPSED = "lapsed"  # enforced, and nothing more can be done
        CANCELLED = "cancelled"

    OUTSTANDING = (State.OPEN, State.MISSED, State.WAIVED)

    key = models.CharField(max_length=60)
    qualifier = models.CharField(max_length=80, blank=True)
    label = models.CharField(max_length=200)
    rule = models.CharField(max_length=80, blank=True)
    kind = models.CharField(max_length=10)
    capacity = models.CharField(max_length=40)
    owner = models.CharField(max_length=40)
    owner_name = models.CharField(max_length=400)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    caused_at = models.DateTimeField()
    due_at = models.DateTimeField()
    working = models.TextField(blank=True)
    fixed = models.BooleanField(default=False, help_text="Set by a person, so a change of calendar leaves it alone.")
    remind_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    # Places in the record's journal, and the values from before a deemed outcome: what is needed to undo a miss.
    opened_in = models.PositiveIntegerField()
    enforced_in = models.PositiveIntegerField(null=True)
    closed_in = models.PositiveIntegerField(null=True)
    before = models.JSONField(default=dict)

    class Meta:
        ordering = ["due_at", "id"]
        indexes = [
            models.Index(fields=["record_type", "record_id"], name="deadline_of_record"),
            models.Index(fields=["state", "due_at"], name="deadline_to_sweep"),
            models.Index(fields=["state", "remind_at"], name="deadline_to_remind"),
            models.Index(fields=["owner", "state", "due_at"], name="deadline_of_owner"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["record_type", "record_id", "key", "qualifier"],
                condition=Q(state__in=["open", "missed", "waived"]),
                name="one_outstanding_deadline",
            )
        ]

    def __str__(self) -> str:
        return f"{self.label} ({self.owner_name})"

    @property
    def outstanding(self) -> bool:
        return self.state in self.OUTSTANDING


class Document(OfRecord, Permanent):
    title = models.CharField(max_length=200)
    name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()
    audience = models.JSONField(default=list)
    lodged_by = models.CharField(max_length=400)
    lodged_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["record_type", "record_id"], name="document_of_record")]

    def __str__(self) -> str:
        return self.name
