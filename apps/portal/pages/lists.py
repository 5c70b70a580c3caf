"""The list page of any collection: filtered, sorted, paged and exported."""

from django.core.paginator import Paginator
from django.http import HttpResponseBase
from django.shortcuts import render

from apps.portal import reading, serving
from apps.portal.describing import Collection
from apps.portal.middleware import Request
from apps.portal.pages.errors import refused
from apps.rulebook import Refusal


def page(request: Request, collection: Collection) -> HttpResponseBase:
    user, sort = request.user, request.GET.get("sort", "")
    try:
        rows = reading.filtered(collection, user, request.GET)
        for fact in collection.columns:
            if fact.order and fact.name == sort.removeprefix("-"):
                rows = rows.order_by(f"{'-' * sort.startswith('-')}{fact.order}", "-pk")
        if "export" in request.GET:
            return serving.export(collection, user, rows, request.GET["export"])
    except Refusal as refusal:
        return refused(request, refusal)
    current = Paginator(reading.keys(collection, rows), 50).get_page(request.GET.get("page"))
    context = {
        "collection": collection,
        "filters": reading.filterset(collection.slug, user.role)(request.GET, rows).form,
        "page": current,
        "table": reading.listing(collection, reading.load(collection, list(current)), user),
        "openers": reading.openers(collection, user).values(),
        "sort": sort,
    }
    return render(request, "portal/list.html", context)
