"""Suspension, by decision or of its own accord (B.7)."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from apps.members.models import Privilege, Role
from apps.members.standing import PERMISSIONS
from apps.membership import permissions as standing
from apps.membership.actions.reconsideration import notify_decision
from apps.membership.models import DEPARTMENT, IN_MEMBERSHIP, Membership, Suspension
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Pick, Reason, Several, Whole

NOT_RECONSIDERED_UP_TO = 7  # days (B.8.1)
TOLD = (Role.CLEARING_HOUSE, Role.SECRETARY, Role.COMPLIANCE)


def _grounds(*names: str) -> dict[str, str]:
    return {name: "{} ({})".format(*Suspension.GROUNDS[name]) for name in names}


def _if_in_membership(membership: Membership, state: str) -> str | None:
    return state if membership.state in IN_MEMBERSHIP else None


@action(
    Membership,
    "Suspend",
    rule="B.7.1(b)",
    by=Role.DIRECTOR,
    source=IN_MEMBERSHIP,
    target="suspended",
    fields={
        "ground": Choice(
            _grounds("directors", "criteria", "unapproved_change", "failure_to_notify"), default="directors"
        ),
        "permissions": Several(Choice(list(PERMISSIONS)), label="Permissions to suspend", sample=list(PERMISSIONS)),
        "markets": Several(
            Choice(dict(Privilege.choices)), required=False, label="Only in", help_text="None means the whole Market."
        ),
        "days": Whole(min_value=1, max_value=3650, required=False, help_text="Leave it empty for until it is lifted."),
        "reasons": Reason(),
    },
    tell=TOLD,
)
def suspend(
    membership: Membership,
    act: Act,
    *,
    ground: str,
    permissions: list[str],
    markets: list[str] | None,
    days: int | None,
    reasons: str,
) -> None:
    """It starts at once and is announced to the market. Deliveries, referred cases and arbitrations go on."""
    last_day = act.today + timedelta(days=days) if days else None
    suspension = standing.impose(membership, act, ground, permissions, markets or (), last_day)
    standing.restate(membership)
    if "trade" in permissions and (days is None or days > NOT_RECONSIDERED_UP_TO):
        text = f"Permission {standing.extent(suspension)} is suspended {standing.term(suspension)}."
        notify_decision(act, "suspension", text, reasons, suspension=suspension)


@action(
    Membership,
    "Record insolvency or a tax reporting failure",
    rule="B.7.3",
    by=(*DEPARTMENT, Role.COMPLIANCE),
    source=IN_MEMBERSHIP,
    target="suspended",
    fields={"ground": Choice(_grounds("insolvency", "us_tax_reporting")), "particulars": Reason()},
    tell=(*TOLD, Role.DIRECTOR),
    minor=True,
)
def record_automatic_suspension(membership: Membership, act: Act, *, ground: str, particulars: str) -> None:
    """Every permission is suspended with no decision, until the Directors lift it or end the membership."""
    if membership.in_force().filter(ground=ground).exists():
        raise Refusal.of_field("ground", "The Member is suspended on that ground already.", "B.7.3", "duplicate")
    standing.impose(membership, act, ground)
    standing.restate(membership)


def _why_not_lifted(membership: Membership, suspension: Suspension) -> str | None:
    if suspension.ground == "default" and membership.in_default_proceedings:
        return "the default proceedings are not complete."
    if suspension.ground == "death":
        return "an estate may not trade (B.1.8)."
    return f"only {suspension.source} can end it." if suspension.source else None


@action(
    Membership,
    "Lift a suspension",
    rule="B.7.3",
    by=Role.DIRECTOR,
    source="suspended",
    target=IN_MEMBERSHIP,
    fields={
        "suspension": Pick(
            Membership.in_force,
            why_not=_why_not_lifted,
            sample=lambda record: record.in_force().values_list("pk", flat=True).first(),
        ),
        "reasons": Reason(help_text="After insolvency or default: how it has settled with all its creditors."),
    },
    tell=TOLD,
)
def lift_suspension(membership: Membership, act: Act, *, suspension: Suspension, reasons: str) -> str:
    return standing.release(membership, act, suspension)


@action(Membership, "Suspension ended", rule="B.7.1(b)", by=SYSTEM, source=ANY, target=IN_MEMBERSHIP, tell=TOLD)
def end_term(membership: Membership, act: Act, *, qualifier: str) -> str | None:
    suspension = membership.suspensions.get(pk=int(qualifier))
    return _if_in_membership(membership, standing.release(membership, act, suspension))


@action(Membership, "Suspension amended", rule="B.8.2", by=SYSTEM, source="suspended", tell=TOLD)
def amend_term(membership: Membership, act: Act, *, suspension: Suspension, last_day: date) -> None:
    standing.set_term(act, suspension, last_day)
    text = f"{membership.firm}'s permission {standing.extent(suspension)} is now suspended {standing.term(suspension)}."
    act.say(text)
    standing.announce(membership, act, "Suspension amended", text)


@action(Membership, "Suspended", rule="B.7", by=SYSTEM, source=IN_MEMBERSHIP, target="suspended", tell=TOLD)
def suspend_under(
    membership: Membership,
    act: Act,
    *,
    ground: str,
    source: str = "",
    permissions: Sequence[str] = tuple(PERMISSIONS),
    last_day: date | None = None,
) -> None:
    """For a case of another kind, named in `source`."""
    standing.impose(membership, act, ground, permissions, last_day=last_day, source=source)
    standing.restate(membership)


@action(Membership, "Declared a defaulter", rule="B.7.3(f)", by=SYSTEM, source=ANY, target=("suspended",), tell=TOLD)
def enter_default(membership: Membership, act: Act, *, since: datetime) -> str | None:
    member = membership.firm
    membership.in_default_proceedings = True
    standing.change(member, defaulter_since=since)
    act.say(f"{member} is the subject of default proceedings.")
    if membership.state in IN_MEMBERSHIP and not membership.in_force().filter(ground="default").exists():
        standing.impose(membership, act, "default")
    return _if_in_membership(membership, standing.restate(membership))


@action(Membership, "The Default Panel's direction", rule="D.4.4", by=SYSTEM, source=ANY, tell=TOLD)
def direct_dealing(membership: Membership, act: Act, *, allowed: bool) -> None:
    standing.change(membership.firm, may_deal_in_default=allowed)
    standing.restate(membership)
    act.say(
        f"{membership.firm} may {'' if allowed else 'no longer '}make the contracts that the Default Panel directs."
    )


@action(Membership, "Default proceedings complete", rule="B.7.3", by=SYSTEM, source=ANY, tell=Role.DIRECTOR)
def leave_default(membership: Membership, act: Act) -> None:
    membership.in_default_proceedings = False
    act.say(
        "The default proceedings are complete. The Directors lift a suspension once all creditors are settled with."
    )
    if membership.notice_expired and not membership.closed:
        act.then("expire_notice")
