"""A decision, its one appeal, and when it binds."""

from typing import Any

from apps.compliance.discipline import limits, sanctions
from apps.compliance.discipline.models import COMMITTEE, OFFICER, PANEL_TRACK, RESPONDENT, DisciplinaryCase
from apps.disputes.proceedings import appeals, filings, hearings, panels
from apps.disputes.proceedings.benches import appeals_panel, disciplinary_panel
from apps.disputes.proceedings.models import CHAIR, Panellist
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Flag, Money, Reason, Several

Case = DisciplinaryCase
DISCIPLINARY_PANEL, APPEALS_PANEL = disciplinary_panel("panel", "breach_found"), appeals_panel("appeals_panel")
panels.declare(Case, DISCIPLINARY_PANEL, APPEALS_PANEL)
filings.declare(Case, "E.4.8")
hearings.declare(Case, "E.4.8")

WINDOWS = {
    track: appeals.Window(Case, f"appeal_{track}", rule, due, "become_binding", on_reopened=sanctions.unbind)
    for track, (rule, due) in limits.APPEAL_TIMES.items()
}
RIGHTS = tuple(window.right for window in WINDOWS.values())
HEARD_BY = {OFFICER: "the conduct committee", COMMITTEE: "a Disciplinary Panel", PANEL_TRACK: "an Appeals Panel"}
GROUNDS = {
    "misdirection": "The Panel misdirected itself",
    "unreasonable": "No reasonable Panel could have so decided",
    "evidence": "It was against the evidence",
    "law": "An error of law, or a misreading of the Regulations",
    "sanction": "The sanction was excessive, or too little",
    "new_evidence": "New evidence, which could not have been given before",
}
FINDING_FIELDS: dict[str, Any] = {
    "breach": Choice({"proved": "Proved", "not_proved": "Not proved"}, label="The infringement is", default="proved"),
    "text": Reason(label="Finding and reasons"),
}
TOLD = (Role.COMPLIANCE, Role.SECRETARY)


def find(case: Case, act: Act, title: str, powers: sanctions.Powers, given: dict[str, Any]) -> None:
    case.breach, case.sanctions = given["breach"] == "proved", powers.impose(case, given)
    if not case.breach and case.sanctions != sanctions.only_costs(case.sanctions):
        raise Refusal.of_field("breach", "Where no infringement is proved, only costs can be ordered.", powers.rule)
    filings.lodge(act, title)
    finding = "is proved" if case.breach else "is not proved"
    act.text = f"{title}: the case against {case.accused} {finding}, with {sanctions.in_words(case.sanctions)}."


def announce_decision(case: Case, act: Act) -> None:
    ends = WINDOWS[case.track].open(act, case.sides if case.track == PANEL_TRACK else [RESPONDENT])
    act.text += f" An appeal lies to {HEARD_BY[case.track]} until {london(ends.due_at)}."


@action(Case, "Binding", rule="E.4.10", by=SYSTEM, source="decided", target="binding", tell=TOLD)
def become_binding(case: Case, act: Act) -> None:
    act.say("Nobody has appealed, so the decision is now binding.")
    sanctions.bind(case, act)


@action(
    Case,
    "Appeal",
    rule="E.4.15, E.7.0(c), TP 10.3",
    by=Case.sides,
    source=("decided", "appealed", "appeals_panel"),
    target=("committee_appeal", "referred", "appealed"),
    meets=RIGHTS,
    fields={
        "grounds": Several(Choice(GROUNDS), default=list, help_text="Needed against a Disciplinary Panel's decision."),
        "text": Reason(label="What you rely on"),
        "attachments": filings.papers(),
    },
    when=lambda case: case.state == "decided" or WINDOWS[case.track].rights(case),
    otherwise="Nobody has a right of appeal left.",
    tell=TOLD,
)
def appeal(case: Case, act: Act, *, grounds: list[str], **paper: Any) -> str | None:
    """No sanction takes effect meanwhile. The decision on the appeal is final, and may be heavier."""
    WINDOWS[case.track].lodge(act, others_may_follow=True)
    if case.track == PANEL_TRACK and not grounds:
        raise Refusal.of_field("grounds", "An appeal from a Panel lies only on these grounds.", "E.4.15(a)")
    case.appeal_grounds = list(dict.fromkeys([*case.appeal_grounds, *grounds]))
    filings.lodge(act, "Notice of appeal")
    if case.track == OFFICER:
        case.admit(Role.ARC)
        act.open(limits.COMMITTEES_APPEAL)
        return "committee_appeal"
    if case.state != "decided":  # the other side has appealed already
        return None
    act.open(limits.CONVENING)
    return "referred" if case.track == COMMITTEE else "appealed"


@action(
    Case,
    "Waive the appeal",
    rule="E.4.10",
    by=Case.sides,
    source="decided",
    target=("binding",),
    meets=RIGHTS,
    tell=TOLD,
)
def waive_appeal(case: Case, act: Act) -> str | None:
    """Once nobody can appeal, the decision binds."""
    if not WINDOWS[case.track].waive(act):
        return None
    act.text += " The decision is now binding."
    sanctions.bind(case, act)
    return "binding"


