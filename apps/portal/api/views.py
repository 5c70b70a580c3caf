"""The routes that every collection has. schema.py describes them, action by action."""

from typing import Any

from django.http import HttpResponseBase, QueryDict
from rest_framework.exceptions import NotFound
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import CursorPagination
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.portal import forms, reading, serving
from apps.portal.acting import target
from apps.portal.api import shapes
from apps.portal.describing import COLLECTIONS, Collection
from apps.portal.idempotency import once
from apps.rulebook import Refusal
from apps.workflow.declarations import Action
from apps.workflow.engine import ENTERED_FOR, entry_form, perform
from apps.workflow.fields import form_of
from apps.workflow.models import Deadline
from apps.workflow.records import records_of


class AnyAccept(DefaultContentNegotiation):
    """Each route has one form of answer, so a client that asks for a PDF by name is not turned away."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class View(APIView):
    content_negotiation_class: Any = AnyAccept


class Described(View):
    schema = None


class Pages(CursorPagination):
    ordering = "-id"
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500

    def decode_cursor(self, request: Request) -> Any:
        cursor: Any = super().decode_cursor(request)
        if cursor and cursor.position is not None and not (cursor.position.isdecimal() and len(cursor.position) < 19):
            raise NotFound(self.invalid_cursor_message)
        return cursor


class Root(Described):
    def get(self, request: Any) -> Response:
        user, names = (
            request.user,
            ["deadlines", *(c.slug for c in COLLECTIONS.values() if request.user.role in c.roles)],
        )
        me = {"username": user.username, "role": user.role, "firm": user.firm}
        collections = {name: f"{shapes.ROOT}{name}/" for name in names}
        return Response({"user": me, "now": shapes.value(request.received_at), "collections": collections})


class OpenApi(Described):
    permission_classes = [AllowAny]

    def get(self, request: Any) -> Response:
        from apps.portal.api.schema import document  # slow to import, and seldom wanted

        return Response(document())


class List(Described):
    def get(self, request: Any, collection: Collection) -> HttpResponseBase:
        user, query = request.user, request.query_params
        known = [*reading.filterset(collection.slug, user.role).base_filters, "cursor", "page_size", "export"]
        if unknown := [name for name in query if name not in known]:
            raise Refusal.of_fields({name[:80]: [f"Unknown filter. Known: {', '.join(known)}."] for name in unknown})
        rows = reading.filtered(collection, user, query)
        if "export" in query:
            return serving.export(collection, user, rows, query["export"])
        pages = Pages()
        page: list[Any] = pages.paginate_queryset(reading.keys(collection, rows), request) or []
        return pages.get_paginated_response(
            [shapes.summary(collection, r, user) for r in reading.load(collection, page)]
        )


class Detail(Described):
    def get(self, request: Any, collection: Collection, pk: int) -> Response:
        return Response(shapes.detail(collection, reading.find(collection.model, request.user, pk), request.user))


class Act(Described):
    def post(self, request: Any, collection: Collection, name: str, pk: int | None = None) -> Response:
        user = request.user
        record, action = target(collection, user, pk, name)
        data = _multipart(action, request.data) if isinstance(request.data, QueryDict) else request.data
        if not isinstance(data, dict):
            raise Refusal("invalid", "The body must be a JSON object of the action's fields.")

        def write() -> dict[str, Any]:
            done = perform(record, name, user, data, request.received_at)
            shape = shapes.summary(collection, done.record, user)
            return {"outcome": "late" if done.late else "accepted", "message": done.text, "record": shape}

        answer = once(user, request.headers.get("Idempotency-Key"), [request.path, data], write)
        return Response(answer, 201 if action.opens else 200)


def _multipart(action: Action, parts: QueryDict) -> dict[str, Any]:
    form = form_of("Parts", {**action.fields, ENTERED_FOR: entry_form(())(required=False)})()
    unknown = {name: "" for name in parts if name.partition(".")[0] not in form.fields}
    return forms.posted(form, parts, ticks=False) | unknown


class Download(Described):
    def get(self, request: Any, collection: Collection, pk: int, name: str) -> HttpResponseBase:
        return serving.download(collection, request.user, pk, name)


class DocumentContent(Described):
    def get(self, request: Any, pk: int) -> HttpResponseBase:
        return serving.document(request.user, pk)


class Deadlines(Described):
    def get(self, request: Any) -> Response:
        owned = Deadline.objects.filter(owner__in=request.user.parties, state__in=Deadline.OUTSTANDING)
        pages = Pages()
        page = pages.paginate_queryset(owned.exclude(kind="timer"), request) or []
        records = records_of(page)
        pairs = [(each, records[each.record_type_id, each.record_id]) for each in page]
        held = [pair for pair in pairs if pair[0].capacity in pair[1].capacities(request.user)]
        return pages.get_paginated_response([shapes.deadline(*pair) for pair in held])
