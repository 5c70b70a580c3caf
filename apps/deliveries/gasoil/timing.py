"""When each step of Section K1 is due."""

from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from typing import Any

from apps.contracts.reference import business_days
from apps.deliveries.gasoil.models import RANGE_DAYS, GasoilDelivery, Installation
from apps.deliveries.timing import not_before_cause
from apps.rulebook.calendars import DAY, at, each_day, end_of, london_date
from apps.rulebook.register import Reading
from apps.workflow.acts import london
from apps.workflow.declarations import Due

NOTICE = timedelta(hours=48)
LATE_NOMINATION = Reading(
    "gasoil-nomination-after-hours",
    "K1.7(a)",
    "A delivery-day nomination after 14:00, or on a closed day, counts from 09:00 on the next Business Day, and the "
    "seller's replies fall on that day.",
)


def range_day(hour: str) -> Callable[[Any, datetime], Due]:
    """The steps of K1.5 all fall on the Business Day after the tender day."""

    def due(delivery: GasoilDelivery, cause: datetime) -> Due:
        day = delivery.period.day("range_nomination_deadline")
        return not_before_cause(day, hour, cause, f"{hour} on the Business Day after the tender day.")

    return due


def silence(delivery: GasoilDelivery, cause: datetime) -> Due:
    return Due(at(range_day("12:00")(delivery, cause).at.date(), "14:00"), "14:00 on the day that the reply is due.")


def second_range(delivery: GasoilDelivery, cause: datetime) -> Due:
    after = cause if delivery.berth_evidence_given else range_day("14:00")(delivery, cause).at
    return range_day("16:00")(delivery, after)


def excise_certificate(delivery: GasoilDelivery, cause: datetime) -> Due:
    with_notice = delivery.period.instant("range_nomination_deadline")
    return (
        Due(with_notice, "With the nomination of the range.")
        if cause <= with_notice
        else range_day("10:00")(delivery, cause)
    )


def installation(delivery: GasoilDelivery, cause: datetime) -> Due:
    assert delivery.first_day
    day = business_days().roll(delivery.first_day - 3 * DAY, "back")
    working = f"12:00 on the last Business Day that leaves 48 hours before {london(delivery.first_day)} starts."
    return not_before_cause(day, "12:00", cause, working)


def counts_from(received: datetime) -> datetime:
    """When a nomination of the delivery day counts as given."""
    day, business = london_date(received), business_days()
    return received if business.is_open(day) and received <= at(day, "14:00") else at(business.add(day, 1), "09:00")


def notice_given(place: Installation, given: datetime, day: date) -> timedelta:
    """Before 00:00 on that day. If the installation does not work on it, none of its non-working days count."""
    given, total = given.astimezone(UTC), timedelta()
    for each in each_day(london_date(given), day - DAY):
        if place.works_on(day) or place.works_on(each):
            total += at(each + DAY, "00:00").astimezone(UTC) - max(given, at(each, "00:00").astimezone(UTC))
    return total


def nominable_days(delivery: GasoilDelivery, received: datetime) -> list[date]:
    assert delivery.installation and delivery.first_day and delivery.last_day
    given, days = counts_from(received), each_day(delivery.first_day, delivery.last_day)
    return [day for day in days if notice_given(delivery.installation, given, day) >= NOTICE]


def last_nomination(delivery: GasoilDelivery, cause: datetime) -> Due:
    assert delivery.last_day
    business = business_days()
    day = business.roll(delivery.last_day, "back")
    while not nominable_days(delivery, at(day, "14:00")) and day > london_date(cause):
        day = business.add(day, -1)
    return Due(
        at(day, "14:00"),
        "The last time that leaves 48 hours before some day of the range. An earlier day needs earlier notice.",
    )


def nomination_day(hour: str) -> Callable[[Any, datetime], Due]:
    def due(delivery: GasoilDelivery, cause: datetime) -> Due:
        received = datetime.fromisoformat(delivery.nomination["received_at"])
        given = counts_from(received)
        reading = "" if given == received else f" Our reading: {LATE_NOMINATION.text}"
        return Due(at(london_date(given), hour), f"{hour} on the day of the nomination.{reading}")

    return due


def loading(delivery: GasoilDelivery, cause: datetime) -> Due:
    assert delivery.last_day
    if not delivery.loading_extended:
        return Due(end_of(delivery.last_day), f"The end of the {RANGE_DAYS}-day range.")
    day, place = delivery.last_day + DAY, delivery.installation
    while place and not place.works_on(day):
        day += DAY
    return Due(end_of(day), "24 working hours after the end of the range.")


def documents(delivery: GasoilDelivery, cause: datetime) -> Due:
    assert delivery.completed_on
    sixth = delivery.completed_on + 6 * DAY
    day = business_days().roll(sixth)
    rolled = business_days().skipped(sixth, day)
    return not_before_cause(
        day, "11:00", cause, f"11:00 on the sixth day after {london(delivery.completed_on)}{rolled}."
    )


def release(delivery: GasoilDelivery, lodged: datetime) -> Due:
    day, business = london_date(lodged), business_days()
    if business.is_open(day) and lodged <= at(day, "11:00"):
        return Due(at(day, "16:00"), "16:00 on the day of lodging.")
    return Due(
        at(business.add(day, 1), "16:00"),
        "Lodged after 11:00 or on a closed day, so they count for the next Business Day.",
    )
