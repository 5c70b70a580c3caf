"""Imposing a fine, and its payment or waiver (E.10(d) to (f))."""

from decimal import Decimal
from typing import Any

from apps.compliance import limits, schedule
from apps.compliance.models import OFFENDER, Fine
from apps.disputes.proceedings import panels
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action, limits_of
from apps.workflow.fields import Choice, Flag, Reason, Several
from apps.workflow.models import Deadline

STEPS = {
    "no_further_action": "No further action",
    "warning": "A private written warning",
    "proceedings": "Disciplinary proceedings",
    "amend_regulations": "An amendment to the Regulations",
    "report_to_regulators": "A report to other exchanges or regulators",
    "publish_findings": "Publication of the findings",
}
ENDINGS = ("payable", "refund_due", "paid", "quashed", "waived", "dropped")
IMPOSED = ("demanded", "appealed", "appealed_to_panel", "panel", "payable", "overdue")


def _serve(fine: Fine, act: Act, by: str, assessed: schedule.Assessment) -> str:
    fine.imposed_by, (fine.amount, fine.currency, fine.working) = by, assessed
    # Payment first: where both fall at one instant, the end of the time to appeal then finds it missed.
    pay, window = act.open(limits.PAYMENT), limits.APPEALS[Role(by)]
    appeal = window.open(act, [OFFENDER])
    return (
        f"{fine.member} is fined {fine.written(fine.amount)}. {fine.working} Pay the Exchange's accounts department "
        f"by {london(pay.due_at)}. {window.right.label} by {london(appeal.due_at)}."
    )


@action(Fine, "Demanded", rule="E.10(d)(ii)(aa)", by=SYSTEM, opens=True, target="demanded")
def demand(fine: Fine, act: Act, *, assessed: schedule.Assessment) -> None:
    act.say(_serve(fine, act, Role.COMPLIANCE, assessed))


def bring_before(fine: Fine, role: str) -> None:
    fine.admit(role)
    fine.admit(Role.SECRETARY)


@action(Fine, "Referred", rule="E.10(d)(ii)(bb)", by=SYSTEM, opens=True, tell=Role.ARC)
def refer(fine: Fine, act: Act, *, reason: str) -> None:
    bring_before(fine, Role.ARC)
    act.open(limits.ARC_DECISION)
    act.say("The compliance officer refers the offence to the ARC.", reason=reason)


_ARC: dict[str, Any] = {"rule": "E.10(d)(ii)(bb)", "by": Role.ARC, "source": "referred", "meets": limits.ARC_DECISION}


def _steps(steps: list[str]) -> str:
    return "; ".join(STEPS[each][0].lower() + STEPS[each][1:] for each in steps)


@action(
    Fine,
    "Impose the fine",
    target="demanded",
    fields={
        **schedule.assessment_fields(),
        "steps": Several(Choice(dict(list(STEPS.items())[1:])), default=list, label="Further action (E.3.8)"),
        "beyond_cap": Flag(default=False, label="Impose it even if it passes the £250,000 limit of a summary hearing"),
        "reason": Reason(),
    },
    tell=Role.COMPLIANCE,
    **_ARC,
)
def impose_fine(fine: Fine, act: Act, *, steps: list[str], beyond_cap: bool, reason: str, **given: Any) -> None:
    """It counts as a summary determination, so the member has 7 days to appeal to a Disciplinary Panel."""
    assessed = schedule.assess(fine.offence, act, given)
    if assessed.amount > schedule.ARC_CAP and not beyond_cap:
        passes = "passes" if assessed.currency == "GBP" else "may pass"
        message = f"{assessed.currency} {assessed.amount:,.2f} {passes} the £250,000 limit. Confirm it, if you mean to."
        raise Refusal.of_field("beyond_cap", message, "E.7.0(a)")
    act.say(_serve(fine, act, Role.ARC, assessed) + (f" The ARC also decides on: {_steps(steps)}." if steps else ""))


@action(
    Fine,
    "Take other action",
    target="dropped",
    fields={"steps": Several(Choice(STEPS), label="Action (E.3.8)"), "reason": Reason()},
    tell=Role.COMPLIANCE,
    **_ARC,
)
def take_other_action(fine: Fine, act: Act, *, steps: list[str], reason: str) -> None:
    """Instead of a fine. Any disciplinary proceedings are a case of their own, with their own appeal."""
    if "no_further_action" in steps and len(steps) > 1:
        raise Refusal.of_field("steps", "No further action cannot go with another step.", "E.3.8")
    act.say(f"The ARC imposes no fine, and decides on: {_steps(steps)}.")


def standing(fine: Fine, act: Act, if_nothing: str) -> str:
    """Where a fine stands once nothing more can be appealed."""
    if fine.owes:
        return "payable"
    act.cancel(*limits_of(Fine).values())
    return "refund_due" if fine.received > fine.amount else "paid" if fine.amount else if_nothing


