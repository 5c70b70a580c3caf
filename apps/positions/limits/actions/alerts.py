"""An alert follows the position: a warning, an excess with its time of grace, and then a breach.

Each member is told the fact and its own share. Only staff see the total and the other members.
"""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import business_days, reference
from apps.members.models import STAFF, Member, Role
from apps.positions.limits.exposure import plain
from apps.positions.limits.models import KINDS, SUPERVISORS, LimitAlert, LimitExemption
from apps.positions.limits.watching import Finding
from apps.positions.trades import parameters
from apps.positions.trades.sides import report
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Reason, Whole

GRACE_RULES = {"position": "P.3(g)", "expiry": "P.3(h)", "delivery": "P.3(f)"}


def _ask_by(record: LimitAlert, cause: datetime, qualifier: str = "") -> Due:
    assert record.exceeded_on
    days = 2 if record.kind == "expiry" else 1
    words = f"{days} Business Day{'s' * (days > 1)} after {london(record.exceeded_on)}"
    return Due(end_of(business_days().add(record.exceeded_on, days)), words)


def _cure_by(record: LimitAlert, cause: datetime, qualifier: str = "") -> Due:
    assert record.exceeded_on
    day = parameters.trading_days(reference().catalogue.latest(record.product)).add(record.exceeded_on, 1)
    return Due(end_of(day), f"One Trading Day after {london(record.exceeded_on)}")


def _grace_ends(record: LimitAlert, cause: datetime) -> Due:
    if record.kind != "delivery":
        return _ask_by(record, cause)
    assert record.exceeded_on
    period = ContractPeriod.objects.get(product=record.product, last_trading_day=record.exceeded_on)
    minutes = 30 if parameters.family(period.terms) == "emissions" else 60
    return Due(parameters.last_trade_at(period) + timedelta(minutes=minutes), "The end of the time for EFPs and EFSs")


def _limit(key: str, label: str, rule: str, owner: str, due: Any, **kwargs: Any) -> TimeLimit:
    return TimeLimit(LimitAlert, key, label, rule, owner, due, audience=STAFF, **kwargs)


# Each member has deadlines of its own, which only remind. The two timers decide.
ASK = _limit("ask", "If the need was sudden, ask for an exemption", "P.3(g), (h)", "carrier", _ask_by, kind="right")
CURE = _limit("cure", "Bring the position back within the limit", "P.9(a)", "carrier", _cure_by, kind="target")
_TIMER: dict[str, Any] = {"kind": "timer", "on_miss": "end_grace", "reversible": False}
GRACE = _limit("grace", "The excess becomes a breach", "P.3", Role.COMPLIANCE, _grace_ends, **_TIMER)
CURING = _limit("curing", "The excess becomes a breach", "P.9(a)", Role.COMPLIANCE, _cure_by, **_TIMER)
PURSUE = _limit(
    "pursue",
    "Have the excess removed, and close the alert",
    "P.9",
    Role.COMPLIANCE,
    lambda record, cause: cause + timedelta(days=1),
    kind="target",
)


def carriers(record: LimitAlert) -> list[Member]:
    """Those on the same side as the total. A member whose share only lessens it has nothing to answer for."""
    members = Member.objects.filter(code__in={line["member"] for line in record.lines})
    return [member for member in members if record.share_of(member) * record.net > 0] or list(members)


def _where(record: LimitAlert) -> str:
    return f"in {record.period}" if record.period else "in all months"


def _words(lots: Decimal) -> str:
    return f"{'long' if lots >= 0 else 'short'} {plain(abs(lots))}"


def tell(record: LimitAlert, act: Act, news: str, rule: str) -> None:
    everyone = carriers(record) or list(record.carriers.all())
    act.audience = STAFF
    act.say(f"{record.person or record.holder} is {_words(record.net)} {_where(record)}.")
    act.note("limitalert.changed", news, rule, audience=STAFF, tell=() if act.user else (Role.COMPLIANCE,))
    for member in everyone:
        owners = ", ".join(sorted({line["owner"] for line in record.lines_of(member)}))
        share = f" You carry {_words(record.share_of(member))} {_where(record)}, for {owners}." if owners else ""
        act.note("limitalert.told", f"{news}{share}", rule, audience=(member.party,))


