"""The time limits of Section B, save those of a reconsideration."""

from datetime import datetime

from apps.disputes.proceedings import timing
from apps.members.models import Role
from apps.membership.models import MEMBER, Change, Individual, Membership
from apps.rulebook.calendars import DAY, end_of
from apps.workflow.declarations import Due, TimeLimit


def _before_start(individual: Individual, cause: datetime) -> Due:
    return Due(max(cause, end_of(individual.starts_on - DAY)), "Before the intended starting day.")


def _timer(model: type[Membership | Individual], key: str, label: str, rule: str, outcome: str) -> TimeLimit:
    """These follow a decision or a notice, so only another can move them."""
    return TimeLimit(
        model, key, label, rule, Role.EXCHANGE, kind="timer", on_miss=outcome, reversible=False, extendable=False
    )


REFERRAL = TimeLimit(
    Membership,
    "refer",
    "Refer the application",
    "B.4.2",
    Role.EXCHANGE,
    timing.business_days(5, "the request"),
    "target",
)
DETERMINATION = TimeLimit(
    Membership, "determine", "Decide the application", "B.4.3", Role.DIRECTOR, timing.days(28, "the request"), "target"
)
AGREEMENT = TimeLimit(
    Membership,
    "confirm_clearing_agreement",
    "Confirm or decline the clearing agreement",
    "B.10.1",
    "proposed_clearer",
    timing.business_days(5, "the request"),
    "target",
)
ADMISSION = _timer(Membership, "admission", "Membership takes effect", "B.4.4", "admit")
SUSPENSION_ENDS = _timer(Membership, "suspension_ends", "The suspension ends", "B.7.1(b)", "end_term")
NOTICE_EXPIRES = _timer(Membership, "notice_expires", "The notice of resignation expires", "B.1.7", "expire_notice")
ESTATE_ENDS = _timer(Membership, "estate_ends", "The estate's membership ends", "B.1.8", "end_estate")
RELEASE = TimeLimit(
    Membership,
    "confirm_resignation",
    "Release the Member once its obligations are met",
    "B.1.7",
    Role.EXCHANGE,
    timing.days(28, "the notice's expiry"),
    "target",
)
SUBSCRIPTION = TimeLimit(
    Membership, "subscription", "Pay the annual subscription", "B.1.2", MEMBER, outlives_record=True
)

CONSENT = TimeLimit(
    Change, "decide", "Decide the request", "B.5.3", Role.DIRECTOR, timing.days(28, "the request"), "target"
)

REGISTRATION = TimeLimit(
    Individual, "register", "Register the individual", "TP 14.3", Role.EXCHANGE, _before_start, "target"
)
START = _timer(Individual, "start", "The registration takes effect", "TP 14.3", "start")
LEAVING = _timer(Individual, "leave", "The registration ends", "B.11.9", "leave")
