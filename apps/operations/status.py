"""The vital signs for staff: a page, its API, and the warning on their boards."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from apps.members.models import STAFF
from apps.operations import vitals
from apps.portal.api.views import View
from apps.portal.middleware import Request
from apps.portal.pages.errors import refused
from apps.rulebook import Refusal

_STAFF_ONLY = "Only staff see the system's status."


def context(request: HttpRequest) -> dict[str, Any]:
    """A function, so that only the pages that show the warning pay for it."""

    def stalls() -> list[vitals.Vital]:
        watched = settings.MODE == "live" and getattr(getattr(request, "user", None), "role", None) in STAFF
        return [vital for vital in vitals.of_work() if not vital.ok] if watched else []

    return {"stalls": stalls}


def page(request: Request) -> HttpResponse:
    if request.user.role not in STAFF:
        return refused(request, Refusal("forbidden", _STAFF_ONLY))
    return render(request, "operations/status.html", {"vitals": vitals.take()})


class VitalShape(serializers.Serializer[Any]):
    name = serializers.CharField()
    ok = serializers.BooleanField()
    detail = serializers.CharField()
    advice = serializers.CharField(allow_blank=True)
    lag_seconds = serializers.FloatField(allow_null=True)


class StatusShape(serializers.Serializer[Any]):
    ok = serializers.BooleanField()
    checks = VitalShape(many=True)


class Status(View):
    @extend_schema(summary="Whether the sweep and the outbox are keeping up", responses=StatusShape)
    def get(self, request: Any) -> Response:
        if request.user.role not in STAFF:
            raise Refusal("forbidden", _STAFF_ONLY)
        checks = vitals.take()
        return Response(StatusShape({"ok": all(each.ok for each in checks), "checks": checks}).data)
