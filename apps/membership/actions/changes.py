"""Varying a membership, changes that need consent, notifications, subscriptions and rulings (B.1, B.4.5, B.5)."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.members.models import Category, Member, Privilege, Role
from apps.membership import electing, permissions
from apps.membership.actions.clearing import note_for_clearer
from apps.membership.actions.reconsideration import notify_decision
from apps.membership.limits import AGREEMENT, CONSENT, SUBSCRIPTION
from apps.membership.models import DEPARTMENT, IN_MEMBERSHIP, MEMBER, Change, Membership
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Day, Flag, Money, Reason, Several, Text, Upload
from apps.workflow.models import Deadline

NOTIFICATIONS = {
    "criteria": "It may cease to meet the membership criteria (B.5.1(a))",
    "business": "Its business information has changed (B.5.1(b))",
    "staff": "Particulars of its directors or staff (B.5.4)",
    "authorisation": "Its yearly notice of authorisation (C.1(c))",
    "personal_account": "An employee's personal account (C.7(c))",
}
SANCTIONS = {"warning": "A warning", "censure": "A censure", "fine": "A fine"}


def _check_variation(member: Member, change: Change) -> None:
    """Asked again on approval, because the firm's affairs may have moved on."""
    electing.check_clients(member, change)
    if change.category == Category.INDIVIDUAL and member.membership.individuals.filter(closed_at=None).count() > 1:
        raise Refusal("too_many_individuals", "An Individual Participant has one Responsible Individual.", "B.6.3(c)")
    if member.clearer and not change.is_clearing:
        electing.check_clearer(change, member.clearer)


@action(
    Membership,
    "Apply to vary the membership",
    rule="B.4.5",
    by=MEMBER,
    source=IN_MEMBERSHIP,
    fields={
        **electing.fields(required=False),
        "ice_block": Flag(required=False, label="ICE Block Member", suggest=lambda row: row.standing.ice_block),
        "reason": Reason(),
    },
)
def apply_to_vary(membership: Membership, act: Act, *, reason: str, **given: Any) -> None:
    """Another category, another clearing status or a further privilege. The Directors decide."""
    member, change = membership.firm, Change(membership=membership, particulars=reason)
    if earlier := membership.changes.filter(subject="variation", closed_at=None).first():
        raise Refusal("duplicate", f"{earlier} has yet to be decided. Withdraw it to apply afresh.", "B.4.5")
    electing.elect(
        change,
        given["category"] or member.category,
        member.ice_block if given["ice_block"] is None else given["ice_block"],
        given["clearing"] or electing.clearing_status(member),
        [*member.privileges, *(given["privileges"] or ())],
    )
    if electing.words(change) == electing.words(member):
        raise Refusal("invalid", "That is what the membership is already.", "B.4.5")
    _check_variation(member, change)
    act.say(f"{member} applies, in {act.do(change, 'request')}, to be a {electing.words(change)}")


@action(
    Membership,
    "Seek consent to a change",
    rule="B.5.1A",
    by=MEMBER,
    source=IN_MEMBERSHIP,
    fields={
        "subject": Choice(Change.SUBJECTS, label="What would change"),
        "particulars": Reason(),
        "new_name": Text(required=False, help_text="If the firm's name would change too."),
    },
    minor=True,
)
def seek_consent(membership: Membership, act: Act, *, subject: str, particulars: str, new_name: str | None) -> None:
    """Ask before the change is made. Making it without consent can lead to suspension."""
    change = Change(membership=membership, subject=subject, particulars=particulars, new_name=new_name or "")
    act.say(f"{membership.firm} seeks consent to a change, in {act.do(change, 'request')}.")


@action(Change, "Requested", rule="B.4.5, B.5.1A", by=SYSTEM, opens=True, tell=Role.EXCHANGE)
def request(change: Change, act: Act) -> None:
    act.say(f"{change.membership.firm} asks for a change: {Change.SUBJECTS.get(change.subject, 'Its membership')}.")
    act.open(CONSENT)


@action(Change, "Approve", rule="B.4.5, B.5.1A", by=Role.DIRECTOR, target="approved", meets=CONSENT)
def approve(change: Change, act: Act) -> None:
    """It takes effect at once."""
    act.say("The Directors approve.")
    act.do(change.membership, "vary", change=change)


@action(Membership, "Varied", rule="B.4.5", by=SYSTEM, source=IN_MEMBERSHIP, tell=Role.CLEARING_HOUSE)
def vary(membership: Membership, act: Act, *, change: Change) -> None:
    member = membership.firm
    if change.subject != "variation":
        renamed = f" {member.name} is now called {change.new_name}." if change.new_name else ""
        act.say(f"The Directors consent to {change}.{renamed}")
        permissions.change(member, name=change.new_name or member.name)
        return
    _check_variation(member, change)
    if change.is_clearing:
        note_for_clearer(act, member.clearer, f"{member} now clears for itself.")
    permissions.change(member, clearer=None if change.is_clearing else member.clearer, **electing.columns(change))
    if change.is_clearing:
        membership.proposed_clearer = None
        act.cancel(AGREEMENT)
    needs = "" if member.clearing_member else " It has no clearing agreement yet."
    act.say(f"{member} is now a {electing.words(member)}{needs}")


