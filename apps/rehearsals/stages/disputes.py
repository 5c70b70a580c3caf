"""Cases, named as their deliveries are. A step means the delivery's latest case."""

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

    def report(self) -> dict[str, Any]:
        names = {delivery.pk: name for name, delivery in named_deliveries(self.stage).items()}
        cases = with_deadlines(list(Case.objects.filter(delivery__in=names).order_by("pk")))
        return {"cases": {names[case.delivery_id]: {"stage": case.state, "due": due(case)} for case in cases}}
