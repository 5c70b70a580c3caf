"""What machines ask. The middleware answers these first, so they need no session, TLS or known host name."""

from hmac import compare_digest
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from apps.operations import vitals
from apps.operations.metrics import REGISTRY
from apps.rulebook import Refusal

_LOOPBACK = ("127.0.0.1", "::1", "localhost")


def health(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"ok": True})


def ready(request: HttpRequest) -> HttpResponse:
    names = tuple(request.GET.getlist("check")) or vitals.NAMES
    if not set(names) <= set(vitals.NAMES):
        return JsonResponse(Refusal("invalid", f"The checks are: {', '.join(vitals.NAMES)}.").as_json(), status=400)
    checks = {vital.name: vital.ok for vital in vitals.take(names)}
    ok = all(checks.values())
    return JsonResponse({"ok": ok, "checks": checks}, status=200 if ok else 503)


def _may_scrape(request: HttpRequest) -> bool:
    if settings.METRICS_TOKEN:
        given = request.headers.get("Authorization", "")
        return compare_digest(given.encode(), f"Bearer {settings.METRICS_TOKEN}".encode())
    # Behind a proxy on this host everyone comes from loopback, so it counts only if the portal itself is local.
    return request.META.get("REMOTE_ADDR") in _LOOPBACK and urlsplit(settings.PUBLIC_URL).hostname in _LOOPBACK


def metrics(request: HttpRequest) -> HttpResponse:
    if not _may_scrape(request):
        refusal = Refusal("not_authenticated", "Set ICE_PORTAL_METRICS_TOKEN, and send it as a bearer token.")
        return JsonResponse(refusal.as_json(), status=401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(REGISTRY), content_type=CONTENT_TYPE_PLAIN_0_0_4)


PROBES = {"/health": health, "/ready": ready, "/metrics": metrics}
