"""`Act` is what an action's function is handed: who, when, and the means to write the journal and keep deadlines."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any, TypeVar

from django.core.files import File
from django.db.models import Model

from apps.members.models import Member, User
from apps.rulebook import Refusal
from apps.rulebook.calendars import LONDON, london_date
from apps.rulebook.dates import written
from apps.rulebook.values import jsonable
from apps.workflow import clock, events, storage
from apps.workflow.access import INSIDERS, Party
from apps.workflow.declarations import Action, Due, TimeLimit, actions_of, limits_of
from apps.workflow.fields import Form, Several, Upload
from apps.workflow.models import Deadline, Document, Entry
from apps.workflow.records import Record
from apps.workflow.reminders import next_reminder

R = TypeVar("R", bound=Record)
State = Deadline.State


def london(moment: date) -> str:
    """A date or an instant as messages write it."""
    return written(moment.astimezone(LONDON) if isinstance(moment, datetime) else moment)


class AlreadyOpen(Refusal):
    """From an opening action that finds its record there already. The person is simply led to that record."""

    def __init__(self, record: Any, message: str) -> None:
        super().__init__("already_open", message)
        self.record = record


@dataclass
class Transaction:
    """The records locked so far. Nested acts share it, so that each record has one live copy."""

    held: dict[tuple[type, Any], Any] = field(default_factory=dict)
    # What listeners have already worked out, so that a batch costs them one pass. Cleared when positions change.
    done: set[object] = field(default_factory=set)

    @cached_property
    def now(self) -> datetime:
        return clock.now()

    def hold(self, record: R) -> R:
        if record.pk is None:
            return record
        key = (record.root(), record.pk)
        if key not in self.held:
            if first := record.lock_first():
                self.hold(first)
            self.held[key] = record.locked()
        return self.held[key]


class Act:
    def __init__(
        self,
        record: Any,
        at: datetime,
        transaction: Transaction,
        user: User | None = None,
        capacities: frozenset[str] = frozenset(),
        actor: str = "System",
    ) -> None:
        self.record, self.at, self.transaction = record, at, transaction
        self.user, self.capacities, self.actor = user, capacities, actor
        self.action: Action | None = None
        self.values: dict[str, Any] = {}
        self.text = ""
        self.audience: tuple[str, ...] = (INSIDERS,)  # an action may narrow or widen it
        self.data: dict[str, Any] = {}
        self.meeting: list[Deadline] = []
        self.late = False
        self.quiet = False  # for one of many records that a batch touches: journalled, but nobody is told of each
        self.opened: list[Deadline] = []
        self.sequence = record.journal_length + 1 if record else 0
        self._entries: list[tuple[Entry, tuple[str, ...]]] = []
        self._later: list[Callable[[], object]] = []

    @classmethod
    def unattached(cls, at: datetime | None = None) -> "Act":
        """For a task or a command that works on several records through `do` and `on`, inside one transaction."""
        return cls(None, at or clock.now(), Transaction())

    @property
    def today(self) -> date:
        return london_date(self.at)

    # The journal

    def say(self, text: str, **data: Any) -> None:
        """Word this action's journal entry, and add to the fields that it keeps."""
        self.text = text
        self.data |= data

    def note(
        self,
        code: str,
        text: str,
        rule: str = "",
        *,
        audience: tuple[str, ...] = (INSIDERS,),
        tell: tuple[str, ...] = (),
        kind: str = "note",
        **data: Any,
    ) -> None:
        """A further entry, which listeners of `code` hear. Parties in its audience are told, and roles in `tell`."""
        entry = Entry(code=code, kind=kind, text=text, rule=rule, audience=list(audience), data=_plain(data))
        self._entries.append((entry, tell))

    def offence(self, capacity: str, item: str, text: str, rule: str, **data: Any) -> None:
        """Report a member to Compliance under an item of the Schedule. Its counterparty is not told."""
        for member in self.record.holders(capacity):
            if isinstance(member, Member):
                audience = (capacity, "clearing_house", "exchange", "compliance")
                words = f"Reported to Compliance{f' under item {item}' if item else ''}: {text}"
                self.note(events.OFFENCE, words, rule, audience=audience, member=member.pk, item=item, **data)

    def failure(self, kind: str, against: str, text: str, rule: str, **data: Any) -> None:
        """Raise apparent non-performance (I.17), against a capacity or, while blame is undecided, against ""."""
        self.note(events.FAILURE, text, rule, kind="missed", failure=kind, against=against, **data)

    def attach(self, file: "File[Any]", title: str, audience: tuple[str, ...] | None = None) -> Document:
        self.save_new()
        return Document.objects.create(
            **self.record.key,
            title=title[:200],
            name=file.name or "document",
            sha256=storage.store(file),
            size=file.size,
            audience=list(audience or self.audience),
            lodged_by=self.actor,
            lodged_at=self.at,
        )

    # Deadlines

    def open(
        self,
        limit: TimeLimit,
        at: datetime | Due | None = None,
        *,
        qualifier: str = "",
        label: str = "",
        owner: Party | None = None,
        capacity: str = "",
    ) -> Deadline:
        """Start a deadline, replacing any outstanding one like it. `at` is for a time that a person sets.

        A `qualifier` (a day, a party) tells apart several of one limit. `capacity` replaces the limit's owner, and
        `owner` picks one of several holders.
        """
        self.save_new()
        self.close_met(limit)
        self.cancel(limit, qualifier=qualifier)
        due = due_of(limit, self.record, self.at, qualifier) if at is None else at
        due = due if isinstance(due, Due) else Due(due)
        capacity = capacity or limit.owner
        deadline = Deadline.objects.create(
            **self.record.key,
            key=limit.key,
            qualifier=qualifier,
            label=(label or limit.label)[:200],
            rule=self.record.cite(limit.rule),
            kind=limit.kind,
            capacity=capacity,
            owner=owner.party if owner else self.record.party_keys(capacity)[0],
            owner_name=str(owner or self.record.name_of(capacity))[:400],
            caused_at=self.at,
            due_at=due.at,
            working=due.working,
            fixed=at is not None,
            remind_at=next_reminder(limit.kind, due.at, self.at),
            opened_in=self.sequence,
        )
        self.record.deadlines.append(deadline)
        self.opened.append(deadline)
        return deadline

    def cancel(self, *limits: TimeLimit, qualifier: str | None = None) -> None:
        """End outstanding deadlines that no longer apply."""
        keys = {limit.key for limit in limits}
        for deadline in self.record.deadlines:
            wanted = deadline.outstanding and deadline.key in keys and qualifier in (None, deadline.qualifier)
            if wanted and deadline not in self.meeting:
                self.close(deadline, State.CANCELLED)

    def keep_open(self) -> None:
        """This act does only part of what is due, so the deadlines that it would meet stay."""
        self.meeting = []

    def meet(self, limit: TimeLimit, qualifier: str) -> None:
        """Meet one qualified deadline, where only the action's fields tell which. Refuses if it has lapsed."""
        from apps.workflow.lateness import claim

        claim(self, limit, [qualifier])

    def close_met(self, limit: TimeLimit | None = None) -> None:
        for deadline in [each for each in self.meeting if limit is None or each.key == limit.key]:
            self.meeting.remove(deadline)
            late = deadline.state == State.MISSED and deadline.kind != "target"
            self.close(deadline, State.MET_LATE if late else State.MET)

    def close(self, deadline: Deadline, state: str) -> None:
        deadline.state, deadline.closed_at, deadline.closed_in = state, self.at, self.sequence
        deadline.save(update_fields=["state", "closed_at", "closed_in"])

    # Other records

    def hold(self, record: R) -> R:
        """Lock another record, and get its live copy."""
        return self.transaction.hold(record)

    def on(self, record: Record) -> "Act":
        """A system act at this same instant, for notes or deadlines on any record. Call `finish` on it."""
        return Act(self.hold(record), self.at, self.transaction)

    def do(self, record: R, name: str, **values: Any) -> R:
        """Take an action on another record now, as the system. An unsaved record is created by it."""
        act = self.on(record)
        action = actions_of(act.record.__class__)[name]
        from apps.workflow.lateness import claim_all

        claim_all(act, action)
        act.take(action, values)
        return act.record

    def then(self, name: str, **values: Any) -> None:
        """Take a further action on this same record, as the system, once this one is in the journal."""
        self.afterwards(lambda: self.do(self.record, name, **values))

    def afterwards(self, work: Callable[[], object]) -> None:
        self._later.append(work)

    # Used by the engine

    def save_new(self) -> None:
        """Give a new record its id. Opening actions call it when they need to point rows at the record."""
        if self.record.pk is None:
            self.record.opened_at = self.record.state_since = self.at
            self.record.save()
            self.transaction.held[self.record.root(), self.record.pk] = self.record

    def take(self, action: Action, values: Mapping[str, Any], kind: str = "") -> None:
        """Move the state, and journal it. Who may, and when, has been checked."""
        record, before = self.record, self.record.state
        if not action.starts_from(type(record), before):
            raise not_now(record, action)
        self.action, self.values, self.audience = action, dict(values), action.audience
        place = len(self._entries)
        action.apply(record, self, values)
        self.save_new()
        self.close_met()
        if record.state != before:
            record.state_since = self.at
        if record.state not in record.final_states:
            record.closed_at = None
        elif not record.closed:
            record.closed_at = self.at
            self.cancel(*(limit for limit in limits_of(record.__class__).values() if not limit.outlives_record))
        data = _plain({**self._kept(action.fields, values), **self.data})
        entry = Entry(code=f"{record.root()._meta.model_name}.{action.name}", rule=action.rule, data=data)
        entry.kind, entry.text = kind or ("late" if self.late else "done"), self.text or action.label
        entry.audience = list(self.audience)
        self._entries.insert(place, (entry, action.tell))
        self.finish()

    def _kept(self, fields: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """What the journal keeps of a person's fields. Each file becomes a document, and its hash is kept."""

        def keep(name: str, declared: Any, value: Any) -> Any:
            if isinstance(declared, Several):
                return [keep(name, declared.child, each) for each in value]
            if isinstance(declared, Form):
                return self._kept(declared.fields, value)
            if isinstance(declared, Upload):
                title = str(declared.label or name.replace("_", " ").capitalize())
                return f"{value.name} (SHA-256 {self.attach(value, title).sha256})" if declared.kept else None
            return value

        given = [name for name in fields if values.get(name) not in (None, "", [])]
        kept = {name: keep(name, fields[name], values[name]) for name in given if not fields[name].write_only}
        return {name: value for name, value in kept.items() if value not in (None, [None])}

    def finish(self) -> None:
        """Save the record, chain the new entries to its journal, and let the listeners hear them."""
        record, (entries, self._entries) = self.record, (self._entries, [])
        for entry, _ in entries:
            record.journal_length += 1
            entry.record_type_id, entry.record_id = record.key.values()
            entry.sequence, entry.state, entry.rule = record.journal_length, record.state, record.cite(entry.rule)
            entry.at, entry.recorded_at = self.at, self.transaction.now
            entry.user, entry.actor = (self.user, self.actor) if entry.kind in ("done", "late") else (None, "System")
            entry.hash = record.journal_hash = entry.hash_after(record.journal_hash)
        record.save_changes()
        Entry.objects.bulk_create([entry for entry, _ in entries])
        for entry, tell in entries:
            events.dispatch(events.Event(entry, self, tell))
        if self._entries:  # a listener has added a note
            self.finish()
        while self._later:
            self._later.pop(0)()


def due_of(limit: TimeLimit, record: Record, cause: datetime, qualifier: str = "") -> Due:
    assert limit.due, f"{limit.key} needs a time"
    due = limit.due(record, cause, qualifier) if qualifier else limit.due(record, cause)
    return due if isinstance(due, Due) else Due(due)


def not_now(record: Record, action: Action) -> Refusal:
    message = f"“{action.label}” is not open at this stage: {record} is at “{record.state_label}”."
    return Refusal("wrong_state", message, action.rule)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Model) else jsonable(value)
