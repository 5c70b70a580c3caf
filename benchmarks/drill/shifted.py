"""Runs `ice-portal …` or `celery …` with a clock that the drill moves. The product has no such switch when live."""

import os
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ice_portal.commands.django import start


def _offset() -> Path:
    return Path(os.environ["ICE_PORTAL_DATA"]) / "clock-offset"


def now() -> datetime:
    return datetime.now(UTC) + timedelta(seconds=float(_offset().read_text()))


def move_to(london_time: str) -> None:
    from apps.rulebook.calendars import LONDON

    instant, draft = datetime.fromisoformat(london_time).replace(tzinfo=LONDON), _offset().with_suffix(".new")
    draft.write_text(str((instant - datetime.now(UTC)).total_seconds()))
    draft.replace(_offset())


def install() -> None:
    start()
    from apps.workflow import clock

    clock.now = lambda: clock._held.get() or now()


if __name__ == "__main__":
    install()
    del sys.argv[0]
    if sys.argv[0] == "celery":
        from celery.__main__ import main
    else:
        from ice_portal.cli import main
    sys.exit(main())
