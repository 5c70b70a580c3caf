from apps.notifications.telling import tell
from apps.workflow.events import EVERY_EVENT, on

on(EVERY_EVENT)(tell)
