"""Fields of a step that several contracts share, but that only some of them take."""

from typing import Any

from apps.rulebook.families.softs.terms import ContainerSugarTerms
from apps.workflow.fields import only_where


def in_containers(record: Any) -> bool:
    return isinstance(record.period.terms, ContainerSugarTerms)


def for_containers(kind: Any, needed: bool = True) -> Any:
    return only_where(in_containers, kind, needed)
