"""Copies each webhook's events from the feed into its log, and sends them until they are taken."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from django.db import transaction
from django.db.models import Min
from django.utils import timezone

from apps.notifications import posting
from apps.notifications.feed import events_for, newest_position
from apps.notifications.models import Webhook, WebhookDelivery

# The waits between attempts: about three days in all.
BACK_OFF = [timedelta(minutes=minutes) for minutes in (0.5, 2, 10, 30, 120, 360, 720, 1440, 1440)]
AT_ONCE = 16


def collect() -> None:
    active = Webhook.objects.filter(closed_at=None, user__is_active=True)
    for webhook in active.filter(cursor__lt=newest_position()).select_related("user") if active.exists() else ():
        page = events_for(webhook.user, webhook.cursor)
        wanted = [event for event in page.events if event["code"].startswith(tuple(webhook.codes) or "")]
        with transaction.atomic():
            if Webhook.objects.filter(pk=webhook.pk, cursor=webhook.cursor).update(cursor=page.cursor):
                WebhookDelivery.objects.bulk_create(
                    WebhookDelivery(webhook=webhook, position=event["id"], event=event, due_at=timezone.now())
                    for event in wanted
                )


def deliver() -> None:
    """Each webhook's next events go in order, and one that fails ends its turn, so a dead receiver holds up none."""
    waiting = WebhookDelivery.objects.filter(
        due_at__lte=timezone.now(), webhook__closed_at=None, webhook__user__is_active=True
    )
    failed: set[int] = set()
    for _ in range(50):
        live = waiting.exclude(webhook__in=failed)
        firsts = live.order_by().values("webhook").annotate(first=Min("pk")).values("first")
        batch = [each for each in live.filter(pk__in=firsts).select_related("webhook")[:AT_ONCE] if _claim(each)]
        if not batch:
            return
        with ThreadPoolExecutor(AT_ONCE) as pool:
            for delivery, (taken, words) in zip(batch, pool.map(_attempt, batch), strict=True):
                _log(delivery, taken, words)
                failed |= set() if taken else {delivery.webhook_id}


def _claim(delivery: WebhookDelivery) -> bool:
    """Booking the next attempt first claims it, with no lock held while the receiver is slow."""
    retry_at = timezone.now() + BACK_OFF[min(delivery.tries, len(BACK_OFF) - 1)]
    unclaimed = WebhookDelivery.objects.filter(pk=delivery.pk, due_at=delivery.due_at)
    return bool(unclaimed.update(due_at=retry_at, tries=delivery.tries + 1))


def _attempt(delivery: WebhookDelivery) -> tuple[bool, str]:
    webhook, body = delivery.webhook, json.dumps(delivery.event).encode()
    if not (secret := webhook.secret):
        return False, "Not sent: the exchange's secret key has changed. Change this webhook's secret."
    try:
        status = posting.post(webhook.url, body, posting.signed(secret, f"event-{delivery.position}", body))
    except posting.Undeliverable as error:
        return False, str(error)
    return 200 <= status < 300, f"HTTP {status}" + ", a redirect, which is not followed" * (300 <= status < 400)


def _log(delivery: WebhookDelivery, taken: bool, words: str) -> None:
    attempts = [*delivery.attempts[-29:], {"at": timezone.now().isoformat(), "answer": words}]
    over = taken or delivery.tries >= len(BACK_OFF)
    ending = {"due_at": None, "state": "delivered" if taken else "failed"} if over else {}
    WebhookDelivery.objects.filter(pk=delivery.pk).update(attempts=attempts, **ending)
