"""Sections B, D, E and H. A step names its record as `member:ELM`, `default:ELM` and so on: the firm's latest."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q

from apps.compliance.defaults.models import Default
from apps.compliance.discipline.models import Complaint, DisciplinaryCase, EmergencySuspension
from apps.disputes.arbitration.models import Arbitration
from apps.members.models import Privilege, User
from apps.membership.models import Change, Decision, Individual, Membership
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Part
from apps.rehearsals.stages.deliveries import due
from apps.rulebook.values import Shape
from apps.workflow.records import Record

# The word before the colon -> the kind of record, and the paths that may hold what follows it.
NAMES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "member": (Membership, ("code",)),
    "decision": (Decision, ("membership__code",)),
    "change": (Change, ("membership__code",)),
    "individual": (Individual, ("name",)),
    "default": (Default, ("member__code",)),
    "complaint": (Complaint, ("member__code",)),
    "discipline": (DisciplinaryCase, ("member__code",)),
    "emergency": (EmergencySuspension, ("member__code",)),
    "arbitration": (Arbitration, ("claimant__code", "respondent__code")),
}


class Standing(Shape):
    member: str
    category: str = "general"
    ice_block: bool = False
    clearer: str | None = None
    clearing: str | None = None
    privileges: list[str] = list(Privilege.values)


def named(name: str) -> Record | None:
    kind, _, firm = name.partition(":")
    if kind not in NAMES:
        return None
    model, paths = NAMES[kind]
    wanted = Q(*((f"{path}__iexact", firm) for path in paths), _connector=Q.OR)
    found = model.objects.filter(wanted).order_by("pk").last()
    return found and model.fetch(found.pk)


class Members(Part):
    keys = ("memberships",)

    def set_up(self) -> None:
        for given in self.stage.read("memberships", Standing) if "memberships" in self._extra else ():
            values = given.model_dump(exclude={"member"})
            values["clearer"] = given.clearer and self.stage.member(given.clearer).code
            values["clearing"] = given.clearing or ("non_clearing" if given.clearer else "clearing_member")
            self.stage.act("exchange", self.stage.member(given.member).membership, "correct_entry", **values)

    @property
    def _extra(self) -> dict[str, Any]:
        return self.stage.script.model_extra or {}

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if record := named(step.on):
            yield record

    def report(self) -> dict[str, Any]:
        """Each record that the script names, as it stands."""
        names = dict.fromkeys(step.on for step in self.stage.script.steps)
        found = {name: {"state": row.state, "due": due(row)} for name in names if (row := named(name))}
        return {"records": found} if found else {}
