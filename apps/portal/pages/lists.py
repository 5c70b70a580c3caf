"""The list page of any collection: filtered, sorted, paged and exported."""

from typing import Any

from django.core.paginator import Paginator
from django.forms import DateField
from django.http import HttpResponseBase
from django.shortcuts import render

from apps.members.models import User
from apps.portal import reading, serving
from apps.portal.describing import Collection, Viewer
from apps.portal.formatting import heading
from apps.portal.middleware import Request
from apps.portal.pages.errors import refused, status_of
from apps.rulebook import Refusal
from apps.workflow.models import Deadline

_LABELS = {"state": "Stage", "status": "Open or closed"}


def page(request: Request, collection: Collection) -> HttpResponseBase:
    user, sort, refusal = request.user, request.GET.get("sort", ""), None
    try:
        rows = reading.filtered(collection, user, request.GET)
        for fact in collection.columns:
            if fact.order and fact.name == sort.removeprefix("-"):
                rows = rows.order_by(f"{'-' * sort.startswith('-')}{fact.order}", "-pk")
        if "export" in request.GET:
            return serving.export(collection, user, rows, request.GET["export"])
    except Refusal as problem:
        if "export" in request.GET:
            return refused(request, problem)
        refusal, rows = problem, collection.model.objects.order_by("pk").none()
    current = Paginator(reading.keys(collection, rows), 50).get_page(request.GET.get("page"))
    table = reading.listing(collection, reading.load(collection, list(current)), user)
    filters = _filters(reading.filterset(collection.slug, user.role)(request.GET, rows).form, table)
    context = {
        "collection": collection,
        "filters": filters,
        "filtered": any(field.value() for field, _ in filters),
        "refusal": refusal,
        "page": current,
        "table": table,
        "next_due": _next_due(table, user),
        "openers": reading.openers(collection, user).values(),
        "sort": sort,
    }
    return render(request, "portal/list.html", context, status=status_of(refusal) if refusal else 200)


def _filters(form: Any, table: reading.Rows) -> list[tuple[Any, list[str]]]:
    """Each filter, with the values that it might be given: those in its column on this page."""
    found = []
    for field in form:
        if field.name == "reference" and not field.value():
            continue  # the search box does this
        field.label = (table.of_records and _LABELS.get(field.name)) or heading(field.name)
        widget, seen = field.field.widget, set()
        if isinstance(field.field, DateField):
            widget.input_type = "date"
        elif widget.input_type == "text":
            widget.attrs |= {"list": f"seen_{field.name}", "autocomplete": "off"}
            cells = (cell for _, cells in table.rows for cell in cells)
            seen = {value for fact, value in cells if fact.name == field.name and isinstance(value, str) and value}
        found.append((field, sorted(seen)))
    return found


def _next_due(table: reading.Rows, user: User) -> dict[int, Deadline]:
    found = {}
    for row, _ in table.rows if table.of_records else ():
        if owed := [each for each in reading.due(row, Viewer.of(row, user)) if each.kind in ("duty", "target")]:
            found[row.pk] = owed[0]
    return found
