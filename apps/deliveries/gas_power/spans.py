"""How an action names the days that it is for."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any

from apps.deliveries.gas_power.models import STAGES, GasPowerDelivery
from apps.rulebook import Refusal
from apps.workflow.acts import london
from apps.workflow.fields import Day

Days = Callable[[GasPowerDelivery], list[date]]


def at_stage(*stages: str) -> Days:
    return lambda delivery: delivery.days_at(*stages)


def span_fields(suggested: Days | None = None) -> dict[str, Any]:
    """With nothing to suggest, the first day must be given."""
    if suggested is None:
        return {"first_day": Day(), "last_day": Day(required=False, help_text="Leave it empty for that one day.")}
    return {
        "first_day": Day(
            required=False,
            suggest=lambda delivery: min(suggested(delivery), default=None),
            help_text="Leave both empty for every day that is ready for this.",
        ),
        "last_day": Day(
            required=False,
            suggest=lambda delivery: max(suggested(delivery), default=None),
            help_text="Leave it empty for that one day.",
        ),
    }


def chosen(
    delivery: GasPowerDelivery,
    first: date | None,
    last: date | None,
    ready: Sequence[date],
    rule: str,
    usual: Sequence[date] | None = None,
) -> list[date]:
    """The delivery days from `first` to `last`, all of which must be `ready`. With neither given, the `usual` ones."""
    if first is None:
        if last:
            raise Refusal.of_field("first_day", "Give the first day too.", rule)
        if not (days := list(ready if usual is None else usual)):
            raise Refusal.of_field("first_day", "No day is waiting for this now. Name the days that you mean.", rule)
        return days
    last = last or first
    if last < first:
        raise Refusal.of_field("last_day", "The last day cannot come before the first.", rule)
    days = [day for day in delivery.days_at() if first <= day <= last]
    # A peak month may be named from its 1st to its last, although a weekend at either end delivers nothing.
    spare = timedelta(days=2 * delivery.period.terms.weekdays_only)
    if not days or first < delivery.first_day - spare or last > delivery.last_day + spare:
        message = f"This contract delivers {in_words(delivery.days_at())}. Name days among those."
        raise Refusal.of_field("first_day", message, rule, code="not_a_delivery_day")
    for day in days:
        if day not in ready:
            message = f"This is not open for {london(day)}, which is at “{STAGES[delivery.on(day)['stage']]}”."
            raise Refusal.of_field("first_day", message, rule, code="wrong_state")
    return days


def in_words(days: Sequence[date]) -> str:
    if len(days) == 1:
        return f"on {london(days[0])}"
    return f"on {len(days)} days from {london(days[0])} to {london(days[-1])}"


def mark(delivery: GasPowerDelivery, days: Sequence[date], stage: str, **details: Any) -> None:
    for day in days:
        delivery.on(day).update(stage=stage, **details)
