"""Template filters, available in every template."""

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


@register.filter
def show(value: Any, kind: str = "") -> str:
    if isinstance(value, Record):
        return format_html('<a href="{}">{}</a>', value.get_absolute_url(), value)
    return formatting.words(value, kind)


@register.simple_tag
def cell(fact: Fact, row: Any, value: Any) -> str:
    return show(fact.for_people(row, value), fact.kind)


@register.filter
def cited(rule: str, record: Record) -> str:
    return record.cite(rule) if record.pk else rule


@register.filter
def heading(key: str) -> str:
    return key.replace("_", " ").capitalize()


@register.simple_tag(takes_context=True)
def countdown(context: template.Context, due: datetime) -> str:
    now = context["now"]
    urgency = "past" if due < now else "soon" if (due - now).total_seconds() < 3600 else ""
    words = formatting.remaining(due, now)
    return format_html('<time class="countdown {}" datetime="{}">{}</time>', urgency, due.isoformat(), words)


@register.simple_tag
def record_url(record: Any, route: str, *args: Any) -> str:
    return reverse(f"{collection_of(record.__class__).namespace}:{route}", args=[record.pk, *args])
