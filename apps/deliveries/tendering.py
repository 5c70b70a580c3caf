"""The parts of a tender step that the families with parcels share."""

from datetime import datetime
from typing import Any

from apps.deliveries.actions import position_state, restate_position
from apps.deliveries.models import DeliveryMonth, DeliveryPosition, TenderedParcel
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import TimeLimit, limits_of
from apps.workflow.fields import Pick, Reason

POSITION_STATES = ("open", "tendered", "allocated", "dropped")
ALLOCATED = "After allocation a tender changes only with the buyer's consent: propose a substitution."


def reopen_month(position: DeliveryPosition, act: Act) -> None:
    if month := DeliveryMonth.objects.filter(period=position.period, state="allocated").first():
        act.do(month, "reopen")


def keep_tender_due(position: DeliveryPosition, act: Act, tender: TimeLimit, *that_follow: TimeLimit) -> None:
    """The deadline stands for as long as any lot is untendered."""
    owed = position.deadline(tender.key)
    if not position.untendered_lots:
        act.cancel(tender, *that_follow)
    elif not (owed and owed.outstanding):
        act.open(tender)


def keep_due(position: DeliveryPosition, act: Act) -> None:
    """For a family whose missing tender the Exchange may give more time (`LaterTender`)."""
    own = limits_of(type(position))
    keep_tender_due(position, act, own["tender"], own["tender_time"], own["later_tender"])


def restate(position: DeliveryPosition, act: Act, lots: int) -> str:
    """With the deadline for the tender, and the month's allocation, kept in step. Returns the new state."""
    state = restate_position(position, act, lots=lots)
    keep_due(position, act)
    if state in ("open", "tendered"):
        reopen_month(position, act)
    return state


def after_cessation(position: DeliveryPosition, act: Act, rule: str) -> None:
    ceases = position.period.instant("trading_ceases")
    if act.at < ceases:
        raise Refusal("too_early", f"The position is not final until trading ceases, at {london(ceases)}.", rule)


def before_close(act: Act, closes: datetime, rule: str, instead: str) -> None:
    if act.at > closes:
        raise Refusal("too_late", f"Tenders closed at {london(closes)}. {instead}", rule)


def within_position(position: DeliveryPosition, lots: int, rule: str, field: str = "lots") -> None:
    if lots > position.untendered_lots:
        message = f"{position.account} has only {position.untendered_lots} lots left to tender."
        raise Refusal.of_field(field, message, rule, code="exceeds_position")


def count_tender(position: DeliveryPosition, act: Act, lots: int, what: object) -> str:
    """Add the lots and word the entry. The deadline is met only by the last of them. Returns the new state."""
    position.tendered_lots = max(position.tendered_lots, position.allocated_lots) + lots
    left = position.untendered_lots
    rest = f" {left} {'lot is' if left == 1 else 'lots are'} still to tender." if left else ""
    act.say(f"{position.account} tendered {what}.{rest}")
    if left:
        act.keep_open()
    elif asking := limits_of(type(position)).get("tender_time"):
        act.cancel(asking)
    return position_state(position)


def has_unallocated(position: DeliveryPosition) -> bool:
    return position.tendered_lots > position.allocated_lots


# How a step that changes a tender before its allocation is declared.
BEFORE_ALLOCATION: dict[str, Any] = {"when": has_unallocated, "otherwise": ALLOCATED, "minor": True}


def parcel_fields(**more: Any) -> dict[str, Any]:
    return {"parcel": Pick(lambda position: position.parcels.filter(allocated=False)), **more, "reason": Reason()}


def withdraw_parcel(position: DeliveryPosition, act: Act, parcel: TenderedParcel, rule: str, instead: str) -> None:
    """The seller can only until tenders close."""
    if "holder" in act.capacities:
        before_close(act, position.period.instant("tender_deadline"), rule, instead)
    position.tendered_lots -= parcel.lots
    act.say(f"The tender of {parcel} is withdrawn.")
    parcel.delete()
    keep_due(position, act)
