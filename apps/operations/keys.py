"""Moves the sealed secrets to a new secret key, and names those that no key of ours opens."""

from collections.abc import Iterator
from typing import Any

from apps.members.models import Authenticator
from apps.members.sealing import seal, unseal
from apps.notifications.models import Webhook
from apps.workflow.proofs import proof

REMEDY = "Set ICE_PORTAL_OLD_SECRET_KEY to the key that sealed them, and run `ice-portal init`."


def reseal() -> int:
    """Harmless while the exchange runs: a secret that changes meanwhile is left alone."""
    moved = 0
    models: list[Any] = [Authenticator, Webhook]
    for rows in (model._base_manager for model in models):
        for pk, sealed in list(rows.values_list("pk", "sealed_secret")):
            if unseal(sealed, or_old_key=False) is None and (secret := unseal(sealed)) is not None:
                moved += rows.filter(pk=pk, sealed_secret=sealed).update(sealed_secret=seal(secret))
    return moved


@proof("Every two-factor key and webhook secret in use opens with the secret key")
def unreadable() -> Iterator[str]:
    devices = Authenticator.objects.filter(user__is_active=True).select_related("user")
    names = [f"{each.user.username}'s two-factor key" for each in devices if unseal(each.sealed_secret) is None]
    names += [str(each) for each in Webhook.objects.filter(closed_at=None, user__is_active=True) if not each.secret]
    if names:
        yield f"These were sealed under another secret key: {', '.join(names)}. {REMEDY}"
