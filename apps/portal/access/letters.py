"""Sends invitations, password resets and warnings, outside the request, and tries again while mail is down."""

import logging
from datetime import timedelta
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import send_mail
from django.urls import reverse
from django.utils import timezone

from apps.members.models import Letter
from apps.portal.access import team

logger = logging.getLogger(__name__)
RETRY = timedelta(minutes=1)


def send() -> None:
    now = timezone.now()
    for letter in Letter.objects.filter(due_at__lte=now).select_related("invitation", "resets").order_by("due_at")[:50]:
        row = Letter.objects.filter(pk=letter.pk)
        # Booking the next attempt claims it.
        if not row.filter(due_at=letter.due_at).update(due_at=timezone.now() + RETRY):
            continue
        if _still_wanted(letter):
            try:
                send_mail(letter.subject, f"{letter.text}\n\n{_link(letter)}\n", None, [letter.to])
            except (OSError, ValueError) as error:
                logger.warning("Letter %s was not mailed, and will be tried again: %s", letter.pk, error)
                return
        row.delete()


def _still_wanted(letter: Letter) -> bool:
    if letter.resets and not (letter.resets.is_active and letter.resets.email == letter.to):
        return False
    return letter.stale_at > timezone.now() and not (letter.invitation and letter.invitation.closed_at)


def _link(letter: Letter) -> str:
    if letter.invitation:
        return team.link_of(letter.invitation)
    if user := letter.resets:
        query = urlencode({"user": user.pk, "key": default_token_generator.make_token(user)})
        return f"{settings.PUBLIC_URL}{reverse('password-reset')}?{query}"
    return f"{settings.PUBLIC_URL}{reverse('account')}"
