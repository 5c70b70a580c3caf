from datetime import date, datetime

from apps.contracts.reference import reference
from apps.deliveries.securities import rules
from apps.deliveries.securities.limits import CLEARING_HOUSE, EXCHANGE
from apps.deliveries.shares.models import CorporateAction, ShareDelivery, ShareMonth
from apps.members.models import STAFF
from apps.rulebook.calendars import at, end_of
from apps.workflow.declarations import Due, TimeLimit


def market_day_after(day: date) -> date:
    return reference().calendar("clearing").add(day, 1)


def _reference_day(month: ShareMonth, cause: datetime) -> Due:
    return Due(end_of(month.period.day("reference_day")), "As soon as is practicable on the Reference Day.")


EDSP = TimeLimit(ShareMonth, "edsp", "Publish the EDSP", rules.TIMETABLE, EXCHANGE, _reference_day, kind="target")
NOTICES = TimeLimit(
    ShareMonth,
    "notices",
    "Issue the delivery notices",
    rules.DELIVERY_NOTICE,
    CLEARING_HOUSE,
    lambda month, cause: month.period.instant("delivery_notice_deadline"),
    kind="target",
)
DETAILS = TimeLimit(
    ShareDelivery,
    "details",
    "Give the share's settlement details",
    rules.DELIVERY_NOTICE,
    CLEARING_HOUSE,
    lambda delivery, cause: delivery.dates["delivery_notice_deadline"],
    kind="target",
)
CONFIRM = TimeLimit(
    CorporateAction,
    "confirm",
    "Confirm the adjustment",
    "Policy 4.5",
    EXCHANGE,
    lambda record, cause: Due(end_of(record.cum_day), "At the close of the last day with the entitlement."),
    kind="target",
    audience=STAFF,
)
APPLY = TimeLimit(
    CorporateAction,
    "apply",
    "Adjust the positions",
    "Policy 4.1",
    CLEARING_HOUSE,
    lambda record, cause: Due(at(market_day_after(record.cum_day), "07:00"), "Before the shares trade without it."),
    kind="target",
    audience=STAFF,
)
