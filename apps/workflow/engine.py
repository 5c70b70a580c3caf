"""The one function through which a person acts: it locks, checks, moves the state and writes the journal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

from django.db import OperationalError, connection, transaction

from apps.members.models import User
from apps.rulebook import Refusal
from apps.workflow import clock, events, lateness
from apps.workflow.access import admits
from apps.workflow.acts import Act, AlreadyOpen, Transaction, london, not_now
from apps.workflow.declarations import Action, actions_from, actions_of
from apps.workflow.fields import Choice, Instant, Reason, Upload, form_of
from apps.workflow.models import Deadline
from apps.workflow.records import Record

T = TypeVar("T")
ENTERED_FOR = "entered_for"
_DEADLOCK = "40P01"


@dataclass(frozen=True)
class Outcome:
    record: Any
    late: bool
    text: str


@dataclass(frozen=True)
class Offer:
    """An action that a user can take now, or can enter for the capacities in `for_others`."""

    action: Action
    deadline: Deadline | None
    for_others: tuple[str, ...] = ()


def atomically(work: Callable[[], T]) -> T:
    """In one transaction, tried again if PostgreSQL picks it as the loser of a deadlock."""
    for _ in range(0 if connection.in_atomic_block else 3):
        try:
            with transaction.atomic():
                return work()
        except OperationalError as error:
            if getattr(error.__cause__, "sqlstate", None) != _DEADLOCK:
                raise
    with transaction.atomic():
        return work()


def enterable_for(record: Record, action: Action, capacities: frozenset[str]) -> tuple[str, ...]:
    """The capacities whose notice a clerk may enter at its true time: a party's, or their own office's."""
    if action.opens or not (admits(record.clerks, capacities) and admits(action.audience, capacities)):
        return ()
    own = [role for role in action.takers(record) if role in capacities and action.meets]
    return (*(each for each in action.takers(record) if each in record.parties and record.party_keys(each)), *own)


@cache
def _candidates(model: Any, state: str, capacities: frozenset[str], for_others: bool) -> list[tuple[Action, bool]]:
    pairs = [(action, admits(action.takers(model), capacities)) for action in actions_from(model, state)]
    return [(action, own) for action, own in pairs if own or for_others]


def offers(record: Record, capacities: frozenset[str], for_others: bool = False) -> list[Offer]:
    found = []
    for action, own in _candidates(type(record), record.state, capacities, for_others):
        others = enterable_for(record, action, capacities) if for_others and not own else ()
        if not (own or others) or (action.when and not action.when(record)):
            continue
        deadlines = lateness.deadlines_for(record, action, capacities if own else frozenset(others))
        if own and any(each.state == Deadline.State.LAPSED for each in deadlines):
            continue
        found.append(Offer(action, next((each for each in deadlines if each.outstanding), None), others))
    return found


def entry_form(choices: Any) -> Any:
    fields = {
        "party": Choice(choices, label="Whose notice"),
        "received_at": Instant(label="Received at", help_text="The true time, in London."),
        "reason": Reason(label="How it came", help_text="By phone or mail, from whom, and why not through the portal."),
        "evidence": Upload(required=False),
    }
    return form_of("EnteredFor", fields)


def perform(record: Record, name: str, user: User, data: Mapping[str, Any], at: datetime | None = None) -> Outcome:
    """Take action `name` as `user`, who can see the record. `at` is the time of receipt. Raises `Refusal`.

    An action that opens a record is given a new, unsaved one.
    """
    received = at or clock.now()

    def attempt() -> Outcome | Refusal:
        try:
            with transaction.atomic():
                return _perform(record if record.pk else type(record)(), name, user, dict(data), received)
        except AlreadyOpen as already:
            return Outcome(already.record, False, already.message)
        except lateness.TooLate as refusal:
            _record_attempt(record, refusal.deadline, received)
            return refusal
        except Refusal as refusal:
            refusal.rule = record.cite(refusal.rule) if record.pk else refusal.rule
            raise

    result = atomically(attempt)
    if isinstance(result, Refusal):
        raise result
    return result


def _perform(record: Record, name: str, user: User, data: dict[str, Any], at: datetime) -> Outcome:
    work = Transaction()
    record = work.hold(record)
    action = actions_of(type(record)).get(name)
    if action is None or not action.by or action.opens != (record.pk is None):
        raise Refusal("unknown_action", f"There is no action {name[:80]!r} here.")
    capacities = frozenset({user.role}) if action.opens else record.capacities(user)
    act = Act(record, at, work, user, capacities, user.acts_as)
    if (entered := data.pop(ENTERED_FOR, None)) is not None:
        _enter_for(act, action, entered)
    elif not admits(action.takers(record), capacities):
        takers = " or ".join(each.replace("_", " ") for each in action.takers(record))
        raise Refusal("forbidden", f"Only the {takers} can do this.", action.rule)

    if record.pk:
        lateness.catch_up(record, act.at, work)
        act.sequence = record.journal_length + 1
        lateness.undo_overtaken(act, action)
        lateness.claim_all(act, action)
        _after_its_cause(act, entered is not None)
    if not action.starts_from(type(record), record.state):
        raise not_now(record, action)
    if action.when and not action.when(record):
        raise Refusal("not_open", action.otherwise or f"“{action.label}” is not open at present.", action.rule)
    act.action, act.values = action, action.form(context={"record": record, "user": user}).parse(data, action.rule)
    for check in events.GUARDS:
        check(act)
    act.take(action, act.values)
    if entered is not None:
        lateness.catch_up(record, at, work)
    return Outcome(record, act.late, act.text or action.label)


def _enter_for(act: Act, action: Action, entered: Any) -> None:
    record = act.record
    allowed = enterable_for(record, action, act.capacities)
    if not allowed:
        raise Refusal("forbidden", "You cannot enter this notice for someone else.", action.rule)
    given = form_of("Entered", {ENTERED_FOR: entry_form(allowed)()})().parse({ENTERED_FOR: entered})[ENTERED_FOR]
    if given["received_at"] > act.at:
        raise Refusal.of_field(f"{ENTERED_FOR}.received_at", "The time of receipt cannot be in the future.")
    party, clerk = given["party"], act.actor
    act.at, act.capacities = given["received_at"], record.with_audiences([party])
    act.actor = f"{record.name_of(party)}, entered by {clerk}"[:400]
    act.data["entered_because"] = given["reason"]
    if given["evidence"]:
        act.data["evidence_sha256"] = act.attach(
            given["evidence"], "Evidence of receipt", (party, *record.clerks)
        ).sha256


def _after_its_cause(act: Act, stated: bool) -> None:
    earliest = act.record.state_since
    if act.at < earliest and stated:
        message = f"A notice cannot come before what it answers, which was at {london(earliest)}."
        raise Refusal.of_field(f"{ENTERED_FOR}.received_at", message)
    act.at = max(act.at, earliest)


def _record_attempt(record: Record, lapsed: Deadline, at: datetime) -> None:
    """A refusal changes nothing, except that trying some things too late is itself an offence."""
    limit = lateness.limit_of(record, lapsed)
    if limit.offence_if_tried:
        work = Transaction()
        record = work.hold(record)
        lateness.catch_up(record, at, work)
        if not record.journal.filter(code=events.OFFENCE, data__deadline=lapsed.pk).exists():
            act = Act(record, at, work)
            text = f"{lapsed.owner_name} tried “{lapsed.label}” after {london(lapsed.due_at)}."
            act.offence(lapsed.capacity, limit.offence_if_tried, text, limit.rule, deadline=lapsed.pk)
            act.finish()


def as_system(record: Record, name: str, at: datetime | None = None, **values: Any) -> Any:
    """Take an action from a task or a command, with no person behind it. Returns the record."""
    instant = at or clock.now()
    return atomically(lambda: Act(record, instant, Transaction()).do(record, name, **values))
