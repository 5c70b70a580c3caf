"""Judges an act against its deadlines, enforces a miss, and undoes one that proves not to have been a miss.

Only the time of receipt counts. So a notice that was in time but reaches the database after the sweep, or that staff
enter later at its true time, takes the miss back: the offence, the case and the deemed outcome.
"""

from collections.abc import Iterable
from copy import deepcopy
from datetime import datetime
from typing import Any

from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.workflow import events
from apps.workflow.acts import Act, Transaction, london
from apps.workflow.declarations import Action, TimeLimit, actions_of, limits_of
from apps.workflow.models import Deadline
from apps.workflow.records import Record

State = Deadline.State


class TooLate(Refusal):
    def __init__(self, deadline: Deadline) -> None:
        message = f"The time for this ended at {london(deadline.due_at)}. Only an extension by staff can reopen it."
        super().__init__("too_late", message, deadline.rule)
        self.deadline = deadline


def limit_of(record: Record, deadline: Deadline) -> TimeLimit:
    return limits_of(type(record))[deadline.key]


def deadlines_for(record: Record, action: Action, capacities: frozenset[str]) -> list[Deadline]:
    """The latest deadline of each limit that this action meets, leaving out those qualified for another capacity."""
    if not action.meets:
        return []
    places = dict.fromkeys((each.key, each.qualifier) for each in record.deadlines if action.meets_key(each.key))
    latest = filter(None, (record.deadline(*place) for place in places))
    return [each for each in latest if not each.qualifier or not capacities or each.capacity in capacities]


def claim_all(act: Act, action: Action) -> None:
    for deadline in deadlines_for(act.record, action, act.capacities):
        _claim(act, deadline)


def claim(act: Act, limit: TimeLimit, qualifiers: Iterable[str]) -> None:
    for deadline in filter(None, (act.record.deadline(limit.key, qualifier) for qualifier in qualifiers)):
        _claim(act, deadline)


def _claim(act: Act, deadline: Deadline) -> None:
    if deadline.state in (State.MISSED, State.LAPSED) and act.user and act.at <= deadline.due_at:
        excuse(act, deadline, f"the notice was received in time, at {london(act.at)}")
    if deadline.state == State.LAPSED and act.user:
        raise TooLate(deadline)
    if deadline.outstanding:
        act.late |= deadline.state == State.MISSED and deadline.kind != "target"
        act.meeting.append(deadline)


def catch_up(record: Record, until: datetime, transaction: Transaction) -> None:
    """Enforce what fell due before `until`, so that an action never depends on whether the sweep has run."""
    while due := [each for each in record.deadlines if each.state == State.OPEN and each.due_at < until]:
        enforce(record, min(due, key=lambda each: (each.due_at, each.pk)), transaction)


def enforce(record: Record, deadline: Deadline, transaction: Transaction) -> None:
    """Dated when it fell due, however late the sweep runs."""
    limit, before = limit_of(record, deadline), _values(record)
    act = Act(record, deadline.due_at, transaction)
    deadline.state, deadline.enforced_in = State.LAPSED if limit.lapses else State.MISSED, act.sequence
    deadline.save()
    text = f"{deadline.owner_name} missed “{deadline.label}”, due at {london(deadline.due_at)}."
    if not limit.blames_owner:
        text = (
            f"“{deadline.label}” was not done by {london(deadline.due_at)}. Whose fault that is, is yet to be decided."
        )
    if limit.kind == "duty":
        audience = (*limit.audience, deadline.capacity)
        act.note(
            events.MISSED, text, limit.rule, audience=audience, tell=OPERATORS, kind="missed", deadline=deadline.pk
        )
    for item in limit.offences:
        act.offence(deadline.capacity, item, text, limit.rule, deadline=deadline.pk)
    if limit.failure:
        against = deadline.capacity if limit.blames_owner and deadline.owner.startswith("member:") else ""
        act.failure(
            limit.failure,
            against,
            f"This is apparent non-performance: “{deadline.label}” was not done in time.",
            limit.rule,
            deadline=deadline.pk,
        )
    outcome = actions_of(type(record))[limit.on_miss] if limit.on_miss else None
    if outcome and outcome.starts_from(type(record), record.state):
        act.take(outcome, {"qualifier": deadline.qualifier} if deadline.qualifier else {}, kind="deemed")
        after = _values(record)
        deadline.before = {"state": before["state"], **{k: v for k, v in before.items() if after[k] != v}}
        deadline.save(update_fields=["before"])
    else:
        act.finish()


def undo_overtaken(act: Act, action: Action) -> None:
    """Before a notice is judged, take back the deemed outcomes that fell due only after it was received."""
    record = act.record
    later = [each for each in record.deadlines if each.before and each.due_at >= act.at]
    for deadline in sorted(later, key=lambda each: each.enforced_in or 0, reverse=True):
        if _obstacle(record, deadline) is None:
            excuse(act, deadline, f"a notice was received before it, at {london(act.at)}")
        elif action.meets_key(deadline.key):
            raise Refusal("overtaken", str(_obstacle(record, deadline)), deadline.rule)


def excuse(act: Act, deadline: Deadline, because: str) -> None:
    """Put an enforced deadline back as it was, and let the listeners withdraw its offence and its case."""
    record = act.record
    if obstacle := _obstacle(record, deadline):
        raise Refusal("overtaken", obstacle, deadline.rule)
    if deadline.before:
        _restore(record, deadline.before)
        for other in record.deadlines:
            if other.opened_in == deadline.enforced_in and other.state != State.CANCELLED:
                act.close(other, State.CANCELLED)
        for other in record.deadlines:
            if other.closed_in == deadline.enforced_in:
                other.state = State.MISSED if other.enforced_in else State.OPEN
                other.closed_at = other.closed_in = None
                other.save()
    on_record = deadline.kind == "duty" or deadline.before
    deadline.state, deadline.enforced_in, deadline.before = State.OPEN, None, {}
    deadline.save()
    if on_record:
        text = f"What followed the passing of “{deadline.label}” is withdrawn: {because}."
        audience = (*limit_of(record, deadline).audience, deadline.capacity)
        act.note(events.MISS_WITHDRAWN, text, deadline.rule, audience=audience, deadline=deadline.pk)


def _obstacle(record: Record, deadline: Deadline) -> str | None:
    if not deadline.before:
        return None
    acted_since = record.journal.filter(sequence__gt=deadline.enforced_in or 0, kind__in=["done", "late"]).exists()
    deemed_since = any(d.before and (d.enforced_in or 0) > (deadline.enforced_in or 0) for d in record.deadlines)
    if limit_of(record, deadline).reversible and not acted_since and not deemed_since:
        return None
    return f"The outcome of “{deadline.label}” has been acted on since {london(deadline.due_at)}, and cannot be undone."


def _values(record: Record) -> dict[str, Any]:
    fields = [field for field in record._meta.concrete_fields if not field.name.startswith("journal_")]
    return {
        f.attname: None if f.value_from_object(record) is None else deepcopy(f.value_to_string(record)) for f in fields
    }


def _restore(record: Record, values: dict[str, Any]) -> None:
    for field in record._meta.concrete_fields:
        if field.attname in values:
            value = values[field.attname]
            record.__dict__[field.attname] = None if value is None else field.to_python(value)
            record._state.fields_cache.pop(field.name, None)
