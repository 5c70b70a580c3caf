"""The pages behind a mailed link: joining a firm, and resetting a password."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import SetPasswordForm, UserCreationForm
from django.contrib.auth.tokens import default_token_generator
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.debug import sensitive_post_parameters

from apps.members.models import AccessEvent, Letter, Role, User
from apps.portal.access import attempts, team
from apps.portal.access.signing_in import admit, form_page, let_in
from apps.portal.pages.errors import refused
from apps.rulebook import Refusal

DEAD_LINK = Refusal("not_found", "This link has expired, or was used or withdrawn. Ask for a new one.")


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


class JoinForm(UserCreationForm[User]):
    class Meta:
        model = User
        fields = ("first_name", "last_name", "username")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["username"].widget.attrs["autofocus"]  # it would skip the names above it


@login_not_required
@sensitive_post_parameters()
def join(request: HttpRequest) -> HttpResponse:
    invitation = team.invitation_of(request.GET.get("key", ""))
    if invitation is None:
        return refused(request, DEAD_LINK)
    copied = {name: getattr(invitation, name) for name in ("email", "member", "provider", *team.DUTIES)}
    user = User(role=invitation.provider.kind if invitation.provider else Role.MEMBER, **copied)
    form = JoinForm(_posted(request), instance=user)
    if form.is_valid():
        try:
            if not team.accept(invitation, form.save(commit=False)):
                return refused(request, DEAD_LINK)
        except IntegrityError:
            form.add_error("username", "That username has just been taken.")
        else:
            let_in(request, user)
            return redirect("home")
    return form_page(request, f"Join {user.firm}", form, "Join", f"Notices will go to {user.email}.")


class ForgottenForm(forms.Form):
    email = forms.EmailField(max_length=254)


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    """Answers alike whether or not the address is known."""
    form = ForgottenForm(_posted(request))
    if form.is_valid():
        email = form.cleaned_data["email"]
        try:
            admit(request, f"reset {email.lower()}")
        except forms.ValidationError as error:
            form.add_error(None, error)
        else:
            for user in User.objects.filter(email__iexact=email, is_active=True):
                text = f"To choose a new password for {user.username}, follow this link within an hour. "
                text += "If you did not ask for it, do nothing."
                subject, stale_at = "Reset your ice-portal password", timezone.now() + timedelta(hours=1)
                Letter.objects.create(to=user.email, subject=subject, text=text, resets=user, stale_at=stale_at)
            messages.success(request, "If that address has a login, a link is on its way. It works for an hour.")
            return redirect("login")
    return form_page(request, "Reset your password", form, "Send me a link")


@login_not_required
@sensitive_post_parameters()
def reset(request: HttpRequest) -> HttpResponse:
    pk = request.GET.get("user", "")[:18]
    user = User.objects.filter(pk=pk, is_active=True).first() if pk.isdecimal() else None
    if user is None or not default_token_generator.check_token(user, request.GET.get("key")):
        return refused(request, DEAD_LINK)
    form = SetPasswordForm(user, _posted(request))
    if not form.is_valid():
        return form_page(request, "Choose a new password", form, "Save it", f"For {user.username}.")
    with transaction.atomic():
        form.save(commit=False).save(update_fields=["password"])
        AccessEvent.note("password_reset", user, user, "Reset the password by mail.", attempts.address_of(request))
    attempts.forgive(request, user.username)
    messages.success(request, "Your password is changed. Sign in with it.")
    return redirect("login")
