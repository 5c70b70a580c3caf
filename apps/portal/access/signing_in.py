"""The one way in. A user with a second factor has no session until that too is passed."""

import time
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView, redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from apps.members import two_factor
from apps.members.models import AccessEvent, User
from apps.portal.access import attempts
from apps.rulebook import Refusal

PENDING = "awaiting_code"
SECONDS_FOR_THE_CODE = 300
WRONG_CODE = "That code is wrong or already used. Wait a few seconds, then try the next one."


def form_page(request: HttpRequest, title: str, form: Any, button: str, lead: str = "") -> HttpResponse:
    return render(request, "access/form.html", {"title": title, "form": form, "button": button, "lead": lead})


def admit(request: HttpRequest, name: str) -> None:
    if not attempts.admit(request, name):
        raise forms.ValidationError(attempts.TOO_MANY, "too_many")


def let_in(request: HttpRequest, user: User) -> None:
    login(request, user, "django.contrib.auth.backends.ModelBackend")
    attempts.forgive(request, user.username)
    AccessEvent.note("signed_in", user, user, "Signed in.", attempts.address_of(request))


class PasswordForm(AuthenticationForm):
    request: HttpRequest

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            admit(self.request, self.cleaned_data["username"])
        return super().clean()


class SignIn(LoginView):
    form_class = PasswordForm

    def form_valid(self, form: Any) -> HttpResponse:
        user, onward = form.get_user(), self.get_success_url()
        if not user.two_factor_since:
            let_in(self.request, user)
            return redirect(onward)
        self.request.session.cycle_key()
        self.request.session[PENDING] = [user.pk, user.get_session_auth_hash(), time.time(), onward]
        return redirect("login-code")

    def form_invalid(self, form: Any) -> HttpResponse:
        response = super().form_invalid(form)
        if form.has_error("__all__", "too_many"):
            response.status_code, response["Retry-After"] = 429, int(attempts.WINDOW.total_seconds())
        return response


def code_field(help_text: str) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "autofocus": True})
    return forms.CharField(max_length=40, widget=widget, help_text=help_text)


class CodeForm(forms.Form):
    code = code_field("From your authenticator app, or one of your recovery codes.")

    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(request.POST if request.method == "POST" else None)
        self.user = user

    def clean_code(self) -> str:
        try:
            if two_factor.verify(self.user, self.cleaned_data["code"]):
                return ""
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from None
        raise forms.ValidationError(WRONG_CODE)


@login_not_required
@sensitive_post_parameters()
def code_page(request: HttpRequest) -> HttpResponse:
    pk, proof, since, onward = request.session.get(PENDING, (None, "", 0, ""))
    user = User.objects.filter(pk=pk, is_active=True).first()
    if not user or user.get_session_auth_hash() != proof or time.time() - since > SECONDS_FOR_THE_CODE:
        return redirect("login")
    form = CodeForm(request, user)
    if not form.is_valid():
        return form_page(request, "Enter your code", form, "Sign in")
    del request.session[PENDING]
    let_in(request, user)
    if (left := two_factor.recovery_codes_left(user)) < 3:
        messages.warning(request, f"Recovery codes left: {left}. Make new ones on your account page.")
    return redirect(onward)


@login_not_required
def back_office_login(request: HttpRequest, extra_context: Any = None) -> HttpResponse:
    return redirect_to_login(request.GET.get("next") or "/admin/", "login")
