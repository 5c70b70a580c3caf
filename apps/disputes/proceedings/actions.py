"""The register of those who may sit (C.13), and their declarations of interests."""

from typing import Any

from apps.disputes.proceedings import charges  # noqa: F401
from apps.disputes.proceedings.models import SITTING_ROLES, Panellist
from apps.members.models import Member, Role, User
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Flag, Pick, Reason, Several, Text

# Who appoints and removes, by the role of the person appointed. The Directors may always do so.
_APPOINTERS = {Role.COMMITTEE: "the Chairman", Role.EXPERT: "the Exchange"}


def _require_power(act: Act, role: str, chairman: bool) -> None:
    user = act.user
    if user is None or user.role == Role.DIRECTOR:
        return
    if chairman:
        raise Refusal("forbidden", "Only the Directors appoint or remove a chairman.", "C.13.1")
    own = {Role.COMMITTEE: user == Panellist.chairman(), Role.EXPERT: user.role == Role.EXCHANGE}
    if not own.get(Role(role), user.role == Role.SECRETARY):
        who = _APPOINTERS.get(Role(role), "the Secretary")
        raise Refusal("forbidden", f"That is for {who} or the Directors.", "C.13.2")


def _unlisted(panellist: Panellist) -> Any:
    listed = Panellist.objects.filter(closed_at=None).values("user")
    return User.objects.filter(role__in=SITTING_ROLES, is_active=True).exclude(pk__in=listed)


class _Appointee(Pick):
    """A committee member may know of the committee alone, and never of the pool of experts."""

    def __init__(self, **options: Any) -> None:
        super().__init__(self._rows, "username", **options)

    def _rows(self, panellist: Panellist) -> Any:
        user = self.context.get("user")
        rows = _unlisted(panellist)
        return rows.filter(role=Role.COMMITTEE) if user and user.role == Role.COMMITTEE else rows


@action(
    Panellist,
    "Appoint a panellist or expert",
    rule="C.13",
    by=(Role.DIRECTOR, Role.COMMITTEE, Role.EXCHANGE, Role.SECRETARY),
    opens=True,
    fields={
        "user": _Appointee(label="Who", help_text="Staff make the login first, with the role that it will serve in."),
        "chairman": Flag(default=False, label="As chairman of their committee"),
        "lawyer": Flag(default=False, label="Is a lawyer"),
    },
)
def appoint(panellist: Panellist, act: Act, *, user: User, chairman: bool, lawyer: bool) -> None:
    """The Directors appoint the Chairman, who appoints the Delivery Committee. The Exchange appoints experts."""
    _require_power(act, user.role, chairman)
    panellist.user, panellist.is_lawyer = user, lawyer
    act.say(f"{user} is appointed ({user.get_role_display()}), and can sit once they have declared their interests.")
    if chairman:
        act.then("make_chairman")


@action(Panellist, "Make chairman", rule="C.13.1", by=Role.DIRECTOR, when=lambda row: not row.is_chairman, minor=True)
def make_chairman(panellist: Panellist, act: Act) -> None:
    """The present chairman stays on as an ordinary member."""
    for earlier in Panellist.objects.filter(user__role=panellist.user.role, is_chairman=True):
        act.do(earlier, "leave_chair")
    panellist.is_chairman = True
    act.say(f"{panellist} is now the chairman.")


@action(Panellist, "Left the chair", rule="C.13.1", by=SYSTEM)
def leave_chair(panellist: Panellist, act: Act) -> None:
    panellist.is_chairman = False
    act.say(f"{panellist} is no longer the chairman.")


def _codes(panellist: Panellist) -> list[str]:
    return list(Member.objects.filter(code__in=panellist.interests).values_list("code", flat=True))


@action(
    Panellist,
    "Declare interests",
    rule="I.18(c)",
    by="holder",
    target="serving",
    fields={
        "members": Several(Pick(lambda row: Member.objects.all(), "code"), default=list, suggest=_codes),
        "others": Several(
            Text(label="Name"),
            default=list,
            max_length=200,
            label="Clients, people and matters",
            suggest=lambda row: sorted(set(row.interests).difference(_codes(row))),
        ),
    },
    tell=Role.SECRETARY,
)
def declare_interests(panellist: Panellist, act: Act, *, members: list[Member], others: list[str]) -> None:
    """List every direct or indirect interest, or none. This replaces your last declaration."""
    panellist.interests = list(dict.fromkeys([*(member.code for member in members), *others]))
    named = ", ".join(panellist.interests)
    act.say(f"{panellist} declares {f'an interest in {named}' if named else 'no interests'}.")


@action(
    Panellist,
    "Remove",
    rule="C.13",
    by=(Role.DIRECTOR, "chairman", Role.EXCHANGE, Role.SECRETARY),
    target="removed",
    fields={"reason": Reason()},
    minor=True,
)
def remove(panellist: Panellist, act: Act, *, reason: str) -> None:
    """Any seat that they hold becomes vacant."""
    _require_power(act, panellist.user.role, panellist.is_chairman)
    panellist.is_chairman = False
    act.say(f"{panellist} is removed.")
