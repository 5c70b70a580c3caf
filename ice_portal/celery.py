"""The Celery application: `celery -A ice_portal worker` and `celery -A ice_portal beat`."""

import os

import django
from celery import Celery
from django.apps import apps

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ice_portal.settings")
app = Celery("ice_portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
if not apps.ready:
    django.setup()

from apps.workflow.periodic import SCHEDULE  # noqa: E402  (filled as the apps load)

app.conf.beat_schedule = SCHEDULE
