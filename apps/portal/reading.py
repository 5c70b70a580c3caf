"""What one user may read of the collections. The pages and the API both start here."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import django_filters
from django.db.models import Case, Count, F, QuerySet, When, Window
from django.db.models.functions import RowNumber
from django.http import Http404

from apps.members.models import Role, User
from apps.portal.describing import COLLECTIONS, Collection, Fact, Related, Table, Viewer, shown
from apps.portal.summaries import summary
from apps.rulebook import Refusal
from apps.workflow.declarations import Action, actions_of
from apps.workflow.engine import Offer, offers
from apps.workflow.lateness import limit_of
from apps.workflow.models import Deadline, Document, Entry
from apps.workflow.records import Record, records_of, with_deadlines

LARGEST_ID = 2**63 - 1
RELATED_ROWS = 100


def holds_records(collection: Collection) -> bool:
    return issubclass(collection.model, Record)


def load(collection: Collection, rows: "QuerySet[Any] | list[Any]") -> list[Any]:
    """Rows ready to show, in a fixed number of queries. A list holds the dicts that `keys` gives."""
    if not holds_records(collection):
        return list(rows)
    pairs = rows if isinstance(rows, QuerySet) else [(row["id"], row["variant"]) for row in rows]
    return with_deadlines(collection.model.fetch_all(pairs))


def keys(collection: Collection, rows: QuerySet[Any]) -> Any:
    """What to page through, before `load`."""
    if holds_records(collection):
        return rows.values("id", "variant")
    return rows.select_related(*collection.related) if collection.related else rows


def each_row(collection: Collection, rows: QuerySet[Any]) -> Iterator[Any]:
    remaining = keys(collection, rows).iterator(2000)
    while chunk := list(islice(remaining, 500)):
        yield from load(collection, chunk)


def find(model: Any, user: User, pk: int) -> Any:
    """Another member's record is not found, exactly as one that does not exist."""
    rows = model.visible_to(user).filter(pk=pk) if pk <= LARGEST_ID else model.objects.none()
    for row in model.fetch_all(rows) if issubclass(model, Record) else rows:
        return row
    raise Http404


def openers(collection: Collection, user: User | None = None) -> dict[str, Action]:
    models = collection.model.variants() if holds_records(collection) else []
    found = [each for model in models for each in actions_of(model).values() if each.opens and each.by]
    return {each.name: each for each in found if user is None or user.role in each.takers(each.model)}


@cache
def filterset(slug: str, role: str | None = None) -> Any:
    collection = COLLECTIONS[slug]
    filters: dict[str, Any] = {}
    if holds_records(collection):
        states = {state: label for model in collection.model.variants() for state, label in model.states.items()}
        filters["reference"] = django_filters.CharFilter(method=_by_reference, label="Reference")
        if len(states) > 1:
            filters["state"] = django_filters.ChoiceFilter(choices=list(states.items()), empty_label="Any")
            filters["status"] = django_filters.ChoiceFilter(
                choices=[("open", "Open"), ("closed", "Closed")], method=_by_status, label="Status", empty_label="Any"
            )
    for each in collection.filters:
        if role is None or each.roles is None or role in each.roles:
            common = {"field_name": each.path or each.name, "label": each.name.replace("_", " ").capitalize()}
            lookup = "exact" if each.lookup == "iexact" and each.kind != "text" else each.lookup
            if each.narrow:
                filters[each.name] = django_filters.CharFilter(
                    method=lambda rows, name, text, narrow=each.narrow: narrow(rows, text), **common
                )
            elif each.choices:
                choices = list(each.choices.items())
                filters[each.name] = django_filters.ChoiceFilter(choices=choices, empty_label="Any", **common)
            elif each.kind == "integer":
                bounds = {"min_value": -LARGEST_ID, "max_value": LARGEST_ID}
                filters[each.name] = django_filters.NumberFilter(lookup_expr=lookup, **bounds, **common)
            else:
                kind = django_filters.DateFilter if each.kind == "date" else django_filters.CharFilter
                filters[each.name] = kind(lookup_expr=lookup, **common)
    return type("Filters", (django_filters.FilterSet,), filters)


