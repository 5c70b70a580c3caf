"""The Disciplinary Panel's track (E.4), which also rehears an appeal from the conduct committee."""

from typing import Any

from apps.compliance.discipline import limits, sanctions
from apps.compliance.discipline.actions.appealing import DISCIPLINARY_PANEL, announce_decision, find
from apps.compliance.discipline.models import COMMITTEE, PANEL_TRACK, RESPONDENT, DisciplinaryCase
from apps.disputes.proceedings import filings, panels
from apps.disputes.proceedings.models import CHAIR, Panellist
from apps.members.models import Role
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Reason

Case = DisciplinaryCase
TOLD = (Role.COMPLIANCE, Role.ARC, Role.SECRETARY)


def start_defence(case: Case, act: Act) -> None:
    case.track = PANEL_TRACK
    act.text += f" With no defence by {london(act.open(limits.DEFENCE).due_at)}, the facts are taken as admitted."


@action(
    Case,
    "Serve a Notice",
    rule="E.4.2",
    by=Role.ARC,
    source="with_committee",
    target="noticed",
    meets=limits.COMMITTEES_STEP,
    fields={"allegation": Reason(label="The allegation, and the facts relied on"), "attachments": filings.papers()},
    tell=Role.COMPLIANCE,
)
def serve_notice(case: Case, act: Act, *, allegation: str, attachments: Any) -> None:
    """This starts disciplinary proceedings. The committee must be satisfied that there is prima facie evidence."""
    case.allegation = allegation
    filings.lodge(act, "Notice", text=allegation)
    act.text = f"A Notice is served on {case.accused}."
    start_defence(case, act)


@action(
    Case,
    "Serve a defence",
    rule="E.4.2.1",
    by=RESPONDENT,
    source="noticed",
    target="answered",
    meets=limits.DEFENCE,
    fields={"text": Reason(label="Your pleas, and the facts that you admit"), "attachments": filings.papers()},
    tell=Role.COMPLIANCE,
)
def defend(case: Case, act: Act, **paper: Any) -> None:
    filings.lodge(act, "Defence")
    act.open(limits.COMMITTEES_STEP)


@action(Case, "Facts admitted", rule="E.4.2.1", by=SYSTEM, source="noticed", target="answered", tell=Role.COMPLIANCE)
def deem_facts_admitted(case: Case, act: Act) -> None:
    case.facts_admitted = True
    act.say("No defence was served, so the facts and matters in the Notice are taken as accepted.")
    act.open(limits.COMMITTEES_STEP)


@action(
    Case,
    "Refer to a Disciplinary Panel",
    rule="E.4.2.2",
    by=Role.ARC,
    source="answered",
    target="referred",
    meets=limits.COMMITTEES_STEP,
    tell=Role.COMPLIANCE,
)
def refer_to_panel(case: Case, act: Act) -> None:
    act.say("The committee refers the case to a Disciplinary Panel.")
    act.open(limits.CONVENING)


@action(
    Case,
    "Convene a Disciplinary Panel",
    rule="E.4.4",
    by=DISCIPLINARY_PANEL.conveners,
    source="referred",
    target="panel",
    meets=limits.CONVENING,
    fields=DISCIPLINARY_PANEL.fields(),
    tell=Role.COMPLIANCE,
)
def convene_panel(case: Case, act: Act, *, members: list[Panellist], chair: Panellist) -> None:
    """It does not see the respondent's disciplinary record unless it finds a breach."""
    panels.convene(case, act, DISCIPLINARY_PANEL, members, chair)
    act.open(limits.FINDING)


@action(
    Case,
    "Amend the Notice",
    rule="E.4.3",
    by=CHAIR,
    source="panel",
    fields={"allegation": Reason(suggest=lambda case: case.allegation), "reason": Reason()},
    tell=Role.COMPLIANCE,
    minor=True,
)
def amend_notice(case: Case, act: Act, *, allegation: str, reason: str) -> None:
    """Only if its essential character stays the same and the defence is not prejudiced. Otherwise refer it back."""
    case.allegation = allegation
    filings.lodge(act, "Amended Notice", text=allegation)


@action(
    Case,
    "Refer back to the committee",
    rule="E.4.3",
    by=CHAIR,
    source="panel",
    target="with_committee",
    meets=limits.FINDING,
    fields={"reason": Reason()},
    when=lambda case: case.track == PANEL_TRACK,
    otherwise="A Panel that hears an appeal decides it.",
    tell=TOLD,
    minor=True,
)
def refer_back(case: Case, act: Act, *, reason: str) -> None:
    panels.rise(case, act, deciding=False)
    case.facts_admitted = False
    act.say("The Panel refers the matter back to the committee for further examination.")
    act.open(limits.COMMITTEES_STEP)


@action(
    Case,
    "Find a breach",
    rule="E.4.8(k)",
    by=CHAIR,
    source="panel",
    target="breach_found",
    meets=limits.FINDING,
    fields={"text": Reason(label="Finding and reasons")},
    tell=Role.COMPLIANCE,
)
def find_breach(case: Case, act: Act, *, text: str) -> None:
    """On the balance of probabilities. The Panel then sees the disciplinary record, and hears both on sanction."""
    panels.require_whole(case)
    case.breach = case.record_disclosed = True
    filings.lodge(act, "Finding")
    act.text = "The Panel finds that an infringement is proved. The disciplinary record is now disclosed to it."
    act.open(limits.FINDING, label="Decide the sanction")


def _conclude(case: Case, act: Act, title: str, given: dict[str, Any]) -> str:
    panels.rise(case, act)
    find(case, act, title, sanctions.PANEL, given)
    if case.track == COMMITTEE:
        act.text += " On an appeal from the committee this is final."
        sanctions.bind(case, act)
        return "binding"
    announce_decision(case, act)
    return "decided"


_DECIDING: dict[str, Any] = {"by": CHAIR, "target": ("decided", "binding"), "meets": limits.FINDING, "tell": TOLD}
_COSTS = sanctions.only_costs(sanctions.PANEL.fields())


@action(
    Case,
    "Dismiss the case",
    rule="E.4.8",
    source="panel",
    fields={"text": Reason(label="Reasons"), **_COSTS},
    **_DECIDING,
)
def dismiss(case: Case, act: Act, **given: Any) -> str:
    """No infringement is proved."""
    return _conclude(case, act, "Finding", {**dict.fromkeys(sanctions.PANEL.fields()), **given, "breach": "not_proved"})


@action(
    Case,
    "Decide the sanction",
    rule="E.4.11",
    source="breach_found",
    fields={"text": Reason(label="Reasons"), **sanctions.PANEL.fields()},
    **_DECIDING,
)
def impose_sanction(case: Case, act: Act, **given: Any) -> str:
    """A fine of any amount, and an individual's suspension for up to 36 months. Only the Directors can expel."""
    return _conclude(case, act, "Decision on sanction", {**given, "breach": "proved"})
