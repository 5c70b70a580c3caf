"""Every delivery day has its own times. Of each kind only the next is kept open, and the next is opened in its turn.

A deadline's qualifier is a day. It covers the waiting days that share its time: Friday's covers Saturday to Monday.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby

from apps.deliveries.central.billing import HOUSE, Billing
from apps.deliveries.central.timing import next_noon, not_before
from apps.deliveries.gas_power.models import AHEAD, RESULTS, GasPowerDelivery
from apps.deliveries.gas_power.spans import Days, at_stage, in_words
from apps.deliveries.models import SELLER
from apps.members.models import Role
from apps.rulebook.calendars import at
from apps.workflow.acts import Act, london
from apps.workflow.declarations import Due, TimeLimit
from apps.workflow.models import Deadline

State = Deadline.State
MEMBER = SELLER  # as an owner: whichever side the member is on
BILLING = Billing(GasPowerDelivery, "T.9(b)")
Time = Callable[[GasPowerDelivery, date], datetime]


@dataclass(frozen=True)
class Daily:
    limit: TimeLimit
    waiting: Days
    time: Time

    def next_days(self, delivery: GasPowerDelivery) -> list[date]:
        return next((days for _, days in self.batches(delivery)), [])

    def batches(self, delivery: GasPowerDelivery) -> list[tuple[datetime, list[date]]]:
        by_time = groupby(self.waiting(delivery), lambda day: self.time(delivery, day))
        return [(due, list(days)) for due, days in by_time]


STEPS: list[Daily] = []


def _daily(key: str, label: str, rule: str, owner: str, waiting: Days, time: Time, **more: object) -> Daily:
    def due(delivery: GasPowerDelivery, cause: datetime, day: str) -> Due:
        if limit.kind == "target":
            return next_noon(delivery, max(cause, time(delivery, date.fromisoformat(day))))
        first = date.fromisoformat(day)
        working = f"From the timetable of the delivery day {london(first)}."
        if key == "nomination" and (opens := delivery.timetable(first).get("nomination_opens")):
            working += f" It cannot be made before {london(opens)}."
        return not_before(cause, time(delivery, first), working)

    limit = TimeLimit(GasPowerDelivery, key, label, rule, owner, due, **more)  # type: ignore[arg-type]
    STEPS.append(Daily(limit, waiting, time))
    return STEPS[-1]


def _key(*keys: str) -> Time:
    """The first of these that the day's timetable has."""

    def time(delivery: GasPowerDelivery, day: date) -> datetime:
        times = delivery.timetable(day)
        return next(times[name] for key in keys if (name := key.format(side=delivery.side)) in times)

    return time


def lacking_forms(delivery: GasPowerDelivery) -> list[date]:
    named = delivery.days_at(*AHEAD[1:])
    return [day for day in named if not all(each["form"] for each in delivery.on(day)["transferors"])]


def uninvoiced(delivery: GasPowerDelivery) -> list[date]:
    over = delivery.days_at(*RESULTS)
    return [day for day in over if "invoice" not in delivery.on(day) and delivery.delivered_quantity(day)]


def _has_invoice_time(delivery: GasPowerDelivery) -> bool:
    return "invoice_deadline" in delivery.timetable(delivery.first_day)


def uncosted(delivery: GasPowerDelivery) -> list[date]:
    return [day for day in delivery.days_at("failed") if not delivery.on(day).get("costs")]


def claimed(delivery: GasPowerDelivery) -> list[date]:
    return [day for day in delivery.days_at() if delivery.on(day).get("force_majeure")]


def _at_once(delivery: GasPowerDelivery, day: date) -> datetime:
    return at(delivery.period.last_trading_day, "00:00")