def _remind(record: LimitAlert, act: Act, limit: TimeLimit, at: Due | None = None) -> None:
    for member in carriers(record):
        act.open(limit, at, qualifier=member.code, owner=member, capacity=member.party)


def _allowed(record: LimitAlert) -> str:
    exempt = record.exempt_to and record.exempt_to > record.level
    return f"the exempted level of {record.exempt_to:,}" if exempt else f"the {KINDS[record.kind]} of {record.level:,}"


def _excess(record: LimitAlert, act: Act, from_deltas: bool) -> str:
    record.exceeded_on = act.today
    act.cancel(CURE, CURING)
    if from_deltas:
        ends = act.open(CURING).due_at
        _remind(record, act, CURE)
        tell(record, act, f"Deltas have taken a position over {_allowed(record)}. Cure it by {london(ends)}.", "P.9(a)")
    else:
        ends = act.open(GRACE).due_at
        way_out = "EFPs or EFSs bring it within"
        if record.kind != "delivery":
            _remind(record, act, ASK)
            way_out = "it came of a sudden need, and an exemption is asked for"
        news = f"A position is over {_allowed(record)}. That is a breach, unless {way_out} by {london(ends)}."
        tell(record, act, news, GRACE_RULES[record.kind])
    return "curing" if from_deltas else "over"


def _within(record: LimitAlert, act: Act, status: str) -> str:
    act.cancel(ASK, CURE, GRACE, CURING)
    record.exceeded_on, record.answerable = None, []
    news = {
        "within": f"The position is well within {_allowed(record)}.",
        "near": f"A position is near {_allowed(record)}.",
        "exempt": f"A position is over the {KINDS[record.kind]}, but within {_allowed(record)}.",
        "unchecked": f"A position may be over {_allowed(record)}: some of its options have no published delta.",
        "accountable": f"A position has reached {_allowed(record)}. All its months are now reported.",
    }[status]
    if status == "near" and abs(record.net) > max(record.level, record.exempt_to or 0):
        news = f"A position will be over {_allowed(record)}, unless it is reduced by expiry."
    tell(record, act, news, "P.2(c), P.8" if record.kind == "accountability" else "P.9(a)")
    return "cleared" if status == "within" else status


@action(LimitAlert, "Tested", rule="P.9(a)", by=SYSTEM, target=tuple(LimitAlert.states), audience=STAFF)
def observe(record: LimitAlert, act: Act, *, found: Finding, lines: list[dict[str, Any]], cause: str) -> str | None:
    new, before = record.pk is None, record.net
    grew = not new and abs(found.net) > abs(before)
    record.period, record.level, record.net = found.period, found.level or record.level, found.net
    record.exempt_to, record.tests, record.lines = found.exempt_to, found.tests, lines
    record.exceeds = found.status == "over"
    act.save_new()
    record.carriers.add(*carriers(record))
    getattr(record, "_prefetched_objects_cache", {}).clear()
    for direction in record.directions.filter(state="standing"):
        if abs(record.share_of(direction.member)) > abs(direction.share) and cause == "positions":
            act.afterwards(lambda direction=direction: act.do(direction, "find_increase"))  # type: ignore[misc]

    act.say(f"The position is now {_words(record.net)} {_where(record)}.")
    if record.exceeds:
        record.answerable = sorted({*record.answerable, *(member.code for member in carriers(record))})
        if record.state in LimitAlert.WATCHED:
            # A first delta is no movement: the position was over all along.
            moved = cause == "deltas" and record.kind != "delivery" and (new or record.state != "unchecked")
            return _excess(record, act, moved)
        return _excess(record, act, False) if record.state == "curing" and grew and cause == "positions" else None
    # An excess that was traded into is not undone by trading out of it.
    forgiven = record.state == "curing" or (record.state == "over" and record.kind == "delivery")
    if (record.state in LimitAlert.WATCHED and (new or record.state != found.status)) or forgiven:
        return _within(record, act, found.status)
    return None


