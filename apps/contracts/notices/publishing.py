"""What other apps use: publish a notice, or let a form name one."""

from datetime import date

from apps.contracts.notices.models import Notice
from apps.workflow.acts import Act
from apps.workflow.fields import Pick


def publish_notice(
    act: Act,
    title: str,
    text: str,
    *,
    topic: str = "general",
    rule: str = "",
    product: str = "",
    effective_from: date | None = None,
    supersedes: Notice | None = None,
) -> Notice:
    """Publish at once, as the system. Everyone can read it, and every member is told. `topic` is one of `TOPICS`."""
    return act.do(
        Notice(subject=act.record.reference if act.record and act.record.pk else ""),
        "announce",
        title=title[:200],
        text=text,
        topic=topic,
        rule=rule,
        product=product,
        effective_from=effective_from,
        supersedes=supersedes,
    )


def notice_field(required: bool = False, label: str = "Announced in") -> Pick:
    """A published notice, named by its number, such as 2026/014."""
    return Pick(
        lambda record: Notice.objects.filter(state="published").order_by("-published_at", "-pk"),
        "number",
        required=required,
        label=label,
    )
