"""Appeals (I.19)."""

from decimal import Decimal
from typing import Any

from apps.deliveries.models import PARTIES
from apps.disputes import effects, limits
from apps.disputes.actions.determining import take_in_evidence
from apps.disputes.actions.exchange import TOLD, ask_chairman, failer_field, who_failed
from apps.disputes.benches import APPEALS_PANEL, presiding
from apps.disputes.fields import KINDS, Barring, Side, directions_field, share_field
from apps.disputes.models import CHAIRMAN, FINDINGS, UNDER_APPEAL, Case
from apps.disputes.proceedings import charges, experts, filings, panels
from apps.disputes.proceedings.models import CHAIR, Charge, Panellist
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Flag, Money, Prose, Reason, Several

APPELLANTS = (*PARTIES, Role.EXCHANGE)
APPEALABLE = {"finding": "The finding", "how_to_deliver": "The direction on how to deliver", "costs": "The costs"}
GROUNDS = {
    "misdirection": "The Panel misdirected itself",
    "unreasonable": "No reasonable Panel could have decided so",
    "error_of_law": "An error of law, or a misreading of the Rules",
    "disproportionate": "Excessive, insufficient or inappropriate",
    "new_evidence": "New evidence that could not reasonably have been produced before",
}
_WINDOW: dict[str, Any] = {"by": APPELLANTS, "source": ("determined", *UNDER_APPEAL), "meets": limits.APPEAL.right}
_WINDOW |= {"when": limits.APPEAL.rights, "otherwise": "Nobody is left who may appeal.", "tell": TOLD}
_NO_PRICE_APPEAL = {"invoice_back": ("Invoicing back", "no appeal lies against it, or against its price.")}
_MONEY_ONLY = {
    kind: (KINDS[kind][0], "on appeal, only compensation or costs can be directed.")
    for kind in ("how_to_deliver", "invoice_back")
}


@action(
    Case,
    "Appeal",
    rule="I.19(a)",
    target=("appealed",),
    fields={
        "against": Several(Barring(APPEALABLE, _NO_PRICE_APPEAL, "I.19(a)"), sample=["finding"]),
        "grounds": Several(Choice(GROUNDS), sample=["misdirection"]),
        "text": Prose(label="A brief statement of all that you rely on", sample="Sample statement."),
        "attachments": filings.papers(),
    },
    **_WINDOW,
)
def appeal(case: Case, act: Act, *, against: list[str], grounds: list[str], text: str, attachments: Any) -> str | None:
    """An appeal does not suspend a direction on how to deliver. The Exchange may charge a fee of US$2,500."""
    for kind in set(against) - {"finding", *(each["kind"] for each in case.directions)}:
        raise Refusal.of_field("against", f"The Panel gave no such direction: {KINDS[kind][0].lower()}.", "I.19(a)")
    by = limits.APPEAL.lodge(act, others_may_follow=True)
    case.appeals = [*case.appeals, {"by": by, "at": act.at.isoformat(), "against": against, "grounds": grounds}]
    filings.lodge(act, "Notice of appeal")
    act.say(f"{case.name_of(by)} appeals against {' and '.join(APPEALABLE[each].lower() for each in against)}.")
    if case.state != "determined":
        return None
    ask_chairman(case, act, limits.APPEAL_CONVENING)
    return "appealed"


@action(Case, "Waive the appeal", rule="I.18(k)", target=("final",), **_WINDOW)
def waive_appeal(case: Case, act: Act) -> str | None:
    """Any costs against you bind at once. The case is final when both parties and the Exchange have waived."""
    nobody_left = limits.APPEAL.waive(act)
    if case.state != "determined":
        return None
    if nobody_left:
        act.say(f"{act.text} Nobody else can, so the determination is final and binding.")
        return effects.finalise(case, act)
    effects.bind_costs(case, act, only=act.meeting[0].capacity)
    return None


@action(
    Case,
    "Convene the Appeals Panel",
    rule="I.19(c)",
    by=CHAIRMAN,
    source="appealed",
    target="appeals_panel",
    fields={
        "members": APPEALS_PANEL.fields()["members"],
        "chair": APPEALS_PANEL.pick(
            required=False, label="Stand-in chair", help_text="Only if you cannot sit. By default, the first chosen."
        ),
    },
    meets=limits.APPEAL_CONVENING,
    tell=TOLD,
)
def convene_appeals_panel(case: Case, act: Act, *, members: list[Panellist], chair: Panellist | None) -> None:
    """Yourself and two others, none of whom sat before. If you sat, or have an interest, appoint a stand-in."""
    chairman = presiding(case)
    chair = chair or (chairman if chairman and chairman in members else members[0])
    panels.convene(case, act, APPEALS_PANEL, members, chair)
    take_in_evidence(case)
    act.open(limits.APPEAL_DECISION)


def _finding_on_appeal(case: Case, allowed: bool, values: dict[str, Any]) -> dict[str, Any]:
    """The finding that replaces the Panel's, if any does."""
    finding, share = values["finding"], values["withheld_to_buyer"]
    if not allowed and finding not in (None, case.finding["finding"]):
        raise Refusal.of_field("finding", "A dismissed appeal leaves the finding as it was.", "I.19(e)")
    if allowed and not finding and any("finding" in each["against"] for each in case.standing_appeals):
        finding = "no_failure" if case.finding["finding"] == "failed_to_perform" else "set_aside"
    if not (allowed and finding):
        if share:
            raise Refusal.of_field("withheld_to_buyer", "This changes only with the finding.", "I.19(e)")
        return {}
    against = who_failed(case, finding, values["against"] or case.finding["against"], "I.19(e)")
    return {"finding": finding, "against": against, "withheld_to_buyer": share}


