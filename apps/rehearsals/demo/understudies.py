"""Acts for the other sample firms and offices while the tour skips ahead, so that their work is not left overdue."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from django.db.models import Case, Q, When

from apps.members.models import users_of
from apps.portal.forms import suggestions
from apps.rulebook import Refusal
from apps.workflow import clock
from apps.workflow.declarations import Due
from apps.workflow.engine import offers, perform
from apps.workflow.models import Deadline
from apps.workflow.records import Record
from apps.workflow.rescheduling import move
from apps.workflow.sweep import sweep

_OWED = ("duty", "target")
_MOMENT = timedelta(microseconds=1)
_REASON = "Sample: the demo's tour skipped these days."


def stand_in(until: datetime, spared: Sequence[Record]) -> None:
    """Meet each deadline that falls before `until` with sample values. One that needs a real choice is put off."""
    now, tried = clock.now(), set[int]()
    # A duty that was missed already is part of its scene.
    ahead = Deadline.objects.filter(Q(state="open") | Q(state="missed", kind="target"), due_at__lt=until)
    ahead = ahead.order_by("due_at", Case(When(kind__in=_OWED, then=0), default=1), "pk")
    for record in spared:
        ahead = ahead.exclude(Q(**record.key))
    while deadline := ahead.exclude(pk__in=tried).first():
        tried.add(deadline.pk)
        owed = deadline.kind in _OWED
        now = max(now, deadline.due_at + (-_MOMENT if owed else _MOMENT))  # what lapses may open further deadlines
        with clock.held_at(now):
            sweep(now)
            if owed and ahead.filter(pk=deadline.pk).exists():
                _meet(deadline)
            if owed and ahead.filter(pk=deadline.pk).exists():
                _put_off(deadline, until)


def _meet(deadline: Deadline) -> None:
    """Only by the first step that meets it, which is the usual one."""
    record = deadline.load_record()
    for user in users_of({deadline.owner})[:1]:
        steps = [each.action for each in offers(record, record.capacities(user)) if each.action.meets_key(deadline.key)]
        for step in [each for each in steps if not each.minor][:1]:
            form = step.form(context={"record": record, "user": user})
            values = {name: value for name, value in suggestions(form).items() if value not in (None, "", {}, [])}
            with suppress(Refusal):
                perform(record, step.name, user, form.with_samples(values))


def _put_off(deadline: Deadline, until: datetime) -> None:
    record = deadline.load_record()
    later = deadline.due_at + timedelta(weeks=(until - deadline.due_at).days // 7 + 1)
    if not record.clerks and deadline.kind == "target":  # nobody may extend it, but it binds nobody either
        move(deadline, Due(later, _REASON), clock.now())
    values = {"deadline": f"{deadline.key}:{deadline.qualifier}".rstrip(":"), "until": later, "reason": _REASON}
    for clerk in users_of({f"role:{role}" for role in record.clerks})[:1]:
        with suppress(Refusal):
            perform(record, "extend_deadline", clerk, values)