def _infringe(fine: Fine, act: Act) -> str:
    text, missed = f"{fine} was not paid in time.", fine.deadline(limits.PAYMENT.key)
    act.offence(OFFENDER, "", text, limits.PAYMENT.rule, deadline=missed.pk if missed else None)
    act.say(f"{act.text} The fine is overdue.".strip())
    return "overdue"


@action(
    Fine, "Binding", rule="E.10(d)", by=SYSTEM, source="demanded", target=(*ENDINGS, "overdue"), tell=Role.COMPLIANCE
)
def end_appeal_time(fine: Fine, act: Act) -> str:
    act.say(f"{act.text or 'The time to appeal has ended.'} The fine stands.")
    payment = fine.deadline(limits.PAYMENT.key)
    late = fine.owes and payment and payment.state == Deadline.State.MISSED
    return _infringe(fine, act) if late else standing(fine, act, "dropped")


@action(Fine, "Overdue", rule="E.10(e)", by=SYSTEM, source="payable", target="overdue", tell=Role.COMPLIANCE)
def fall_overdue(fine: Fine, act: Act) -> None:
    _infringe(fine, act)


@action(Fine, "Payable again", rule="A.2.6", by=SYSTEM, source="overdue", target="payable")
def give_time(fine: Fine, act: Act) -> None:
    act.say("With more time to pay, the fine is no longer overdue.")


@action(
    Fine,
    "Record the payment",
    rule="E.10(d)",
    by=Role.COMPLIANCE,
    source=IMPOSED,
    target=ENDINGS,
    meets=limits.PAYMENT,
    when=lambda fine: fine.owes,
    otherwise="Nothing is owed.",
)
def record_payment(fine: Fine, act: Act) -> str | None:
    """The accounts department has received all that is owed. Paying does not give up an appeal."""
    balance = fine.amount - fine.received
    sums = [fine.written(balance)] * (balance > 0) + [f"costs of GBP {fine.costs:,.2f}"] * bool(fine.costs)
    act.say(f"{fine.member} has paid {' and '.join(sums)}.")
    fine.received, fine.costs = max(fine.amount, fine.received), Decimal(0)
    return standing(fine, act, _ending(fine)) if fine.state in ("payable", "overdue") else None


def _ending(fine: Fine) -> str:
    return fine.outcome if fine.outcome in ("quashed", "waived") else "dropped"


@action(Fine, "Record the refund", rule="E.10(d)", by=Role.COMPLIANCE, source="refund_due", target=ENDINGS)
def record_refund(fine: Fine, act: Act) -> str:
    act.say(f"{fine.written(fine.received - fine.amount)} has been returned to {fine.member}.")
    fine.received = fine.amount
    return standing(fine, act, _ending(fine))


def _asked(fine: Fine) -> bool:
    return any(each.outstanding and each.key == limits.WAIVER.key for each in fine.deadlines)


@action(
    Fine,
    "Ask the Directors to waive it",
    rule="E.10(f)",
    by=Fine.sides,
    source=("referred", *IMPOSED),
    fields={"reason": Reason()},
    when=lambda fine: not _asked(fine),
    otherwise="The Directors have been asked already.",
    tell=(Role.DIRECTOR, Role.COMPLIANCE),
    minor=True,
)
def request_waiver(fine: Fine, act: Act, *, reason: str) -> None:
    """The Directors can then see this record. Asking stops no time from running."""
    fine.admit(Role.DIRECTOR)
    act.open(limits.WAIVER)
    act.say(f"{act.actor} asks the Directors to waive the fine.")


_DIRECTORS: dict[str, Any] = {"rule": "E.10(f)", "by": Role.DIRECTOR, "meets": limits.WAIVER, "tell": Role.COMPLIANCE}


def _remit(fine: Fine, act: Act, outcome: str) -> str:
    panels.rise(fine, act, deciding=False)
    fine.amount, fine.costs, fine.outcome = Decimal(0), Decimal(0), outcome
    return standing(fine, act, outcome)


@action(
    Fine, "Waive the fine", source=("referred", *IMPOSED), target=ENDINGS, fields={"reason": Reason()}, **_DIRECTORS
)
def waive_fine(fine: Fine, act: Act, *, reason: str) -> str:
    act.say("The Directors waive the fine.")
    return _remit(fine, act, "waived")


@action(Fine, "Refuse to waive it", fields={"reason": Reason()}, when=_asked, **_DIRECTORS)
def refuse_waiver(fine: Fine, act: Act, *, reason: str) -> None:
    act.say("The Directors do not waive the fine.")


@action(Fine, "Cancelled", rule="E.10(d)", by=SYSTEM, source=ANY, target=ENDINGS, tell=Role.COMPLIANCE)
def cancel(fine: Fine, act: Act, *, because: str) -> str:
    act.say(f"The offence is withdrawn, and the fine with it. {because}")
    return _remit(fine, act, "dropped")
