"""The time limits of a transfer."""

from datetime import datetime
from functools import partial

from apps.contracts.reference import reference
from apps.deliveries.models import BUYER, SELLER
from apps.deliveries.securities import rules
from apps.deliveries.securities.models import SecuritiesDelivery
from apps.members.models import OPERATORS, Role
from apps.rulebook.calendars import LONDON, at, london_date
from apps.rulebook.register import Reading
from apps.workflow.declarations import Due, TimeLimit

CLEARING_HOUSE, EXCHANGE = Role.CLEARING_HOUSE, Role.EXCHANGE
on_delivery = partial(TimeLimit, SecuritiesDelivery)

Reading(
    "securities-late-leg",
    rules.TRANSFER,
    "Securities that reach the clearing house late go on to the buyer as soon as possible. We take that to be the"
    " usual hour on the next business day, and hold the buyer to no time until they have arrived.",
)


def next_day(delivery: SecuritiesDelivery, cause: datetime) -> datetime:
    """The usual hour of settlement, on the business day after the cause."""
    day = reference().calendar(delivery.period.terms.calendar).add(london_date(cause), 1)
    return at(day, delivery.times.buyer.astimezone(LONDON).time())


def _buyers_time(delivery: SecuritiesDelivery, cause: datetime) -> Due:
    if cause <= delivery.times.buyer:
        return Due(delivery.times.buyer, "On the day of settlement, against payment.")
    return Due(next_day(delivery, cause), "The business day after the securities reached the clearing house.")


INSTRUCTIONS = on_delivery(
    "instructions",
    "Submit matching instructions",
    rules.INSTRUCTIONS,
    SELLER,
    lambda delivery, cause, party: delivery.times.instructions,
)
DELIVER = on_delivery(
    "deliver",
    "Transfer the securities to the clearing house",
    rules.TIMETABLE,
    SELLER,
    lambda delivery, cause: Due(delivery.times.seller, "On the day of settlement, against payment."),
    failure="non_delivery",
)
TAKE = on_delivery(
    "take",
    "Take the securities and pay",
    rules.TIMETABLE,
    BUYER,
    _buyers_time,
    failure="non_payment",
    blames_owner=False,
)
DECIDE = on_delivery(
    "decide", "Decide between delay and default", rules.DEFAULT, CLEARING_HOUSE, next_day, "target", audience=OPERATORS
)
COMPLETE = on_delivery(
    "complete", "Complete the delivery, or close it out", rules.REMEDIES, CLEARING_HOUSE, next_day, "target"
)
