"""Those who sit on panels. They are taken to have confirmed their independence, save for their `interests`."""

from collections.abc import Iterator
from typing import Any

from django.utils.text import slugify

from apps.disputes.proceedings import panels
from apps.disputes.proceedings.models import Charge, Panellist, Proceeding
from apps.members.models import Role, User
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Part
from apps.rulebook.values import Shape
from apps.workflow.engine import as_system
from apps.workflow.records import Record

_ROLES = {"committee": Role.COMMITTEE, "experts": Role.EXPERT, "panellists": Role.PANELLIST}


class SamplePanellist(Shape):
    name: str
    role: Role | None = None
    chairman: bool = False
    lawyer: bool = False
    interests: list[str] = []
    confirms: bool = True  # false leaves `confirm_independence` to a step


class Panellists(Part):
    keys = tuple(_ROLES)

    def _people(self) -> Iterator[tuple[SamplePanellist, str]]:
        for key in self.keys:
            if key in (self.stage.script.model_extra or ()):
                yield from ((each, each.role or _ROLES[key]) for each in self.stage.read(key, SamplePanellist))

    def set_up(self) -> None:
        for given, role in self._people():
            user = self.stage.cast(given.name, role)
            if not Panellist.objects.filter(user=user).exists():
                row = as_system(Panellist(), "appoint", user=user, chairman=given.chairman, lawyer=given.lawyer)
                self.stage.act(user, row, "declare_interests", others=given.interests)

    def prepare(self, values: dict[str, Any]) -> None:
        """A script names people as it cast them, and the pickers go by login."""
        logins = {given.name: slugify(given.name, allow_unicode=True) for given, _ in self._people()}

        def login(name: Any) -> Any:
            return logins.get(name, name) if isinstance(name, str) else name

        for key in {"members", "chair", "panellist", "replacement", "expert"}.intersection(values):
            values[key] = list(map(login, values[key])) if isinstance(values[key], list) else login(values[key])

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if step.do == "declare_interests":
            yield from Panellist.objects.filter(user=user, closed_at=None)
        if step.on.startswith("charge:"):
            yield from Charge.objects.filter(member__code=step.on.partition(":")[2], closed_at=None).order_by("pk")

    def after(self, record: Record) -> None:
        if isinstance(record, Proceeding) and panels.bench_of(record):
            by_hand = {given.name for given, _ in self._people() if not given.confirms}
            for user in panels.unconfirmed(record):
                if str(user) not in by_hand:
                    self.stage.act(user, record, "confirm_independence")
