"""The base of everything that has a state, a journal, deadlines and documents."""

from collections import defaultdict
from collections.abc import Iterable
from copy import deepcopy
from functools import cache, cached_property
from itertools import chain
from typing import Any, ClassVar, Self

from django.apps import apps
from django.contrib.contenttypes.models import ContentType
from django.db import connection, models
from django_fsm import ConcurrentTransitionMixin, FSMField

from apps.members.models import OPERATORS
from apps.workflow.access import Guarded, relations_to_load
from apps.workflow.models import Deadline, Document, Entry
from apps.workflow.prepared import Prepared, PreparedForIds, load_with


class Record(ConcurrentTransitionMixin, Guarded):
    """A concrete record may be subclassed (a Delivery by each family). It then keeps one id, journal and route."""

    prefix: ClassVar[str]
    # State -> label. A record starts in the first.
    states: ClassVar[dict[str, str]] = {"recorded": "Recorded"}
    # Entering one of these closes the record, and cancels its deadlines.
    final_states: ClassVar[tuple[str, ...]] = ()
    # Those in which what was asked for did not happen. Pages mark them in red.
    failed_states: ClassVar[tuple[str, ...]] = ()
    # The states of a run in which nothing goes wrong. The page draws its progress, and what is to come, from them.
    usual_course: ClassVar[tuple[str, ...]] = ()
    # Open states in which nobody owes anything. In any other, `verify` expects a deadline.
    resting_states: ClassVar[tuple[str, ...]] = ("recorded",)
    # The roles that may enter a notice for a party, and extend or waive a deadline.
    clerks: ClassVar[tuple[str, ...]] = OPERATORS
    # Joined whenever the record is loaded: all that its facts, its name and its actions' conditions read.
    related: ClassVar[tuple[str, ...]] = ()
    # Its rows may come from a batch, whose journal covers them. Their own starts with the first action on them.
    made_in_bulk: ClassVar[bool] = False

    variant = models.CharField(max_length=80, editable=False)
    state = FSMField(protected=True, editable=False, default="")
    state_since = models.DateTimeField(editable=False)
    opened_at = models.DateTimeField(editable=False)
    closed_at = models.DateTimeField(null=True, editable=False)
    journal_length = models.PositiveIntegerField(default=0, editable=False)
    journal_hash = models.CharField(max_length=64, editable=False)

    class Meta:
        abstract = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        if not args:
            kwargs = {"state": next(iter(self.states)), "variant": self._meta.label_lower, **kwargs}
        super().__init__(*args, **kwargs)

    @property
    def state_fields(self) -> list[Any]:
        return [self._meta.get_field("state")]  # the mixin would search all fields, for every row loaded

    def __str__(self) -> str:
        """Shown to all who can see the record, and in mail. So it names no party."""
        return self.reference

    def get_absolute_url(self) -> str:
        from django.urls import reverse

        return reverse(f"{self.root()._meta.label_lower}:detail", args=[self.pk])

    def refresh_from_db(self, *args: Any, **kwargs: Any) -> None:
        # The mixin's version lifts protection from the shared field, for all threads at once.
        if kwargs.get("fields") is None:
            self.__dict__.pop("state", None)
            self.__dict__.pop("deadlines", None)
            kwargs["fields"] = [field.attname for field in self._meta.concrete_fields]
        models.Model.refresh_from_db(self, *args, **kwargs)
        self._update_initial_state()
        self.__dict__.pop("_stored", None)

    @property
    def reference(self) -> str:
        return f"{self.prefix}-{self.pk or 0:05}"

    @property
    def state_label(self) -> str:
        return self.states.get(self.state, self.state)

    @property
    def closed(self) -> bool:
        return self.closed_at is not None

    @classmethod
    def root(cls) -> type["Record"]:
        return [cls, *cls._meta.all_parents][-1]  # type: ignore[return-value]

    @classmethod
    def variants(cls) -> list[type[Self]]:
        found = [cls, *(each for child in cls.__subclasses__() for each in child.variants())]
        return [each for each in found if not each._meta.abstract]

    def cite(self, rule: str) -> str:
        """This record's own number for a declared rule, where one step serves several Sections of the rulebook."""
        return rule

    @property
    def key(self) -> dict[str, Any]:
        """Selects or fills the rows that belong to this record."""
        return {"record_type_id": ContentType.objects.get_for_model(self.root()).pk, "record_id": self.pk}

    @cached_property
    def deadlines(self) -> list[Deadline]:
        return _DEADLINES(*self.key.values()) if self.pk else []

    @property
    def journal(self) -> models.QuerySet[Entry]:
        return Entry.objects.filter(**self.key)

    @property
    def documents(self) -> models.QuerySet[Document]:
        return Document.objects.filter(**self.key)

    def deadline(self, key: str, qualifier: str = "") -> Deadline | None:
        """The latest deadline of that key, unless it was cancelled."""
        found = [each for each in self.deadlines if (each.key, each.qualifier) == (key, qualifier)]
        latest = max(found, key=lambda each: (each.outstanding, each.pk), default=None)
        return latest if latest and latest.state != Deadline.State.CANCELLED else None

    def journal_starts(self, capacities: frozenset[str]) -> int:
        """The first entry that these capacities may read. A record that changes hands hides its earlier holders."""
        return 1

    def lock_first(self) -> "Record | None":
        """The record that must be locked before this one, so that two actions never wait for each other."""
        return None

    @classmethod
    def loaded(cls) -> models.QuerySet[Self]:
        joins, prefetches = relations_to_load(cls)
        rows = cls._default_manager.prefetch_related(*prefetches)
        return rows.select_related(*cls.related, *joins) if cls.related or joins else rows

    @classmethod
    def fetch(cls, pk: int) -> Self:
        """By id, as its own subclass."""
        for record in cls.fetch_all(cls._default_manager.filter(pk=pk)) if cls.__subclasses__() else _by_id(cls)(pk):
            return record
        raise cls.DoesNotExist

    @classmethod
    def fetch_all(cls, rows: "models.QuerySet[Any] | Iterable[tuple[int, str]]") -> list[Self]:
        """Rows, or their (id, variant) pairs, each as its own subclass and in order. The number of queries is fixed."""
        pairs = list(rows.values_list("pk", "variant") if isinstance(rows, models.QuerySet) else rows)
        by_variant = defaultdict(list)
        for pk, variant in pairs:
            by_variant[variant].append(pk)
        found: dict[int, Self] = {}
        known: dict[Any, dict[int, Any]] = {}
        for variant, pks in by_variant.items():
            model: Any = apps.get_model(variant)
            paths = (*model.related, *chain(*relations_to_load(model)))
            found |= {row.pk: row for row in (load_with(model, pks, paths, known) if pks[1:] else _by_id(model)(*pks))}
        return [found[pk] for pk, _ in pairs if pk in found]

    def locked(self) -> Self:
        """A fresh copy, held until the transaction ends. SQLite's immediate transaction already holds everything."""
        if connection.features.has_select_for_update:
            # Locked apart from the read: a joined row that changed while we waited would otherwise be read stale.
            table = connection.ops.quote_name(self.root()._meta.db_table)
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT 1 FROM {table} WHERE id = %s FOR NO KEY UPDATE", [self.pk])
        model: Any = apps.get_model(self.variant)
        [fresh] = _by_id(model)(self.pk)
        fresh._stored = fresh._columns()
        return fresh

    def _columns(self) -> dict[str, Any]:
        values = {field.attname: self.__dict__[field.attname] for field in self._meta.concrete_fields}
        return {name: deepcopy(value) if isinstance(value, dict | list) else value for name, value in values.items()}

    def save_changes(self) -> None:
        """Write only the columns that differ from when the record was locked or last saved."""
        now, stored = self._columns(), self.__dict__.get("_stored")
        self.save(update_fields=stored and [name for name, value in now.items() if value != stored[name]])

    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **kwargs)
        now, saved = self._columns(), kwargs.get("update_fields")
        self._stored = (
            now if saved is None else {**self.__dict__.get("_stored", now), **{k: now[k] for k in saved if k in now}}
        )


