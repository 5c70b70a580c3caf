"""News travels down the layers as journal entries. A listener runs in the transaction that wrote the entry."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from apps.workflow.models import Entry

if TYPE_CHECKING:
    from apps.workflow.acts import Act

F = TypeVar("F", bound=Callable[..., Any])
EVERY_EVENT = "*"
# The events that any kind of record may raise. An action's own code is "<model>.<action>", as "delivery.pay_seller".
OFFENCE = "offence.recorded"  # data: member (id), item, and deadline (id) if a miss caused it
FAILURE = "performance.failed"  # data: failure (its kind), against (a capacity, or ""), and deadline likewise
MISSED = "deadline.missed"
MISS_WITHDRAWN = "deadline.miss_withdrawn"  # data: deadline (id). Undo whatever the miss led to
MOVED = "deadline.moved"

_LISTENERS: dict[str, list[Callable[["Event"], None]]] = defaultdict(list)
GUARDS: list[Callable[["Act"], None]] = []


@dataclass(frozen=True)
class Event:
    entry: Entry
    act: "Act"
    tell: tuple[str, ...] = ()

    @property
    def record(self) -> Any:
        return self.act.record

    @property
    def data(self) -> dict[str, Any]:
        return self.entry.data


def on(*codes: str) -> Callable[[F], F]:
    def register(listener: F) -> F:
        for code in codes:
            _LISTENERS[code].append(listener)
        return listener

    return register


def guard(check: F) -> F:
    """Let a lower app refuse a person's action before it runs: `check(act)` raises Refusal. `act.values` is set."""
    GUARDS.append(check)
    return check


def dispatch(event: Event) -> None:
    for listener in (*_LISTENERS.get(event.entry.code, ()), *_LISTENERS[EVERY_EVENT]):
        listener(event)
