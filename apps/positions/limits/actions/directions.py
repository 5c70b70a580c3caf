"""What the Exchange may direct a member to do: explain, stop adding, reduce or liquidate (P.8 to P.10)."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from math import ceil
from typing import Any

from apps.members.models import STAFF, Member, Role
from apps.positions.limits.actions.alerts import carriers
from apps.positions.limits.exposure import plain
from apps.positions.limits.models import SUPERVISORS, LimitAlert, LimitDirection
from apps.positions.trades.sides import report
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Choice, Instant, Lots, Pick, Reason, Upload

DIRECTIONS = {
    "explain": "Explain the position",
    "stop_adding": "Add no more to it",
    "reduce": "Reduce within 24 hours",
    "liquidate": "Liquidate",
}
RULES = {"explain": "P.8(i), P.10", "stop_adding": "P.8(ii)", "reduce": "P.9(b)", "liquidate": "P.9(c)"}


def _a_day_later(record: LimitDirection, cause: datetime) -> Due:
    return Due(cause.astimezone(UTC) + timedelta(hours=24), "24 hours from receipt")


COMPLY = TimeLimit(LimitDirection, "compliance", "Comply, and report", "P.9", "addressee", _a_day_later, offences=("",))


@action(LimitDirection, "Directed", rule="P.8, P.9", by=SYSTEM, opens=True, target=("given", "standing"))
def give(record: LimitDirection, act: Act, *, by: datetime | None, reason: str) -> str:
    record.share = record.alert.share_of(record.member)
    position = f"the position of {plain(record.share)} that you carry in {record.alert.product_name}"
    if record.kind == "stop_adding":
        act.say(f"Add no more to {position}. {reason}")
        return "standing"
    what = "Explain" if record.kind == "explain" else f"Take {record.lots:,} lots off"
    ends = act.open(COMPLY, by, label=f"{what} the position, and report").due_at
    act.say(f"{what} {position}, by {london(ends)}. {reason}")
    return "given"


def _give(alert: LimitAlert, act: Act, member: Member, kind: str, lots: int | None, **given: Any) -> None:
    act.afterwards(lambda: act.do(LimitDirection(alert=alert, member=member, kind=kind, lots=lots), "give", **given))


@action(
    LimitAlert,
    "Have all members reduce",
    rule="P.9(b)",
    by=SUPERVISORS,
    source=LimitAlert.IN_EXCESS,
    fields={"reason": Reason(default="The position held across all Members is over the limit.")},
    when=lambda record: record.exceeds,
    otherwise="The position is no longer over the limit.",
    audience=STAFF,
)
def order_reduction(record: LimitAlert, act: Act, *, reason: str) -> None:
    """Each member has 24 hours to take off its part of the excess, in proportion and rounded up to whole lots."""
    if record.directions.filter(kind="reduce", state="given").exists():
        raise Refusal("already_directed", "Members are already reducing. Lift those directions first.", "P.9(b)")
    excess = abs(record.net) - max(record.level, record.exempt_to or 0)
    shares = {member: abs(record.share_of(member)) for member in carriers(record)}
    parts = {member: ceil(excess * share / sum(shares.values())) for member, share in shares.items()}
    for member, lots in parts.items():
        _give(record, act, member, "reduce", lots, by=None, reason=reason)
    act.say(f"To remove {plain(excess)} lots: {', '.join(f'{member} {lots:,}' for member, lots in parts.items())}.")


@action(
    LimitAlert,
    "Direct a member",
    rule="P.8, P.9(c), P.10",
    by=SUPERVISORS,
    fields={
        "member": Pick(lambda record: record.carriers.all() if record else [], "code"),
        "direction": Choice({kind: DIRECTIONS[kind] for kind in ("explain", "stop_adding", "liquidate")}),
        "lots": Lots(required=False, help_text="To liquidate."),
        "by": Instant(required=False, help_text="To explain or liquidate. If you leave it empty, in 24 hours."),
        "reason": Reason(),
    },
    audience=STAFF,
)
def direct(
    record: LimitAlert, act: Act, *, member: Member, direction: str, lots: int | None, by: datetime | None, reason: str
) -> None:
    """Only that member is told. Failing to comply is reported as a breach."""
    if (direction == "liquidate") != bool(lots) or (lots or 0) > ceil(abs(record.share_of(member))):
        message = f"Give lots only to liquidate, and no more than the {plain(abs(record.share_of(member)))} carried."
        raise Refusal.of_field("lots", message)
    if by and by <= act.at:
        raise Refusal.of_field("by", "Give a time in the future.")
    _give(record, act, member, direction, lots, by=by, reason=reason)
    act.say(f"{member} is directed: {DIRECTIONS[direction].lower()}.")


def _taken_off(record: LimitDirection) -> Decimal:
    now = Decimal(0) if record.alert.closed else record.alert.share_of(record.member)
    return (record.share - now) * (1 if record.share > 0 else -1)


@action(
    LimitDirection,
    "Report",
    rule="P.8, P.9",
    by="addressee",
    source="given",
    target="complied",
    fields={
        "report": Reason(help_text="Your explanation, or what you have liquidated."),
        "evidence": Upload(required=False),
    },
    meets=COMPLY,
    tell=Role.COMPLIANCE,
)
def comply(record: LimitDirection, act: Act, **given: Any) -> None:
    """A reduction counts once it shows in your positions, or once the total at all Members is within the limit."""
    enough = record.kind == "reduce" and not record.alert.exceeds
    if record.lots and not enough and _taken_off(record) < min(record.lots, abs(record.share)):
        message = (
            f"Your positions show {plain(max(_taken_off(record), Decimal(0)))} of the {record.lots:,} lots taken off."
        )
        raise Refusal("not_reduced", message, RULES[record.kind])
    act.say(f"{record.member} has complied.")


@action(LimitDirection, "The position grew", rule="P.8(ii)", by=SYSTEM, source="standing")
def find_increase(record: LimitDirection, act: Act) -> None:
    now = act.hold(record.alert).share_of(record.member)
    act.say(f"The position has gone from {plain(record.share)} to {plain(now)}.")
    report(act, record.member, f"{record.member} added to a position that it was directed not to increase.", "P.9(e)")
    record.share = now


@action(
    LimitDirection,
    "Record liquidation by the Exchange",
    rule="P.9(c), P.10",
    by=SUPERVISORS,
    source="given",
    target="enforced",
    fields={"steps": Reason(label="What was liquidated, and at what cost to the member")},
    when=lambda record: any(each.state == "missed" for each in record.deadlines),
    otherwise="The member's time has not yet run out.",
)
def enforce(record: LimitDirection, act: Act, *, steps: str) -> None:
    """The closing trades themselves arrive in the feed."""
    act.say(f"The Exchange has liquidated the position at the member's expense: {steps}")


@action(LimitDirection, "Lift", rule="P.8, P.9", by=SUPERVISORS, target="lifted", fields={"reason": Reason()})
def lift(record: LimitDirection, act: Act, *, reason: str) -> None:
    act.say(f"The direction is lifted: {reason}")
