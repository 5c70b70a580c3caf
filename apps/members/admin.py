from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest
from django_otp.plugins.otp_static import admin as static_admin
from django_otp.plugins.otp_totp import admin as totp_admin

from apps.members import two_factor
from apps.members.models import FIRM_ROLES, AccessEvent, Account, Member, Privilege, Provider, User
from apps.members.standing import why_not_arranged

# The devices' own pages would show each user's secret.
admin.site.unregister([Group, static_admin.StaticDevice, totp_admin.TOTPDevice])
admin.site.site_header = admin.site.site_title = "ice-portal back office"
admin.site.index_title = "Reference data"


class KeptByStaff:
    """The clearing house and the Exchange keep reference data. Nothing is deleted, because records point to it."""

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ReferenceAdmin(KeptByStaff, admin.ModelAdmin[Any]):
    pass


class AccountInline(KeptByStaff, admin.StackedInline[Account, Member]):
    model = Account
    extra = 0


class NewMemberForm(forms.ModelForm[Member]):
    privileges = forms.MultipleChoiceField(
        choices=Privilege, initial=Privilege.values, widget=forms.CheckboxSelectMultiple, required=False
    )

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data.get
        if refusal := why_not_arranged(
            given("category", ""), given("ice_block", False), given("is_clearing", False), given("clearer")
        ):
            raise forms.ValidationError(f"{refusal.message} ({refusal.rule})")


@admin.register(Member)
class MemberAdmin(ReferenceAdmin):
    """Staff enter a firm that is a member already. From then on its standing changes only on its membership record."""

    STANDING = ("category", "ice_block", "is_clearing", "clearer", "sponsored", "privileges")

    list_display = ["code", "name", "category", "is_clearing"]
    search_fields = ["code", "name"]
    inlines = [AccountInline]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, **(kwargs if obj else {**kwargs, "form": NewMemberForm}))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("code", "name", *(self.get_readonly_fields(request, obj) or self.STANDING))

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return (*self.STANDING[:-1], "privileges_in_words") if obj else ()

    @admin.display(description="Privileges")
    def privileges_in_words(self, member: Member) -> str:
        return ", ".join(str(label) for value, label in Privilege.choices if value in member.privileges) or "None"

    def save_model(self, request: HttpRequest, obj: Member, form: Any, change: bool) -> None:
        # Saving every column could write back a permission that was suspended while this request ran.
        obj.save(update_fields=["code", "name"] if change else None)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        form.instance.account()


@admin.register(Provider)
class ProviderAdmin(ReferenceAdmin):
    list_display = ["name", "kind", "listed"]
    list_filter = ["kind", "listed"]


@admin.register(User)
class PortalUserAdmin(KeptByStaff, UserAdmin[User]):
    """Only an administrator manages officials' logins: otherwise any officer could take over another's."""

    PROFILE = ("first_name", "last_name", "email", "role", "member", "provider", "is_administrator", "is_supervisor")

    list_display = ["username", "role", "member", "provider", "email", "is_active", "two_factor_since"]
    actions = ["reset_two_factor"]
    list_filter = ["role", "is_active"]
    list_select_related = ["member", "provider"]
    filter_horizontal = []
    add_fieldsets = ((None, {"fields": ("username", "password1", "password2", *PROFILE)}),)
    fieldsets = ((None, {"fields": ("username", "password", *PROFILE, "is_active", "is_superuser")}),)

    @admin.action(description="Reset two-factor sign-in")
    def reset_two_factor(self, request: Any, users: QuerySet[User]) -> None:
        for user in users.exclude(pk=request.user.pk):
            two_factor.remove(request.user, user)
        self.message_user(request, "They are signed out, and can set it up again. Your own is on your account page.")

    def log_addition(self, request: Any, obj: User, message: Any) -> Any:
        AccessEvent.note("added", request.user, obj, f"Added {obj.username} in the back office.")
        return super().log_addition(request, obj, message)

    def log_change(self, request: Any, obj: User, message: Any) -> Any:
        entry = super().log_change(request, obj, message)
        AccessEvent.note("changed", request.user, obj, f"{obj.username}: {entry.get_change_message()}")
        return entry

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        users = super().get_queryset(request)
        return users if request.user.is_superuser else users.filter(role__in=FIRM_ROLES)

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        return [] if request.user.is_superuser else ["is_superuser"]

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "role" and not request.user.is_superuser:
            kwargs["choices"] = [(role.value, role.label) for role in FIRM_ROLES]
        return super().formfield_for_choice_field(db_field, request, **kwargs)


@admin.register(AccessEvent)
class AccessEventAdmin(ReferenceAdmin):
    list_display = ["at", "actor", "user", "text", "address"]
    list_filter = ["code"]
    list_select_related = ["actor", "user"]
    search_fields = ["user__username", "actor__username", "address"]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
