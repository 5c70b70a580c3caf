"""The fields that name a party or a direction."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from apps.deliveries.models import PARTIES
from apps.disputes.models import Case
from apps.rulebook import Refusal
from apps.workflow.fields import Choice, Day, Figure, Money, Prose, Several, group

FEE = Decimal("2500.00")
# Kind -> its label, the fields that it needs, and those that it may have.
KINDS: dict[str, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    "how_to_deliver": ("How to deliver", (), ("text", "deliver_by", "against")),
    "invoice_back": ("Invoice back", ("price",), ("text",)),
    "costs": ("Costs", ("against", "amount"), ("text", "currency")),
    "appeal_costs": ("Costs of the appeal", ("against", "amount"), ("text", "currency")),
    "compensation": ("Compensation to the other party", ("against", "amount"), ("text",)),
}


def code_of(record: Any, side: str) -> str:
    members = {each: record.member_on(each) if isinstance(record, Case) else getattr(record, each) for each in PARTIES}
    return side if len(set(members.values())) == 1 else str(members[side] or "clearing-house")


class Side(Choice):
    """A party, by its member's code or as "seller" or "buyer". The action is given the capacity."""

    def __init__(self, **options: Any) -> None:
        super().__init__(lambda record: {code_of(record, s): f"{code_of(record, s)} ({s})" for s in PARTIES}, **options)

    def to_internal_value(self, data: Any) -> str:
        code = data if data in PARTIES else super().to_internal_value(data)
        return next(side for side in PARTIES if code in (side, code_of(self.record, side)))


class Barring(Choice):
    """A choice that also shows what the Rules forbid here, and why."""

    def __init__(self, choices: Any, barred: Mapping[str, tuple[str, str]], rule: str, **options: Any) -> None:
        self.barred, self.rule = barred, rule
        super().__init__(choices, **options)

    def options(self) -> list[tuple[str, str, str]]:
        return [*super().options(), *((value, label, why) for value, (label, why) in self.barred.items())]

    def to_internal_value(self, data: Any) -> Any:
        if (value := super().to_internal_value(data)) in self.barred:
            raise Refusal("not_allowed", f"{self.barred[value][0]}: {self.barred[value][1]}", self.rule)
        return value


def directions_field(*kinds: str, kind: Choice | None = None, help_text: str = "", **options: Any) -> Several:
    columns = {
        "kind": kind or Choice({each: KINDS[each][0] for each in kinds}),
        "price": Figure(required=False, min_value=Decimal(0), label="Price, to invoice back"),
        "deliver_by": Day(required=False, help_text="How to deliver: by default, within 5 Business Days."),
        "against": Side(required=False, label="Who pays"),
        "amount": Money(required=False),
        "currency": Choice(
            {each: each for each in ("USD", "GBP", "EUR")}, required=False, help_text="By default, USD."
        ),
        "text": Prose(required=False, label="Terms"),
    }
    row = group(columns, label="Direction")
    return Several(row, max_length=10, help_text=help_text, **(options or {"default": list}))


_COLUMN_WORDS = {"deliver_by": "day to deliver by", "against": "party that pays", "text": "terms"}


def check_directions(directions: list[dict[str, Any]], rule: str) -> None:
    seen = set()
    for number, direction in enumerate(directions):
        label, needed, optional = KINDS[direction["kind"]]
        for name, value in direction.items():
            given, words = value not in (None, ""), _COLUMN_WORDS.get(name, name)
            if not given and name in needed:
                raise Refusal.of_field(f"directions.{number}.{name}", f"“{label}” needs the {words}.", rule)
            if given and name not in ("kind", *needed, *optional):
                raise Refusal.of_field(f"directions.{number}.{name}", f"“{label}” takes no {words}.", rule)
        if (place := (direction["kind"], direction["against"] if "against" in needed else "")) in seen:
            raise Refusal.of_field(f"directions.{number}.kind", f"“{label}” is directed twice.", rule)
        seen.add(place)


def share_field(**hints: Any) -> Money:
    help_text = "Of any money withheld from the seller. The rest goes to the seller, with interest."
    return Money(default=Decimal(0), label="Part of the withheld sum for the buyer", help_text=help_text, **hints)


def fee_field(**options: Any) -> Money:
    return Money(max_value=FEE, label="Fee, USD", help_text="Up to 2,500. It may be reduced, or waived.", **options)
