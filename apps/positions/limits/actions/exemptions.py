"""Exemptions from a limit (P.3(b) to (h))."""

from datetime import datetime
from typing import Any

from apps.contracts.reference import business_days, reference
from apps.members.models import Member, Role
from apps.positions.limits import levels, watching
from apps.positions.limits.actions.alerts import ASK, GRACE_RULES
from apps.positions.limits.exposure import Owners, owner_named
from apps.positions.limits.models import KINDS, SUPERVISORS, LimitAlert, LimitExemption
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of, london_date
from apps.workflow import lateness
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Choice, Flag, Lots, Prose, Reason, Text, Upload

GROUNDS = {
    "hedging": "Bona fide hedging",
    "risk_management": "Risk management",
    "arbitrage": "Arbitrage or spreads",
    "commercial_need": "A commercial need, for an Expiry or Delivery Limit",
}
_SUDDEN = {"position": ("hedging", "risk_management"), "expiry": ("hedging",)}
_OPEN = ("requested", "information_asked")


def _in_five_days(record: LimitExemption, cause: datetime) -> Due:
    return Due(
        end_of(business_days().add(london_date(cause), 5)), f"5 Business Days after {london(london_date(cause))}"
    )


DECISION = TimeLimit(
    LimitExemption, "decision", "Grant or refuse the exemption", "P.3(c)", Role.COMPLIANCE, _in_five_days
)
INFORMATION = TimeLimit(
    LimitExemption, "information", "Give the information asked for", "P.3(c)", "applicant", _in_five_days, "target"
)


def _statements() -> dict[str, Any]:
    return {
        "lots": Lots(label="Size sought", help_text="The whole position, in futures equivalents."),
        "ground": Choice(GROUNDS, default="hedging"),
        "business": Reason(label="The person's business, and why the position is needed"),
        "other_members": Prose(
            sample="None.", label="Positions at, and requests through, other Members", help_text="If none, say so."
        ),
        "undertakings": Flag(
            default=False,
            label="The person makes the statements of Rule P.3(b)",
            help_text="It will keep to any conditions, report any change, and obey the Rules. For an Expiry Limit it"
            " will disclose related positions. For a Delivery Limit it has the need, and the capacity to deliver.",
        ),
        "evidence": Upload(required=False),
    }


def _request(record: LimitExemption, act: Act, given: dict[str, Any]) -> None:
    if not given["undertakings"]:
        raise Refusal.of_field("undertakings", "A request is complete only with these statements.", "P.3(b)")
    record.ground, record.lots_asked = given["ground"], given["lots"]
    if record.kind == "position" and record.ground == "commercial_need":
        message = "A Position Limit is lifted only for hedging, risk management, or arbitrage and spreads."
        raise Refusal.of_field("ground", message, "P.3(b)(vii)")
    if earlier := LimitExemption.objects.filter(
        member=record.member, owner=record.owner, product=record.product, kind=record.kind, state__in=_OPEN
    ).first():
        raise Refusal("already_asked", f"{earlier} has not yet been decided.", "P.3(c)")
    if alert := record.alert:
        if record.ground not in _SUDDEN[record.kind]:
            message = f"That ground gives no grace from the {KINDS[record.kind]}."
            raise Refusal.of_field("ground", message, GRACE_RULES[record.kind])
        act.afterwards(lambda: act.do(alert, "claim_grace"))
    act.open(DECISION)
    act.say(f"{record.member} asks that {record.owner} may hold {record.lots_asked:,} lots of {record.product}.")


def _in_grace(record: LimitExemption, act: Act) -> LimitAlert | None:
    match = {"holder": Owners().holder(record.owner), "product": record.product, "kind": record.kind}
    alert = LimitAlert.objects.filter(**match, closed_at=None).first()
    if alert is None or record.kind not in _SUDDEN:
        return None
    lateness.catch_up(alert := act.hold(alert), act.at, act.transaction)
    return alert if alert.state == "over" else None


@action(
    LimitExemption,
    "Ask for an exemption",
    rule="P.3(b)",
    by=Role.MEMBER,
    opens=True,
    fields={
        "product": Text(max_length=80, help_text="Its id in the catalogue, such as brent."),
        "limit": Choice({kind: KINDS[kind] for kind in GRACE_RULES}, default="position"),
        "customer": Text(
            default="", max_length=100, help_text="As your positions name it. Leave it empty for yourself."
        ),
        **_statements(),
        "sudden": Flag(default=False, label="The limit has just been passed, through a sudden and unforeseen need"),
    },
)
def request_exemption(record: LimitExemption, act: Act, **given: Any) -> None:
    """The Exchange answers within five Business Days. An exemption covers the person at every Member."""
    assert act.user and act.user.member
    sources = levels.sources_of(reference(), given["product"].lower(), act.today)
    if len(sources) > 1:
        raise Refusal.of_field("product", f"Its limits are those of {' and '.join(sources)}. Name one of those.")
    record.member, record.product, record.kind = act.user.member, next(iter(sources)), given["limit"]
    record.owner = owner_named(record.member, given["customer"])
    record.alert = _in_grace(record, act) if given["sudden"] else None
    _request(record, act, given)
    if given["sudden"] and not record.alert:
        act.say(f"{act.text} No excess is within its time of grace, so this can cover only the future.")


