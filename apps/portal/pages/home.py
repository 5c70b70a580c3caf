"""The first page: what must I do next, and by when?"""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from apps.portal import reading
from apps.portal.describing import COLLECTIONS
from apps.portal.middleware import Request
from apps.rulebook.calendars import london_date
from apps.workflow.models import Deadline


def page(request: Request) -> HttpResponse:
    groups: dict[str, list[reading.Task]] = {"Overdue": [], "Today": [], "Later": [], "Open to you, if you wish": []}
    overdue, today, later, optional = groups.values()
    for task in reading.tasks(request.user):
        deadline = task.deadline
        if deadline.state == Deadline.State.WAIVED:
            later.append(task)
        elif (
            london_date(deadline.due_at) == london_date(request.received_at) and deadline.due_at >= request.received_at
        ):
            today.append(task)
        elif deadline.kind == "right":
            optional.append(task)
        else:
            (overdue if deadline.due_at < request.received_at else later).append(task)
    return render(request, "portal/home.html", {"groups": {title: found for title, found in groups.items() if found}})


def find(request: Request) -> HttpResponse:
    """Go to a record by its reference."""
    typed = request.GET.get("reference", "").strip()[:40]
    prefix, _, number = typed.upper().rpartition("-")
    for collection in filter(reading.holds_records, COLLECTIONS.values()):
        if number.isdecimal() and any(model.prefix == prefix for model in collection.model.variants()):
            try:
                return redirect(reading.find(collection.model, request.user, int(number)))
            except Http404:
                continue
    messages.warning(request, f"You have no record “{typed}”. A reference looks like DLV-00012.")
    return redirect("home")
