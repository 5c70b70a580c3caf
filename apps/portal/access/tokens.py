"""Making and revoking tokens. The pages and the API share it."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from rest_framework.serializers import ChoiceField

from apps.members.models import AccessEvent, Letter, Token, User
from apps.portal.access.team import colleagues
from apps.portal.describing import COLLECTIONS
from apps.portal.formatting import words
from apps.rulebook import Refusal
from apps.workflow.fields import Form, Several, Text, Whole

OTHER_ROUTES = (
    "calculations",
    "deadlines",
    "documents",
    "events",
    "notifications",
    "products",
    "reference",
    "statement",
)
WARNING = timedelta(days=14)


class NewToken(Form):
    name = Text(max_length=80)
    scope = ChoiceField(Token.Scope.choices, default="act")
    collections = Several(Text(max_length=80), required=False, help_text="The only ones that it reaches.")
    days = Whole(min_value=1, max_value=366, default=Token.USUAL_DAYS, help_text="Until it expires.")


def held_by(users: Any) -> QuerySet[Token]:
    return Token.objects.filter(user__in=users, revoked_at=None).select_related("user").order_by("user", "pk")


@transaction.atomic
def make(user: User, data: Any, parent: Token | None = None) -> tuple[Token, str]:
    """A token that is made with another never outlives it."""
    given = NewToken().parse(data)
    collections = sorted(set(given["collections"] or ()))
    if unknown := [name for name in collections if name not in COLLECTIONS and name not in OTHER_ROUTES]:
        raise Refusal.of_field("collections", f"There is no collection {unknown[0]}.")
    now = timezone.now()
    expires_at = now + timedelta(days=given["days"])
    if parent:
        expires_at = min(expires_at, parent.expires_at)
    limits = {"scope": given["scope"], "collections": collections, "expires_at": expires_at}
    token, secret = Token.issue(user, given["name"], warned=expires_at <= now + WARNING, **limits)
    AccessEvent.note("token_made", user, user, f"Made the token “{token}” ({token.scope}).")
    return token, secret


@transaction.atomic
def revoke(actor: User, pk: int) -> None:
    """One's own, or for an administrator any colleague's."""
    owners = Q(user=actor)
    if actor.is_administrator and actor.firm_party:
        owners |= Q(user__in=colleagues(actor))
    token = get_object_or_404(Token.objects.filter(owners, revoked_at=None), pk=pk)
    token.revoked_at = timezone.now()
    token.save(update_fields=["revoked_at"])
    AccessEvent.note("token_revoked", actor, token.user, f"Revoked {token.user.username}'s token “{token}”.")


def warn_of_expiry() -> None:
    """A token that lapsed unnoticed could cost a tender."""
    now = timezone.now()
    soon = Token.objects.filter(expires_at__range=(now, now + WARNING), warned=False, revoked_at=None)
    for token in soon.select_related("user"):
        with transaction.atomic():
            if soon.filter(pk=token.pk).update(warned=True) and token.user.email:
                text = f"Your token “{token}” expires at {words(token.expires_at)}. Replace it on your account page."
                subject = "An API token of yours will soon expire"
                Letter.objects.create(to=token.user.email, subject=subject, text=text, stale_at=token.expires_at)