@action(LimitExemption, "Asked for", rule="P.3(b)", by=SYSTEM, opens=True)
def lodge(record: LimitExemption, act: Act, **given: Any) -> None:
    _request(record, act, given)
    evidence = given.pop("evidence")
    act.data |= given | ({"evidence_sha256": act.attach(evidence, "Evidence").sha256} if evidence else {})


@action(
    LimitAlert,
    "Ask for an exemption",
    rule="P.3(g), (h)",
    by="carrier",
    source="over",
    fields={name: field for name, field in _statements().items() if name != "evidence"},
    meets=ASK,
    when=lambda record: record.kind in _SUDDEN,
    otherwise="A Delivery Limit has no time of grace.",
)
def claim_sudden_need(record: LimitAlert, act: Act, **given: Any) -> None:
    """The limit was passed through a sudden and unforeseen need to hedge."""
    member: Member | None = act.user.member if act.user else None
    assert member
    owners = sorted(line["owner"] for line in record.lines_of(member))
    if not owners:
        raise Refusal("not_open", "You no longer carry this position. Ask under Exemptions, naming the customer.")
    exemption = LimitExemption(member=member, owner=owners[0], product=record.product, kind=record.kind, alert=record)
    act.audience = (member.party, *SUPERVISORS)
    act.say(f"{member} asks for an exemption.")
    act.afterwards(lambda: act.do(exemption, "lodge", evidence=None, **given))


def _take_effect(record: LimitExemption, act: Act) -> None:
    def work() -> None:
        watching.watch_source(act, record.product, "exemption")
        if record.alert and act.hold(record.alert).state == "exemption_asked":
            act.do(record.alert, "take_decision", exemption=record)

    act.afterwards(work)


@action(
    LimitExemption,
    "Ask for information",
    rule="P.3(c)",
    by=SUPERVISORS,
    source="requested",
    target="information_asked",
    fields={"what": Reason(label="What is wanted")},
    meets=DECISION,
)
def ask_for_information(record: LimitExemption, act: Act, *, what: str) -> None:
    """The five Business Days start again when it is given."""
    act.open(INFORMATION)
    act.say(f"More is needed: {what}")


@action(
    LimitExemption,
    "Give information",
    rule="P.3(b)(v), (c)",
    by="applicant",
    source=("information_asked", "in_force"),
    target=("requested",),
    fields={"information": Reason(), "evidence": Upload(required=False)},
    meets=INFORMATION,
    tell=Role.COMPLIANCE,
)
def give_information(record: LimitExemption, act: Act, *, information: str, evidence: object) -> str | None:
    """What was asked for, or a material change since the request."""
    act.say(f"{record.member} states: {information}")
    if record.state == "in_force":
        return None
    act.open(DECISION)
    return "requested"


def _terms() -> dict[str, Any]:
    return {
        "lots": Lots(label="Level allowed", suggest=lambda record: record.lots_granted or record.lots_asked),
        "conditions": Prose(default=""),
    }


@action(
    LimitExemption,
    "Grant",
    rule="P.3(c)",
    by=SUPERVISORS,
    source=_OPEN,
    target="in_force",
    fields=_terms(),
    meets=DECISION,
)
def grant(record: LimitExemption, act: Act, *, lots: int, conditions: str) -> None:
    """It stays in force until it is withdrawn, varied or revoked."""
    act.cancel(INFORMATION)
    vary(record, act, lots=lots, conditions=conditions)


@action(LimitExemption, "Vary", rule="P.3(c)", by=SUPERVISORS, source="in_force", fields=_terms())
def vary(record: LimitExemption, act: Act, *, lots: int, conditions: str) -> None:
    record.lots_granted, record.conditions = lots, conditions
    pass_on = "" if record.kind == "position" else " The person must tell its other Members of it (P.3(e), (f))."
    act.say(
        f"{record.owner} may hold up to {lots:,} lots of {record.product}, despite the {KINDS[record.kind]}.{pass_on}"
    )
    _take_effect(record, act)


def _ends(name: str, label: str, words: str, **declared: Any) -> None:
    def step(record: LimitExemption, act: Act, *, reason: str) -> None:
        act.say(f"The exemption is {words}: {reason}")
        _take_effect(record, act)

    step.__name__ = name
    action(LimitExemption, label, fields={"reason": Reason()}, **{"rule": "P.3(c)", "by": SUPERVISORS, **declared})(
        step
    )


_ends("refuse", "Refuse", "refused", source=_OPEN, target="refused", meets=DECISION)
_ends("withdraw", "Withdraw", "withdrawn", by="applicant", target="withdrawn", tell=Role.COMPLIANCE)
_ends("revoke", "Revoke", "revoked", source=("in_force", "overridden"), target="revoked")
_ends(
    "override",
    "Override in an emergency",
    "overridden",
    rule="P.11",
    source="in_force",
    target="overridden",
    minor=True,
)
_ends("restore", "Restore", "in force again", rule="P.11", source="overridden", target="in_force")
