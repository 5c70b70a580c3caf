"""A delivery's days as rows, and as the weeks of a calendar."""

from datetime import date, timedelta
from itertools import groupby
from typing import Any

from apps.deliveries.gas_power import limits, nominating
from apps.deliveries.gas_power.models import STAGES, GasPowerDelivery
from apps.rulebook.calendars import each_day
from apps.rulebook.families.gas_power.delivery import day_hours

_TONES = {"open": "late", "objected": "late", "failed": "missed", "delivered": "good", "invoiced_back": ""}


_VERBS = {
    limits.CONFIRMATION: "Confirm",
    limits.FORM: "Lodge the form",
    limits.NOTICE: "Notice",
    limits.OBJECTION: "Object",
    limits.NOMINATION: "Nominate",
    limits.ECVN: "ECVN",
}


def _next_step(delivery: GasPowerDelivery) -> dict[date, tuple[str, Any]]:
    found: dict[date, tuple[str, Any]] = {}
    for step, verb in _VERBS.items():
        for day in step.waiting(delivery):
            found.setdefault(day, (verb, step.time(delivery, day)))
    return found


def rows(delivery: GasPowerDelivery) -> list[dict[str, Any]]:
    steps, unpaid = _next_step(delivery), limits.BILLING.unpaid(delivery)
    others = nominating.alongside(delivery) if delivery.is_gas else []
    totals = nominating.gas_totals(others) if len(others) > 1 else {}
    found = []
    for day in delivery.days_at():
        row, (step, due) = delivery.on(day), steps.get(day, (None, None))
        shares = row.get("transferors", ())
        total = totals.get((day, shares[0]["id"])) if shares else None
        found.append(
            {
                "day": day,
                "stage": row["stage"],
                "stage_label": STAGES[row["stage"]],
                "hours": int(day_hours(delivery.period.terms, day)),
                "quantity": delivery.quantity(day),
                "failed": delivery.failed_quantity(day) or None,
                "nomination": [f"{each['name']}: {nominating.figure(delivery, day, each['lots'])}" for each in shares],
                "total_kwh": total and total.normalize() + 0,
                "next_step": step,
                "due_at": due,
                "invoice": row.get("invoice"),
                "paid": row["invoice"] not in unpaid if "invoice" in row else None,
                "force_majeure": bool(row.get("force_majeure")),
            }
        )
    return found


def runs(delivery: GasPowerDelivery) -> list[dict[str, Any]]:
    """Days in a row that have the same nomination, as one."""
    grouped = [list(same) for _, same in groupby(rows(delivery), lambda row: (row["nomination"], row["total_kwh"]))]
    return [
        run[0] | {"first_day": run[0]["day"], "last_day": run[-1]["day"]} for run in grouped if run[0]["nomination"]
    ]


def weeks(delivery: GasPowerDelivery) -> list[list[dict[str, Any]]]:
    """Monday to Sunday. A date on which nothing is delivered has only its `day`."""
    by_day = {row["day"]: row | {"tone": _TONES.get(row["stage"], "open")} for row in rows(delivery)}
    first = delivery.first_day - timedelta(days=delivery.first_day.weekday())
    last = delivery.last_day + timedelta(days=6 - delivery.last_day.weekday())
    cells = [by_day.get(day, {"day": day}) for day in each_day(first, last)]
    return [cells[start : start + 7] for start in range(0, len(cells), 7)]
