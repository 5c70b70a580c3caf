"""Finds the action that a route names, and its form. The pages and the API share it."""

from typing import Any

from django.http import Http404

from apps.members.models import User
from apps.portal import reading
from apps.portal.describing import Collection
from apps.workflow.declarations import Action, actions_of
from apps.workflow.records import Record


def target(collection: Collection, user: User, pk: int | None, name: str) -> tuple[Any, Action]:
    """The record, which is new and unsaved for an action that opens one."""
    if pk is None:
        action = reading.openers(collection).get(name)
        record = action.model() if action else None
    else:
        record = reading.find(collection.model, user, pk)
        action = actions_of(type(record)).get(name) if isinstance(record, Record) else None
    if action is None or not action.by or action.opens != (pk is None):
        raise Http404
    return record, action
