"""The inbox, as a page and in the API."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.response import Response

from apps.notifications.models import Notification
from apps.portal.api.views import Pages, View
from apps.portal.middleware import Request
from apps.workflow.fields import Form, Whole


def context(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    if user is None or not user.is_authenticated:
        return {}
    # Counted only so far, so that a neglected inbox does not slow every page.
    unread = user.notifications.filter(read_at=None)[:100].count()
    return {"unread": "99+" if unread > 99 else unread, "recent_notifications": user.notifications.all()[:6]}


def page(request: Request) -> HttpResponse:
    if request.method == "POST":
        request.user.notifications.filter(read_at=None).update(read_at=request.received_at)
        return redirect("inbox")
    current = Paginator(request.user.notifications.all(), 50).get_page(request.GET.get("page"))
    return render(request, "notifications/inbox.html", {"page": current})


def follow(request: Request, pk: int) -> HttpResponse:
    notification = get_object_or_404(request.user.notifications, pk=pk)
    request.user.notifications.filter(pk=pk, read_at=None).update(read_at=request.received_at)
    return redirect(notification.path)


class NotificationShape(serializers.ModelSerializer[Notification]):
    class Meta:
        model = Notification
        fields = ["id", "at", "subject", "text", "path", "read_at"]


@extend_schema(summary="Your inbox", parameters=[OpenApiParameter("unread", bool)])
class Notifications(ListAPIView[Notification]):
    queryset = Notification.objects.none()
    serializer_class = NotificationShape
    pagination_class = Pages

    def get_queryset(self) -> Any:
        own = Notification.objects.filter(user=self.request.user.pk)
        return own.filter(read_at=None) if self.request.query_params.get("unread") == "true" else own


class ReadUpTo(Form):
    up_to = Whole(max_value=2**62, help_text="The id of the newest one that you have seen.")


class MarkRead(View):
    @extend_schema(summary="Mark your inbox as read", request=ReadUpTo, responses={204: None})
    def post(self, request: Any) -> Response:
        newest = ReadUpTo().parse(request.data)["up_to"]
        request.user.notifications.filter(pk__lte=newest, read_at=None).update(read_at=request.received_at)
        return Response(status=204)