def breach(record: LimitAlert, act: Act, why: str) -> str:
    assert record.exceeded_on
    act.cancel(ASK, CURE, GRACE, CURING)
    act.open(PURSUE)
    rule = "P.3(f)" if record.kind == "delivery" else "P.9(a)"
    tell(record, act, f"The excess of {london(record.exceeded_on)} is a breach: {why}.", rule)
    for member in Member.objects.filter(code__in=record.answerable):
        report(
            act, member, f"{member} carried a position over the {KINDS[record.kind]} in {record.product_name}.", rule
        )
    return "breach"


@action(LimitAlert, "The time of grace ended", rule="P.9(a)", by=SYSTEM, source=("over", "curing"), target="breach")
def end_grace(record: LimitAlert, act: Act) -> None:
    in_time = "it was not removed in time" if record.state == "curing" or record.kind == "delivery" else ""
    breach(record, act, in_time or "no exemption was asked for in time")


def _status_now(record: LimitAlert) -> str:
    return next((test["status"] for test in record.tests if test["month"] == record.period), "within")


@action(
    LimitAlert,
    "Exemption asked for",
    rule="P.3(g), (h)",
    by=SYSTEM,
    source="over",
    target="exemption_asked",
)
def claim_grace(record: LimitAlert, act: Act) -> None:
    for deadline in record.deadlines:
        if deadline.key == ASK.key and deadline.outstanding:
            act.meeting.append(deadline)
    act.cancel(GRACE)
    outcome = "The excess so far is no breach" if record.kind == "expiry" else "There is no breach if it is granted"
    tell(record, act, f"An exemption was asked for in time. {outcome}.", GRACE_RULES[record.kind])


@action(
    LimitAlert, "Exemption decided", rule="P.3", by=SYSTEM, source="exemption_asked", target=tuple(LimitAlert.states)
)
def take_decision(record: LimitAlert, act: Act, *, exemption: LimitExemption) -> str:
    granted = exemption.state == "in_force"
    if not granted and record.kind == "position":
        return breach(record, act, "the exemption was not granted")
    # The excess so far is excused. The rules give no time for what is still over, so it gets that of P.9(a).
    if record.exceeds:
        record.exceeded_on = act.today
        act.open(CURING)
        _remind(record, act, CURE)
        tell(record, act, f"The position is still over {_allowed(record)}, and must be brought within it.", "P.9(a)")
        return "curing"
    return _within(record, act, _status_now(record))


@action(
    LimitAlert,
    "Allow more time",
    rule="P.3(g)",
    by=SUPERVISORS,
    source="over",
    fields={"business_days": Whole(min_value=2, max_value=5, help_text="From the excess."), "reason": Reason()},
    when=lambda record: record.kind == "position",
    otherwise="Only the time to ask for an exemption from a Position Limit can be lengthened.",
    audience=STAFF,
)
def allow_more_time(record: LimitAlert, act: Act, *, reason: str, **given: int) -> None:
    """To ask for an exemption: five Business Days at most."""
    assert record.exceeded_on
    ends = Due(end_of(business_days().add(record.exceeded_on, given["business_days"])), "Approved by the Exchange")
    if ends.at < act.at:
        raise Refusal.of_field("business_days", f"That time ended at {london(ends.at)}.")
    act.open(GRACE, ends)
    _remind(record, act, ASK, ends)
    tell(record, act, f"An exemption may be asked for until {london(ends.at)}.", "P.3(g)")


@action(
    LimitAlert,
    "Close",
    rule="P.9",
    by=SUPERVISORS,
    source=LimitAlert.IN_EXCESS,
    target="closed",
    fields={"reason": Reason(help_text="Only staff see this.")},
    meets=PURSUE,
    when=lambda record: not record.exceeds,
    otherwise="The position is still over the limit.",
    audience=STAFF,
)
def close(record: LimitAlert, act: Act, *, reason: str) -> None:
    """Closed within the time of grace, as after a wrong file, it is no breach. A report already made stands."""
    tell(record, act, "The alert is closed.", "P.9")
