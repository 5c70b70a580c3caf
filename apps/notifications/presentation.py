from datetime import datetime

from apps.members.models import STAFF, Role
from apps.notifications.models import Webhook, WebhookDelivery
from apps.portal.describing import Collection, Fact, Filter, Table, describe
from apps.portal.navigation import Link
from apps.workflow.access import EVERY_ROLE
from apps.workflow.acts import london

_LOG = [
    Fact("event_id", "Event", "position", "integer", listed=True),
    Fact("code", get="event.code", listed=True),
    Fact("state", listed=True),
    Fact("tries", kind="integer", listed=True),
    Fact("last_answer", get=lambda row: row.attempts[-1]["answer"] if row.attempts else None, listed=True),
    Fact("next_try_at", "Next try", "due_at", "instant", listed=True),
]
_EARLIER = Fact(
    "earlier_answers",
    get=lambda row: [f"{london(datetime.fromisoformat(each['at']))}: {each['answer']}" for each in row.attempts[:-1]],
    kind="list",
)

describe(
    Webhook,
    Fact("address", get="url", listed=True),
    Fact("codes", kind="list", listed=True),
    Fact("secret", "Signing secret"),
    Table(
        "log",
        "Latest events",
        lambda webhook, viewer: webhook.deliveries.order_by("-pk")[:50],
        [*_LOG, _EARLIER],
        wide=True,
    ),
)
Collection("webhooks", Webhook, "Webhooks", "Setup", (Role.MEMBER, *STAFF), about="Events posted to your own systems.")

describe(
    WebhookDelivery,
    Fact("webhook", kind="link", listed=True),
    *_LOG,
    Fact("attempts", kind="list"),
    Fact("event", kind="object"),
)
Collection(
    "webhook-deliveries",
    WebhookDelivery,
    "Webhook log",
    "Reference",
    (),
    [Filter("webhook", kind="integer"), Filter("state")],
    related=("webhook",),
)

Link("Setup", "Calendar feed", "calendar-feed", EVERY_ROLE)
