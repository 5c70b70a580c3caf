from datetime import datetime

from apps.compliance.discipline.models import (
    COMMITTEE,
    NEGOTIATORS,
    OFFICER,
    PANEL_TRACK,
    RESPONDENT,
    Complaint,
    DisciplinaryCase,
    EmergencySuspension,
)
from apps.contracts.reference import business_days
from apps.disputes.proceedings import timing
from apps.disputes.proceedings.models import CHAIR
from apps.members.models import Role
from apps.rulebook.calendars import end_of, london_date
from apps.rulebook.register import Reading
from apps.workflow.acts import london
from apps.workflow.declarations import Due, TimeLimit

Case = DisciplinaryCase
FIRST_DAY = Reading(
    "emergency-suspension-days",
    "E.5",
    "Working days are Business Days, and the day on which an emergency suspension begins is the first of its seven.",
)


def _target(key: str, label: str, rule: str, owner: str, days: int, outlives_record: bool = False) -> TimeLimit:
    due = timing.business_days(days, "the last step")
    return TimeLimit(Case, key, label, rule, owner, due, "target", outlives_record=outlives_record)


def _officers_appeal(case: Case, cause: datetime, qualifier: str = "") -> Due:
    return timing.business_days(1 if case.matter == "market_offence" else 5, "the notification")(case, cause)


def _emergency_ends(suspension: EmergencySuspension, cause: datetime) -> Due:
    days, first = business_days(), london_date(suspension.opened_at)
    last = days.add(days.roll(first), suspension.working_days - 1)
    working = f"{suspension.working_days} working days, counting {london(first)}{days.skipped(first, last)}."
    return Due(end_of(last), working)


ANSWER = TimeLimit(
    Complaint, "answer", "Consider the complaint", "C.9.1", Role.COMPLIANCE, timing.days(28, "the complaint"), "target"
)

REPORT = _target("report", "Report on the investigation", "E.3.7", Role.COMPLIANCE, 40)
INFORMATION = TimeLimit(Case, "information", "Supply what Compliance has asked for", "E.3.4(a)", RESPONDENT)
INTERVIEW = TimeLimit(Case, "interview", "Attend the interview", "C.14", RESPONDENT, kind="target")
OFFICERS_STEP = _target("officers_step", "Decide what follows the report", "E.3.8", Role.COMPLIANCE, 10)
COMMITTEES_STEP = _target("committees_step", "Decide the next step", "E.3.8", Role.ARC, 20)
SUMMARY_HEARING = TimeLimit(Case, "summary_hearing", "Hear the case summarily", "E.7.0", Role.ARC, kind="target")
OBJECTION = TimeLimit(Case, "object", "Object to a summary hearing", "E.7.0(b)", RESPONDENT, kind="right")
DEFENCE = TimeLimit(
    Case,
    "defence",
    "Serve a defence, or be taken to admit the facts",
    "E.4.2.1",
    RESPONDENT,
    timing.business_days(20, "service of the Notice"),
    "right",
    on_miss="deem_facts_admitted",
)
CONVENING = _target("convene", "Convene the Panel", "E.4.4", Role.SECRETARY, 10)
FINDING = _target("finding", "Decide the case", "E.4.8", CHAIR, 40)
COMMITTEES_APPEAL = _target("committees_appeal", "Rehear the case on appeal", "TP 10.3(c)", Role.ARC, 20)
RATIFICATION = TimeLimit(
    Case,
    "ratification",
    "Ratify or reject the settlement",
    "E.4.3.A",
    Role.ARC,
    timing.business_days(5, "the agreement"),
    "target",
    audience=NEGOTIATORS,
)
PUBLICITY = _target("publicity", "Publish, or minute why not", "E.4.13", Role.ARC, 10, outlives_record=True)
EXPULSION = _target("expulsion", "Decide on the recommended expulsion", "B.7.1(a)", Role.DIRECTOR, 20, True)
PAYMENT = TimeLimit(
    Case, "payment", "Pay the fine and costs", "E.4.12(a)", RESPONDENT, offences=("",), outlives_record=True
)
SUSPENSION_ENDS = TimeLimit(
    Case,
    "suspension_ends",
    "The suspension ends",
    "E.4.11(f)",
    Role.COMPLIANCE,
    kind="timer",
    on_miss="end_suspension",
    reversible=False,
    extendable=False,
    outlives_record=True,
)
# Each track's rule for its appeal, and the time allowed.
APPEAL_TIMES = {
    OFFICER: ("TP 10.3(b)", _officers_appeal),
    COMMITTEE: ("E.7.0(c)", timing.days(7, "the notification")),
    PANEL_TRACK: ("E.4.15(a)", timing.days(14, "receipt of the finding")),
}

REVIEW = TimeLimit(
    EmergencySuspension, "review", "Review the suspension", "E.5", Role.EXCHANGE, _emergency_ends, extendable=False
)
LAPSE = TimeLimit(
    EmergencySuspension,
    "lapse",
    "The suspension lapses, unless it is extended",
    "E.5",
    Role.EXCHANGE,
    _emergency_ends,
    "timer",
    on_miss="lapse",
    reversible=False,
    extendable=False,
)
