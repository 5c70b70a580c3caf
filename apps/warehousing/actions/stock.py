"""The daily report of stock on warrant."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from apps.members.models import OPERATORS, STAFF
from apps.rulebook import Refusal
from apps.rulebook.values import jsonable
from apps.warehousing.models import WHEAT, StockReport, Warrant
from apps.workflow.acts import Act
from apps.workflow.declarations import action

WEIGHTS = ("tonnes", "certified", "tendered", "suspended", "lapsing")


def stock_on(day: date, before: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Net tonnes by commodity and area. Certified stock has a valid grading, or an E Warrant, and is not suspended."""
    found: dict[tuple[str, str], Any] = defaultdict(lambda: {"warrants": 0, **dict.fromkeys(WEIGHTS, Decimal(0))})
    earlier = {(row["commodity"], row["area"]): Decimal(row["tonnes"]) for row in before if row["warrants"]}
    for warrant in Warrant.objects.filter(closed_at=None).select_related("warehouse").iterator(2000):
        row, suspended = found[warrant.commodity, warrant.warehouse.area], warrant.state == "suspended"
        certified = not suspended and (warrant.commodity == WHEAT or warrant.validly_graded(day))
        lapsing = (
            certified and warrant.valid_to and (warrant.valid_to.year, warrant.valid_to.month) == (day.year, day.month)
        )
        row["warrants"] += 1
        for name, counts in zip(
            WEIGHTS, (True, certified, warrant.state == "tendered", suspended, lapsing), strict=True
        ):
            row[name] += warrant.net_weight if counts else 0
    return [
        {"commodity": key[0], "area": key[1], **found[key], "change": found[key]["tonnes"] - earlier.get(key, 0)}
        for key in sorted({*found, *earlier})
    ]


@action(StockReport, "Take stock now", by=OPERATORS, opens=True, tell=STAFF)
def take_stock(report: StockReport, act: Act) -> None:
    """There is one report a day. It is made at 20:00 on each Business Day, unless you make it sooner."""
    last = StockReport.objects.order_by("-day").first()
    if last and last.day >= act.today:
        raise Refusal("already_reported", f"Today's report is {last.reference}.")
    rows = stock_on(act.today, last.rows if last else [])
    report.day, report.rows = act.today, jsonable(rows)
    certified = dict.fromkeys((row["commodity"] for row in rows), Decimal(0))
    for row in rows:
        certified[row["commodity"]] += row["certified"]
    words = "; ".join(f"{commodity} {tonnes:,.0f} t" for commodity, tonnes in certified.items())
    act.say(f"Certified stock: {words or 'none'}.")
