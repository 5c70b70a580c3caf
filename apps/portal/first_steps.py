"""What staff must do before an empty exchange is of use. Their first page lists it until all is done."""

from collections.abc import Callable
from dataclasses import dataclass

from django.urls import reverse

from apps.members.models import OPERATORS, User


@dataclass(frozen=True)
class FirstStep:
    label: str
    help: str
    url_name: str
    is_done: Callable[[], bool]
    url_args: tuple[str, ...] = ()
    query: str = ""  # what its form starts with

    def __post_init__(self) -> None:
        _STEPS.append(self)

    @property
    def url(self) -> str:
        return reverse(self.url_name, args=self.url_args) + self.query


_STEPS: list[FirstStep] = []


def checklist(user: User) -> list[tuple[FirstStep, bool]]:
    steps = [(step, step.is_done()) for step in _STEPS] if user.role in OPERATORS and user.is_superuser else []
    return [] if all(done for _, done in steps) else steps
