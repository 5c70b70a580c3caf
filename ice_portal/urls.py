"""Collects each app's `urls.pages` and `urls.api`, then the routes that come from the declared collections."""

from importlib import import_module

from django.apps import apps
from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path
from django.utils.module_loading import module_has_submodule

from apps.portal import routes
from ice_portal import celery  # noqa: F401  (so that tasks sent from a request use our broker)


def _gathered(name: str) -> list[URLPattern | URLResolver]:
    ours = [config for config in apps.get_app_configs() if config.name.startswith("apps.")]
    modules = [import_module(f"{app.name}.urls") for app in ours if module_has_submodule(app.module, "urls")]
    return [pattern for module in modules for pattern in getattr(module, name, [])]


urlpatterns = [
    path("admin/", admin.site.urls),
    path("api/v1/", include(([*_gathered("api"), *routes.api()], "api"))),
    *_gathered("pages"),
    *routes.pages(),
]
handler404 = "apps.portal.pages.errors.not_found"
