"""The Celery application: `celery -A ice_portal worker` and `celery -A ice_portal beat`."""

import os
from pathlib import Path
from typing import Any

import django
from celery import Celery, signals
from django.apps import apps

from apps.operations import logs

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ice_portal.settings")
app = Celery("ice_portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
if not apps.ready:
    django.setup()

from apps.workflow.periodic import SCHEDULE  # noqa: E402  (filled as the apps load)

app.conf.beat_schedule = SCHEDULE


@signals.setup_logging.connect
def keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone if anything listens for this."""


@signals.task_prerun.connect
def name_the_task(task: Any, task_id: str, **_: Any) -> None:
    logs.current.set({"task": task.name, "task_id": task_id})


@signals.task_postrun.connect
@signals.after_task_publish.connect
def pulse(**_: Any) -> None:
    """For a container's health check: this worker is finishing tasks, or this beat is sending them."""
    if name := os.environ.get("ICE_PORTAL_PULSE_FILE"):
        Path(name).touch()
