"""Clearing agreements (B.10). One side proposes, the clearer confirms, and either may end it."""

from apps.members.models import Member, Role
from apps.membership import electing, permissions
from apps.membership.limits import AGREEMENT
from apps.membership.models import CLEARER, FIRM, MEMBER, PROPOSED_CLEARER, Membership
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Pick, Reason

NOTIFIED = (Role.EXCHANGE, Role.SECRETARY, Role.CLEARING_HOUSE)


def note_for_clearer(act: Act, clearer: Member | None, text: str) -> None:
    """In the clearer's own record, since the firm's closes to it when the agreement ends."""
    if clearer:
        own = act.on(clearer.membership)
        own.note("membership.clearing_agreement", text, "B.10.3")
        own.finish()


def _unanswered(membership: Membership) -> bool:
    return bool(membership.proposed_clearer_id) and not membership.clearer_agreed


@action(
    Membership,
    "Propose a clearing agreement",
    rule="B.10.3",
    by=FIRM,
    fields={"clearer": Pick(electing.clearers, "code", label="Clearing Member or Sponsor"), "reason": Reason()},
    when=lambda membership: not membership.standing.is_clearing,
    otherwise="A Clearing Member clears for itself. Apply to vary its clearing status first.",
    minor=True,
)
def propose_clearing_agreement(membership: Membership, act: Act, *, clearer: Member, reason: str) -> None:
    """Any present agreement stays in force until the new clearer confirms."""
    if membership.member and membership.member.clearer == clearer:
        raise Refusal.of_field("clearer", f"{clearer} already clears for the firm.", "B.10.3")
    electing.check_clearer(membership.standing, clearer)
    membership.proposed_clearer, membership.clearer_agreed = clearer, False
    act.say(f"{membership.standing.name} proposes to clear through {clearer}.")
    act.open(AGREEMENT)


@action(
    Membership,
    "Confirm the clearing agreement",
    rule="B.10.1",
    by=PROPOSED_CLEARER,
    meets=AGREEMENT,
    when=_unanswered,
    otherwise="No clearing agreement is waiting to be confirmed.",
    tell=NOTIFIED,
)
def confirm_clearing_agreement(membership: Membership, act: Act) -> None:
    """You will be the clearing house's counterparty to this firm's contracts."""
    clearer = membership.proposed_clearer
    assert clearer
    electing.check_clearer(membership.standing, clearer)
    if not clearer.may_clear:
        raise Refusal("suspended", f"{clearer}'s permission to clear is suspended.", "B.7.4")
    act.say(f"{clearer} confirms that it has agreed to clear for {membership.standing.name}.")
    note_for_clearer(act, clearer, act.text)
    if membership.member:
        note_for_clearer(act, membership.member.clearer, f"{membership.member} has moved to another clearer.")
        permissions.change(membership.member, clearer=clearer)
        membership.proposed_clearer = None
    else:
        membership.clearer_agreed = True


@action(
    Membership,
    "Decline the clearing agreement",
    rule="B.10.1",
    by=PROPOSED_CLEARER,
    meets=AGREEMENT,
    when=_unanswered,
    otherwise="No clearing agreement is waiting to be confirmed.",
    tell=Role.EXCHANGE,
)
def decline_clearing_agreement(membership: Membership, act: Act) -> None:
    """The firm's record then closes to you."""
    act.say(f"{membership.proposed_clearer} has not agreed to clear for {membership.standing.name}.")
    membership.proposed_clearer = None


@action(
    Membership,
    "End the clearing agreement",
    rule="B.10.4",
    by=(MEMBER, CLEARER),
    fields={"reason": Reason()},
    when=lambda membership: membership.member and membership.member.clearer_id,
    otherwise="The firm has no clearing agreement.",
    tell=NOTIFIED,
    minor=True,
)
def end_clearing_agreement(membership: Membership, act: Act, *, reason: str) -> None:
    """The firm can make no new contract until another General Participant agrees to clear for it."""
    member = membership.firm
    act.say(f"{member.clearer} no longer clears for {member}, which cannot trade until it has another clearer.")
    note_for_clearer(act, member.clearer, act.text)
    permissions.change(member, clearer=None)
