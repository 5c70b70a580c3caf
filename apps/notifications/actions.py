"""A user's own webhooks."""

import base64
import secrets

from django.utils import timezone

from apps.members.models import Role
from apps.notifications import posting
from apps.notifications.feed import newest_position
from apps.notifications.models import Webhook
from apps.rulebook import Refusal
from apps.workflow.access import EVERY_ROLE
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Flag, Several, Text, Whole

MOST_FOR_A_USER = 5


def _new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


@action(
    Webhook,
    "Add a webhook",
    by=tuple(role for role in EVERY_ROLE if role != Role.APPLICANT),
    opens=True,
    fields={
        "url": Text(max_length=500, label="Address"),
        "codes": Several(
            Text(max_length=80, label="Code"),
            default=list,
            max_length=50,
            label="Only events whose code starts with",
            help_text="Such as “delivery.” or “deadline.missed”. Leave it empty for all.",
        ),
    },
)
def add_webhook(webhook: Webhook, act: Act, *, url: str, codes: list[str]) -> None:
    """From now on, each event that you may see is posted to this address, signed with the secret on its page."""
    assert act.user
    try:
        posting.checked(url)
    except posting.Undeliverable as error:
        raise Refusal.of_field("url", str(error)) from None
    if Webhook.objects.filter(user=act.user, closed_at=None).count() >= MOST_FOR_A_USER:
        raise Refusal("too_many", f"You can have {MOST_FOR_A_USER} webhooks. Disable one first.")
    webhook.user, webhook.url, webhook.codes = act.user, url, codes
    webhook.secret, webhook.cursor = _new_secret(), newest_position()
    act.say("The webhook is added.")


@action(
    Webhook,
    "Send events again",
    by="owner",
    fields={
        "from_event": Whole(default=0, max_value=2**62, help_text="Its number in the log; 0 for the oldest."),
        "to_event": Whole(required=False, max_value=2**62, help_text="By default the newest."),
        "only_undelivered": Flag(default=True, label="Leave out those that were delivered"),
    },
)
def replay(webhook: Webhook, act: Act, *, from_event: int, to_event: int | None, only_undelivered: bool) -> None:
    chosen = webhook.deliveries.filter(position__range=(from_event, 2**62 if to_event is None else to_event))
    chosen = chosen.exclude(state="delivered") if only_undelivered else chosen
    count = chosen.update(state="waiting", tries=0, due_at=timezone.now())
    act.say(f"{count} {'event' if count == 1 else 'events'} will be sent again.")


@action(Webhook, "Change the secret", by="owner", minor=True)
def change_secret(webhook: Webhook, act: Act) -> None:
    """The old one stops at once."""
    webhook.secret = _new_secret()


@action(Webhook, "Disable", by="owner", target="disabled", minor=True)
def disable(webhook: Webhook, act: Act) -> None:
    webhook.deliveries.filter(state="waiting").update(state="failed", due_at=None)
