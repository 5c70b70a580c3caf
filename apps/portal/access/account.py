"""A user's own pages: tokens, password and second factor."""

from base64 import b32encode
from textwrap import wrap
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from apps.members import two_factor
from apps.members.models import AccessEvent, Token
from apps.members.sealing import seal, unseal
from apps.portal.access import attempts, tokens
from apps.portal.access.signing_in import WRONG_CODE, CodeForm, admit, code_field, form_page
from apps.portal.describing import COLLECTIONS
from apps.portal.middleware import Request
from apps.portal.navigation import Link
from apps.rulebook import Refusal
from apps.workflow.access import EVERY_ROLE

NEW_KEY = "two_factor_key"

Link("Setup", "Account and API tokens", "account", EVERY_ROLE)


def posted_id(request: Request, name: str) -> int:
    text = request.POST.get(name, "")
    if not text.isdecimal() or len(text) > 18:
        raise Http404
    return int(text)


def page(request: Request) -> HttpResponse:
    user, secret, refusal = request.user, "", None
    if "revoke" in request.POST:
        tokens.revoke(user, posted_id(request, "revoke"))
        messages.success(request, "The token is revoked.")
        return redirect("account")
    if request.method == "POST":
        given = {name: request.POST.get(name) or None for name in ("name", "scope", "days")}
        try:
            _, secret = tokens.make(user, {**given, "collections": request.POST.getlist("collections") or None})
        except Refusal as problem:
            refusal = problem
    reachable = [(c.slug, c.title) for c in COLLECTIONS.values() if user.role in c.roles]
    reachable += [(name, name.capitalize()) for name in tokens.OTHER_ROUTES]
    context = {
        "tokens": tokens.held_by([user]),
        "secret": secret,
        "refusal": refusal,
        "reachable": sorted(reachable, key=lambda each: each[1]),
        "usual_days": Token.USUAL_DAYS,
        "events": user.access_events.select_related("actor")[:10],
    }
    return render(request, "portal/account.html", context)


class ChangeForm(PasswordChangeForm):
    request: Request

    def clean_old_password(self) -> str:
        admit(self.request, self.request.user.username)
        return super().clean_old_password()


@sensitive_post_parameters()
def password(request: Request) -> HttpResponse:
    user = request.user
    form = ChangeForm(user, request.POST if request.method == "POST" else None)
    form.request = request
    if not form.is_valid():
        return form_page(request, "Change your password", form, "Change it")
    form.save(commit=False).save(update_fields=["password"])
    update_session_auth_hash(request, user)
    attempts.forgive(request, user.username)
    AccessEvent.note("password_changed", user, user, "Changed the password.", attempts.address_of(request))
    messages.success(request, "Your password is changed, and your other sessions have ended.")
    return redirect("account")


class EnrolForm(forms.Form):
    request: Request
    code = code_field("The six digits that the app now shows.")
    password = forms.CharField(
        label="Your password", strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def clean_password(self) -> str:
        admit(self.request, self.request.user.username)
        if not self.request.user.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError("That is not your password.")
        attempts.forgive(self.request, self.request.user.username)
        return ""


@sensitive_post_parameters()
def two_factor_page(request: Request) -> HttpResponse:
    user = request.user
    if not user.two_factor_since:
        return _enrol(request)
    form = CodeForm(request, user)
    if not form.is_valid():
        return _show(request, form=form, left=two_factor.recovery_codes_left(user))
    if "off" not in request.POST:
        return _show(request, codes=two_factor.new_recovery_codes(user))
    two_factor.remove(user, user)
    update_session_auth_hash(request, user)
    messages.success(request, "Two-factor sign-in is off.")
    return redirect("two-factor")


def _enrol(request: Request) -> HttpResponse:
    import segno

    user, key = request.user, unseal(request.session.get(NEW_KEY, ""))
    if key is None:
        request.session[NEW_KEY] = seal(key := default_key())  # sessions are rows too
    form = EnrolForm(request.POST if request.method == "POST" else None)
    form.request = request
    if not user.has_usable_password():  # the demo's users
        del form.fields["password"]
    if form.is_valid():
        if codes := two_factor.enrol(user, key, form.cleaned_data["code"]):
            del request.session[NEW_KEY]
            update_session_auth_hash(request, user)
            return _show(request, codes=codes)
        form.add_error("code", WRONG_CODE)
    device = TOTPDevice(user=user, key=key)
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
    typed = b32encode(device.bin_key).decode()
    shown = {"picture": picture, "key": typed, "key_in_fours": " ".join(wrap(typed, 4)), "app_link": device.config_url}
    return _show(request, form=form, **shown)


def _show(request: Request, **context: Any) -> HttpResponse:
    return render(request, "access/two_factor.html", context)