@action(
    Case,
    "Decide the appeal",
    rule="TP 10.3(c)",
    by=Role.ARC,
    source="committee_appeal",
    target="binding",
    meets=limits.COMMITTEES_APPEAL,
    fields={**FINDING_FIELDS, **sanctions.COMMITTEE_ON_APPEAL.fields()},
    tell=TOLD,
)
def rehear(case: Case, act: Act, **given: Any) -> None:
    """A rehearing, and final. Give the whole sanction as it is to stand: the same, lighter or heavier."""
    find(case, act, "Decision on appeal", sanctions.COMMITTEE_ON_APPEAL, given)
    sanctions.bind(case, act)


@action(
    Case,
    "Ask to withdraw the appeal",
    rule="TP 10.3(e)",
    by=RESPONDENT,
    source="committee_appeal",
    when=lambda case: not case.withdrawal_sought,
    otherwise="The committee has been asked already.",
    tell=Role.ARC,
    minor=True,
)
def ask_to_withdraw_appeal(case: Case, act: Act) -> None:
    case.withdrawal_sought = True
    act.say(f"{case.accused} asks for leave to withdraw the appeal.")


@action(
    Case,
    "Give or refuse leave to withdraw",
    rule="TP 10.3(e)",
    by=Role.ARC,
    source="committee_appeal",
    target=("binding",),
    fields={"leave": Flag(label="Leave is given"), "costs": Money(required=False, label="Costs (GBP), with leave")},
    when=lambda case: case.withdrawal_sought,
    otherwise="The appellant has not asked to withdraw.",
    tell=TOLD,
)
def decide_withdrawal(case: Case, act: Act, *, leave: bool, costs: Any) -> str | None:
    case.withdrawal_sought = False
    if not leave:
        if costs:
            raise Refusal.of_field("costs", "Order these costs when you decide the appeal.", "TP 10.3(d)")
        act.say("Leave to withdraw the appeal is refused.")
        return None
    case.sanctions = case.sanctions | ({"costs": str(costs)} if costs else {})
    act.say(f"The appeal is withdrawn by leave, and the decision binds, with {sanctions.in_words(case.sanctions)}.")
    sanctions.bind(case, act)
    return "binding"


@action(
    Case,
    "Convene an Appeals Panel",
    rule="E.4.14",
    by=APPEALS_PANEL.conveners,
    source="appealed",
    target="appeals_panel",
    meets=limits.CONVENING,
    fields=APPEALS_PANEL.fields(),
    tell=Role.COMPLIANCE,
)
def convene_appeals_panel(case: Case, act: Act, *, members: list[Panellist], chair: Panellist) -> None:
    panels.convene(case, act, APPEALS_PANEL, members, chair)
    act.open(limits.FINDING)


@action(
    Case,
    "Decide the appeal",
    rule="E.4.15(b)",
    by=CHAIR,
    source="appeals_panel",
    target=("binding", "referred"),
    meets=limits.FINDING,
    fields={
        "decision": Choice(
            {
                "affirm": "Affirm the decision",
                "vary": "Find a breach, with the sanctions below instead",
                "revoke": "Set the finding and its sanctions aside",
                "rehear": "Direct a rehearing by another Disciplinary Panel",
            }
        ),
        "text": Reason(label="Reasons"),
        **sanctions.PANEL.fields(),
    },
    tell=(*TOLD, Role.ARC),
)
def decide_appeal(case: Case, act: Act, *, decision: str, **given: Any) -> str:
    """There is no further appeal. Costs that you give replace any that were ordered before."""
    panels.rise(case, act)
    WINDOWS[PANEL_TRACK].close(act)
    if decision in ("vary", "revoke"):
        breach = "proved" if decision == "vary" else "not_proved"
        find(case, act, "Decision on appeal", sanctions.PANEL, {**given, "breach": breach})
        sanctions.bind(case, act)
        return "binding"
    ordered = sanctions.PANEL.impose(case, given)
    if ordered != sanctions.only_costs(ordered) or (decision == "rehear" and given["costs"]):
        raise Refusal.of_field("decision", "To give other sanctions, vary the decision.", "E.4.15(b)")
    filings.lodge(act, "Decision on appeal")
    if decision == "affirm":
        case.sanctions = case.sanctions | (ordered if given["costs"] else {})
        act.text = f"The Appeals Panel affirms the decision, with {sanctions.in_words(case.sanctions)}."
        sanctions.bind(case, act)
        return "binding"
    if case.appeal_grounds == ["sanction"]:
        message = "On an appeal against the sanction alone, the Panel affirms, varies or revokes it."
        raise Refusal.of_field("decision", message, "E.4.15(b)")
    case.breach, case.record_disclosed, case.sanctions, case.appeal_grounds = None, False, {}, []
    act.text = "The Appeals Panel directs a rehearing by another Disciplinary Panel."
    act.open(limits.CONVENING)
    return "referred"
