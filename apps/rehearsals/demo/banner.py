"""The demo's controls: the role, the clock and the tour. They have no routes on a real database."""

import re
from collections import Counter
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.contenttypes.models import ContentType
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from apps.members.models import Role, User
from apps.notifications.reminding import remind
from apps.portal import reading
from apps.portal.describing import COLLECTIONS
from apps.portal.formatting import heading
from apps.rehearsals.demo import tour
from apps.rehearsals.demo.understudies import stand_in
from apps.workflow import clock
from apps.workflow.acts import london
from apps.workflow.models import Deadline, Site
from apps.workflow.sweep import sweep

SHORTLY = timedelta(minutes=10)
SHOWN_TASKS = 3


def context(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    if settings.MODE != "demo" or user is None or request.path.startswith("/admin/"):
        return {}
    stop = tour.next_stop()
    finished = None if stop else tour.featured_delivery()
    demo = {"cast": _cast(), "deadline": _next_deadline(user, request.path), "stop": stop, "finished": finished}
    return {"demo": demo}


def _cast() -> list[dict[str, Any]]:
    """Each login with the name that it is offered by, which is its own where an office has several."""
    users = sorted(_players().select_related("member", "provider"), key=lambda each: Role.values.index(each.role))
    names = Counter(each.acts_as for each in users)
    return [
        {"user": each, "name": each.acts_as if names[each.acts_as] == 1 else heading(str(each).replace("-", " "))}
        for each in users
    ]


def _players() -> QuerySet[User]:
    return User.objects.filter(is_active=True)


def _next_deadline(user: Any, path: str) -> Deadline | None:
    """The next one of the record on that page; or else the user's own next duty; or else anyone's."""
    ahead = Deadline.objects.filter(state=Deadline.State.OPEN, due_at__gte=clock.now())
    choices = [ahead.filter(owner__in=user.parties, kind="duty") if user.is_authenticated else ahead, ahead]
    found = re.match(r"/([\w-]+)/(\d{1,18})/", path)
    if found and found[1] in COLLECTIONS:
        kind = ContentType.objects.get_for_model(COLLECTIONS[found[1]].model)
        choices.insert(0, ahead.filter(record_type=kind, record_id=found[2]))
    return next(filter(None, (each.first() for each in choices)), None)


def _require_demo() -> None:
    if settings.MODE != "demo" or Site.get().mode != "demo":
        raise Http404


def _become(request: HttpRequest, user: User) -> None:
    login(request, user, "django.contrib.auth.backends.ModelBackend")


def _advance(request: HttpRequest, instant: datetime, remark: str = "") -> None:
    if instant > clock.now():
        clock.move_to(instant)
        sweep(instant)
        remind(instant)
        messages.info(request, f"The clock has moved on to {london(instant)}.{remark}")


@login_not_required
def enter(request: HttpRequest) -> HttpResponse:
    """In place of the sign-in page."""
    _require_demo()
    _become(request, _players().filter(member__code=tour.SELLER).first() or _players()[0])
    return _back_to(request, request.GET.get("next", ""))


def _back_to(request: HttpRequest, path: str) -> HttpResponse:
    return redirect(path if path.startswith("/") and url_has_allowed_host_and_scheme(path, None) else "/")


def cast_page(request: HttpRequest) -> HttpResponse:
    """Which of the many sample logins has something to do, and what."""
    _require_demo()
    parts = []
    for each in _cast():
        tasks = reading.tasks(each["user"])
        owed_first = sorted(tasks, key=lambda task: task.deadline.kind == "right")
        parts.append(each | {"tasks": owed_first[:SHOWN_TASKS], "more": len(tasks[SHOWN_TASKS:])})
    return render(request, "rehearsals/cast.html", {"parts": parts})


@require_POST
def switch_role(request: HttpRequest) -> HttpResponse:
    _require_demo()
    _become(request, get_object_or_404(_players(), username=request.POST.get("username")))
    return redirect("home")


@require_POST
def move_clock(request: HttpRequest) -> HttpResponse:
    _require_demo()
    if deadline := _next_deadline(request.user, request.POST.get("next", "")):
        _advance(request, deadline.due_at + (-SHORTLY if "before" in request.POST else timedelta(seconds=1)))
    return _back_to(request, request.POST.get("next", ""))


@require_POST
def take_the_tour(request: Any) -> HttpResponse:
    _require_demo()
    if stop := tour.next_stop():
        _become(request, stop.user())
        if stop.not_before and stop.not_before > clock.now():
            stand_in(stop.not_before, [stop.record])
            _advance(request, stop.not_before, " The demo acted for the other sample firms meanwhile.")
        return redirect(stop.url)
    return redirect("home")
