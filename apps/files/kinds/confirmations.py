"""What a grid, a registry or a depository has confirmed. Which optional columns apply is for the delivery to say."""

import re
from collections.abc import Sequence

from apps.files import cells, days, numbers
from apps.files.context import Context
from apps.files.model import BadValue, Cell, Column, Kind, Values

MOST_HALF_HOURS = 50


def _delivery(cell: Cell, context: Context) -> str:
    found = re.fullmatch(r"(?:DLV[- ]?)?(\d{1,15})", cells.code(cell, context).upper(), re.ASCII)
    if not found:
        raise ValueError("is not the reference of a delivery. Write it like DLV-00012.")
    return f"DLV-{int(found[1]):05}"


def _half_hours(cell: Cell, context: Context) -> list[int]:
    numbered = set[int]()
    words = cells.label(cell, context).lower().replace(", ", " ")
    for part in re.split(r"[;\s]+", re.sub(r"\s*(?:-|–|to)\s*", "-", words)):
        found = re.fullmatch(r"(\d{1,2})(?:-(\d{1,2}))?", part, re.ASCII)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= MOST_HALF_HOURS:
            raise ValueError(f"is not a list of half hours from 1 to {MOST_HALF_HOURS}. Write it like 3 to 6; 9.")
        numbered.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return sorted(numbered)


def _finish(values: Values, context: Context) -> Sequence[Values]:
    if values["last_day"] and (not values["day"] or values["last_day"] < values["day"]):
        raise BadValue("last_day", "needs a day that is not later than it.")
    return (values,)


KIND = Kind(
    "confirmations",
    (
        Column("delivery", _delivery, "delivery reference, delivery id", required=True),
        Column(
            "status",
            cells.choice(confirmed="delivered, credited, settled, completed", accepted="matched", rejected="failed"),
            "result, outcome",
            required=True,
        ),
        Column("day", days.day, "first day, delivery day, gas day, settlement day, settlement date, date"),
        Column("last_day", days.day, "to day, end day, end date"),
        Column("half_hours", _half_hours, "half hour"),
        Column("lots", numbers.positive_lots, "number of lots"),
        Column("shares", numbers.shares, "number of shares"),
        Column("leg", cells.choice(seller="s", buyer="b", both="all"), "side"),
        Column("unit_type", cells.label, "type of unit"),
        Column("reference", cells.label, "transaction, transaction id, their reference"),
        Column("at", days.instant, "confirmed at, time, timestamp"),
        Column("reason", cells.text, "remark, comment"),
    ),
    _finish,
)
