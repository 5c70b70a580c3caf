"""What `ice-portal verify` proves. Each proof yields its faults."""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

from django.contrib.contenttypes.models import ContentType
from django.db import connection
from django.db.models import Exists, OuterRef

from apps.workflow import storage
from apps.workflow.models import Deadline, Document, Entry
from apps.workflow.records import Record, record_models

Proof = Callable[[], Iterator[str]]
PROOFS: dict[str, Proof] = {}


def proof(title: str) -> Callable[[Proof], Proof]:
    def register(function: Proof) -> Proof:
        PROOFS[title] = function
        return function

    return register


def _with_rows() -> list[type[Record]]:
    """In one query. Most kinds of record are empty in a rehearsal, and asking each in turn is most of the cost."""
    models = record_models()
    tests = ", ".join(f"EXISTS(SELECT 1 FROM {connection.ops.quote_name(each._meta.db_table)})" for each in models)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {tests}")
        return [model for model, found in zip(models, cursor.fetchone(), strict=True) if found]


@proof("Every journal's chain is whole")
def chains() -> Iterator[str]:
    kinds = Entry.objects.order_by().values_list("record_type", flat=True).distinct()
    journalled: set[Any] = {ContentType.objects.get_for_id(kind).model_class() for kind in kinds}
    for model in {each.root() for each in _with_rows()} | {each for each in record_models() if each in journalled}:
        rows = model._default_manager.filter(journal_length__gte=int(model.made_in_bulk))
        heads = {pk: rest for pk, *rest in rows.values_list("pk", "journal_length", "journal_hash")}
        entries = Entry.objects.filter(record_type=ContentType.objects.get_for_model(model))
        for pk, chain in groupby(entries.order_by("record_id", "sequence").iterator(), lambda entry: entry.record_id):
            length, head = heads.pop(pk, (None, ""))
            previous, count = "", 0
            for entry in chain:
                if entry.hash_after(previous) != entry.hash:
                    yield f"{model.prefix}-{pk:05}: entry {entry.sequence} has been altered, or follows a gap"
                previous = entry.hash
                # Entries may be added while this runs, so the head is checked at the length that was read.
                count += entry.sequence == length and entry.hash == head
            if length is not None and not count:
                yield f"{model.prefix}-{pk:05}: the journal does not end where the record says"
            if length is None and not model._default_manager.filter(pk=pk).exists():
                yield f"{model.prefix}-{pk:05}: the record of this journal is gone"
        yield from (f"{model.prefix}-{pk:05}: the journal is gone" for pk in heads)


@proof("Every open obligation has its deadline")
def obligations() -> Iterator[str]:
    for model in _with_rows():
        kind = ContentType.objects.get_for_model(model.root())
        owed = Deadline.objects.filter(record_type=kind, record_id=OuterRef("pk"), state__in=Deadline.OUTSTANDING)
        rows = model._default_manager.filter(~Exists(owed), variant=model._meta.label_lower, closed_at=None)
        for record in rows.exclude(state__in=model.resting_states):
            yield f"{record.reference} is at “{record.state_label}” with no deadline"


@proof("Every document matches its hash")
def documents() -> Iterator[str]:
    for sha256 in Document.objects.order_by().values_list("sha256", flat=True).distinct():
        if not storage.is_intact(sha256):
            yield f"The file with SHA-256 {sha256} is missing or altered"
