"""Files, and listing cycles. A step's `file` may be the file's own text."""

from collections.abc import Iterator
from typing import Any

from django.core.files.base import ContentFile

from apps.contracts.listing.cycles import list_cycle
from apps.members.models import User
from apps.positions.importing.running import wait_for
from apps.positions.models import Import
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Cue, Part
from apps.workflow.records import Record


class Files(Part):
    def prepare(self, values: dict[str, Any]) -> None:
        if isinstance(values.get("file"), str) and "\n" in values["file"]:
            values["file"] = ContentFile(values["file"].encode(), name=f"sample-{values.get('kind', 'positions')}.csv")

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if step.on == "imports":
            yield from Import.visible_to(user).order_by("-pk")[:1]

    def after(self, record: Record) -> None:
        if isinstance(record, Import):
            wait_for(record.pk)


class Cycles(Part):
    keys = ("list_cycles",)

    def cues(self) -> Iterator[Cue]:
        for product in self.stage.read("list_cycles", str):
            yield self.stage.script.steps[-1].at, lambda product=product: list_cycle(product)  # type: ignore[misc]
