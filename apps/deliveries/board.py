"""The board of a delivery month: lots tendered against open, who is late, and what is due."""

from collections import Counter
from typing import Any

from apps.deliveries.models import Delivery, DeliveryMonth, DeliveryPosition
from apps.portal import reading
from apps.portal.describing import Viewer
from apps.workflow.records import Record, with_deadlines


def totals(month: DeliveryMonth) -> dict[str, int]:
    found: Counter[str] = Counter(short=0, long=0, tendered=0, allocated=0)
    for position in DeliveryPosition.objects.filter(period=month.period):
        found[position.side] += position.lots
        found["tendered"] += position.tendered_lots
        found["allocated"] += position.allocated_lots * position.is_short
    deliveries = Delivery.objects.filter(period=month.period)
    return {**found, "deliveries": deliveries.count(), "closed": deliveries.exclude(closed_at=None).count()}


def deadlines(month: DeliveryMonth, viewer: Viewer, state: str) -> list[dict[str, Any]]:
    """The month's duties in one state, soonest first."""
    records: list[Record] = [month, *with_deadlines(month.further_records())]
    for model in (DeliveryPosition, Delivery):
        records += with_deadlines(model.fetch_all(model.objects.filter(period=month.period, closed_at=None)))
    rows = [
        {"due_at": each.due_at, "who": each.owner_name, "what": each.label, "rule": each.rule, "record": record}
        for record in records
        for each in reading.due(record, Viewer.of(record, viewer.user))
        if each.state == state and each.kind in ("duty", "target")
    ]
    return sorted(rows, key=lambda row: row["due_at"])
