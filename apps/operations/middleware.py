import logging
import re
import secrets
import time
from collections.abc import Callable
from typing import Any

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.functional import empty

from apps.operations import logs, metrics
from apps.operations.probes import PROBES
from apps.portal.middleware import ARRIVED
from apps.rulebook import Refusal

logger = logging.getLogger("apps.operations.requests")
_PLAIN_ID = re.compile(r"[A-Za-z0-9_.-]{8,64}")
_UNAVAILABLE = Refusal(
    "unavailable",
    "The database did not answer. Send the same request again, with the same Idempotency-Key. "
    "If a deadline is near, give your notice to the clearing house by phone or mail.",
)


class Observe:
    """Gives each request an id, counts it and logs it."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        arrived = request.META.get(ARRIVED) or time.monotonic()
        given = request.META.get("HTTP_X_REQUEST_ID", "")
        request.id = given if _PLAIN_ID.fullmatch(given) else secrets.token_hex(12)
        token = logs.current.set({"request_id": request.id})
        try:
            if probe := PROBES.get(request.path.removesuffix("/")):
                response = probe(request)
                response["Cache-Control"] = "no-store"
            else:
                response = self.get_response(request)
                _record(request, response.status_code, time.monotonic() - arrived)
        finally:
            logs.current.reset(token)
        response["X-Request-ID"] = request.id
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not (request.path.startswith("/api/") and isinstance(error, OperationalError | InterfaceError)):
            return None
        logger.error("The database failed a request", exc_info=error)
        return JsonResponse(_UNAVAILABLE.as_json(), status=503, headers={"Retry-After": "1"})


def _record(request: Any, status: int, seconds: float) -> None:
    if request.path.startswith("/static/"):
        return
    area = "api" if request.path.startswith("/api/") else "pages"
    metrics.REQUESTS.labels(area, status).inc()
    metrics.DURATION.labels(area).observe(seconds)
    if logger.isEnabledFor(logging.INFO):
        user = getattr(request, "user", None)
        loaded = getattr(user, "_wrapped", user) is not empty  # logging must never cost a query
        received = getattr(request, "received_at", None)
        facts = {
            "method": request.method,
            "path": logs.route_of(request),
            "status": status,
            "ms": round(1000 * seconds, 1),
            "user_id": user.pk if loaded and user else None,
            "received_at": received and received.isoformat(),
        }
        logger.info("%s %s %s", request.method, facts["path"], status, extra={"facts": facts})
