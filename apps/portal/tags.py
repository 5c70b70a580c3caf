"""Template filters, available in every template."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from apps.portal import formatting
from apps.portal.describing import Fact, collection_of
from apps.workflow.records import Record

register = template.Library()
register.filter("words", formatting.words)
heading = register.filter("heading", formatting.heading)
_SERIAL_NUMBERS = ("id", "number", "line", "position", "sequence", "year")


@register.filter
def show(value: Any, kind: str = "") -> str:
    if isinstance(value, Record):
        return format_html('<a href="{}">{}</a>', value.get_absolute_url(), value)
    return formatting.words(value, kind)


@register.simple_tag
def cell(fact: Fact, row: Any, value: Any) -> str:
    return show(fact.for_people(row, value), "" if fact.name in _SERIAL_NUMBERS else fact.kind)


@register.filter
def filled(table: Any) -> Any:
    """The table without the columns that are empty in every row."""
    if not table.rows:
        return table
    used = {fact.name for _, cells in table.rows for fact, value in cells if formatting.words(value)}
    rows = [(row, [(fact, value) for fact, value in cells if fact.name in used]) for row, cells in table.rows]
    return replace(table, facts=[fact for fact in table.facts if fact.name in used], rows=rows)


@register.filter
def get(values: Mapping[Any, Any], key: Any) -> Any:
    return values.get(key)


@register.filter
def headline(notification: Any) -> dict[str, str]:
    """The name of its record, what its subject says of that, and the rest of its text."""
    subject = notification.subject
    name, colon, said = subject.partition(": ")
    for found in re.finditer(": ", subject):  # a notice's title may hold colons of its own
        if notification.text.startswith(subject[found.end() :].removesuffix("…")):
            name, said = subject[: found.start()], subject[found.end() :]
            break
    return {"name": name + colon.strip(), "said": said, "rest": notification.text.removeprefix(said).strip()}


@register.filter
def cited(rule: str, record: Record) -> str:
    return record.cite(rule) if record.pk else rule


@register.simple_tag(takes_context=True)
def countdown(context: template.Context, due: datetime) -> str:
    now = context["now"]
    urgency = "past" if due < now else "soon" if (due - now).total_seconds() < 3600 else ""
    words = formatting.remaining(due, now)
    return format_html('<time class="countdown {}" datetime="{}">{}</time>', urgency, due.isoformat(), words)


@register.simple_tag
def record_url(record: Any, route: str, *args: Any) -> str:
    return reverse(f"{collection_of(record.__class__).namespace}:{route}", args=[record.pk, *args])
