from typing import Any

from django.db.models import Q, QuerySet

from apps.contracts.models import Closure, ReferenceEntry, Setting, TermsVersion
from apps.contracts.notices.models import AUTHORS, TOPICS, Notice
from apps.members.models import Role
from apps.portal.describing import FOR_ALL, Collection, Fact, Filter, Panel, Table, Viewer, describe

_SEARCHED = ("number", "title", "text", "product", "rule")


def _search(rows: QuerySet[Notice], typed: str) -> QuerySet[Notice]:
    for word in typed.split()[:20]:
        rows = rows.filter(Q(*((f"{name}__icontains", word) for name in _SEARCHED), _connector=Q.OR))
    return rows


def _changes(notice: Notice, viewer: Viewer) -> list[dict[str, Any]]:
    words: dict[Any, Any] = {
        Closure: lambda each: f"{each.day} is {'open' if each.open else 'closed'} on the {each.calendar} calendar",
        Setting: lambda each: f"{each.name} is {each.value}{f' for {each.product}' if each.product else ''}",
        TermsVersion: lambda each: f"New terms for {each.product}",
    }
    return [
        {"entry": entry, "change": say(entry), "state": entry.state_label}
        for model, say in words.items()
        for entry in model.objects.filter(notice=notice).order_by("pk")
    ]


describe(
    Notice,
    Fact("number", listed=True, order="number", audience=FOR_ALL),
    Fact("title", listed=True, order="title", audience=FOR_ALL, on_page=False),
    Fact("topic", listed=True, audience=FOR_ALL),
    Fact("product", listed=True, audience=FOR_ALL),
    Fact("published_at", kind="instant", listed=True, order="published_at", audience=FOR_ALL),
    Fact("effective_from", kind="date", listed=True, audience=FOR_ALL),
    Fact("rule", audience=FOR_ALL),
    Fact("text", audience=FOR_ALL, on_page=False),
    Panel("notices/text.html", audience=FOR_ALL, wide=True),
    Fact("supersedes", kind="link", audience=FOR_ALL),
    Fact("superseded_by", kind="link", audience=FOR_ALL),
    Fact("subject", "Arises from"),
    Table("changes", "What it changes", _changes, [Fact("entry", kind="link"), Fact("change"), Fact("state")], FOR_ALL),
)
Collection(
    "notices",
    Notice,
    "Notices",
    "Reference",
    (Role.MEMBER, *AUTHORS),
    [
        Filter("search", narrow=_search),
        Filter("topic", choices=TOPICS),
        Filter("product"),
        Filter("published_from", "published_at__date", lookup="gte", kind="date"),
    ],
    "Notices to the market. A search finds those that hold every word.",
)
describe(ReferenceEntry, Fact("notice", "Announced in", kind="link"))