@cache
def _by_id(model: Any) -> Prepared:
    return Prepared(lambda pk: model.loaded().filter(pk=pk).order_by())


_DEADLINES = Prepared(lambda kind, pk: Deadline.objects.filter(record_type_id=kind, record_id=pk))
_LIVE = (*Deadline.OUTSTANDING, Deadline.State.LAPSED)
_LIVE_DEADLINES = PreparedForIds(
    lambda ids, kind: Deadline.objects.filter(record_type_id=kind, record_id__in=ids, state__in=_LIVE)
)


def record_models() -> list[type[Record]]:
    return [model for model in apps.get_models() if issubclass(model, Record)]


def with_deadlines(records: list[Any]) -> list[Any]:
    """Load the outstanding deadlines of records of one collection in a single query, for lists."""
    if records:
        found = defaultdict(list)
        for deadline in _LIVE_DEADLINES([record.pk for record in records], records[0].key["record_type_id"]):
            found[deadline.record_id].append(deadline)
        for record in records:
            record.__dict__["deadlines"] = found[record.pk]
    return records


def records_of(rows: Iterable[Any]) -> dict[tuple[int, int], Record]:
    """The records that these deadlines, entries or documents belong to, by (type id, id)."""
    wanted = defaultdict(set)
    for row in rows:
        wanted[row.record_type_id].add(row.record_id)
    found: dict[tuple[int, int], Record] = {}
    for kind, ids in wanted.items():
        model: Any = ContentType.objects.get_for_id(kind).model_class()
        found |= {(kind, each.pk): each for each in with_deadlines(model.fetch_all(model.objects.filter(pk__in=ids)))}
    return found
