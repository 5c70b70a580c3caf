from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.db import OperationalError
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS

from apps.members.models import Token, User
from apps.rulebook import Refusal

LAST_USE_STEP = timedelta(minutes=10)
DEAD = {
    "revoked": "This token has been revoked.",
    "expired": "This token has expired.",
    "unverified": "Your role needs two-factor sign-in, and this token was made without it.",
}


class BearerToken(TokenAuthentication):
    keyword = "Bearer"

    def authenticate(self, request: Any) -> tuple[User, Token] | None:
        # The scope is checked here, not in a permission class, which a view could replace.
        found = super().authenticate(request)
        if found:
            _check_scope(found[1], request)
            _note_use(found[1])
        return found

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        tokens = Token.objects.select_related("user__member", "user__provider")
        token = tokens.filter(digest=Token.digest_of(key), user__is_active=True).first()
        if token is None:
            raise AuthenticationFailed("This token is not valid. Make a new one on your account page.")
        if why := DEAD.get(token.state):
            raise AuthenticationFailed(f"{why} Make a new one on your account page.")
        return token.user, token


def _check_scope(token: Token, request: Any) -> None:
    collection = request.path_info.removeprefix("/api/v1/").partition("/")[0]
    if token.collections and collection not in ("", "schema", "docs", *token.collections):
        raise Refusal("forbidden", f"This token reaches only: {', '.join(token.collections)}.")
    # A calculation is posted, but changes nothing.
    if token.scope == Token.Scope.READ and request.method not in SAFE_METHODS and collection != "calculations":
        raise Refusal("forbidden", "This token can only read. Use one whose scope is act.")


def _note_use(token: Token) -> None:
    now = timezone.now()
    if token.last_used_at is None or token.last_used_at < now - LAST_USE_STEP:
        with suppress(OperationalError):  # a busy database is no reason to refuse the request
            Token.objects.filter(pk=token.pk).update(last_used_at=now)


class BearerTokenScheme(OpenApiAuthenticationExtension):
    target_class = BearerToken
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
