"""Copies each webhook's events from the feed into its log, and sends them until they are taken."""

import json
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import timedelta

from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils import timezone

from apps.notifications import posting
from apps.notifications.feed import events_for, newest_position
from apps.notifications.models import Webhook, WebhookDelivery

# The waits between attempts: about three days in all.
BACK_OFF = [timedelta(minutes=minutes) for minutes in (0.5, 2, 10, 30, 120, 360, 720, 1440, 1440)]
AT_ONCE = 16
TURN = 30  # seconds, after which a run starts no more attempts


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
    """Each webhook's events go one at a time and in order, at its receiver's own pace. A failure ends its turn."""
    until = time.monotonic() + TURN
    sending: dict[Future[tuple[bool, str]], WebhookDelivery] = {}
    passed_over: set[int] = set()  # webhooks that are being sent to, or have failed
    with ThreadPoolExecutor(AT_ONCE) as pool:
        while True:
            room = AT_ONCE - len(sending) if time.monotonic() < until else 0
            for delivery in filter(_claim, _next_of_each(passed_over)[:room]):
                sending[pool.submit(_attempt, delivery)] = delivery
                passed_over.add(delivery.webhook_id)
            if not sending:
                return
            for done in wait(sending, 1, FIRST_COMPLETED).done:
                delivery, (taken, words) = sending.pop(done), done.result()
                _log(delivery, taken, words)
                if taken:
                    passed_over.remove(delivery.webhook_id)


def _next_of_each(but: set[int]) -> QuerySet[WebhookDelivery]:
    due = WebhookDelivery.objects.filter(
        due_at__lte=timezone.now(), webhook__closed_at=None, webhook__user__is_active=True
    ).exclude(webhook__in=but)
    firsts = due.order_by().values("webhook").annotate(first=Min("pk")).values("first")
    return due.filter(pk__in=firsts).select_related("webhook").order_by("due_at")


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
