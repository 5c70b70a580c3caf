"""The routes of every declared collection."""

from django.urls import URLPattern, URLResolver, include, path

from apps.portal.api import views
from apps.portal.describing import COLLECTIONS
from apps.portal.pages import acting, lists, records


def pages() -> list[URLPattern | URLResolver]:
    patterns = [
        path("", lists.page, name="list"),
        path("new/<slug:name>/", acting.page, name="open"),
        path("<int:pk>/", records.page, name="detail"),
        path("<int:pk>/downloads/<slug:name>/", records.download, name="download"),
        path("<int:pk>/<slug:name>/", acting.page, name="action"),
    ]
    return [path(f"{c.slug}/", include((patterns, c.namespace)), {"collection": c}) for c in COLLECTIONS.values()]


def api() -> list[URLPattern | URLResolver]:
    patterns = [
        path("", views.List.as_view(), name="list"),
        path("<int:pk>/", views.Detail.as_view(), name="detail"),
        path("<slug:name>/", views.Act.as_view(), name="open"),
        path("<int:pk>/downloads/<slug:name>/", views.Download.as_view(), name="download"),
        path("<int:pk>/<slug:name>/", views.Act.as_view(), name="action"),
    ]
    return [path(f"{c.slug}/", include((patterns, c.namespace)), {"collection": c}) for c in COLLECTIONS.values()]
