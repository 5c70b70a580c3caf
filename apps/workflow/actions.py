"""The actions that every record has."""

from datetime import datetime

from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, CLERKS, Due, action, actions_of
from apps.workflow.fields import Instant, Pick, Reason
from apps.workflow.lateness import excuse, limit_of
from apps.workflow.models import Deadline
from apps.workflow.records import Record
from apps.workflow.rescheduling import move


class _Choosable:
    """A deadline as the picker names it: by its key, and its qualifier if it has one."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline, self.name = deadline, f"{deadline.key}:{deadline.qualifier}".rstrip(":")

    def __str__(self) -> str:
        return f"{self.deadline}, due {london(self.deadline.due_at)}"


def _extendable(record: Record) -> list[_Choosable]:
    live = (*Deadline.OUTSTANDING, Deadline.State.LAPSED)
    found = [each for each in record.deadlines if each.state in live and (each.outstanding or each.kind != "timer")]
    found = [each for each in found if limit_of(record, each).extendable]
    return [_Choosable(each) for each in found if record.deadline(each.key, each.qualifier) == each]


def _waivable(record: Record) -> list[_Choosable]:
    return [c for c in _extendable(record) if c.deadline.kind != "timer" and c.deadline.state != Deadline.State.WAIVED]


def _targets_with(record: Record, chosen: Deadline) -> list[Deadline]:
    """Our own targets for the same step and time, such as the inspection of a loading."""
    steps = [step for step in actions_of(type(record)).values() if step.meets_key(chosen.key)]
    alike = [each for each in record.deadlines if each.outstanding and each != chosen and each.due_at == chosen.due_at]
    return [each for each in alike if each.kind == "target" and any(step.meets_key(each.key) for step in steps)]


def _reopen(record: Record, act: Act, deadline: Deadline, because: str) -> None:
    if deadline.enforced_in:
        excuse(act, deadline, because)
    act.audience = (*limit_of(record, deadline).audience, deadline.capacity, *record.clerks)
    deadline.fixed = True


@action(
    Record,
    "Extend a deadline",
    rule="A.2.6",
    by=CLERKS,
    source=ANY,
    fields={"deadline": Pick(_extendable, "name"), "until": Instant(), "reason": Reason()},
    when=_extendable,
    otherwise="There is no deadline to extend.",
    minor=True,
)
def extend_deadline(record: Record, act: Act, *, deadline: _Choosable, until: datetime, reason: str) -> None:
    """The parties see the reason. If the deadline has been missed, the miss and what followed it are withdrawn."""
    chosen = deadline.deadline
    if until <= max(chosen.due_at, act.at):
        raise Refusal.of_field("until", f"An extension must end after {london(max(chosen.due_at, act.at))}.", "A.2.6")
    for target in _targets_with(record, chosen):
        _reopen(record, act, target, "the time was extended")
        move(target, Due(until, f"It follows “{chosen.label}”, which was extended."), act.at)
    _reopen(record, act, chosen, "the time was extended")
    act.say(f"“{chosen.label}” is extended from {london(chosen.due_at)} to {london(until)}.")
    move(chosen, Due(until, f"Extended: {reason}"), act.at)
    act.opened.append(chosen)


@action(
    Record,
    "Waive a deadline",
    rule="A.2.6",
    by=CLERKS,
    source=ANY,
    fields={"deadline": Pick(_waivable, "name"), "reason": Reason()},
    when=_waivable,
    otherwise="There is no deadline to waive.",
    minor=True,
)
def waive_deadline(record: Record, act: Act, *, deadline: _Choosable, reason: str) -> None:
    """The step can then be taken at any time, and nothing follows from delay. The parties see the reason."""
    chosen = deadline.deadline
    _reopen(record, act, chosen, "the time limit was waived")
    chosen.state, chosen.working = Deadline.State.WAIVED, f"Waived: {reason}"
    chosen.save()
    act.say(f"The time limit for “{chosen.label}” is waived.")
    act.opened.append(chosen)
