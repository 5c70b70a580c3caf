"""The two summary tracks: the compliance officer's measures (E.7.2), and the conduct committee's hearing (E.7.0)."""

from datetime import datetime
from typing import Any

from apps.compliance.discipline import limits, sanctions
from apps.compliance.discipline.actions.appealing import FINDING_FIELDS, announce_decision, find
from apps.compliance.discipline.actions.investigating import WITH_OFFICER, leave_stage
from apps.compliance.discipline.actions.panel import start_defence
from apps.compliance.discipline.models import COMMITTEE, OFFICER, RESPONDENT, SUMMARY_MATTERS, DisciplinaryCase
from apps.disputes.proceedings import filings
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Instant, Reason, Text

Case = DisciplinaryCase


@action(
    Case,
    "Impose a summary measure",
    rule="E.7.2",
    by=Role.COMPLIANCE,
    source=WITH_OFFICER,
    target="decided",
    meets=limits.OFFICERS_STEP,
    fields={"text": Reason(label="Finding and reasons"), **sanctions.OFFICER.fields()},
    when=lambda case: case.matter in SUMMARY_MATTERS,
    otherwise="Summary measures are only for the matters of E.7.1. Refer this one to the conduct committee.",
)
def impose_summary_measure(case: Case, act: Act, **given: Any) -> None:
    """A fine of up to £20,000 for each offence, or a fixed exclusion. An appeal lies to the conduct committee."""
    if not (given["fine"] or given["exclusion_days"] or given["reprimand"]):
        raise Refusal.of_field("fine", "Give a fine, an exclusion or a reprimand.", "TP 10.1")
    leave_stage(act)
    case.track = OFFICER
    find(case, act, "Summary measure", sanctions.OFFICER, {**given, "breach": "proved"})
    announce_decision(case, act)


@action(
    Case,
    "Call a summary hearing",
    rule="E.7.0",
    by=Role.ARC,
    source=("with_committee", "summary_hearing"),
    target="summary_hearing",
    meets=limits.COMMITTEES_STEP,
    fields={
        "allegation": Reason(suggest=lambda case: case.allegation or case.description),
        "at": Instant(label="Starts at"),
        "place": Text(sample="The Exchange's offices"),
    },
    tell=Role.COMPLIANCE,
)
def call_summary_hearing(case: Case, act: Act, *, allegation: str, at: datetime, place: str) -> None:
    """Calling it again moves it. Outside the matters of E.7.1 the respondent can insist on a Disciplinary Panel."""
    filings.require_future(act, "at", at, "E.7.0")
    case.track, case.allegation = COMMITTEE, allegation
    act.open(limits.SUMMARY_HEARING, at)
    act.say(f"The committee will hear the case summarily at {london(at)}: {place}.")
    if case.matter not in SUMMARY_MATTERS:
        act.open(limits.OBJECTION, at)
        act.text += " Until then the respondent may object, and the case would go to a Disciplinary Panel."


@action(
    Case,
    "Object to a summary hearing",
    rule="E.7.0(b)",
    by=RESPONDENT,
    source="summary_hearing",
    target="noticed",
    meets=limits.OBJECTION,
    when=lambda case: case.matter not in SUMMARY_MATTERS,
    otherwise="In a matter of E.7.1 there is no right to object.",
    tell=(Role.ARC, Role.COMPLIANCE),
)
def object_to_summary_hearing(case: Case, act: Act) -> None:
    """The case goes to a Disciplinary Panel, whose fines have no limit. The allegation stands as its Notice."""
    act.cancel(limits.SUMMARY_HEARING)
    act.say(f"{case.accused} objects to a summary hearing, so the allegation stands as a Notice under E.4.2.")
    start_defence(case, act)


@action(
    Case,
    "Determine the case",
    rule="E.7.0(a)",
    by=Role.ARC,
    source="summary_hearing",
    target=("decided", "binding"),
    meets=limits.SUMMARY_HEARING,
    fields={**FINDING_FIELDS, **sanctions.COMMITTEE.fields()},
    tell=Role.COMPLIANCE,
)
def determine_summarily(case: Case, act: Act, **given: Any) -> str:
    """For each offence, up to £25,000 for an individual and £250,000 for a Member. Suspension is up to 3 months."""
    hearing = case.deadline(limits.SUMMARY_HEARING.key)
    if hearing and act.at < hearing.due_at:
        raise Refusal("too_early", f"The hearing does not start until {london(hearing.due_at)}.", "TP 10.4")
    act.cancel(limits.OBJECTION)
    find(case, act, "Summary determination", sanctions.COMMITTEE, given)
    if not (case.breach or case.sanctions.get("costs")):  # there is nothing to appeal against
        sanctions.bind(case, act)
        return "binding"
    announce_decision(case, act)
    return "decided"
