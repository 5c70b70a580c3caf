"""The time limits of a bond month. The days and hours are the timetable's."""

from datetime import datetime

from apps.deliveries.bonds.models import BondDelivery, BondPosition, DeliverableList, NoticeDay
from apps.deliveries.securities import rules
from apps.deliveries.securities.limits import CLEARING_HOUSE, EXCHANGE, next_day
from apps.members.models import STAFF
from apps.rulebook.calendars import end_of
from apps.workflow.declarations import Due, TimeLimit

LIST = TimeLimit(
    DeliverableList,
    "list",
    "Publish the list of deliverables",
    rules.TIMETABLE,
    EXCHANGE,
    lambda listing, cause: end_of(listing.period.day("list_day")),
    kind="target",
    audience=STAFF,
)
TENDER = TimeLimit(
    BondPosition,
    "tender",
    "Give notice for the whole short position",
    rules.SELLERS_NOTICE,
    "holder",
    lambda position, cause: Due(position.period.instant("tender_deadline"), "A seller still open then is in default."),
    late_refused=True,
)
EDSP = TimeLimit(
    NoticeDay,
    "edsp",
    "Announce the EDSP",
    rules.TIMETABLE,
    EXCHANGE,
    lambda day, cause: day.dates["final_price_deadline"],
    kind="target",
)
ALLOCATION = TimeLimit(
    NoticeDay,
    "allocation",
    "Allocate the notices",
    rules.TIMETABLE,
    CLEARING_HOUSE,
    lambda day, cause: day.dates["allocation_deadline"],
    kind="target",
)


def _seventh_day(delivery: BondDelivery, cause: datetime) -> Due:
    why = "The seventh business day after the bonds were due, if any are still undelivered."
    return Due(end_of(delivery.dates["default_price_day"]), why)


CASH_PRICE = TimeLimit(
    BondDelivery, "cash_price", "Fix the cash settlement price", rules.REMEDIES, EXCHANGE, _seventh_day, kind="target"
)
INTEREST = TimeLimit(
    BondDelivery,
    "interest",
    "Charge interest for the delay",
    rules.LATE_INTEREST,
    CLEARING_HOUSE,
    next_day,
    kind="target",
    outlives_record=True,
)
