"""Complaints, the investigation and what may follow its report (C.9, C.14, E.1, E.3)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from apps.compliance.discipline import exclusion, limits, sanctions
from apps.compliance.discipline.models import MATTERS, RESPONDENT, Complaint, DisciplinaryCase
from apps.disputes.proceedings import charges, filings
from apps.disputes.proceedings.models import CHAIR
from apps.members.models import STAFF, Member, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, action
from apps.workflow.fields import Choice, Day, Flag, Instant, Pick, Reason, Text, Whole

Case = DisciplinaryCase
DAILY_FINE = Decimal(1000)
WITH_OFFICER = ("investigating", "reported")
WITH_COMMITTEE = ("with_committee", "answered")
# The Exchange's own papers, which neither the respondent nor a Panel sees.
INTERNAL = (Role.COMPLIANCE, Role.ARC)


@action(
    Complaint,
    "Make a complaint or report a breach",
    rule="C.9, E.1",
    by=(Role.MEMBER, *STAFF, Role.SECRETARY),
    opens=True,
    fields={
        "member": Pick(lambda record: Member.objects.all(), "code", label="About which Member"),
        "particulars": Reason(),
        "attachments": filings.papers(),
        "on_behalf_of": Text(required=False, help_text="If a client or someone else has written to you."),
    },
)
def complain(complaint: Complaint, act: Act, *, member: Member, particulars: str, **given: Any) -> None:
    """Only you and Compliance see this. A Member must report any breach that it knows of, its own included."""
    assert act.user
    complaint.complainant, complaint.member, complaint.particulars = act.user, member, particulars
    complaint.on_behalf_of = given["on_behalf_of"] or ""
    act.say(f"{member} reports itself." if act.user.member == member else f"A complaint is made about {member}.")
    act.open(limits.ANSWER)


@action(
    Complaint,
    "Answer the complainant",
    rule="C.9.3",
    by=Role.COMPLIANCE,
    target="answered",
    meets=limits.ANSWER,
    fields={"answer": Reason(help_text="What has been done, so far as the complainant may know.")},
)
def answer_complaint(complaint: Complaint, act: Act, *, answer: str) -> None:
    """To investigate it, open a disciplinary case and name this complaint there."""
    complaint.answer = answer
    act.say("Compliance answers the complaint.")


@action(
    Case,
    "Open an investigation",
    rule="E.3.2",
    by=Role.COMPLIANCE,
    opens=True,
    fields={
        **exclusion.accused_fields("a case against the Member itself"),
        "matter": Choice(MATTERS, help_text="It decides who may deal with the case summarily."),
        "offences": Whole(min_value=1, max_value=1000, default=1, label="Number of offences"),
        "description": Reason(help_text="A brief one, which the Member is sent."),
        "complaint": Pick(
            lambda record: Complaint.objects.order_by("-pk"), required=False, write_only=True, label="Arises from"
        ),
    },
)
def open_investigation(case: Case, act: Act, *, member: Member, individual: str | None, **given: Any) -> None:
    """This is the Notice of Investigation. The Member receives it at once, also where an individual is concerned."""
    exclusion.identify(case, act, member, individual)
    case.matter, case.offences, case.description = given["matter"], given["offences"], given["description"]
    case.complaint = given["complaint"]
    act.say(
        f"Notice of Investigation to {case.accused}: {MATTERS[case.matter]}. Full co-operation is required (E.3.4)."
    )
    act.open(limits.REPORT)


@action(
    Case,
    "Restate the matter",
    rule="E.4.3",
    by=Role.COMPLIANCE,
    source=WITH_OFFICER,
    fields={
        "matter": Choice(MATTERS, suggest=lambda case: case.matter),
        "offences": Whole(min_value=1, max_value=1000, suggest=lambda case: case.offences),
        "reason": Reason(),
    },
    minor=True,
)
def restate_matter(case: Case, act: Act, *, matter: str, offences: int, reason: str) -> None:
    case.matter, case.offences = matter, offences
    act.say(f"The matter is now: {MATTERS[matter]}. Offences: {offences}.")


@action(
    Case,
    "Ask for information",
    rule="E.3.4(a)",
    by=Role.COMPLIANCE,
    source="investigating",
    fields={"request": Reason(label="What is wanted"), "until": Instant(label="Due by")},
)
def request_information(case: Case, act: Act, *, request: str, until: datetime) -> None:
    filings.require_future(act, "until", until, "E.3.4(a)")
    act.open(limits.INFORMATION, until)
    act.say(f"Compliance asks for information by {london(until)}.")


@action(
    Case,
    "Supply the information",
    rule="E.3.4(a)",
    by=RESPONDENT,
    meets=limits.INFORMATION,
    fields={"text": Reason(), "attachments": filings.papers()},
    when=lambda case: (deadline := case.deadline(limits.INFORMATION.key)) and deadline.outstanding,
    otherwise="Nothing has been asked for. You can still file a paper.",
    tell=Role.COMPLIANCE,
)
def supply_information(case: Case, act: Act, **paper: Any) -> None:
    filings.lodge(act, "Answer to a request for information")


@action(
    Case,
    "Summon to an interview",
    rule="C.14",
    by=Role.COMPLIANCE,
    source="investigating",
    fields={
        "person": Text(sample="Sample trader", suggest=lambda case: case.individual_name),
        "at": Instant(),
        "place": Text(sample="The Exchange's offices"),
        "state_penalty": Flag(default=True, label="State the penalty for not attending, without which it cannot apply"),
    },
)
def summon(case: Case, act: Act, *, person: str, at: datetime, place: str, state_penalty: bool) -> None:
    filings.require_future(act, "at", at, "C.14")
    case.interview = {"person": person, "penalty": state_penalty}
    act.open(limits.INTERVIEW, at)
    penalty = " Not attending may cost £1,000 a day, and exclusion from the Market." * state_penalty
    act.say(f"{person} is summoned to an interview at {london(at)}: {place}.{penalty}")


@action(
    Case,
    "Record the interview",
    rule="E.3.4(c)",
    by=Role.COMPLIANCE,
    meets=limits.INTERVIEW,
    fields={"text": Reason(label="Note of the interview"), "attachments": filings.papers()},
    when=lambda case: case.interview,
    otherwise="Nobody has been summoned.",
)
def record_interview(case: Case, act: Act, **paper: Any) -> None:
    filings.lodge(act, f"Interview of {case.interview['person']}")
    case.interview = {}


def _missed(case: Case, act: Act, occasion: str) -> datetime:
    """When the interview or hearing was to start."""
    keys = [limits.INTERVIEW.key] if occasion == "interview" else [limits.SUMMARY_HEARING.key, "hearing"]
    starts = [each.due_at for each in case.deadlines if each.key in keys and each.state != "cancelled"]
    if not (passed := [each for each in starts if each <= act.at]) or (occasion == "interview" and not case.interview):
        raise Refusal.of_field("occasion", f"No {occasion} has been missed.", "E.3.4(c)")
    if occasion == "interview" and not case.interview["penalty"]:
        raise Refusal.of_field("occasion", "The summons did not state the penalty, so it cannot apply.", "C.14")
    return max(passed)


@action(
    Case,
    "Fine for not attending",
    rule="E.3.4(c)",
    by=(Role.COMPLIANCE, Role.ARC, CHAIR),
    fields={
        "occasion": Choice(("interview", "hearing")),
        "through": Day(required=False, label="Last day of absence", help_text="Leave it empty for today."),
        "exclude": Flag(default=False, label="Also exclude from the Market until another date is offered"),
    },
    minor=True,
)
def fine_absence(case: Case, act: Act, *, occasion: str, through: date | None, exclude: bool) -> None:
    """£1,000 for each day since the interview or hearing that has not been fined already."""
    first, last = london_date(_missed(case, act, occasion)).toordinal(), min(through or act.today, act.today)
    days = last.toordinal() - max(first - 1, case.docket.get("absence_fined_to", 0))
    if days < 1:
        raise Refusal.of_field("through", "No day of absence up to then is left to be fined.", "E.3.4(c)")
    case.note_down(absence_fined_to=last.toordinal())
    charges.levy(act, case.member, DAILY_FINE * days, "GBP", "Fine for not attending", "E.3.4(c)", in_ledger=False)
    act.say(f"£{DAILY_FINE * days:,} is imposed for not attending the {occasion}, at £1,000 a day to {london(last)}.")
    if exclude and not case.excluded_for_absence:
        case.excluded_for_absence = True
        exclusion.exclude(case, act, sanctions.absence(case))
        act.text += f" {case.accused} is excluded from the Market meanwhile."


@action(
    Case,
    "End the exclusion",
    rule="E.3.4(c)",
    by=Role.COMPLIANCE,
    when=lambda case: case.excluded_for_absence,
    otherwise="Nobody is excluded for not attending.",
)
def end_exclusion(case: Case, act: Act) -> None:
    """Reasonable steps have been taken to attend on another date."""
    case.excluded_for_absence = False
    exclusion.readmit(case, act, sanctions.absence(case))
    act.say(f"{case.accused} is no longer excluded for not attending.")


@action(
    Case,
    "Report on the investigation",
    rule="E.3.7",
    by=Role.COMPLIANCE,
    source="investigating",
    target="reported",
    meets=limits.REPORT,
    fields={"report": Reason(), "attachments": filings.papers()},
    audience=INTERNAL,
)
def report(case: Case, act: Act, **paper: Any) -> None:
    """Only Compliance and the conduct committee see it."""
    act.say("The investigation is reported on.")
    act.open(limits.OFFICERS_STEP)


def leave_stage(act: Act) -> None:
    """End the in-house targets of whoever had the case until now."""
    act.cancel(limits.REPORT, limits.OFFICERS_STEP, limits.COMMITTEES_STEP)


@action(
    Case,
    "Refer to the conduct committee",
    rule="E.3.7",
    by=Role.COMPLIANCE,
    source="reported",
    target="with_committee",
    meets=limits.OFFICERS_STEP,
    fields={"recommendation": Reason()},
    audience=INTERNAL,
)
def refer_to_committee(case: Case, act: Act, *, recommendation: str) -> None:
    case.admit(Role.ARC)
    act.say("The case is referred to the Authorisation, Rules and Conduct Committee.")
    act.open(limits.COMMITTEES_STEP)


def _require_conduct(case: Case, act: Act) -> None:
    has_it = Role.COMPLIANCE if case.state in WITH_OFFICER else Role.ARC
    if has_it not in act.capacities:
        raise Refusal("forbidden", f"The case is with the {Role(has_it).label} now.", "E.3.8")
    leave_stage(act)


def _close(case: Case, act: Act) -> None:
    _require_conduct(case, act)
    if case.excluded_for_absence:
        end_exclusion(case, act)


_EITHER: dict[str, Any] = {"by": (Role.COMPLIANCE, Role.ARC), "meets": (limits.OFFICERS_STEP, limits.COMMITTEES_STEP)}
_UNHEARD = (*WITH_OFFICER, *WITH_COMMITTEE)


@action(
    Case,
    "Take no further action",
    rule="E.3.8(a)",
    source=_UNHEARD,
    target="dropped",
    fields={"reason": Reason()},
    **_EITHER,
)
def take_no_action(case: Case, act: Act, *, reason: str) -> None:
    _close(case, act)
    act.say("No further action will be taken.")


@action(
    Case, "Warn privately", rule="E.3.8(b)", source=_UNHEARD, target="warned", fields={"warning": Reason()}, **_EITHER
)
def warn(case: Case, act: Act, *, warning: str) -> None:
    """For a minor infringement. The warning goes on the disciplinary record."""
    _close(case, act)
    case.sanctions = {"reprimand": "warning"}
    act.say(f"{case.accused} is given a written warning.")


@action(
    Case,
    "Send back for more enquiry",
    rule="E.3.8(d)",
    source=_UNHEARD[1:],
    target="investigating",
    fields={"reason": Reason()},
    audience=INTERNAL,
    minor=True,
    **_EITHER,
)
def enquire_further(case: Case, act: Act, *, reason: str) -> None:
    _require_conduct(case, act)
    case.track, case.facts_admitted = "", False
    act.say("The matter goes back to Compliance for further enquiry.")
    act.open(limits.REPORT)


@action(
    Case,
    "Record a report to a regulator",
    rule="E.3.8(f)",
    by=INTERNAL,
    source=ANY,
    fields={"body": Text(label="To whom", sample="Sample regulator"), "findings": Reason(label="What was disclosed")},
    audience=INTERNAL,
    minor=True,
)
def report_to_regulator(case: Case, act: Act, *, body: str, findings: str) -> None:
    """This keeps the record of a disclosure under A.4.3. The portal sends nothing."""
    act.say(f"Findings are reported to {body}.")
