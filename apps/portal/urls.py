from django.contrib.auth import views as auth
from django.urls import path
from drf_spectacular.views import SpectacularSwaggerSplitView

from apps.portal.access import urls as access
from apps.portal.api import views
from apps.portal.pages import home, records, search

docs = SpectacularSwaggerSplitView.as_view(url_name="api:schema", template_name="portal/api_docs.html")
pages = [
    *access.pages,
    path("", home.page, name="home"),
    path("find/", search.page, name="find"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("documents/<int:pk>/", records.document, name="document"),
]
api = [
    *access.api,
    path("", views.Root.as_view(), name="root"),
    path("schema/", views.OpenApi.as_view(), name="schema"),
    path(
        "docs/",
        docs,
        name="docs",
    ),
    path("deadlines/", views.Deadlines.as_view(), name="deadlines"),
    path("documents/<int:pk>/", views.DocumentContent.as_view(), name="document"),
]
