"""Works out a member's permissions from its suspensions, and keeps them in the columns that the other apps read."""

from collections.abc import Sequence
from datetime import date

from apps.contracts.notices.publishing import publish_notice
from apps.members.models import Member, Privilege
from apps.members.standing import PERMISSIONS
from apps.membership.electing import privilege_words
from apps.membership.limits import SUSPENSION_ENDS
from apps.membership.models import Membership, Suspension
from apps.rulebook.calendars import end_of
from apps.rulebook.register import Reading
from apps.workflow.acts import Act, london

TERM = Reading(
    "suspension-term",
    "B.7.1(b)",
    "A suspension for a number of days starts at once and ends with the last of them, not counting the day of the "
    "decision. Neither a reconsideration nor an appeal stays it.",
)


def change(member: Member, **columns: object) -> None:
    """The membership record is locked, and only its actions come here."""
    for name, value in columns.items():
        setattr(member, name, value)
    member.save(update_fields=list(columns))


def restate(membership: Membership) -> str:
    """Returns the state of a firm that is in membership."""
    member, suspensions = membership.firm, list(membership.in_force())
    counted = [each for each in suspensions if not (each.ground == "default" and member.may_deal_in_default)]
    everywhere = {name for each in counted if not each.markets for name in each.permissions}
    barred = {f"{name}:{market}" for each in counted for name in each.permissions for market in each.markets}
    held = {f"may_{name}": member.admitted and name not in everywhere for name in PERMISSIONS}
    change(member, barred=sorted(barred), **held)
    return "suspended" if suspensions else "active"


def extent(suspension: Suspension) -> str:
    *others, last = (words for name, words in PERMISSIONS.items() if name in suspension.permissions)
    doing = f"to {', '.join(others)} and {last}" if others else f"to {last}"
    return doing + (f" in {privilege_words(suspension.markets)} contracts" if suspension.markets else "")


def term(suspension: Suspension) -> str:
    return f"until the end of {london(suspension.last_day)}" if suspension.last_day else "until further notice"


def announce(membership: Membership, act: Act, what: str, text: str, rule: str = "B.7.8") -> None:
    """To every Member and the clearing house. It gives no reasons, which stay confidential (A.4.2)."""
    member = membership.firm
    publish_notice(act, f"{what}: {member.name} ({member})", text, topic="membership", rule=rule)


def impose(
    membership: Membership,
    act: Act,
    ground: str,
    permissions: Sequence[str] = tuple(PERMISSIONS),
    markets: Sequence[str] = (),
    last_day: date | None = None,
    source: str = "",
) -> Suspension:
    suspension = membership.suspensions.create(
        ground=ground,
        permissions=list(permissions),
        markets=[] if set(markets) == set(Privilege.values) else list(markets),
        began_at=act.at,
        source=source,
    )
    set_term(act, suspension, last_day)
    text = f"{membership.firm}'s permission {extent(suspension)} is suspended {term(suspension)}."
    act.say(f"{text} Ground: {suspension}. Its fees and other obligations continue (B.7.4).")
    announce(membership, act, "Suspension", text)
    return suspension


def set_term(act: Act, suspension: Suspension, last_day: date | None) -> None:
    suspension.last_day = last_day
    suspension.save()
    act.cancel(SUSPENSION_ENDS, qualifier=str(suspension.pk))
    if last_day:
        act.open(SUSPENSION_ENDS, end_of(last_day), qualifier=str(suspension.pk))


def release(membership: Membership, act: Act, suspension: Suspension) -> str:
    suspension.ended_at = act.at
    suspension.save()
    act.cancel(SUSPENSION_ENDS, qualifier=str(suspension.pk))
    if suspension.ground == "default":
        change(membership.firm, defaulter_since=None, may_deal_in_default=False)
    state = restate(membership)
    text = f"The suspension of {membership.firm}'s permission {extent(suspension)} has ended."
    text += " Another suspension is still in force." * (state == "suspended")
    act.say(text)
    if membership.firm.admitted:
        announce(membership, act, "End of a suspension", text)
    return state
