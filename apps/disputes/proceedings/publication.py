"""Publication: the only part of a proceeding that outsiders ever see."""

from collections.abc import Callable
from typing import Any

from apps.disputes.proceedings.models import PUBLIC, Proceeding
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Prose


def declare(
    model: type[Proceeding],
    rule: str,
    *,
    by: str | tuple[str, ...],
    source: str | tuple[str, ...],
    draft: Callable[[Any], str] = lambda record: "Sample publication.",
    when: Callable[[Any], object] = lambda record: True,
    otherwise: str = "It has been published already.",
) -> None:
    """`draft` suggests the text. Outsiders also see the record's stage, so publish only from one that they may know."""

    @action(
        model,
        "Publish",
        rule=rule,
        by=by,
        source=source,
        fields={"text": Prose(label="What is published", suggest=draft, sample=draft)},
        audience=(PUBLIC,),
        when=lambda record: not record.published_at and when(record),
        otherwise=otherwise,
    )
    def publish(record: Proceeding, act: Act, *, text: str) -> None:
        """Every user will be able to read exactly this text, and nothing else of the matter. It cannot be undone."""
        record.publication, record.published_at = text, act.at
        act.say("The outcome is published.")
