"""The two routes of appeal against a fine (E.10(d)(iii), (iv)), and its publication."""

from decimal import Decimal
from typing import Any

from apps.compliance import limits
from apps.compliance.actions.fines import ENDINGS, bring_before, end_appeal_time, standing
from apps.compliance.models import OFFENDER, Fine
from apps.disputes.proceedings import benches, filings, hearings, panels, publication
from apps.disputes.proceedings.models import CHAIR, Panellist
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Money, Prose, Reason

PANEL = benches.disciplinary_panel("panel")
_RIGHTS = tuple(window.right for window in limits.APPEALS.values())
_TOLD = (Role.COMPLIANCE, Role.ARC, Role.SECRETARY)


def _costs_field() -> Money:
    return Money(default=Decimal(0), label="Costs that the member is to pay, GBP")


@action(
    Fine,
    "Appeal",
    rule="E.10(d)",
    by=OFFENDER,
    source="demanded",
    target=("appealed", "appealed_to_panel"),
    fields={"grounds": Prose(sample="Sample grounds."), "attachments": filings.papers()},
    meets=_RIGHTS,
    tell=_TOLD,
)
def appeal(fine: Fine, act: Act, *, grounds: str, attachments: Any) -> str:
    """The demand has no effect unless the appeal fails. The fine may be affirmed, varied or quashed, with costs."""
    limits.APPEALS[Role(fine.imposed_by)].lodge(act)
    act.cancel(limits.PAYMENT)
    filings.lodge(act, "Notice of appeal", text=grounds)
    if fine.imposed_by == Role.ARC:
        act.open(limits.CONVENING)
        act.say(f"{fine.member} appeals to a Disciplinary Panel. Nothing is payable meanwhile.")
        return "appealed_to_panel"
    bring_before(fine, Role.ARC)
    act.open(limits.APPEAL_DECISION, capacity=Role.ARC)
    act.say(f"{fine.member} appeals to the ARC. Nothing is payable meanwhile.")
    return "appealed"


@action(
    Fine,
    "Waive the appeal",
    rule="E.10(d)",
    by=OFFENDER,
    source="demanded",
    target=(*ENDINGS, "overdue"),
    meets=_RIGHTS,
    tell=Role.COMPLIANCE,
    minor=True,
)
def waive_appeal(fine: Fine, act: Act) -> str:
    """The fine then stands at once."""
    limits.APPEALS[Role(fine.imposed_by)].waive(act)
    return end_appeal_time(fine, act)


@action(
    Fine,
    "Convene the Panel",
    rule="E.4.4",
    by=Role.SECRETARY,
    source="appealed_to_panel",
    target="panel",
    fields=PANEL.fields(),
    meets=limits.CONVENING,
    tell=Role.COMPLIANCE,
)
def convene_panel(fine: Fine, act: Act, *, members: list[Panellist], chair: Panellist) -> None:
    """One to three people, none a Director, a member of the ARC, or interested."""
    panels.convene(fine, act, PANEL, members, chair)
    act.open(limits.APPEAL_DECISION)


def _conclude(fine: Fine, act: Act, outcome: str, costs: Decimal) -> str:
    fine.outcome, fine.costs = outcome, fine.costs + costs
    fine.note_down(withdrawal=False)
    act.cancel(limits.APPEAL_DECISION, limits.CONVENING)
    ordered = f" {fine.member} is to pay costs of GBP {costs:,.2f}." if costs else ""
    due = f" Pay by {london(act.open(limits.PAYMENT).due_at)}." if fine.owes else ""
    act.say(f"{act.text}{ordered}{due} There is no further appeal.")
    return standing(fine, act, "quashed")


@action(
    Fine,
    "Decide the appeal",
    rule="E.10(d)",
    by=(Role.ARC, CHAIR),
    source=("appealed", "panel"),
    target=ENDINGS,
    fields={
        "decision": Choice(("affirmed", "varied", "quashed")),
        "amount": Money(required=False, min_value=Decimal("0.01"), label="New amount", help_text="If it is varied."),
        "costs": _costs_field(),
        "reason": Reason(),
    },
    meets=limits.APPEAL_DECISION,
    tell=_TOLD,
)
def decide_appeal(fine: Fine, act: Act, *, decision: str, amount: Decimal | None, costs: Decimal, reason: str) -> str:
    """Final. Whatever is then owed is due in 7 days."""
    if fine.state == "panel" and CHAIR not in act.capacities:
        raise Refusal("forbidden", "The ARC imposed this fine, so the Disciplinary Panel decides.", "E.7.0(c)")
    if (decision == "varied") != (amount is not None) or amount == fine.amount:
        raise Refusal.of_field("amount", "Give a different amount to vary the fine, and otherwise none.", "E.10(d)")
    panels.rise(fine, act)
    act.say(f"The fine of {fine.written(fine.amount)} is {decision}{f' to {fine.written(amount)}' if amount else ''}.")
    if decision != "affirmed":
        fine.amount, fine.working = amount or Decimal(0), f"{fine.working} It was {decision} on appeal."
    return _conclude(fine, act, decision, costs)


@action(
    Fine,
    "Withdraw the appeal",
    rule="TP 10.3(e)",
    by=OFFENDER,
    source=("appealed", "appealed_to_panel", "panel"),
    target=ENDINGS,
    fields={"reason": Reason(label="Your notice of withdrawal")},
    when=lambda fine: not fine.docket.get("withdrawal"),
    otherwise="The ARC has yet to answer your notice of withdrawal.",
    tell=_TOLD,
    minor=True,
)
def withdraw_appeal(fine: Fine, act: Act, *, reason: str) -> str | None:
    """An appeal to the ARC is withdrawn only with its leave, and it may order costs."""
    if fine.state == "appealed":
        fine.note_down(withdrawal=True)
        act.say(f"{fine.member} asks for leave to withdraw its appeal.")
        return None
    panels.rise(fine, act, deciding=False)
    act.say(f"{fine.member} withdraws its appeal.")
    return _conclude(fine, act, "withdrawn", Decimal(0))


@action(
    Fine,
    "Answer the withdrawal",
    rule="TP 10.3(e)",
    by=Role.ARC,
    source="appealed",
    target=ENDINGS,
    fields={"leave": Choice(("given", "refused")), "costs": _costs_field(), "reason": Reason()},
    when=lambda fine: fine.docket.get("withdrawal"),
    otherwise="The member has not asked to withdraw.",
    tell=_TOLD,
)
def answer_withdrawal(fine: Fine, act: Act, *, leave: str, costs: Decimal, reason: str) -> str | None:
    act.say(f"Leave to withdraw the appeal is {leave}.")
    if leave == "given":
        return _conclude(fine, act, "withdrawn", costs)
    fine.note_down(withdrawal=False)
    fine.costs += costs
    act.say(act.text + (f" Costs of GBP {costs:,.2f} fall due with the decision." if costs else ""))
    return None


def _draft(fine: Fine) -> str:
    item = f" under item {fine.offence.item} of the Schedule of Common Offences" if fine.offence.item else ""
    return f"{fine.member.name} ({fine.member}) has been fined {fine.written(fine.amount)}{item} (Rule E.10)."


panels.declare(Fine, PANEL)
filings.declare(Fine, "E.10(d)", further_filers=(Role.ARC,))
hearings.declare(Fine, "E.4.8")
publication.declare(
    Fine,
    "E.10(g)",
    by=Role.COMPLIANCE,
    source=("payable", "overdue", "refund_due", "paid"),
    draft=_draft,
    when=lambda fine: fine.amount,
    otherwise="There is no fine to publish, or it has been published already.",
)
