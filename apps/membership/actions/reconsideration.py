"""Reconsideration by the Directors, and appeal to an Appeals Panel (B.8)."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.disputes.proceedings import appeals, charges, filings, hearings, panels, timing
from apps.disputes.proceedings.benches import appeals_panel
from apps.disputes.proceedings.models import CHAIR, Panellist
from apps.members.models import Role
from apps.membership.models import APPELLANT, DEPARTMENT, Decision, Membership
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.fields import Choice, Day, Flag, Money, Reason, Text

DEPOSIT = Decimal(2000)
BENCH = appeals_panel("panel")
panels.declare(Decision, BENCH, objection_rule="E.4.4")
filings.declare(Decision, "B.8.5")
hearings.declare(Decision, "B.8.5")

_FROM_RECEIPT = timing.days(14, "receipt of the notice")
REQUEST = TimeLimit(
    Decision, "request", "Ask the Directors to reconsider", "B.8.1", APPELLANT, _FROM_RECEIPT, "right", on_miss="stand"
)
RECONSIDERATION = TimeLimit(
    Decision, "reconsider", "Confirm, amend or revoke", "B.8.2", Role.DIRECTOR, timing.days(28, "the request")
)
APPEAL = appeals.Window(Decision, "appeal", "B.8.3", _FROM_RECEIPT, on_end="stand")
CONVENING = TimeLimit(
    Decision, "convene", "Convene an Appeals Panel", "B.8.4", Role.SECRETARY, timing.days(14, "the appeal"), "target"
)
AWARD = TimeLimit(Decision, "award", "Make the award", "B.8.6", CHAIR, timing.days(56, "its convening"), "target")
FOLLOWING = TimeLimit(
    Decision, "follow_award", "Give effect to the award", "B.8.6", Role.DIRECTOR, timing.days(28, "the award")
)
REFUND = TimeLimit(
    Decision,
    "return_deposit",
    "Return the £2,000",
    "B.8.3",
    Role.SECRETARY,
    timing.business_days(5, "the award"),
    "target",
    outlives_record=True,
)
OUTCOME: dict[str, Any] = {
    "outcome": Choice(("confirm", "amend", "revoke")),
    "reasons": Reason(help_text="If you amend a ruling or a sanction, say here what it becomes."),
    "suspended_until": Day(required=False, help_text="To amend a suspension, or an expulsion into one: its last day."),
    "fine": Money(required=False, label="Fine (GBP)", help_text="To amend a fine."),
}


def notify_decision(
    act: Act,
    kind: str,
    text: str,
    reasons: str,
    membership: Membership | None = None,
    fine: Decimal | None = None,
    **subject: Any,
) -> None:
    """Give notice of a decision that B.8.1 lets the applicant or Member challenge."""
    of: Membership = membership or act.record
    decision = Decision(membership=of, member=of.member, applicant=of.applicant, kind=kind, text=text, **subject)
    act.afterwards(lambda: act.do(decision, "notify", reasons=reasons, fine=fine))


@action(Decision, "Notified", rule="B.8.1", by=SYSTEM, opens=True)
def notify(decision: Decision, act: Act, *, reasons: str, fine: Decimal | None) -> None:
    decision.reasons = reasons
    if fine and decision.member:
        decision.charge = charges.levy(act, decision.member, fine, "GBP", "Fine for an unpaid subscription", "B.1.2")
    act.say(f"{decision.text} The Directors can be asked to reconsider.")
    act.open(REQUEST)


@action(Decision, "Final", rule="B.8", by=SYSTEM, source=("notified", "reconsidered"), target="final")
def stand(decision: Decision, act: Act) -> None:
    act.say("The decision was not challenged in time, and is final.")


@action(
    Decision,
    "Ask the Directors to reconsider",
    rule="B.8.1",
    by=APPELLANT,
    source="notified",
    target="reconsidering",
    meets=REQUEST,
    fields={
        "text": Reason(label="Representations"),
        "attachments": filings.papers(),
        "attend": Flag(default=False, label="We wish to attend a meeting of the Directors"),
    },
    tell=Role.SECRETARY,
)
def request_reconsideration(decision: Decision, act: Act, **given: Any) -> None:
    """The decision stays in force meanwhile. The Directors answer within 28 days."""
    filings.lodge(act, "Request for reconsideration")
    act.open(RECONSIDERATION)


def _revoke(decision: Decision, act: Act) -> None:
    membership = decision.membership
    if decision.kind == "refusal":
        act.do(membership, "reopen_application")
    elif decision.change:
        act.do(decision.change, "reopen")
    elif decision.suspension:
        if decision.suspension.ended_at is None:
            act.do(membership, "end_term", qualifier=str(decision.suspension.pk))
    elif decision.kind == "expulsion":
        act.do(membership, "reinstate")
    elif decision.charge:
        act.do(decision.charge, "restate", amount=Decimal(0), reason=f"{decision} is revoked.")


def _amend_term(decision: Decision, act: Act, last_day: date | None) -> None:
    if last_day is None or last_day < act.today:
        raise Refusal.of_field("suspended_until", "Give the suspension's last day: today, or later.", "B.8.2")
    if decision.suspension is None:
        act.do(decision.membership, "reinstate")
        membership = act.do(decision.membership, "suspend_under", ground="directors", last_day=last_day)
        decision.suspension = membership.suspensions.last()
    elif decision.suspension.ended_at:
        raise Refusal.of_field("outcome", "The suspension has ended, so it can only be confirmed or revoked.", "B.8.2")
    else:
        act.do(decision.membership, "amend_term", suspension=decision.suspension, last_day=last_day)
    act.text += f" The Member is suspended until the end of {london(last_day)}."


def _decide(
    decision: Decision, act: Act, outcome: str, reasons: str, suspended_until: date | None, fine: Decimal | None
) -> None:
    has_term = decision.kind in ("suspension", "expulsion")
    if suspended_until and not (outcome == "amend" and has_term):
        raise Refusal.of_field("suspended_until", "This is only for amending a suspension or an expulsion.", "B.8.2")
    if fine is not None and not (outcome == "amend" and decision.charge):
        raise Refusal.of_field("fine", "This is only for amending a fine.", "B.8.2")
    decision.outcome = outcome
    act.say(f"The Directors {outcome} their decision.")
    if outcome == "revoke":
        _revoke(decision, act)
    elif outcome == "amend" and has_term:
        _amend_term(decision, act, suspended_until)
    elif outcome == "amend" and decision.charge and fine is not None:
        act.do(decision.charge, "restate", amount=fine, reason=f"{decision} is amended.")


@action(
    Decision,
    "Confirm, amend or revoke",
    rule="B.8.2",
    by=Role.DIRECTOR,
    source="reconsidering",
    target=("reconsidered", "revoked"),
    meets=RECONSIDERATION,
    fields=OUTCOME,
    tell=DEPARTMENT,
)
def reconsider(decision: Decision, act: Act, **given: Any) -> str:
    """Revoking a refusal puts the application or request before you again."""
    _decide(decision, act, **given)
    if decision.outcome == "revoke":
        return "revoked"
    APPEAL.open(act, [APPELLANT])
    return "reconsidered"


@action(
    Decision,
    "Appeal",
    rule="B.8.3",
    by=APPELLANT,
    source="reconsidered",
    target="appealed",
    meets=APPEAL.right,
    fields={
        "text": Reason(label="Grounds"),
        "attachments": filings.papers(),
        "deposit_reference": Text(label="Bank reference of the £2,000", sample="Sample payment"),
    },
    tell=Role.DIRECTOR,
)
def appeal(decision: Decision, act: Act, **given: Any) -> None:
    """Lodge £2,000 towards the costs with this notice. It is returned if the appeal succeeds."""
    APPEAL.lodge(act)
    decision.deposit = "held"
    filings.lodge(act, "Notice of appeal")
    act.open(CONVENING)


@action(
    Decision,
    "Convene an Appeals Panel",
    rule="B.8.4",
    by=BENCH.conveners,
    source="appealed",
    target="panel",
    meets=CONVENING,
    fields=BENCH.fields(),
)
def convene_panel(decision: Decision, act: Act, *, members: list[Panellist], chair: Panellist) -> None:
    panels.convene(decision, act, BENCH, members, chair)
    act.open(AWARD)


@action(
    Decision,
    "Make the award",
    rule="B.8.6",
    by=CHAIR,
    source="panel",
    target="awarded",
    meets=AWARD,
    fields={
        "award": Choice({"allowed": "The appeal succeeds", "dismissed": "The appeal fails"}),
        "text": Reason(label="Reasons"),
        "costs": Money(required=False, label="Costs (GBP)", help_text="Against the side that loses."),
    },
    tell=(Role.DIRECTOR, Role.SECRETARY),
)
def make_award(decision: Decision, act: Act, *, award: str, text: str, costs: Decimal | None) -> None:
    """The Directors then have 28 days to confirm, amend or revoke their decision accordingly."""
    panels.rise(decision, act)
    filings.lodge(act, "Award")
    decision.award, decision.deposit = award, "to_return" if award == "allowed" else "kept"
    act.text = f"The appeal is {award}."
    if costs:
        act.text += f" {'The Exchange' if award == 'allowed' else 'The appellant'} pays costs of £{costs:,.2f}."
    if award == "allowed":
        act.open(REFUND)
    elif costs and costs > DEPOSIT and decision.member:
        charges.levy(act, decision.member, costs - DEPOSIT, "GBP", "Costs of an appeal, less the deposit", "B.8.5")
    act.open(FOLLOWING)


@action(
    Decision,
    "Give effect to the award",
    rule="B.8.6",
    by=Role.DIRECTOR,
    source="awarded",
    target=Decision.final_states,
    meets=FOLLOWING,
    fields=OUTCOME,
    tell=DEPARTMENT,
)
def follow_award(decision: Decision, act: Act, **given: Any) -> str:
    """There is no further appeal."""
    if decision.award == "allowed" and given["outcome"] == "confirm":
        raise Refusal.of_field("outcome", "The appeal succeeded, so the decision must be amended or revoked.", "B.8.6")
    _decide(decision, act, **given)
    return "revoked" if decision.outcome == "revoke" else "final"


@action(
    Decision,
    "Return the deposit",
    rule="B.8.3",
    by=DEPARTMENT,
    source=ANY,
    meets=REFUND,
    when=lambda decision: decision.deposit == "to_return",
    otherwise="No deposit is to be returned.",
)
def return_deposit(decision: Decision, act: Act) -> None:
    decision.deposit = "returned"
    act.say("The £2,000 has been returned to the appellant.")
