"""Whether the unattended work is keeping up. Readiness, the logs, the metrics and staff's pages all ask here."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import Error
from django.db.models import Subquery
from django.utils import timezone

from apps.notifications.models import Notification
from apps.workflow import clock
from apps.workflow.acts import london
from apps.workflow.models import Deadline, Site

SWEEP_LIMIT = timedelta(minutes=1)
OUTBOX_LIMIT = timedelta(minutes=2)
REFUSALS = 3

# Name -> (label, what a failure means for users and where to look).
_ABOUT = {
    "database": ("Database", "Nothing can be read or recorded. Look at the database server."),
    "broker": ("Broker", "Workers get no tasks until Redis is back. Nothing is lost."),
    "sweep": ("Sweep", "Misses are not being enforced. Notices are still timed correctly. Look at beat and workers."),
    "deadlines": ("Deadlines", "It will be dated when it fell due. If the sweep is running, see the workers' log."),
    "outbox": ("Outbox", "Mail is kept until it goes, but users may miss reminders. Look at the mail server."),
}
NAMES = tuple(_ABOUT)


@dataclass(frozen=True)
class Vital:
    name: str
    ok: bool
    detail: str
    lag_seconds: float | None = None

    @property
    def label(self) -> str:
        return _ABOUT[self.name][0]

    @property
    def advice(self) -> str:
        return "" if self.ok else _ABOUT[self.name][1]


def of_work() -> list[Vital]:
    """The sweep, the deadlines and the outbox, in one indexed query while all is well."""
    # One that is opened already past, as by a late file, gets its minute too.
    owed = Deadline.objects.filter(state=Deadline.State.OPEN, caused_at__lt=clock.now() - SWEEP_LIMIT).order_by(
        "due_at"
    )
    unsent = Notification.objects.filter(mail_due_at__isnull=False).order_by("mail_due_at")
    row = Site.objects.values_list(
        "swept_at",
        Subquery(owed.values("due_at")[:1]),
        Subquery(unsent.values("mail_due_at")[:1]),
        Subquery(unsent.filter(mail_attempts__gte=REFUSALS).values("pk")[:1]),
    ).first()
    swept_at, due_at, mail_due_at, refused = row or (None, None, None, None)
    return [_sweep(swept_at), _deadlines(due_at), _outbox(mail_due_at, refused)]


def _lag(since: datetime | None, now: datetime) -> float:
    return max(0.0, round((now - since).total_seconds(), 1)) if since else 0.0


def _sweep(swept_at: datetime | None) -> Vital:
    if swept_at is None:
        return Vital("sweep", False, "The sweep has never run.")
    lag = _lag(swept_at, timezone.now())
    return Vital("sweep", lag <= SWEEP_LIMIT.total_seconds(), f"The sweep last ran at {london(swept_at)}.", lag)


def _deadlines(due_at: datetime | None) -> Vital:
    lag = _lag(due_at, clock.now())
    if due_at and lag > SWEEP_LIMIT.total_seconds():
        return Vital("deadlines", False, f"A deadline that passed at {london(due_at)} is not yet enforced.", lag)
    return Vital("deadlines", True, "No deadline has waited more than a minute to be enforced.", lag)


def _outbox(due_at: datetime | None, refused: int | None) -> Vital:
    lag = _lag(due_at, timezone.now())
    if due_at and lag > OUTBOX_LIMIT.total_seconds():
        return Vital("outbox", False, f"Mail has been waiting since {london(due_at)}.", lag)
    # One bad address is no stall, so long as later mail gets through.
    if refused and not Notification.objects.filter(pk__gt=refused, mailed_at__isnull=False).exists():
        return Vital("outbox", False, "The mail server keeps refusing a message, and no later one has gone.", lag)
    return Vital("outbox", True, "No mail has waited more than two minutes for its turn.", lag)


def _broker() -> list[Vital]:
    if not settings.CELERY_BROKER_URL.startswith(("redis:", "rediss:")):
        return []
    import redis

    try:
        with redis.Redis.from_url(settings.CELERY_BROKER_URL, socket_timeout=2, socket_connect_timeout=2) as server:
            server.ping()
    except redis.RedisError:
        return [Vital("broker", False, "Redis does not answer.")]
    return [Vital("broker", True, "Redis answers.")]


def take(names: tuple[str, ...] = NAMES) -> list[Vital]:
    """Those that apply here and can be read: without the database, nothing is known of the work."""
    try:
        found = [Vital("database", True, "The database answers."), *of_work()]
    except Error:
        found = [Vital("database", False, "The database does not answer.")]
    found = [each for each in found if each.name in names or (each.name == "database" and not each.ok)]
    return found + (_broker() if "broker" in names else [])
