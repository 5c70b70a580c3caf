"""Resignation, death, termination and expulsion (B.1.7, B.1.8, B.7)."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import F, Q, Sum

from apps.deliveries.models import Delivery
from apps.disputes.proceedings.models import Charge
from apps.members.models import Category, Role
from apps.membership import permissions
from apps.membership.actions.reconsideration import notify_decision
from apps.membership.actions.suspension import TOLD
from apps.membership.limits import ESTATE_ENDS, NOTICE_EXPIRES, RELEASE, SUSPENSION_ENDS
from apps.membership.models import DEPARTMENT, IN_MEMBERSHIP, MEMBER, Membership
from apps.positions.models import Position
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.rulebook.periods import add_months
from apps.rulebook.register import Reading
from apps.settlement.models import LedgerEntry
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Day, Reason

OBLIGATIONS = Reading(
    "resignation-obligations",
    "B.1.7",
    "A Member may give notice at any time, but leaves only once it has no open position, delivery, debt or unpaid "
    "subscription, and clears for nobody.",
)
NOT_IN_DEFAULT: dict[str, Any] = {
    "when": lambda membership: not membership.in_default_proceedings,
    "otherwise": "A defaulter's membership continues until the default proceedings are complete.",
}


def obligations(membership: Membership, today: date) -> Iterator[str]:
    member = membership.firm
    if membership.subscription_due:
        yield "its subscription is unpaid"
    held = Position.objects.filter(account__member=member, period__last_trading_day__gte=today)
    if held.values("period", "account", "option_type", "strike").annotate(net=Sum("lots")).exclude(net=0).exists():
        yield "it has open positions"
    if Delivery.objects.filter(Q(seller=member) | Q(buyer=member), closed_at=None).exists():
        yield "it has open deliveries"
    matters = LedgerEntry.objects.filter(account__member=member).values("account", "matter", "currency")
    if matters.annotate(total=Sum("amount")).filter(total__lt=0).exists():
        yield "it owes money in the ledger"
    if Charge.objects.filter(member=member, amount__gt=F("received")).exists():
        yield "a fine, a fee or costs are unpaid"
    if member.clears_for.filter(admitted=True).exists():
        yield "it clears for another Member"


def _end(membership: Membership, act: Act, what: str, text: str, rule: str) -> None:
    permissions.change(membership.firm, admitted=False)
    permissions.restate(membership)
    act.say(text)
    permissions.announce(membership, act, what, text, rule)
    for change in membership.changes.filter(closed_at=None):
        act.do(change, "withdraw")
    for individual in membership.individuals.filter(closed_at=None):
        act.do(individual, "leave")


def _resign(membership: Membership, act: Act) -> None:
    assert membership.resigns_on
    membership.jurisdiction_until = add_months(max(membership.resigns_on, act.today), 12)
    _end(membership, act, "Resignation", f"{membership.firm} has resigned, and is no longer a Member.", "B.1.7")
    act.text += f" It stays within the Exchange's jurisdiction until {london(membership.jurisdiction_until)}."


@action(
    Membership,
    "Give notice of resignation",
    rule="B.1.7",
    by=MEMBER,
    source=IN_MEMBERSHIP,
    fields={"last_day": Day(required=False, help_text="Leave it empty for one month from today, which is the least.")},
    when=lambda membership: not membership.resigns_on,
    otherwise="Notice of resignation has been given already.",
    tell=(Role.EXCHANGE, Role.CLEARING_HOUSE),
    minor=True,
)
def resign(membership: Membership, act: Act, *, last_day: date | None) -> None:
    """The membership ends with the notice, if all obligations are met. Jurisdiction over you lasts a year more."""
    earliest = add_months(act.today, 1)
    if last_day and last_day < earliest:
        raise Refusal.of_field("last_day", f"One month's notice ends on {london(earliest)}.", "B.1.7", "short_notice")
    membership.resigns_on = last_day or earliest
    act.open(NOTICE_EXPIRES, end_of(membership.resigns_on))
    act.say(f"{membership.firm} gives notice to resign at the end of {london(membership.resigns_on)}.")
    if owed := list(obligations(membership, act.today)):
        act.text += f" It cannot leave while {', and '.join(owed)}."


@action(
    Membership,
    "Withdraw the resignation",
    rule="B.1.7",
    by=MEMBER,
    source=IN_MEMBERSHIP,
    when=lambda membership: membership.resigns_on,
    otherwise="No notice of resignation has been given.",
    tell=(Role.EXCHANGE, Role.CLEARING_HOUSE),
    minor=True,
)
def withdraw_resignation(membership: Membership, act: Act) -> None:
    membership.resigns_on, membership.notice_expired = None, False
    act.cancel(NOTICE_EXPIRES, RELEASE)
    act.say(f"{membership.firm} withdraws its notice of resignation.")


@action(Membership, "Notice expired", rule="B.1.7", by=SYSTEM, source=IN_MEMBERSHIP, target=("resigned",), tell=TOLD)
def expire_notice(membership: Membership, act: Act) -> str | None:
    membership.notice_expired = True
    if membership.in_default_proceedings:
        act.say("The notice has expired, but a defaulter stays a Member until the default proceedings are complete.")
    elif owed := list(obligations(membership, act.today)):
        act.say(f"The notice has expired, but {membership.firm} stays a Member while {', and '.join(owed)}.")
        act.open(RELEASE)
    else:
        _resign(membership, act)
        return "resigned"
    return None


@action(
    Membership,
    "Confirm the resignation",
    rule="B.1.7",
    by=DEPARTMENT,
    source=IN_MEMBERSHIP,
    target="resigned",
    meets=RELEASE,
    when=lambda membership: membership.notice_expired and not membership.in_default_proceedings,
    otherwise="The notice of resignation must have expired, and any default proceedings be complete.",
    tell=TOLD,
)
def confirm_resignation(membership: Membership, act: Act) -> None:
    """For a Member that still had obligations when its notice expired."""
    if owed := list(obligations(membership, act.today)):
        raise Refusal("obligations", f"{membership.firm} cannot leave while {', and '.join(owed)}.", "B.1.7")
    _resign(membership, act)


@action(
    Membership,
    "Expel",
    rule="B.7.1(a)",
    by=Role.DIRECTOR,
    source=IN_MEMBERSHIP,
    target="expelled",
    fields={"reasons": Reason()},
    tell=TOLD,
    minor=True,
    **NOT_IN_DEFAULT,
)
def expel(membership: Membership, act: Act, *, reasons: str) -> None:
    """It is announced to the market, and can be reconsidered. Follow a Panel's recommendation from its own case."""
    expel_as_recommended(membership, act)
    notify_decision(act, "expulsion", "The Member is expelled.", reasons)


