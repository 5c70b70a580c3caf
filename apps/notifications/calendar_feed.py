"""A private iCalendar feed of a user's deadlines. Calendar programs cannot sign in, so its address is the secret."""

import secrets
from datetime import UTC, timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework.response import Response

from apps.members.models import Token, User
from apps.notifications.models import CalendarFeed
from apps.notifications.telling import due_words
from apps.portal import reading
from apps.portal.api.schema import thing
from apps.portal.api.views import View
from apps.portal.middleware import Request
from apps.workflow.models import Deadline


def new_address(user: User) -> str:
    secret = secrets.token_urlsafe(32)
    CalendarFeed.objects.update_or_create(user=user, defaults={"digest": Token.digest_of(secret)})
    return settings.PUBLIC_URL + reverse("calendar", args=[secret])


@login_not_required
def calendar(request: Request, secret: str) -> HttpResponse:
    from icalendar import Alarm, Calendar, Event

    user = get_object_or_404(CalendarFeed, digest=Token.digest_of(secret), user__is_active=True).user
    feed = Calendar(prodid="-//ice-portal//deadlines//EN", version="2.0")
    feed.add("x-wr-calname", f"ice-portal: {user.firm}")
    for task in reading.tasks(user, limit=1000):
        if (deadline := task.deadline).state != Deadline.State.WAIVED:
            event, alarm = Event(), Alarm()
            details = {
                "uid": f"deadline-{deadline.pk}@{settings.PUBLIC_URL.partition('//')[2]}",
                "summary": f"{task.record}: {deadline.label}",
                "description": due_words(deadline),
                "url": settings.PUBLIC_URL + task.record.get_absolute_url(),
                "dtstart": deadline.due_at.astimezone(UTC).replace(microsecond=0),
                "dtstamp": request.received_at.astimezone(UTC),
            }
            for name, value in details.items():
                event.add(name, value)
            for name, value in {
                "action": "DISPLAY",
                "description": deadline.label,
                "trigger": -timedelta(hours=1),
            }.items():
                alarm.add(name, value)
            event.add_component(alarm)
            feed.add_component(event)
    return HttpResponse(feed.to_ical(), content_type="text/calendar; charset=utf-8")


def page(request: Request) -> HttpResponse:
    own, address = CalendarFeed.objects.filter(user=request.user), ""
    if "stop" in request.POST:
        own.delete()
    elif request.method == "POST":
        address = new_address(request.user)
    return render(request, "notifications/calendar_feed.html", {"address": address, "exists": own.exists()})


class Address(View):
    @extend_schema(
        summary="Make your calendar feed's address; any earlier one stops", request=None, responses={201: thing("url")}
    )
    def post(self, request: Any) -> Response:
        return Response({"url": new_address(request.user)}, 201)

    @extend_schema(summary="Stop your calendar feed", responses={204: None})
    def delete(self, request: Any) -> Response:
        CalendarFeed.objects.filter(user=request.user).delete()
        return Response(status=204)
