from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.deliveries.gasoil.models import Installation, NonWorkingDay
from apps.members.admin import KeptByStaff, ReferenceAdmin


class NonWorkingDays(KeptByStaff, admin.StackedInline[NonWorkingDay, Installation]):
    model = NonWorkingDay
    extra = 0

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff


@admin.register(Installation)
class InstallationAdmin(ReferenceAdmin):
    list_display = ["name", "location", "recognised"]
    list_filter = ["location", "recognised"]
    inlines = [NonWorkingDays]
