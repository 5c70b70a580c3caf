"""How a step and a time limit are declared. Forms, routes, schema, rehearsal verbs and diagrams all come from these."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple, TypeVar

import django_fsm
from rest_framework.fields import Field

from apps.workflow.access import INSIDERS
from apps.workflow.fields import Form, form_of
from apps.workflow.records import Record

F = TypeVar("F", bound=Callable[..., Any])
SYSTEM: tuple[str, ...] = ()  # as `by`: no person takes this step; a deadline or another action does
CLERKS = "clerks"  # as `by`: the record's own `clerks`
OPEN = "open-states"  # as `source`: any state but a final one
ANY = django_fsm.ANY_STATE
_ACTIONS: dict[type, dict[str, "Action"]] = defaultdict(dict)
_LIMITS: dict[type, dict[str, "TimeLimit"]] = defaultdict(dict)


class Due(NamedTuple):
    at: datetime
    working: str = ""


@dataclass(frozen=True, eq=False)
class TimeLimit:
    """What is due, from whom and when, and what follows a miss. A `Deadline` row is one instance of it.

    Kinds: a "duty" is owed, and is still accepted late unless `late_refused`. A "right" may be used until it lapses.
    A "timer" just runs out. A "target" is work for which the rules set no time: passing it makes nothing late.
    """

    model: type[Record]
    key: str
    label: str
    rule: str
    owner: str
    # (record, instant of the cause) -> when. Asked again when a closure is added, so it reads only stored facts.
    # A limit opened with a qualifier is given that too. Leave it out where a person sets the time.
    due: Callable[..., datetime | Due] | None = None
    kind: Literal["duty", "right", "timer", "target"] = "duty"
    late_refused: bool = False
    offences: tuple[str, ...] = ()  # items of the Schedule that a miss records
    offence_if_tried: str = ""  # the item recorded when the act is tried too late
    failure: str = ""  # the kind of non-performance that a miss raises; it opens a case
    blames_owner: bool = True  # False where a miss may be either party's fault
    on_miss: str = ""  # the SYSTEM action that gives the deemed outcome
    reversible: bool = True  # False where `on_miss` changes more than the record's own fields and deadlines
    extendable: bool = True  # False where only a step of the record's own may move it
    outlives_record: bool = False
    audience: tuple[str, ...] = (INSIDERS,)

    def __post_init__(self) -> None:
        _LIMITS[self.model][self.key] = self
        limits_of.cache_clear()

    @property
    def lapses(self) -> bool:
        return self.late_refused or self.kind in ("right", "timer")


class _Targets(django_fsm.State):
    def __init__(self, states: Sequence[str]) -> None:
        self.allowed_states = states

    def get_state(self, model: Any, transition: Any, result: Any, args: Any = None, kwargs: Any = None) -> Any:
        if result is not None and result not in self.allowed_states:
            raise django_fsm.InvalidResultState(f"{result} is not among {self.allowed_states}")
        return result or model.state


@dataclass(eq=False)
class Action:
    model: type[Record]
    run: Callable[..., Any]
    label: str
    rule: str
    by: tuple[str, ...]
    source: tuple[str, ...]
    target: str | tuple[str, ...] | None
    fields: Mapping[str, Field[Any, Any, Any, Any]]
    meets: tuple[TimeLimit, ...]
    audience: tuple[str, ...]
    tell: tuple[str, ...]
    when: Callable[[Any], object] | None
    otherwise: str
    opens: bool
    minor: bool
    transition: Callable[..., Any] = field(init=False)

    def __post_init__(self) -> None:
        # The transition is not set on the model: `engine.perform` is the only way to take it.
        self.transition = django_fsm.transition(
            "state",
            source=ANY if self.source == (OPEN,) else list(self.source),
            target=_Targets(self.target) if isinstance(self.target, tuple) else self.target,
            custom={"action": self},
        )(lambda record, act, values: self.run(record, act, **values))

    @property
    def name(self) -> str:
        return self.run.__name__

    @property
    def help(self) -> str:
        return " ".join((self.run.__doc__ or "").split())

    @cached_property
    def form(self) -> type[Form]:
        return form_of(f"{self.model.__name__}{self.name.title().replace('_', '')}", self.fields)

    def takers(self, record: Record | type[Record]) -> tuple[str, ...]:
        return record.clerks if self.by == (CLERKS,) else self.by

    def meets_key(self, key: str) -> bool:
        return any(limit.key == key for limit in self.meets)

    def starts_from(self, model: type[Record], state: str) -> bool:
        return state not in model.final_states if self.source == (OPEN,) else bool({state, ANY} & {*self.source})

    def apply(self, record: Record, act: Any, values: Mapping[str, Any]) -> None:
        state_field: Any = record._meta.get_field("state")
        state_field.change_state(record, self.transition.__wrapped__, act, values)  # type: ignore[attr-defined]


def _tuple(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, tuple | list) else (value,)


def action(
    model: type[Record],
    label: str,
    *,
    rule: str = "",
    by: str | tuple[str, ...],
    source: str | tuple[str, ...] = OPEN,
    target: str | tuple[str, ...] | None = None,
    fields: Mapping[str, Field[Any, Any, Any, Any]] | None = None,
    meets: TimeLimit | tuple[TimeLimit, ...] = (),
    audience: tuple[str, ...] = (INSIDERS,),
    tell: str | tuple[str, ...] = (),
    when: Callable[[Any], object] | None = None,
    otherwise: str = "",
    opens: bool = False,
    minor: bool = False,
) -> Callable[[F], F]:
    """Declare `function(record, act, **fields)` as a step. Its name is public, and its docstring is the form's help.

    by: the capacities that may take it. target: one state, or several of which the function returns one (None stays).
    when: a further condition, read from the loaded record with no query; `otherwise` says why it is refused.
    audience: who sees its journal entry and files. The parties among them are told, and so are the roles in `tell`.
    opens: it makes a new record, which the function fills in; `by` then names roles.
    minor: an exception or a correction, which pages keep out of the way.
    """

    def declare(function: F) -> F:
        _ACTIONS[model][function.__name__] = Action(
            model, function, label, rule, _tuple(by), _tuple(source), target, fields or {}, _tuple(meets),
            audience, _tuple(tell), when, otherwise, opens, minor,
        )  # fmt: skip
        actions_of.cache_clear()
        actions_from.cache_clear()
        return function

    return declare


@cache
def actions_of(model: type[Record]) -> dict[str, Action]:
    """A model's own actions first, then those that it inherits and does not replace."""
    found: dict[str, Action] = {}
    for base in model.__mro__:
        for name, each in _ACTIONS.get(base, {}).items():
            found.setdefault(name, each)
    return found


@cache
def actions_from(model: type[Record], state: str) -> list[Action]:
    """The steps that a person can take from this state."""
    return [a for a in actions_of(model).values() if a.by and not a.opens and a.starts_from(model, state)]


@cache
def limits_of(model: type[Record]) -> dict[str, TimeLimit]:
    return {key: limit for base in reversed(model.__mro__) for key, limit in _LIMITS.get(base, {}).items()}
