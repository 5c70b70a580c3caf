"""The rulebook as this exchange keeps it: with its closures, settings and versions of terms."""

import uuid
from functools import lru_cache
from typing import Any

from django.apps import apps
from django.db.models import F

from apps.rulebook import Calendar, Reference
from apps.workflow.models import Site


def reference_data() -> dict[str, Any]:
    def in_force(name: str) -> Any:
        return apps.get_model("contracts", name).objects.filter(closed_at=None).order_by("pk")

    return {
        "format": 1,
        "closures": list(in_force("Closure").values("day", "calendar", "reason", "open")),
        "settings": list(in_force("Setting").values("value", "product", "effective_from", key=F("name"))),
        "versions": list(in_force("TermsVersion").values("product", "terms", "effective_from")),
    }


@lru_cache(maxsize=4)
def _as_of(stamp: uuid.UUID) -> Reference:
    return Reference(reference_data())


def reference() -> Reference:
    """One query, unless something has changed: every process notices a new stamp."""
    return _as_of(Site.get().reference_stamp)


def reference_changed() -> None:
    Site.get()
    Site.objects.update(reference_stamp=uuid.uuid4())


def business_days() -> Calendar:
    return reference().calendar("business")
