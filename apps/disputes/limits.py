"""The time limits of a case. The Rules set few, so the rest are targets that make nobody late."""

from datetime import datetime
from functools import partial

from apps.contracts.reference import business_days
from apps.disputes import effects
from apps.disputes.models import CHAIRMAN, Case
from apps.disputes.proceedings import timing
from apps.disputes.proceedings.appeals import Window
from apps.disputes.proceedings.models import CHAIR
from apps.members.models import Role
from apps.rulebook.calendars import at, london_date
from apps.workflow.acts import london
from apps.workflow.declarations import Due, TimeLimit


def _amicable(case: Case, cause: datetime, qualifier: str = "") -> Due:
    first, delivery = case.failures[0], case.subject
    if first["kind"] != "tender":
        count = timing.business_days if delivery.amicable_in_business_days else timing.days
        since = datetime.fromisoformat(first["failed_at"]) if first.get("failed_at") else cause
        due = count(delivery.amicable_days, "the failure coming to light")(case, since)
        return Due(max(due.at, cause), due.working)
    failed = london_date(datetime.fromisoformat(first.get("failed_at") or first["at"]))
    day = business_days().add(failed, 1)
    if at(day, "09:00") > cause:
        return Due(at(day, "09:00"), f"09:00 on the Business Day after the tender was missed on {london(failed)}.")
    return Due(at(business_days().add(london_date(cause), 1), "09:00"), "09:00 on the Business Day after the match.")


def _convening(case: Case, cause: datetime) -> Due:
    return timing.business_days(1 if case.urgent else 3, "the referral")(case, cause)


AMICABLE = Window(
    Case,
    "settlement",
    "I.17(a)",
    _amicable,
    on_end="pass_unsettled",
    label="Settle amicably",
    end_label="Unless settled, the case passes to the Exchange",
)
APPEAL = Window(
    Case,
    "appeal",
    "I.19(a)",
    timing.business_days(10, "the determination"),
    on_end="become_final",
    on_reopened=effects.unbind,
)

_target = partial(TimeLimit, Case, kind="target")
REFERRAL = _target("referral", "Refer or determine", "I.18(a)", Role.EXCHANGE, timing.business_days(2, "its arrival"))
CONVENING = _target("convening", "Convene the Delivery Panel", "I.18(c)", CHAIRMAN, _convening)
DETERMINATION = _target("determination", "Determine the case", "I.18(i)", CHAIR, timing.business_days(20, "convening"))
INTERIM = _target(
    "interim", "Make the interim payment", "I.18(i)(ii)", Role.CLEARING_HOUSE, timing.business_days(1, "the direction")
)
APPEAL_CONVENING = _target(
    "appeal_convening", "Convene the Appeals Panel", "I.19(c)", CHAIRMAN, timing.business_days(3, "the appeal")
)
APPEAL_DECISION = _target(
    "appeal_decision", "Decide the appeal", "I.19(e)", CHAIR, timing.business_days(20, "convening")
)
