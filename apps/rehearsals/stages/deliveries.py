"""Deliveries of any family, named SELLER/BUYER."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from apps.deliveries.models import Delivery, DeliveryMonth, DeliveryPosition
from apps.members.models import User
from apps.portal.api.shapes import value
from apps.portal.describing import Fact, parts_of
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Part, Stage
from apps.workflow.declarations import actions_of
from apps.workflow.models import Deadline
from apps.workflow.records import Record, with_deadlines


def named_deliveries(stage: Stage) -> dict[str, Delivery]:
    """Further deliveries between the same two are #2 and so on, in the order in which they arose."""
    if not stage.script.product:
        return {}
    found, seen = {}, Counter[str]()
    for delivery in with_deadlines(Delivery.fetch_all(stage.period.deliveries.order_by("pk"))):
        pair = f"{delivery.seller or 'clearing-house'}/{delivery.buyer or 'clearing-house'}"
        seen[pair] += 1
        found[pair if seen[pair] == 1 else f"{pair}#{seen[pair]}"] = delivery
    return found


def due(record: Record) -> dict[str, str]:
    """Each outstanding deadline, under every action that would meet it."""
    found: dict[str, str] = {}
    for deadline in sorted(record.deadlines, key=lambda each: each.due_at):
        if deadline.outstanding and deadline.state != Deadline.State.WAIVED:
            for action in actions_of(type(record)).values():
                if action.by and action.meets_key(deadline.key):
                    found.setdefault(action.name, value(deadline.due_at.replace(microsecond=0)))
    return found


class Deliveries(Part):
    def applies(self) -> bool:
        return bool(self.stage.script.product)

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if delivery := named_deliveries(self.stage).get(step.on):
            yield delivery
        if "/" not in step.on:
            positions = DeliveryPosition.fetch_all(self.stage.period.delivery_positions.order_by("pk"))
            if any(step.do in actions_of(type(position)) for position in positions):
                yield from _positions_meant(positions, step, user, values)
            yield from DeliveryMonth.fetch_all(DeliveryMonth.objects.filter(period=self.stage.period))

    def report(self) -> dict[str, Any]:
        return {"deliveries": {name: _state(delivery) for name, delivery in named_deliveries(self.stage).items()}}


def _positions_meant(positions: list[Any], step: Step, user: User, values: dict[str, Any]) -> list[Any]:
    """Those of the member and account named; first the ones that the action is open on, and that have room."""
    member = values.pop("member", None) or values.pop("seller", None) or step.on or str(user.member or "")
    account, lots = values.pop("account", None), values.get("lots")

    def misfit(position: Any) -> tuple[bool, ...]:
        action = actions_of(position.__class__)[step.do]
        is_open = action.starts_from(type(position), position.state) and (not action.when or action.when(position))
        return not is_open, isinstance(lots, int) and lots > position.untendered_lots, position.account.code != "house"

    own = [
        each for each in positions if member in ("", each.account.member.code) and account in (None, each.account.code)
    ]
    return sorted(own, key=misfit)


def _state(delivery: Delivery) -> dict[str, Any]:
    facts = {fact.name: value(fact.value(delivery)) for fact in parts_of(type(delivery), Fact)}
    invoice = delivery.invoice or delivery.account_sale
    return facts | {
        "state": delivery.state,
        "range": [facts["first_day"], facts["last_day"]] if facts.get("first_day") and facts.get("last_day") else None,
        "invoice": value(invoice.amount if invoice else delivery.provisional_amount()),
        "withheld": value(delivery.withheld),
        "closed": delivery.closed,
        "due": due(delivery),
    }
