"""The first page: what must I do next, and by when?"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from apps.members.models import STAFF, User
from apps.portal import first_steps, reading
from apps.portal.describing import COLLECTIONS, Viewer
from apps.portal.middleware import Request
from apps.portal.pages import search
from apps.portal.summaries import line_of
from apps.rulebook.calendars import london_date
from apps.workflow.models import Deadline

OVERDUE, TODAY, LATER, OPTIONAL = HEADINGS = ("Overdue", "Today", "Later", "Open to you, if you wish")
MOST_TASKS = 200
MOST_WAITING = 10
MOST_FORMS = 8

find = search.page


def page(request: Request) -> HttpResponse:
    user, now = request.user, request.received_at
    tasks = reading.tasks(user, MOST_TASKS)
    groups = {title: [task for task in tasks if _heading(task.deadline, now) == title] for title in HEADINGS}
    waiting = sorted(_waiting(user, tasks), key=lambda each: each.deadline.due_at)[:MOST_WAITING]
    queues = list(_queues(user))
    forms = [] if tasks or waiting or queues else search.forms(user)
    context = {
        "groups": {title: found for title, found in groups.items() if found},
        "cut": len(tasks) == MOST_TASKS or any(task.more_alike for task in tasks),
        "waiting": waiting,
        "queues": queues,
        "first_steps": first_steps.checklist(user),
        "forms": forms if len(forms) <= MOST_FORMS else [],
    }
    return render(request, "portal/home.html", context)


def _heading(deadline: Deadline, now: datetime) -> str:
    if deadline.state == Deadline.State.WAIVED:
        return LATER
    if london_date(deadline.due_at) == london_date(now) and deadline.due_at >= now:
        return TODAY
    if deadline.kind == "right":
        return OPTIONAL
    return OVERDUE if deadline.due_at < now else LATER


def _waiting(user: User, tasks: list[reading.Task]) -> Iterator[reading.Task]:
    """A party's open matters in which the next move is someone else's. Staff have their boards for this."""
    own = {task.record.get_absolute_url() for task in tasks if task.deadline.kind != "right"}
    for collection in () if user.role in STAFF else COLLECTIONS.values():
        if user.role in collection.followed_by or (collection.followed and user.role in collection.roles):
            oldest = collection.model.visible_to(user).filter(closed_at=None).order_by("pk")[: 3 * MOST_WAITING]
            for record in reading.load(collection, oldest):
                viewer = Viewer.of(record, user)
                owed = [each for each in reading.due(record, viewer) if each.kind in ("duty", "target")]
                if owed and record.get_absolute_url() not in own:
                    yield reading.Task(owed[0], record, [], line_of(record, viewer))


def _queues(user: User) -> Iterator[dict[str, Any]]:
    """The oldest records that await this office, but that no deadline would bring to its notice."""
    for collection in COLLECTIONS.values():
        for state in collection.queues.get(user.role, ()):
            rows = collection.model.visible_to(user).filter(closed_at=None, state=state).order_by("pk")
            if count := rows.count():
                oldest = reading.load(collection, rows[:MOST_WAITING])
                yield {
                    "title": f"{collection.title}: {collection.model.states[state].lower()}",
                    "count": count,
                    "url": f"{reverse(f'{collection.namespace}:list')}?state={state}",
                    "rows": [(record, line_of(record, Viewer.of(record, user))) for record in oldest],
                }
