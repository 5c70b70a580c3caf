"""The statement as a page, as files and in the API."""

from io import BytesIO
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import FileResponse, HttpResponseBase
from django.shortcuts import render
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.response import Response
from rest_framework.utils.urls import remove_query_param, replace_query_param

from apps.portal import serving
from apps.portal.api.shapes import value
from apps.portal.api.views import View
from apps.portal.describing import Fact
from apps.portal.middleware import Request
from apps.portal.reading import Rows
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.settlement.statement import BALANCES, DETAIL, EXPORT, LINES, Query, Statement, signed

PAGE_SIZE = 100


def _asked(request: Any) -> tuple[Statement, dict[str, Any]]:
    given = Query().parse({key: text for key, text in request.GET.items() if text})
    return Statement.of(request.user, given, london_date(request.received_at)), given


def _file(statement: Statement, extension: str) -> HttpResponseBase:
    stem = f"statement-{statement.member or 'all'}-{statement.first_day}-{statement.last_day}"
    if extension == "pdf":
        return FileResponse(BytesIO(statement.pdf()), as_attachment=True, filename=f"{stem}.pdf")
    header = [fact.name for fact in EXPORT]
    return serving.sheet(stem, "Statement", header, statement.rows(), statement.entries(), extension)


def _page_of(statement: Statement, given: dict[str, Any]) -> Page[Any]:
    rows = statement.lines() if given["line"] is None else statement.under(given["line"])
    return Paginator(rows, PAGE_SIZE).get_page(given["page"])


def _rows(label: str, facts: list[Fact], rows: Any) -> Rows:
    return Rows(label, label, facts, [(row, [(fact, fact.value(row)) for fact in facts]) for row in rows])


def page(request: Request) -> HttpResponseBase:
    try:
        statement, given = _asked(request)
        if given["export"]:
            return _file(statement, given["export"])
    except Refusal as refusal:
        return render(request, "settlement/statement.html", {"refusal": refusal}, status=400)
    current = _page_of(statement, given)
    context: dict[str, Any] = {"statement": statement, "page": current}
    if given["line"] is None:
        shown = [fact for fact in BALANCES if fact.name != "member" or not statement.member]
        context |= {"table": _rows("Balances", shown, statement.balances()), "lines": [signed(row) for row in current]}
        return render(request, "settlement/statement.html", context)
    first = current[0] if len(current) else None
    context |= {"table": _rows("Entries", DETAIL, current), "first": first, "source": first and statement.source(first)}
    return render(request, "settlement/statement_line.html", context)


def _plain(facts: list[Fact], row: Any) -> dict[str, Any]:
    return {fact.name: value(fact.value(row)) for fact in facts}


class StatementView(View):
    @extend_schema(
        summary="A member's statement, or the entries under one of its lines",
        parameters=[
            OpenApiParameter(name, str, description=str(f.help_text or "")) for name, f in Query().fields.items()
        ],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Any) -> HttpResponseBase:
        statement, given = _asked(request)
        if given["export"]:
            return _file(statement, given["export"])
        current, here = _page_of(statement, given), request.get_full_path()
        answer = {"member": statement.member and statement.member.code}
        answer |= {"first_day": value(statement.first_day), "last_day": value(statement.last_day)}
        answer["next"] = replace_query_param(here, "page", current.number + 1) if current.has_next() else None
        if given["line"] is not None:
            source = value(statement.source(current[0])) if len(current) else None
            return Response({**answer, "source": source, "entries": [_plain(EXPORT, entry) for entry in current]})
        start = remove_query_param(here, "page")
        lines = [
            _plain(LINES, signed(row)) | {"url": replace_query_param(start, "line", row["line"])} for row in current
        ]
        return Response({**answer, "balances": [_plain(BALANCES, row) for row in statement.balances()], "lines": lines})
