"""Offences and their fines, named as the report names them: "MEMBER item"."""

from collections.abc import Iterator
from typing import Any

from apps.compliance.models import Fine, Offence
from apps.members.models import User
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Part
from apps.rehearsals.stages.deliveries import due
from apps.workflow.records import Record, with_deadlines


class Offences(Part):
    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        """Of several alike, the latest that is still open. Its fine comes before the offence itself."""
        code, space, item = step.on.partition(" ")
        if space:
            offences = Offence.objects.filter(member__code=code, item=item).order_by("-pk")
            fines = Fine.objects.filter(offence__in=offences).order_by("-pk")
            yield from sorted([*fines, *offences], key=lambda record: record.closed)

    def report(self) -> dict[str, Any]:
        standing = Offence.objects.exclude(state="withdrawn").exclude(item="")
        fines = with_deadlines(list(Fine.objects.select_related("member", "offence").order_by("pk")))
        return {
            "offences": sorted(f"{code} {item}" for code, item in standing.values_list("member__code", "item")),
            "fines": {
                f"{fine.member} {fine.offence.item}".strip(): {
                    "stage": fine.state,
                    "amount": f"{fine.amount:.2f}",
                    "currency": fine.currency,
                    "due": due(fine),
                }
                for fine in fines
            },
        }
