"""Settlement, and what follows a decision that binds: payment, expulsion and publicity."""

from typing import Any

from apps.compliance.discipline import exclusion, limits, sanctions
from apps.compliance.discipline.models import MATTERS, NEGOTIATORS, RESPONDENT, DisciplinaryCase
from apps.disputes.proceedings import panels, publication
from apps.disputes.proceedings.models import Panellist
from apps.members.models import Role
from apps.membership.models import IN_MEMBERSHIP
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Flag, Reason

Case = DisciplinaryCase
CONCLUDED = ("binding", "settled")


def _at(stage: str, otherwise: str) -> dict[str, Any]:
    return {"when": lambda case: case.settlement.get("stage") == stage, "otherwise": otherwise}


@action(
    Case,
    "Propose a settlement",
    rule="E.4.3.A",
    by=Role.COMPLIANCE,
    fields={"terms": Reason(help_text="What is admitted, and what is undertaken."), **sanctions.PANEL.fields()},
    audience=NEGOTIATORS,
    minor=True,
)
def propose_settlement(case: Case, act: Act, *, terms: str, **given: Any) -> None:
    """At any stage. It replaces any earlier proposal, and stops no time from running."""
    case.settlement = {"stage": "proposed", "terms": terms, "sanctions": sanctions.PANEL.impose(case, given)}
    act.cancel(limits.RATIFICATION)
    act.say(f"Compliance proposes to settle, with {sanctions.in_words(case.settlement['sanctions'])}.")


@action(
    Case,
    "Agree to the settlement",
    rule="E.4.3.A",
    by=RESPONDENT,
    audience=NEGOTIATORS,
    tell=Role.COMPLIANCE,
    **_at("proposed", "No settlement is waiting for your answer."),
)
def agree_settlement(case: Case, act: Act) -> None:
    """It takes effect only if the chairman of the conduct committee ratifies it."""
    case.settlement = case.settlement | {"stage": "agreed"}
    case.admit(Role.ARC)
    act.say(f"{case.accused} agrees to the settlement, which now needs ratifying.")
    act.open(limits.RATIFICATION)


@action(
    Case,
    "Decline the settlement",
    rule="E.4.3.A",
    by=RESPONDENT,
    fields={"reason": Reason(help_text="You may say here what you would accept.")},
    audience=NEGOTIATORS,
    tell=Role.COMPLIANCE,
    **_at("proposed", "No settlement is waiting for your answer."),
)
def decline_settlement(case: Case, act: Act, *, reason: str) -> None:
    case.settlement = {}
    act.say(f"{case.accused} declines the settlement.")


_RATIFYING: dict[str, Any] = {
    "rule": "E.4.3.A",
    "by": Role.ARC,
    "meets": limits.RATIFICATION,
    "tell": Role.COMPLIANCE,
    **_at("agreed", "No agreed settlement is waiting."),
}


@action(
    Case,
    "Ratify the settlement",
    target="settled",
    fields={
        "by_quorum": Flag(default=False, label="The chairman is absent, and a quorum of the committee ratifies it")
    },
    **_RATIFYING,
)
def ratify_settlement(case: Case, act: Act, *, by_quorum: bool) -> None:
    """Its terms take effect at once, and the proceedings end."""
    if not by_quorum and act.user != Panellist.chairman(Role.ARC):
        message = "Only the committee's chairman ratifies, or a quorum when the chairman is absent."
        raise Refusal.of_field("by_quorum", message, "E.4.3.A", "not_the_chairman")
    panels.rise(case, act, deciding=False)
    case.settlement, case.sanctions = case.settlement | {"stage": "ratified"}, case.settlement["sanctions"]
    act.say(f"The settlement is ratified, with {sanctions.in_words(case.sanctions)}.")
    sanctions.bind(case, act)


@action(Case, "Reject the settlement", fields={"reason": Reason()}, audience=NEGOTIATORS, **_RATIFYING)
def reject_settlement(case: Case, act: Act, *, reason: str) -> None:
    case.settlement = {}
    act.say("The settlement is not ratified, so the proceedings continue.")


@action(Case, "Paid", rule="E.4.11(e)", by=SYSTEM, source=CONCLUDED, meets=limits.PAYMENT, tell=Role.COMPLIANCE)
def note_payment(case: Case, act: Act) -> None:
    act.say("The fine and costs have been paid.")


@action(Case, "Suspension ended", rule="E.4.11(f)", by=SYSTEM, source=ANY, tell=Role.COMPLIANCE)
def end_suspension(case: Case, act: Act) -> None:
    exclusion.readmit(case, act, case.reference)
    act.say(f"The suspension of {case.accused} has run its term.")


def _waiting_for(key: str) -> Any:
    return lambda case: (deadline := case.deadline(key)) and deadline.outstanding


@action(
    Case,
    "Decide on expulsion",
    rule="B.7.1(a)",
    by=Role.DIRECTOR,
    source=CONCLUDED,
    meets=limits.EXPULSION,
    fields={"expel": Flag(label="Follow the recommendation"), "reasons": Reason()},
    when=_waiting_for(limits.EXPULSION.key),
    otherwise="No recommendation of expulsion is waiting.",
    tell=Role.COMPLIANCE,
)
def decide_expulsion(case: Case, act: Act, *, expel: bool, reasons: str) -> None:
    """A Member is expelled, and an individual loses access for good. This cannot be reconsidered (B.8.1)."""
    act.say(f"The Directors {'follow' if expel else 'do not follow'} the recommendation to expel {case.accused}.")
    if expel and case.individual_name:
        exclusion.exclude(case, act, f"{case.reference} (for good)")
    elif expel and act.hold(case.member.membership).state in IN_MEMBERSHIP:
        act.do(case.member.membership, "expel_as_recommended")


def _draft(case: Case) -> str:
    accused = f"{case.individual_name} of {case.member.name}" if case.individual_name else case.member.name
    outcome = "was settled" if case.state == "settled" else "was proved" if case.breach else "was not proved"
    outcome = "has been closed" if case.state not in CONCLUDED else outcome
    return f"A case against {accused} {outcome}, with {sanctions.in_words(case.sanctions)}. {MATTERS[case.matter]}."


publication.declare(Case, "E.4.13", by=Role.ARC, source=Case.final_states, draft=_draft)


@action(
    Case,
    "Decide not to publish",
    rule="E.4.13",
    by=Role.ARC,
    source=CONCLUDED,
    meets=limits.PUBLICITY,
    fields={"reasons": Reason(help_text="They are minuted.")},
    when=_waiting_for(limits.PUBLICITY.key),
    otherwise="Publicity has been decided on.",
    tell=Role.COMPLIANCE,
)
def withhold_publication(case: Case, act: Act, *, reasons: str) -> None:
    case.not_published_because = reasons
    act.say("The committee decides to give the outcome no publicity.")
