"""Records in the admin are read-only. Their buttons lead to the actions, so no state is edited around a transition."""

from typing import Any

from django.apps import apps
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from apps.members.admin import ReferenceAdmin
from apps.portal import reading
from apps.portal.access.signing_in import back_office_login
from apps.portal.describing import COLLECTIONS
from apps.workflow.engine import offers

# The admin's own page would skip the limits and the second factor.
admin.site.login = back_office_login  # type: ignore[method-assign]


def app_list(request: HttpRequest, app_label: str | None = None) -> list[dict[str, Any]]:
    """Two groups in place of one for each app, so that what staff keep here comes first."""
    usual = admin.AdminSite.get_app_list(admin.site, request, app_label)
    if app_label:
        return usual
    models = sorted((model for app in usual for model in app["models"]), key=lambda model: model["name"])
    groups = [("Members, users and installations", "kept", True), ("Records, to read only", "records", False)]
    return [
        {"name": name, "app_label": key, "app_url": f"#{key}", "models": found}
        for name, key, kept in groups
        if (found := [model for model in models if model["perms"]["change"] == kept])
    ]


admin.site.get_app_list = app_list  # type: ignore[method-assign]


class RecordAdmin(ReferenceAdmin):
    list_display = ["reference", "stage", "opened_at", "closed_at"]
    actions = None

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: Any, request: HttpRequest | None = None) -> bool:
        return False  # a filter in the address could probe what the viewer may not see

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        return self.model.visible_to(request.user)

    def stage(self, record: Any) -> str:
        return str(apps.get_model(record.variant).states.get(record.state, record.state))

    def change_view(self, request: Any, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        record = reading.find(self.model, request.user, int(object_id) if object_id.isdecimal() else 0)
        context = {"record": record, "offers": offers(record, record.capacities(request.user), for_others=True)}
        return render(request, "admin/record.html", {**self.admin_site.each_context(request), **context})


for collection in filter(reading.holds_records, COLLECTIONS.values()):
    admin.site.register(collection.model, RecordAdmin)
