from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from apps.portal.pages.errors import refused
from apps.rulebook import Refusal

OPEN_BEFORE_ENROLLING = ("two-factor", "login", "login-code", "logout")


class EnrolmentRequired(MiddlewareMixin):
    """An official who has signed in with a password alone can do nothing but set up the second factor."""

    def process_view(self, request: Any, *view: Any) -> HttpResponse | None:
        if not settings.OFFICIALS_NEED_TWO_FACTOR or request.resolver_match.view_name in OPEN_BEFORE_ENROLLING:
            return None
        user = request.user
        if not user.is_authenticated or not user.needs_two_factor or user.two_factor_since:
            return None
        if request.path.startswith("/api/"):
            return refused(request, Refusal("forbidden", "Set up two-factor sign-in on your account page first."))
        return redirect("two-factor")