def _by_reference(rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
    number = value.rpartition("-")[2]
    return rows.filter(pk=int(number)) if number.isdecimal() and len(number) < 19 else rows.none()


def _by_status(rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
    return rows.filter(closed_at__isnull=value == "open")


def filtered(collection: Collection, user: User, query: Mapping[str, Any]) -> QuerySet[Any]:
    rows: QuerySet[Any] = collection.model.visible_to(user).order_by("-pk")
    declared = filterset(collection.slug, user.role)
    if not any(query.get(name) for name in declared.base_filters):
        return rows
    filters = declared(query, rows)
    if not filters.is_valid():
        raise Refusal.of_fields({name: list(faults) for name, faults in filters.errors.items()})
    return filters.qs


def cells(row: Any, facts: Iterable[Fact], viewer: Viewer) -> list[tuple[Fact, Any]]:
    """A fact that this viewer may not see has no value."""
    return [(fact, fact.value(row) if viewer.sees(fact.audience) else None) for fact in facts]


@dataclass
class Rows:
    """A table under a record. Each row is the object itself and its cells."""

    name: str
    label: str
    facts: list[Fact]
    rows: list[tuple[Any, list[tuple[Fact, Any]]]]
    collection: Collection | None = None
    cut: bool = False
    wide: bool = False

    @property
    def of_records(self) -> bool:
        return self.collection is not None and holds_records(self.collection)


def listing(
    collection: Collection, rows: list[Any], user: User, label: str = "", without: tuple[str, ...] = ()
) -> Rows:
    viewers = [Viewer.of(row, user) for row in rows]
    facts = [f for f in collection.columns if f.name not in without and any(v.sees(f.audience) for v in viewers)]
    lines = [(row, cells(row, facts, viewer)) for row, viewer in zip(rows, viewers, strict=True)]
    return Rows(collection.slug.replace("-", "_"), label or collection.title, facts, lines, collection)


def tables(row: Any, viewer: Viewer, for_page: bool = False) -> Iterator[Rows]:
    wanted = [table for table in shown(row, viewer, Table) if table.on_page or not for_page]
    for table in sorted(wanted, key=lambda table: not table.first):
        # A column with the usual audience follows its table's.
        facts = [fact for fact in table.facts if fact.audience == Fact("").audience or viewer.sees(fact.audience)]
        lines = [(each, [(fact, fact.value(each)) for fact in facts]) for each in table.rows(row, viewer)]
        yield Rows(table.name, table.label, facts, lines, wide=table.wide)
    for related in shown(row, viewer, Related):
        other = COLLECTIONS[related.collection]
        found = other.model.visible_to(viewer.user).filter(**{related.path: row.pk}).order_by("pk")
        page = list(keys(other, found)[: RELATED_ROWS + 1])
        rows = listing(other, load(other, page[:RELATED_ROWS]), viewer.user, related.label, related.without)
        rows.cut = len(page) > RELATED_ROWS
        yield rows


def journal(record: Record, viewer: Viewer) -> list[Entry]:
    starts = record.journal_starts(viewer.capacities)
    return [
        entry
        for entry in record.journal.filter(sequence__gte=starts).order_by("sequence")
        if viewer.sees(entry.audience)
    ]


def may_read(entry: Entry, record: Record, viewer: Viewer) -> bool:
    """Whether `journal` would give this entry."""
    return viewer.sees(entry.audience) and entry.sequence >= record.journal_starts(viewer.capacities)


def documents(record: Record, viewer: Viewer) -> list[Document]:
    """None from before the viewer's part of the journal, for a document names whoever lodged it."""
    rows = record.documents
    if (starts := record.journal_starts(viewer.capacities)) > 1:
        rows = rows.filter(lodged_at__gte=record.journal.filter(sequence=starts).values("at")[:1])
    return [document for document in rows if viewer.sees(document.audience)]


def find_document(user: User, pk: int) -> Document:
    document = Document.objects.filter(pk=pk).first() if pk <= LARGEST_ID else None
    if document:
        record = find(document.record_model, user, document.record_id)
        if document in documents(record, Viewer.of(record, user)):
            return document
    raise Http404


def due(record: Record, viewer: Viewer) -> list[Deadline]:
    """The record's outstanding deadlines that this viewer may know of, soonest first."""
    outstanding = sorted((each for each in record.deadlines if each.outstanding), key=lambda each: each.due_at)
    return [each for each in outstanding if viewer.sees((*limit_of(record, each).audience, each.capacity))]


def recorded_by(record: Record, deadline: Deadline, viewer: Viewer) -> str:
    """Who records this, if it is the viewer's to do but has no form of theirs: a payment, a loading, a transfer."""
    steps = [each for each in actions_of(type(record)).values() if each.by and each.meets_key(deadline.key)]
    if not steps or any(viewer.sees(each.takers(record)) for each in steps):
        return ""
    taker = steps[0].takers(record)[0]
    return "the Exchange" if taker == Role.EXCHANGE else f"the {_office(taker).lower()}"


def _office(capacity: str) -> str:
    return Role(capacity).label if capacity in Role.values else capacity.replace("_", " ")


@dataclass
class Task:
    deadline: Deadline
    record: Record
    offers: list[Offer]
    summary: list[str]
    recorded_by: str = ""

    @property
    def more_alike(self) -> int:
        """How many later ones of its sort were left out."""
        return getattr(self.deadline, "more_alike", 0)


def _thinned(deadlines: "QuerySet[Deadline]", most: int) -> "QuerySet[Deadline]":
    """Only the soonest of each sort, so that hundreds of warrants cannot hide a tender. The last has `more_alike`."""
    sort: dict[str, Any] = {"partition_by": ["record_type", "key"]}
    rows: Any = deadlines.annotate(
        place=Window(RowNumber(), order_by=["due_at", "pk"], **sort), alike=Window(Count("pk"), **sort)
    )
    return rows.filter(place__lte=most).annotate(more_alike=Case(When(place=most, then=F("alike") - most), default=0))


def tasks(user: User, limit: int = 200) -> list[Task]:
    """What this user must or may do next, soonest first."""
    owned = Deadline.objects.filter(owner__in=user.parties, state__in=Deadline.OUTSTANDING).exclude(kind="timer")
    if len(deadlines := list(owned[: limit + 1])) > limit:
        deadlines = list(_thinned(owned, limit // 10)[:limit])
    records, found = records_of(deadlines), []
    for deadline in deadlines:
        record = records[deadline.record_type_id, deadline.record_id]
        viewer = Viewer.of(record, user)
        if deadline.capacity in viewer.capacities:
            meeting = [o for o in offers(record, viewer.capacities) if o.action.meets_key(deadline.key)]
            facts = [fact for fact in shown(record, viewer, Fact) if fact.listed][:5]
            recorder = "" if meeting else recorded_by(record, deadline, viewer)
            found.append(Task(deadline, record, meeting, summary(record, cells(record, facts, viewer)), recorder))
    return found
