import time
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse

from apps.members.models import User
from apps.workflow import clock

# Set by our own web server. No header can become a key of this form.
ARRIVED = "ice_portal.arrived"


class Request(HttpRequest):
    """A request as our views get it: signed in, and stamped."""

    user: User
    received_at: datetime


def receipt(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[Any], HttpResponse]:
    """Stamps the time of receipt before any waiting for the database, because that time decides lateness."""

    def stamp(request: Any) -> HttpResponse:
        queued = time.monotonic() - request.META[ARRIVED] if ARRIVED in request.META else 0
        request.received_at = clock.now() - timedelta(seconds=queued)
        response = get_response(request)
        response.headers.setdefault("Cache-Control", "private, no-store")
        return response

    return stamp