@action(
    Case,
    "Decide the appeal",
    rule="I.19(e)",
    by=CHAIR,
    source="appeals_panel",
    target="final",
    fields={
        "decision": Choice(("dismissed", "allowed")),
        "reasons": Prose(sample="Sample reasons."),
        "finding": Choice(FINDINGS, required=False, label="Substituted finding", help_text="Only if it is allowed."),
        "against": failer_field(),
        "directions": directions_field(
            kind=Barring({k: KINDS[k][0] for k in ("costs", "appeal_costs", "compensation")}, _MONEY_ONLY, "I.19(e)"),
            help_text="On an allowed appeal, “Costs” replace the Panel's against that party. Otherwise they are added.",
        ),
        "withheld_to_buyer": share_field(),
        "attachments": filings.papers(),
    },
    meets=limits.APPEAL_DECISION,
    tell=(*TOLD, Role.COMPLIANCE),
)
def decide_appeal(
    case: Case, act: Act, *, decision: str, reasons: str, directions: list[dict[str, Any]], **values: Any
) -> None:
    """Final and binding. What is appealed and allowed is set aside, unless you put something in its place."""
    experts.require_answered(case, "I.19(k)")
    panels.rise(case, act)
    allowed = decision == "allowed"
    if allowed:
        appellants = {each["by"] for each in case.standing_appeals if "costs" in each["against"]}
        effects.set_costs_aside(case, act, appellants | {d["against"] for d in directions if d["kind"] == "costs"})
    elif any(each["kind"] == "compensation" for each in directions):
        raise Refusal.of_field("directions", "Compensation follows only from an appeal that is allowed.", "I.19(e)")
    else:
        directions = [each | {"kind": "appeal_costs"} for each in directions]
    outcome, finding = f"The appeal is {decision}.", _finding_on_appeal(case, allowed, values)
    words = effects.decide(
        case, act, APPEALS_PANEL.title, "I.19(e)", directions, text=reasons, outcome=outcome, **finding
    )
    act.say(f"{outcome} {words} There is no further appeal.".replace("  ", " "), against=finding.get("against", ""))
    effects.finalise(case, act)


@action(
    Case,
    "Approve a settlement",
    rule="I.19(f)",
    by=CHAIR,
    source="appeals_panel",
    target=("final",),
    fields={
        "terms": Prose(sample="Sample terms."),
        "ends_appeal": Flag(default=True, label="It settles the whole appeal"),
        "directions": directions_field("appeal_costs", "compensation"),
    },
    tell=TOLD,
    minor=True,
)
def approve_settlement(
    case: Case, act: Act, *, terms: str, ends_appeal: bool, directions: list[dict[str, Any]]
) -> str | None:
    """Of any issue between the parties. The Panel's determination otherwise stands."""
    panels.require_whole(case)
    outcome = "A settlement is approved."
    words = effects.decide(case, act, APPEALS_PANEL.title, "I.19(f)", directions, text=terms, outcome=outcome)
    act.say(f"The Appeals Panel approves a settlement: {terms} {words}".strip())
    if not ends_appeal:
        return None
    panels.rise(case, act)
    return effects.finalise(case, act)


@action(
    Case,
    "Withdraw the appeal",
    rule="I.19(f)",
    by=APPELLANTS,
    source=UNDER_APPEAL,
    target=("final",),
    fields={"reason": Reason(label="Your notice of withdrawal")},
    tell=TOLD,
    minor=True,
)
def withdraw_appeal(case: Case, act: Act, *, reason: str) -> str | None:
    """Unless another appeal stands, the determination becomes final. You may be directed to pay costs."""
    own = next((each for each in case.standing_appeals if each["by"] in act.capacities), None)
    if own is None:
        raise Refusal("forbidden", "Only an appellant can withdraw its appeal.", "I.19(f)")
    own["withdrawn"] = act.at.isoformat()
    act.say(f"{case.name_of(own['by'])} withdraws its appeal.")
    if case.standing_appeals:
        return None
    act.say(f"{act.text} The determination is final and binding.")
    panels.rise(case, act, deciding=False)
    return effects.finalise(case, act)


def _withdrew(case: Case) -> set[str]:
    return {each["by"] for each in case.appeals if each.get("withdrawn")}.intersection(PARTIES)


@action(
    Case,
    "Direct costs of a withdrawn appeal",
    rule="I.19(f)",
    by=(CHAIRMAN, Role.EXCHANGE),
    source=(*UNDER_APPEAL, "final"),
    fields={"party": Side(), "amount": Money(label="Amount, USD", min_value=Decimal("0.01")), "reason": Reason()},
    when=_withdrew,
    otherwise="No party has withdrawn an appeal.",
    minor=True,
)
def direct_withdrawal_costs(case: Case, act: Act, *, party: str, amount: Decimal, reason: str) -> None:
    """They are payable at once."""
    member = case.member_on(party)
    if party not in _withdrew(case) or not member:
        raise Refusal.of_field("party", f"{case.name_of(party)} is not a member that withdrew an appeal.", "I.19(f)")
    if Charge.objects.filter(subject=case.reference, member=member, rule="I.19(f)").exists():
        raise Refusal("duplicate", f"These costs have been directed against {member} already.", "I.19(f)")
    charges.levy(act, member, amount, "USD", "Costs of a withdrawn appeal", "I.19(f)")
    act.say(f"{member} is to pay USD {amount:,.2f} as the costs of the appeal that it withdrew.")