CONFIRMATION = _daily(
    "confirmation", "Confirm the delivery", "T.3", MEMBER, at_stage("open"), _key("{side}_confirmation_deadline")
)
FORM = _daily(
    "transfer_form",
    "Lodge the {agent}'s form",
    "T.4, T.5",
    MEMBER,
    lacking_forms,
    _key("transfer_form_deadline", "blanket_form_deadline"),
)
NOTICE = _daily(
    "quantity_notice",
    "Notify the quantity",
    "T.6",
    HOUSE,
    at_stage("confirmed", "objected"),
    _key("quantity_notice_deadline"),
)
OBJECTION = _daily(
    "objection",
    "Accept or object to the quantity",
    "T.6(a)",
    MEMBER,
    at_stage("notified"),
    _key("objection_deadline"),
    kind="right",
    on_miss="deem_accepted",
)
NOMINATION = _daily(
    "nomination",
    "Nominate to the grid",
    "T.7",
    MEMBER,
    lambda delivery: delivery.days_at("accepted") if delivery.is_gas else [],
    _key("nomination_deadline"),
)
ECVN = _daily(
    "ecvn",
    "Have the ECVN submitted",
    "X.8(d)",
    HOUSE,
    lambda delivery: [] if delivery.is_gas else delivery.days_at("accepted"),
    _key("nomination_deadline"),
)
RESULT = _daily(
    "result", "Record the grid's result", "S.6", HOUSE, at_stage(*AHEAD), _key("delivery_ends"), kind="target"
)
INVOICE = _daily(
    "invoice",
    "Invoice the delivery",
    "T.9(b)",
    HOUSE,
    lambda delivery: uninvoiced(delivery) if _has_invoice_time(delivery) else [],
    _key("invoice_deadline"),
)
UNTIMED_INVOICE = _daily(
    "untimed_invoice",
    "Invoice the delivery (the setting gas_power_invoice_time is missing)",
    "T.9(b)",
    HOUSE,
    lambda delivery: [] if _has_invoice_time(delivery) else uninvoiced(delivery),
    lambda delivery, day: delivery.timetable(delivery.last_day)["delivery_ends"],
    kind="target",
)
COSTS = _daily("costs", "Enter the costs of the failure", "S.12", HOUSE, uncosted, _at_once, kind="target")
DECISION = _daily("force_majeure", "Decide on force majeure", "S.13", Role.EXCHANGE, claimed, _at_once, kind="target")


def keep(delivery: GasPowerDelivery, act: Act) -> None:
    """Bring the deadlines into line with the days: close those that nothing waits on, and open the next."""
    mine = {step.limit.key for step in STEPS}
    if any(each.key in mine for each in act.meeting):
        act.keep_open()
        act.late = False
    for step in STEPS:
        _keep(step, delivery, act)


def _keep(step: Daily, delivery: GasPowerDelivery, act: Act) -> None:
    limit, batches = step.limit, step.batches(delivery)
    standing = [each for each in delivery.deadlines if each.key == limit.key and each.outstanding]
    times = {each.pk: step.time(delivery, date.fromisoformat(each.qualifier)) for each in standing}
    missed_before, running = False, None
    # Latest first. A missed or extended deadline stands for all the days before it, so misses never pile up.
    for deadline in sorted(standing, key=lambda each: times[each.pk], reverse=True):
        plain, time = deadline.state == State.OPEN and not deadline.fixed, times[deadline.pk]
        covered = [day for due, days in batches if due == time or (due < time and not plain) for day in days]
        if missed_before and deadline.state == State.MISSED:
            act.close(deadline, State.CANCELLED)
            continue
        if not covered:
            _close(step, deadline, act)
            continue
        _relabel(deadline, _label(step, delivery, covered))
        missed_before |= deadline.state == State.MISSED
        if plain:
            running = time
        else:
            batches = [(due, days) for due, days in batches if due > time]
    if batches and batches[0][0] != running and not (missed_before and limit.kind == "target"):
        days, owner = batches[0][1], delivery.side if limit.owner == MEMBER else limit.owner
        act.open(limit, qualifier=days[0].isoformat(), label=_label(step, delivery, days), capacity=owner)


def _label(step: Daily, delivery: GasPowerDelivery, days: list[date]) -> str:
    return f"{step.limit.label.format(agent=delivery.agent)} for {in_words(days).removeprefix('on ')}"


def _relabel(deadline: Deadline, label: str) -> None:
    if deadline.label != label:
        deadline.label = label
        deadline.save(update_fields=["label"])


def _close(step: Daily, deadline: Deadline, act: Act) -> None:
    if not (act.action and act.action.meets_key(deadline.key)):
        act.close(deadline, State.CANCELLED)
    elif deadline.state == State.MISSED and step.limit.kind != "target":
        act.late = True
        act.close(deadline, State.MET_LATE)
    else:
        act.close(deadline, State.MET)


def advance(delivery: GasPowerDelivery, act: Act) -> str | None:
    """The end of every action: keeps the deadlines, and gives the state if it has changed."""
    keep(delivery, act)
    state = _state(delivery)
    return None if state == delivery.state else state


def _state(delivery: GasPowerDelivery) -> str:
    if delivery.days_at(*AHEAD):
        if delivery.state not in ("open", "confirmed") or delivery.days_at("nominated", *RESULTS):
            return "delivering"
        return "open" if delivery.days_at("open") else "confirmed"
    if uninvoiced(delivery) or uncosted(delivery) or claimed(delivery):
        return "delivered"
    if BILLING.unpaid(delivery):
        return "invoiced"
    gone = not delivery.days_at("delivered", "failed") and not any(map(delivery.delivered_quantity, delivery.days_at()))
    return "invoiced_back" if gone else "paid"
