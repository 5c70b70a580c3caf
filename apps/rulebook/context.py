"""What a calculator works with, and how it is registered."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Generic, TypeVar

from apps.rulebook.calendars import Calendar
from apps.rulebook.periods import Period
from apps.rulebook.reference import Reference
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import Rounding, shown
from apps.rulebook.terms import Terms
from apps.rulebook.values import Shape

T = TypeVar("T")
T_co = TypeVar("T_co", bound=Terms, covariant=True)
F = TypeVar("F", bound=Callable[..., Any])
Result = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Line:
    """One line of working. `kind` is "step", "reading" (our reading of unclear text) or "warning"."""

    text: str
    rule: str = ""
    kind: str = "step"

    def as_json(self) -> dict[str, str]:
        return {"text": self.text, "rule": self.rule, "kind": self.kind}


@dataclass
class Context(Generic[T_co]):
    terms: T_co
    period: Period
    reference: Reference
    working: list[Line] = field(default_factory=list)
    depth: int = 0
    fixed: Mapping[str, date] = field(default_factory=dict)  # dates that the Exchange has set by notice

    def show(self, text: str, rule: str = "") -> None:
        self.working.append(Line(text, rule))

    def warn(self, text: str, rule: str = "") -> None:
        self._once(Line(text, rule, "warning"))

    def rely_on(self, reading: Reading) -> None:
        self._once(Line(reading.text, reading.rule, "reading"))

    def _once(self, line: Line) -> None:
        if line not in self.working:
            self.working.append(line)

    def calendar(self, name: str | None = None) -> Calendar:
        return self.reference.calendar(name or self.terms.calendar)

    def setting(self, setting: Setting[T]) -> T | None:
        """The value in force when the period starts."""
        return self.reference.setting(setting, self.terms.id, self.period.first_day)

    def require(self, setting: Setting[T]) -> T:
        return self.reference.require(setting, self.terms.id, self.period.first_day)

    def round(self, what: str, value: Decimal | Fraction, rounding: Rounding) -> Decimal:
        rounded = rounding(value)
        self.show(f"{what}: {shown(value)}, rounded {rounding}, is {rounded:f}", rounding.rule)
        return rounded


@dataclass(frozen=True)
class Calculator:
    name: str
    run: Callable[[Any, Any], Result]
    shape: type[Shape]
    when: Callable[[Any], bool]


_CALCULATORS: dict[type, list[Calculator]] = {}


def calculator(name: str, *models: type[Terms], when: Callable[[Any], bool] = lambda terms: True) -> Callable[[F], F]:
    """Offer `function(ctx, given)` as calc `name` for products of these models. `given`'s annotation is its input."""

    def register(function: F) -> F:
        shape = inspect.get_annotations(function, eval_str=True)["given"]
        for model in models:
            _CALCULATORS.setdefault(model, []).append(Calculator(name, function, shape, when))
        return function

    return register


def calculators(terms: Terms) -> dict[str, Calculator]:
    """The calcs that apply to a product. A family's own replaces the general one of the same name."""
    return {
        each.name: each
        for model in reversed(type(terms).__mro__)
        for each in _CALCULATORS.get(model, ())
        if each.when(terms) and each.name not in terms.without_calcs
    }
