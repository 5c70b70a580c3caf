"""The time to appeal: a right for each who may, and a timer that ends with the last of them."""

from collections.abc import Callable, Iterable
from typing import Any

from apps.disputes.proceedings.models import Proceeding
from apps.rulebook import Refusal
from apps.workflow import events
from apps.workflow.acts import Act
from apps.workflow.declarations import Due, TimeLimit
from apps.workflow.lateness import excuse
from apps.workflow.models import Deadline
from apps.workflow.rescheduling import move

State = Deadline.State
_RELIEFS = ("extend_deadline", "waive_deadline")


class Window:
    """`due` is a function from `timing`. `on_end` names the SYSTEM action that follows if nobody appeals.

    An appeal that was in time but is entered afterwards, or an extension, undoes that action. If it changed other
    records, undo that in `on_reopened(record, act)`. The actions that appeal or waive declare `meets=window.right`.
    """

    def __init__(
        self,
        model: type[Proceeding],
        key: str,
        rule: str,
        due: Callable[..., Due],
        on_end: str,
        label: str = "Appeal",
        end_label: str = "The time to appeal ends",
        on_reopened: Callable[[Any, Act], None] | None = None,
    ) -> None:
        owner = model.sides[0]
        self.right = TimeLimit(model, key, label, rule, owner, due, kind="right")
        self.end = TimeLimit(model, f"{key}_ends", end_label, rule, owner, due, "timer", on_miss=on_end)
        self.model, self.on_reopened = model, on_reopened
        name = model.root()._meta.model_name
        events.on(*(f"{name}.{each}" for each in _RELIEFS))(self._keep_in_step)
        events.guard(self._reopen_with_a_right)
        events.on(events.MISS_WITHDRAWN)(self._reopened)

    def open(self, act: Act, appellants: Iterable[str]) -> Deadline:
        for capacity in appellants:
            act.open(self.right, qualifier=capacity, capacity=capacity)
        return act.open(self.end)

    def rights(self, record: Proceeding) -> list[Deadline]:
        return [each for each in record.deadlines if each.key == self.right.key and each.outstanding]

    def _use(self, act: Act) -> str:
        for deadline in act.meeting:
            if deadline.key == self.right.key:
                act.meeting = [each for each in act.meeting if each == deadline or each.key != deadline.key]
                return deadline.capacity
        raise Refusal("not_open", "You have already used or waived your right of appeal.", self.right.rule)

    def lodge(self, act: Act, others_may_follow: bool = False) -> str:
        """Returns the appellant's capacity. With `others_may_follow`, the rest keep their own time to appeal."""
        appellant = self._use(act)
        act.cancel(*((self.end,) if others_may_follow else (self.end, self.right)))
        return appellant

    def waive(self, act: Act) -> bool:
        """True once nobody is left who could appeal."""
        name = act.record.name_of(self._use(act))
        act.say(f"{name} will not appeal.")
        if any(each not in act.meeting for each in self.rights(act.record)):
            return False
        act.cancel(self.end)
        return True

    def close(self, act: Act) -> None:
        act.cancel(self.right, self.end)

    def _reopen_with_a_right(self, act: Act) -> None:
        """Before the extension is journalled, for then the outcome would count as having been acted on."""
        if isinstance(act.record, self.model) and act.action and act.action.name in _RELIEFS:
            timer = act.record.deadline(self.end.key)
            if timer and timer.state == State.LAPSED and act.values["deadline"].deadline.key == self.right.key:
                excuse(act, timer, "the time was reopened")

    def _keep_in_step(self, event: events.Event) -> None:
        """Extending one right holds finality back for as long. Extending the timer extends every right."""
        record, act, chosen = event.record, event.act, event.act.values["deadline"].deadline
        if not isinstance(record, self.model) or not (timer := record.deadline(self.end.key)):
            return
        if chosen.key == self.end.key:
            for right in self.rights(record):
                if right.state == State.OPEN and right.due_at < timer.due_at:
                    right.fixed = True
                    move(right, Due(timer.due_at, timer.working), act.at)
        elif chosen.key == self.right.key:
            if chosen.state == State.WAIVED:
                timer.state, timer.working = State.WAIVED, chosen.working
                timer.save()
            elif timer.state == State.OPEN and timer.due_at < chosen.due_at:
                timer.fixed = True
                move(timer, Due(chosen.due_at, chosen.working), act.at)

    def _reopened(self, event: events.Event) -> None:
        if self.on_reopened and isinstance(event.record, self.model):
            withdrawn = (event.data["deadline"], self.end.key)
            if any((each.pk, each.key) == withdrawn for each in event.record.deadlines):
                self.on_reopened(event.record, event.act)
