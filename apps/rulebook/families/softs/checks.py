"""Tenderability checks that several products share.

A check returns its faults and raises nothing, so a register can list them all. `refuse` turns them into one refusal.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from pydantic import Field

from apps.rulebook.context import Context
from apps.rulebook.errors import Refusal
from apps.rulebook.families.softs.terms import SoftFuture
from apps.rulebook.periods import Period
from apps.rulebook.rounding import round_to, shown
from apps.rulebook.values import Day, NonNegative, Positive, Shape

Faults = list[Refusal]
GRAM = Decimal("0.000001")


class Goods(Shape):
    """What a cocoa or robusta warrant records of the weighing and the grading."""

    gross_weight: Positive = Field(description="Tonnes")
    tare: NonNegative = Field(Decimal(0), description="Tonnes")
    samples: NonNegative = Field(Decimal(0), description="Tonnes drawn since the last weighing")
    weighed_on: Day = Field(description="The last weighing")
    graded_on: Day
    moved_on: Day | None = Field(None, description="The last move to another warehouse, if any")


def fault(field: str, message: str, rule: str, code: str = "not_tenderable") -> Faults:
    return [Refusal.of_field(field, message, rule, code)]


def refuse(faults: Sequence[Refusal]) -> None:
    """Raise one refusal that names every fault, under the first one's code."""
    if not faults:
        return
    fields: dict[str, list[str]] = {}
    for each in faults:
        for name, messages in each.fields.items():
            fields.setdefault(name, []).extend(messages)
    rules = ", ".join(dict.fromkeys(each.rule for each in faults))
    raise Refusal(faults[0].code, " ".join(each.message for each in faults), rules, fields)


def months_since(earlier: date, later: date) -> int:
    """Calendar months apart, whatever the days."""
    return (later.year - earlier.year) * 12 + later.month - earlier.month


def net_weight(gross: Decimal, tare: Decimal = Decimal(0), samples: Decimal = Decimal(0)) -> Decimal:
    """Tonnes. The tare counts to the nearest gram (EEEE.5(d), GGGG.5(d))."""
    to_the_gram = round_to(tare, GRAM)
    return gross - (tare if tare == to_the_gram else to_the_gram) - samples


def weight_faults(net: Decimal, least: Decimal, most: Decimal, rule: str) -> Faults:
    if least <= net <= most:
        return []
    message = f"The net weight must be {shown(least)} to {shown(most)} tonnes, not {shown(net)}."
    return fault("gross_weight", message, rule, "outside_tolerance")


def reweighing_faults(weighed_on: date, tender_day: date, most_months: int, rule: str) -> Faults:
    months = months_since(weighed_on, tender_day)
    if months <= most_months:
        return []
    message = f"The last weighing was {months} months before the tender, and the limit is {most_months}: reweigh."
    return fault("weighed_on", message, rule, "must_reweigh")


def too_late_faults(field: str, what: str, day: date, latest: date, rule: str) -> Faults:
    if day <= latest:
        return []
    return fault(field, f"The {what} must be on or before {latest}, not on {day}.", rule, "invalid")


def movement_faults(moved_on: date | None, period: Period) -> Faults:
    if moved_on is None or Period.month_of(moved_on) != period:
        return []
    return fault("moved_on", f"Goods moved on {moved_on} cannot be tendered in that delivery month.", "GWP D 1.19.2")


def quality_faults(terms: SoftFuture, results: Mapping[str, Decimal | None], field: str = "quality") -> Faults:
    """Tests `results` against the terms' `quality` table. A result that is absent is not tested."""
    faults: Faults = []
    for key, limit in terms.quality.items():
        result = results.get(key)
        if result is not None and limit.max is not None and result > limit.max:
            faults += fault(f"{field}.{key}", f"{limit.label} is {result:f}; the most is {limit.max}.", limit.rule)
        if result is not None and limit.min is not None and result < limit.min:
            faults += fault(f"{field}.{key}", f"{limit.label} is {result:f}; the least is {limit.min}.", limit.rule)
    return faults


def note_unused(ctx: Context[SoftFuture], given: Shape, keys: Sequence[str], rule: str) -> None:
    """Says so when an input belongs to the other version of the terms."""
    for key in keys:
        if getattr(given, key) is not None:
            ctx.warn(f"The input {key} has no part in this invoice, and is left out", rule)