@action(Change, "Refuse", rule="B.5.3", by=Role.DIRECTOR, target="refused", meets=CONSENT, fields={"reasons": Reason()})
def refuse(change: Change, act: Act, *, reasons: str) -> None:
    """The Member then has 14 days to ask the Directors to reconsider."""
    act.say("The Directors refuse.")
    notify_decision(act, "change", f"The request {change} is refused.", reasons, change.membership, change=change)


@action(Change, "Withdraw the request", by=MEMBER, target="withdrawn", minor=True)
def withdraw(change: Change, act: Act) -> None:
    act.say("The request is withdrawn.")


@action(Change, "Reopened", rule="B.8.2", by=SYSTEM, source="refused", target="requested")
def reopen(change: Change, act: Act) -> None:
    act.say("The refusal no longer stands, so the request is before the Directors again.")
    act.open(CONSENT)


@action(
    Membership,
    "Cancel a privilege",
    rule="B.6A.1",
    by=MEMBER,
    source=IN_MEMBERSHIP,
    fields={"privilege": Choice(dict(Privilege.choices))},
    when=lambda membership: membership.standing.privileges,
    otherwise="The Member holds no privilege.",
    tell=(Role.EXCHANGE, Role.CLEARING_HOUSE),
    minor=True,
)
def cancel_privilege(membership: Membership, act: Act, *, privilege: str) -> None:
    """From now on neither you nor any firm that you clear for can make a new contract in those products."""
    member, label = membership.firm, Privilege(privilege).label
    if privilege not in member.privileges:
        raise Refusal.of_field("privilege", f"{member} does not hold the {label} Trading Privilege.")
    if pending := membership.changes.filter(subject="variation", closed_at=None).first():
        raise Refusal("not_open", f"Withdraw {pending} first: it asks to keep that privilege.", "B.4.5")
    permissions.change(member, privileges=[each for each in member.privileges if each != privilege])
    act.say(f"{member} cancels its {label} Trading Privilege.")


@action(
    Membership,
    "Notify the Exchange",
    rule="B.5.1",
    by=MEMBER,
    source=IN_MEMBERSHIP,
    fields={"subject": Choice(NOTIFICATIONS), "particulars": Reason(), "documents": Several(Upload(), required=False)},
    tell=(Role.EXCHANGE, Role.COMPLIANCE),
    minor=True,
)
def notify(membership: Membership, act: Act, *, subject: str, **given: Any) -> None:
    act.say(f"{membership.firm} gives notice: {NOTIFICATIONS[subject]}.")


@action(
    Membership,
    "Demand the subscription",
    rule="B.1.2",
    by=DEPARTMENT,
    source=IN_MEMBERSHIP,
    fields={"amount": Money(min_value=Decimal("0.01"), label="Amount (GBP)"), "due_on": Day()},
    when=lambda membership: membership.subscription_due is None,
    otherwise="The last subscription has yet to be paid.",
    minor=True,
)
def demand_subscription(membership: Membership, act: Act, *, amount: Decimal, due_on: date) -> None:
    """As the Directors have fixed it, before any value added tax."""
    if due_on < act.today:
        raise Refusal.of_field("due_on", "The subscription cannot fall due in the past.")
    membership.subscription_due = amount
    act.open(SUBSCRIPTION, end_of(due_on))
    act.say(f"The annual subscription of £{amount:,.2f} is due on {london(due_on)}.")


@action(
    Membership,
    "Confirm the subscription is paid",
    rule="B.1.2",
    by=DEPARTMENT,
    source=ANY,
    meets=SUBSCRIPTION,
    when=lambda membership: membership.subscription_due,
    otherwise="No subscription is owed.",
)
def confirm_subscription(membership: Membership, act: Act) -> None:
    act.say(f"The subscription of £{membership.subscription_due:,.2f} has been paid.")
    membership.subscription_due = None


def _overdue(membership: Membership) -> bool:
    deadline = membership.deadline(SUBSCRIPTION.key)
    return bool(deadline and deadline.state == Deadline.State.MISSED)


@action(
    Membership,
    "Sanction the unpaid subscription",
    rule="B.1.2",
    by=(Role.DIRECTOR, Role.ARC),
    source=IN_MEMBERSHIP,
    fields={"sanction": Choice(SANCTIONS), "fine": Money(required=False, label="Fine (GBP)"), "reasons": Reason()},
    when=_overdue,
    otherwise="No subscription is overdue.",
)
def sanction_subscription(
    membership: Membership, act: Act, *, sanction: str, fine: Decimal | None, reasons: str
) -> None:
    """To suspend or expel instead, use those steps. The Member can ask the Directors to reconsider."""
    if (sanction == "fine") != bool(fine):
        raise Refusal.of_field("fine", "Give an amount for a fine, and for nothing else.", "E.4.11")
    text = f"{SANCTIONS[sanction]}{f' of £{fine:,.2f}' if fine else ''} for the unpaid subscription."
    act.say(text)
    notify_decision(act, "subscription", text, reasons, fine=fine)


@action(
    Membership,
    "Rule on its status or rights",
    rule="B.1.6",
    by=Role.DIRECTOR,
    source=IN_MEMBERSHIP,
    fields={"ruling": Reason(), "reasons": Reason()},
    minor=True,
)
def rule_on_status(membership: Membership, act: Act, *, ruling: str, reasons: str) -> None:
    """The Member can ask the Directors to reconsider."""
    act.say("The Directors rule on a question of the Member's status, rights or obligations.")
    notify_decision(act, "ruling", ruling, reasons)
