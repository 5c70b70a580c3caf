"""Emergency suspension of individuals (E.5)."""

from datetime import date

from apps.compliance.discipline import exclusion, limits
from apps.compliance.discipline.models import EmergencySuspension
from apps.members.models import Member, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Day, Reason, Whole

EXCHANGE = (Role.EXCHANGE, Role.COMPLIANCE)


@action(
    EmergencySuspension,
    "Suspend at once",
    rule="E.5",
    by=EXCHANGE,
    opens=True,
    fields={
        **exclusion.accused_fields("all of the Member's individuals"),
        "working_days": Whole(min_value=1, max_value=7, default=7, help_text="Counting today."),
        "reasons": Reason(help_text="Why it is needed to protect the Exchange and its Members, or an orderly market."),
    },
    tell=EXCHANGE,
)
def suspend_at_once(
    suspension: EmergencySuspension,
    act: Act,
    *,
    member: Member,
    individual: str | None,
    working_days: int,
    reasons: str,
) -> None:
    """It must be reviewed within its term, and lapses then unless it is extended."""
    exclusion.identify(suspension, act, member, individual)
    suspension.working_days, suspension.reasons = working_days, reasons
    act.open(limits.REVIEW)
    ends = act.open(limits.LAPSE).due_at
    exclusion.exclude(suspension, act, suspension.reference, "emergency")
    who = suspension.accused if individual else f"Everyone at {member}"
    act.say(f"{who} is suspended from trading until {london(ends)}.")
    if individual and not suspension.individual:
        act.text += " That name is not among the Member's registered individuals."


@action(
    EmergencySuspension,
    "Review the suspension",
    rule="E.5",
    by=EXCHANGE,
    target=("lifted",),
    meets=limits.REVIEW,
    fields={
        "outcome": Choice({"lift": "Lift it now", "keep": "Let it run its term", "extend": "Extend it"}),
        "until": Day(required=False, help_text="For an extension: its last day."),
        "reasons": Reason(),
    },
    tell=EXCHANGE,
)
def review(suspension: EmergencySuspension, act: Act, *, outcome: str, until: date | None, reasons: str) -> str | None:
    if bool(until) != (outcome == "extend"):
        raise Refusal.of_field("until", "Give a last day for an extension, and for nothing else.", "E.5")
    if outcome == "lift":
        exclusion.readmit(suspension, act, suspension.reference)
        act.say("The suspension is reviewed, and lifted.")
        return "lifted"
    lapse = suspension.deadline(limits.LAPSE.key)
    assert lapse
    if until and end_of(until) <= lapse.due_at:
        raise Refusal.of_field("until", f"An extension must end after {london(lapse.due_at)}.", "E.5")
    if until:
        act.open(limits.REVIEW, end_of(until))
        lapse = act.open(limits.LAPSE, end_of(until))
    act.say(f"The suspension is reviewed, and {'is extended to' if until else 'runs until'} {london(lapse.due_at)}.")
    return None


@action(EmergencySuspension, "Lapsed", rule="E.5", by=SYSTEM, target="lapsed", tell=EXCHANGE)
def lapse(suspension: EmergencySuspension, act: Act) -> None:
    exclusion.readmit(suspension, act, suspension.reference)
    act.say("The suspension was not extended, and has lapsed.")