@action(Membership, "Expelled", rule="B.7.1(a)", by=SYSTEM, source=IN_MEMBERSHIP, target="expelled", tell=TOLD)
def expel_as_recommended(membership: Membership, act: Act) -> None:
    if membership.in_default_proceedings:
        raise Refusal("not_open", NOT_IN_DEFAULT["otherwise"], "B.7.3")
    text = f"{membership.firm} is expelled, and has lost all rights and privileges of membership."
    _end(membership, act, "Expulsion", text, "B.7.8")


@action(Membership, "Reinstated", rule="B.8.2", by=SYSTEM, source="expelled", target=IN_MEMBERSHIP, tell=TOLD)
def reinstate(membership: Membership, act: Act) -> str:
    expelled_at = membership.state_since
    permissions.change(membership.firm, admitted=True)
    membership.in_force().filter(last_day__lt=act.today).update(ended_at=act.at)
    for suspension in membership.in_force().exclude(last_day=None):
        act.open(SUSPENSION_ENDS, end_of(suspension.last_day or act.today), qualifier=str(suspension.pk))
    membership.resigns_on, membership.notice_expired = None, False
    for individual in membership.individuals.filter(state="deregistered", closed_at=expelled_at):
        act.do(individual, "reinstate")
    text = f"The expulsion of {membership.firm} no longer stands, and it is a Member again."
    act.say(text)
    permissions.announce(membership, act, "Reinstatement", text)
    return permissions.restate(membership)


@action(
    Membership,
    "Terminate the membership",
    rule="B.7.3",
    by=Role.DIRECTOR,
    source="suspended",
    target="terminated",
    fields={"reasons": Reason()},
    tell=TOLD,
    minor=True,
    **NOT_IN_DEFAULT,
)
def terminate(membership: Membership, act: Act, *, reasons: str) -> None:
    """Instead of the suspension that follows insolvency, a tax reporting failure, default or death."""
    if not membership.in_force().filter(ground__in=("insolvency", "us_tax_reporting", "default", "death")).exists():
        raise Refusal("not_open", "None of the events of B.7.3 has been recorded. The Directors may expel.", "B.7.3")
    _end(membership, act, "End of a membership", f"The membership of {membership.firm} is terminated.", "B.7.3")


@action(
    Membership,
    "Record the Member's death",
    rule="B.1.8",
    by=Role.DIRECTOR,
    source=IN_MEMBERSHIP,
    target="suspended",
    fields={
        "died_on": Day(),
        "retained_until": Day(required=False, help_text="Leave it empty for six months, which is the most."),
    },
    when=lambda membership: membership.standing.category == Category.INDIVIDUAL,
    otherwise="Only an Individual Participant can be an individual.",
    tell=TOLD,
    minor=True,
)
def record_death(membership: Membership, act: Act, *, died_on: date, retained_until: date | None) -> None:
    """The estate keeps the membership, without trading, while another Member closes out its positions."""
    latest = add_months(died_on, 6)
    if died_on > act.today:
        raise Refusal.of_field("died_on", "This cannot be in the future.")
    if retained_until and not died_on <= retained_until <= latest:
        raise Refusal.of_field("retained_until", f"Six months from the death end on {london(latest)}.", "B.1.8")
    if not membership.in_force().filter(ground="death").exists():
        permissions.impose(membership, act, "death")
        permissions.restate(membership)
    act.open(ESTATE_ENDS, end_of(max(retained_until or latest, act.today)))
    act.say(f"The Member's estate may keep the membership, without trading, to {london(retained_until or latest)}.")


@action(Membership, "Ended", rule="B.1.8", by=SYSTEM, source="suspended", target=("terminated",), tell=TOLD)
def end_estate(membership: Membership, act: Act) -> str | None:
    if membership.in_default_proceedings:
        act.say("The estate's time has run out, but the membership continues until the default proceedings end.")
        return None
    _end(membership, act, "End of a membership", f"The membership of {membership.firm} has ended.", "B.1.8")
    return "terminated"
