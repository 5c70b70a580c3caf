from typing import Any

from apps.disputes.models import Case
from apps.rehearsals.stage import Part
from apps.rehearsals.stages.deliveries import due, named_deliveries


class Disputes(Part):
    def report(self) -> dict[str, Any]:
        names = {delivery.pk: name for name, delivery in named_deliveries(self.stage).items()}
        cases = Case.objects.filter(delivery__in=names).order_by("pk")
        return {"cases": {names[case.delivery_id]: {"stage": case.state, "due": due(case)} for case in cases}}
