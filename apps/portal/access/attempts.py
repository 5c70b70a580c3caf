"""Limits on guessing. They are rows, so they hold across web processes and need no Redis."""

import ipaddress
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from apps.members.models import AccessEvent, Attempt

WINDOW = timedelta(minutes=15)
FAMILIAR_FOR = timedelta(days=90)
FOR_A_NAME_AT_AN_ADDRESS = 10
# These two never apply at an address from which that user has signed in before.
FOR_A_NAME = 30
FOR_AN_ADDRESS = 100
TOO_MANY = "There have been too many attempts. Try again in 15 minutes, or ask a colleague to act for your firm."


def address_of(request: HttpRequest) -> str:
    """Believes only what our own proxies added to X-Forwarded-For. An IPv6 client has a whole /64."""
    hops = [*request.headers.get("X-Forwarded-For", "").split(","), request.META.get("REMOTE_ADDR", "")]
    for text in (hops[max(0, len(hops) - 1 - settings.PROXIES)].strip(), hops[-1]):
        try:
            address = ipaddress.ip_address(text.partition(":")[0] if text.count(":") == 1 else text)
        except ValueError:
            continue
        if isinstance(address, ipaddress.IPv6Address):
            return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
        return str(address)
    return ""


def admit(request: HttpRequest, name: str) -> bool:
    """Counts the attempt before it is judged, so that guesses sent together cannot slip under the limit."""
    address, now = address_of(request), timezone.now()
    attempt = Attempt.objects.create(name=_hashed(name), address=address)
    recent = Attempt.objects.filter(at__gt=now - WINDOW)
    named = recent.filter(name=attempt.name)
    refused = named.filter(address=address).count() > FOR_A_NAME_AT_AN_ADDRESS or (
        (named.count() > FOR_A_NAME or recent.filter(address=address).count() > FOR_AN_ADDRESS)
        and not _sign_ins(name).filter(address=address, at__gt=now - FAMILIAR_FOR).exists()
    )
    if refused:
        attempt.delete()  # else knocking would keep the door shut for ever
    return not refused


def forgive(request: HttpRequest, name: str) -> None:
    Attempt.objects.filter(name=_hashed(name), address=address_of(request)).delete()


def forget_old() -> None:
    if (old := Attempt.objects.filter(at__lt=timezone.now() - WINDOW)).exists():
        old.delete()


def _sign_ins(name: str) -> QuerySet[AccessEvent]:
    return AccessEvent.objects.filter(code="signed_in", user__username=name)


def _hashed(name: str) -> str:
    return salted_hmac("access.attempt", name, algorithm="sha256").hexdigest()
