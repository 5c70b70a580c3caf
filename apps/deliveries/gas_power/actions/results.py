"""What the grid did with each nomination, as staff record it (S.6, S.12, W.7, W.13)."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from apps.deliveries.confirmations import Step, confirmed_by, only
from apps.deliveries.gas_power import limits
from apps.deliveries.gas_power.actions.confirming import RUNNING
from apps.deliveries.gas_power.actions.nominations import grid_reference
from apps.deliveries.gas_power.invoices import reissue
from apps.deliveries.gas_power.limits import advance
from apps.deliveries.gas_power.models import AHEAD, GasPowerDelivery
from apps.deliveries.gas_power.spans import at_stage, chosen, in_words, mark, span_fields
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.rulebook.register import Reading
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Lots, Reason, Several, Whole

UNDER_WAY = (*RUNNING, "delivered", "invoiced")
AFTER_A_RESULT = ("delivering", "delivered", "invoiced", "paid")
AT_FAULT = {"member": "The member, or its grid user", "clearing_house": "The clearing house, or its agent"}
FAILED_IS_UNPAID = Reading(
    "gas-power-failed-quantity",
    "S.8(a), S.12, W.9(a)",
    "What failed is not invoiced at the EDSP. So the costs that staff enter are net of what that would have been.",
)


def _answerable(delivery: GasPowerDelivery, day: date, today: date) -> bool:
    return london_date(delivery.timetable(day)["nomination_deadline"]) <= today


def _nominated_by_now(delivery: GasPowerDelivery, today: date | None = None) -> list[date]:
    today = today or london_date(clock.now())
    return [day for day in delivery.days_at("nominated") if _answerable(delivery, day, today)]


def _check_answerable(delivery: GasPowerDelivery, act: Act, days: list[date]) -> None:
    if not _answerable(delivery, days[-1], act.today):
        when = london(london_date(delivery.timetable(days[-1])["nomination_deadline"]))
        message = f"The grid's result for {london(days[-1])} cannot be known before {when}."
        raise Refusal.of_field("last_day", message, "S.6", code="too_early")


@action(
    GasPowerDelivery,
    "Record delivery",
    rule="S.6",
    by=OPERATORS,
    source=RUNNING,
    target=AFTER_A_RESULT,
    fields={**span_fields(_nominated_by_now), "reference": grid_reference()},
    meets=limits.RESULT.limit,
    when=at_stage(*AHEAD[1:]),
    otherwise="No confirmed day is waiting for the grid's result.",
)
def record_delivery(
    delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None, reference: str
) -> str | None:
    """The grid has accepted the nomination and counted it. Record this only from the grid's own report."""
    usual = _nominated_by_now(delivery, act.today)
    days = chosen(delivery, first_day, last_day, delivery.days_at(*AHEAD[1:]), "S.6", usual)
    _check_answerable(delivery, act, days)
    mark(delivery, days, "delivered")
    act.say(f"The grid confirmed {sum(map(delivery.quantity, days)):,f} {delivery.unit} {in_words(days)}.")
    return advance(delivery, act)


@action(
    GasPowerDelivery,
    "Record a failure",
    rule="S.12",
    by=OPERATORS,
    source=(*UNDER_WAY, "paid"),
    target=AFTER_A_RESULT,
    fields={
        **span_fields(),
        "lots": Lots(required=False, label="Lots that failed", help_text="By default, all of them."),
        "half_hours": Several(
            Whole(min_value=1, max_value=50, label="Half hour"),
            required=False,
            max_length=50,
            help_text="Electricity only, counted from 1 at the start of the delivery day. By default, all of them.",
        ),
        "at_fault": Choice(AT_FAULT, default="member"),
        "reason": Reason(label="What happened"),
        "reference": grid_reference(),
    },
    meets=limits.RESULT.limit,
)
def record_failure(
    delivery: GasPowerDelivery,
    act: Act,
    *,
    first_day: date,
    last_day: date | None,
    lots: int | None,
    half_hours: list[int] | None,
    at_fault: str,
    reason: str,
    reference: str,
) -> str | None:
    """A nomination was not made, or was rejected, even after it was accepted. The rest of those days is delivered."""
    days = chosen(delivery, first_day, last_day, delivery.days_at(*AHEAD, "delivered", "failed"), "S.12")
    _check_answerable(delivery, act, days)
    if (lots := lots or delivery.lots) > delivery.lots:
        raise Refusal.of_field("lots", f"The position is only {delivery.lots} lots.", "S.12")
    if half_hours and delivery.is_gas:
        raise Refusal.of_field("half_hours", "Gas is delivered by the day, not by the half hour.", "S.12")
    for day in days:
        row, slots = delivery.on(day), delivery.slots(day)
        if max(half_hours or [1]) > slots:
            raise Refusal.of_field("half_hours", f"{london(day)} has {slots} half hours.", "W.3")
        if row.get("at_fault", at_fault) != at_fault:
            message = f"The failure on {london(day)} is already put down to the other party. Withdraw it first."
            raise Refusal.of_field("at_fault", message, "S.12")
        failed = row.get("failed") or [0] * slots
        for number in half_hours or range(1, slots + 1):
            failed[number - 1] = lots
        mark(delivery, [day], "failed", failed=failed, at_fault=at_fault, costs=False)
    reissue(delivery, act, days, reason)
    text = f"{sum(map(delivery.failed_quantity, days)):,f} {delivery.unit} failed {in_words(days)}."
    act.say(text)
    act.failure("delivery", delivery.side if at_fault == "member" else "", f"{text} {reason}", "S.12")
    return advance(delivery, act)


@action(
    GasPowerDelivery,
    "Withdraw a failure",
    rule="S.12",
    by=OPERATORS,
    source=("delivering", "delivered"),
    target=AFTER_A_RESULT,
    fields={**span_fields(), "reason": Reason()},
    when=limits.uncosted,
    otherwise="There is no failure whose costs have yet to be entered.",
    minor=True,
)
def withdraw_failure(
    delivery: GasPowerDelivery, act: Act, *, first_day: date, last_day: date | None, reason: str
) -> str | None:
    """For one recorded by mistake. Those days count as delivered in full. Settle its case on the case's page."""
    days = chosen(delivery, first_day, last_day, limits.uncosted(delivery), "S.12")
    for day in days:
        row = delivery.on(day)
        for key in ("failed", "at_fault", "costs", "force_majeure"):
            row.pop(key, None)
        row["stage"] = "delivered"
    reissue(delivery, act, days, reason)
    act.say(f"The failure {in_words(days)} is withdrawn.")
    return advance(delivery, act)


@confirmed_by(GasPowerDelivery)
def from_the_grid(delivery: GasPowerDelivery, row: Mapping[str, Any]) -> Step:
    if row["day"] is None and len(delivery.days) > 1:
        raise Refusal("invalid", f"Give the day: {delivery.reference} delivers {in_words(delivery.days_at())}.")
    data = {"first_day": row["day"] or delivery.first_day, "last_day": row["last_day"], "reference": row["reference"]}
    if row["status"] != "rejected":
        only(row, "day", "last_day")
        return "record_delivery", data
    only(row, "day", "last_day", "lots", "half_hours")
    reason = row["reason"] or "The grid rejected the nomination."
    return "record_failure", data | {"lots": row["lots"], "half_hours": row["half_hours"], "reason": reason}
