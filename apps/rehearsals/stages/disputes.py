"""Cases, named as their deliveries are. A step means the delivery's latest case.

A case on a position is named by its member's code, and in a step by `case:MEMBER`.
"""

from collections.abc import Iterator
from typing import Any

from apps.disputes.models import Case
from apps.members.models import User
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Part
from apps.rehearsals.stages.deliveries import due, named_deliveries
from apps.workflow.records import Record, with_deadlines


class Disputes(Part):
    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        """`case:SELLER/BUYER` is for an action that the delivery has too, such as `extend_deadline`."""
        if "/" in step.on and (delivery := named_deliveries(self.stage).get(step.on.removeprefix("case:"))):
            yield from Case.objects.filter(delivery=delivery).order_by("-pk")
        elif step.on.startswith("case:"):
            yield from self._on_positions().filter(position__account__member__code=step.on[5:]).order_by("-pk")

    def _on_positions(self) -> Any:
        return (
            Case.loaded().filter(position__period=self.stage.period)
            if self.stage.script.product
            else Case.objects.none()
        )

    def report(self) -> dict[str, Any]:
        names = {delivery.pk: name for name, delivery in named_deliveries(self.stage).items()}
        cases = with_deadlines(list(Case.objects.filter(delivery__in=names).order_by("pk")))
        named = {names[case.delivery_id]: case for case in cases}
        on_positions = with_deadlines(list(self._on_positions().order_by("pk")))
        named |= {case.position.account.member.code: case for case in on_positions}
        return {"cases": {name: {"stage": case.state, "due": due(case)} for name, case in named.items()}}
