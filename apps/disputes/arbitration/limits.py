"""The time limits of Section H. Lateness ends nothing: the board may go on, or extend even afterwards."""

from datetime import date, datetime

from apps.contracts.reference import business_days
from apps.disputes.arbitration.models import CLAIMANT, RESPONDENT, Arbitration
from apps.disputes.proceedings import timing
from apps.disputes.proceedings.models import CHAIR
from apps.members.models import Role
from apps.rulebook.calendars import end_of, london_date
from apps.rulebook.periods import add_months
from apps.rulebook.register import Reading
from apps.workflow.acts import Act, london
from apps.workflow.declarations import Due, TimeLimit

CLEAR_DAYS = Reading(
    "arbitration-clear-days",
    "H.4(a)",
    "Clear days leave out both the first day and the last. So a reference can be made on the 5th Business Day after "
    "the notice, and the statement of case is due on the 15th after the reference.",
)


def earliest_reference(arbitration: Arbitration) -> date:
    return business_days().add(london_date(arbitration.opened_at), 5)


def _three_months(arbitration: Arbitration, cause: datetime) -> Due:
    day = london_date(cause)
    return Due(end_of(add_months(day, 3)), f"3 months from the reference on {london(day)}.")


def hand_over(act: Act, limit_key: str, capacity: str, only_from: str) -> None:
    """The deadline stays as it is, and is now owed by whoever holds that capacity."""
    record = act.record
    for deadline in (
        each for each in record.deadlines if each.outstanding and (each.key, each.capacity) == (limit_key, only_from)
    ):
        deadline.capacity, deadline.owner_name = capacity, record.name_of(capacity)
        deadline.owner = record.party_keys(capacity)[0]
        deadline.save()
        act.opened.append(deadline)


_RECEIPT, _DESPATCH = timing.days(7, "its receipt"), "the Secretary's despatch"
CASE = TimeLimit(
    Arbitration, "case", "Lodge the statement of case", "H.4(a)", CLAIMANT, timing.business_days(15, "the reference")
)
DEFENCE = TimeLimit(Arbitration, "defence", "Lodge the defence", "H.4(c)", RESPONDENT, timing.days(22, _DESPATCH))
REPLY = TimeLimit(Arbitration, "reply", "Lodge a reply", "H.4(e)", CLAIMANT, timing.days(15, _DESPATCH), "right")
FORWARDING = TimeLimit(
    Arbitration, "forward", "Send the pleading to the other party", "H.4(b)", Role.SECRETARY, _RECEIPT
)
HEARING_REQUEST = TimeLimit(
    Arbitration, "request_hearing", "Ask for a hearing", "H.4(i)", CLAIMANT, timing.days(14, "the defence"), "right"
)
APPOINTMENT = TimeLimit(
    Arbitration, "appoint", "Appoint the board", "H.3(c)", Role.DIRECTOR, timing.days(28, "the reference"), "target"
)
AWARD = TimeLimit(Arbitration, "award", "Make the award", "H.4(g)", CHAIR, _three_months)
DEPOSIT = TimeLimit(Arbitration, "deposit", "Pay the further deposit", "H.7", CLAIMANT)
INVITATION = TimeLimit(
    Arbitration,
    "invite",
    "Invite the parties to take up the award",
    "H.12(a)",
    Role.SECRETARY,
    timing.business_days(1, "the award"),
    "target",
)
COLLECTION = TimeLimit(
    Arbitration, "take_up", "Take up the award", "H.12(b)", CLAIMANT, timing.days(28, "the invitation"), "target"
)
TAKING_UP = TimeLimit(
    Arbitration,
    "taking_up",
    "The fees become recoverable from the claimant",
    "H.12(d)",
    Role.SECRETARY,
    timing.days(28, "the invitation"),
    "timer",
    on_miss="make_recoverable",
)
PAYMENT = TimeLimit(
    Arbitration,
    "payment",
    "Confirm that the fees are paid",
    "H.12(c)",
    Role.SECRETARY,
    timing.business_days(5, "the last step"),
    "target",
)
