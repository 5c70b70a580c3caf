"""What a firm's administrator does. The pages and the API share it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.core import signing
from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from rest_framework.serializers import EmailField

from apps.members import two_factor
from apps.members.models import AccessEvent, Invitation, Letter, Member, Provider, User
from apps.portal.formatting import words
from apps.rulebook import Refusal
from apps.workflow.fields import Flag, Form

INVITATION_LASTS = timedelta(days=7)
MOST_INVITATIONS_A_WEEK = 200
DUTIES = {"is_administrator": "an administrator", "is_supervisor": "a supervisor"}
NOT_ADMINISTRATOR = "Only your firm's administrator manages its users."


class Duties(Form):
    is_administrator = Flag(required=False)
    is_supervisor = Flag(required=False)


class NewInvitation(Duties):
    email = EmailField(max_length=254)


def _firm(actor: User) -> dict[str, Any]:
    if not (actor.is_active and actor.is_administrator and actor.firm_party):
        raise Refusal("forbidden", NOT_ADMINISTRATOR)
    return {"member_id": actor.member_id, "provider_id": actor.provider_id}


def colleagues(actor: User) -> QuerySet[User]:
    # A firm must not take over a login that manages officials' logins.
    return User.objects.filter(**_firm(actor), is_superuser=False).order_by("-is_active", "username")


def _open() -> QuerySet[Invitation]:
    return Invitation.objects.filter(closed_at=None, expires_at__gt=timezone.now())


def invitations(actor: User) -> QuerySet[Invitation]:
    return _open().filter(**_firm(actor)).select_related("invited_by").order_by("pk")


def history(user: User) -> QuerySet[AccessEvent]:
    """The firm's for its administrator, and otherwise one's own."""
    whose: dict[str, Any] = {"firm": user.firm_party} if user.is_administrator and user.firm_party else {"user": user}
    return AccessEvent.objects.filter(**whose).select_related("actor", "user")


@contextmanager
def _in_turn(actor: User) -> Iterator[None]:
    """One change to a firm at a time, so that two administrators cannot remove each other."""
    _firm(actor)
    with transaction.atomic():
        firms: Any = Member.objects if actor.member_id else Provider.objects
        firms.select_for_update(no_key=True).get(pk=actor.member_id or actor.provider_id)
        _firm(User.objects.get(pk=actor.pk))
        yield


def invite(actor: User, data: Any) -> Invitation:
    with _in_turn(actor):
        given, now = NewInvitation().parse(data), timezone.now()
        email, duties = given["email"], {name: bool(given[name]) for name in DUTIES}
        if colleagues(actor).filter(email__iexact=email, is_active=True).exists():
            raise Refusal.of_field("email", f"{email} already has a login at {actor.firm}.")
        if Invitation.objects.filter(**_firm(actor), expires_at__gt=now).count() >= MOST_INVITATIONS_A_WEEK:
            raise Refusal("too_many", f"A firm can send {MOST_INVITATIONS_A_WEEK} invitations in a week.")
        invitations(actor).filter(email__iexact=email).update(closed_at=now)
        until = now + INVITATION_LASTS
        made = Invitation.objects.create(invited_by=actor, email=email, expires_at=until, **duties, **_firm(actor))
        text = f"{actor} invites you to act for {actor.firm} on ice-portal. The link works once, until {words(until)}."
        subject = "Your invitation to ice-portal"
        Letter.objects.create(to=email, subject=subject, text=text, invitation=made, stale_at=until)
        held = " and ".join(label for name, label in DUTIES.items() if duties[name]) or "a user"
        AccessEvent.note("invited", actor, None, f"Invited {email} as {held}.")
        return made


def withdraw(actor: User, pk: int) -> None:
    with _in_turn(actor):
        invitation = get_object_or_404(invitations(actor), pk=pk)
        invitations(actor).filter(pk=pk).update(closed_at=timezone.now())
        AccessEvent.note("invitation_withdrawn", actor, None, f"Withdrew the invitation to {invitation}.")


def _mark(invitation: Invitation) -> str:
    """More than the id, which is given out again after a backup is restored."""
    return f"{invitation.pk}.{invitation.expires_at.timestamp():.6f}"


def link_of(invitation: Invitation) -> str:
    key = signing.Signer(salt="access.invitation").sign(_mark(invitation))
    return f"{settings.PUBLIC_URL}{reverse('join')}?{urlencode({'key': key})}"


def invitation_of(key: str) -> Invitation | None:
    try:
        mark = signing.Signer(salt="access.invitation").unsign(key)
    except signing.BadSignature:
        return None
    backed = _open().filter(invited_by__is_active=True, invited_by__is_administrator=True)
    found = backed.filter(pk=int(mark.partition(".")[0])).first()
    return found if found and _mark(found) == mark else None


@transaction.atomic
def accept(invitation: Invitation, user: User) -> bool:
    """Saves the new user, unless the invitation has just been used or withdrawn."""
    if not _open().filter(pk=invitation.pk).update(closed_at=timezone.now()):
        return False
    user.save()
    text = f"{user.username} joined, at {invitation.invited_by.username}'s invitation to {invitation}."
    AccessEvent.note("joined", user, user, text)
    return True


def _colleague(actor: User, pk: int) -> User:
    return get_object_or_404(colleagues(actor), pk=pk, is_active=True)


def _not_oneself(actor: User, user: User) -> None:
    if user == actor:
        raise Refusal("own_login", "Another administrator must do that to your own login.")


def set_duties(actor: User, pk: int, data: Any) -> User:
    with _in_turn(actor):
        user = _colleague(actor, pk)
        for name, held in Duties().parse(data).items():
            if held is None or held == getattr(user, name):
                continue
            if name == "is_administrator":
                _not_oneself(actor, user)
                user.invitations.filter(closed_at=None).update(closed_at=timezone.now())
            setattr(user, name, held)
            user.save(update_fields=[name])
            text = f"{user.username} is {'now' if held else 'no longer'} {DUTIES[name]}."
            AccessEvent.note("changed", actor, user, text)
        return user


def remove(actor: User, pk: int) -> None:
    """The row stays, because journals name it."""
    with _in_turn(actor):
        user = _colleague(actor, pk)
        _not_oneself(actor, user)
        user.is_active = False
        user.save(update_fields=["is_active"])
        AccessEvent.note("removed", actor, user, f"Removed {user.username}, ending their sessions and tokens.")


def reset_two_factor(actor: User, pk: int) -> None:
    with _in_turn(actor):
        user = _colleague(actor, pk)
        _not_oneself(actor, user)
        two_factor.remove(actor, user)
