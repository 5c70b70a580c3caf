"""The one clock. Only a demo or rehearsal database can run at any time but the present."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime

from django.conf import settings
from django.utils import timezone

from apps.rulebook.calendars import london_date
from apps.workflow.models import Site

_held: ContextVar[datetime | None] = ContextVar("held", default=None)


def now() -> datetime:
    if held := _held.get():
        return held
    return timezone.now() + Site.get().clock_offset if settings.MODE == "demo" else timezone.now()


def today() -> date:
    return london_date(now())


@contextmanager
def held_at(instant: datetime) -> Iterator[None]:
    """Stop the clock at an instant, for the calling thread."""
    Site.require_scratch()
    token = _held.set(instant)
    try:
        yield
    finally:
        _held.reset(token)


def move_to(instant: datetime) -> None:
    """Set the demo's clock, which runs on from there."""
    Site.require_scratch()
    Site.objects.update(clock_offset=instant - timezone.now())
