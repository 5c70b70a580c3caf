"""The three pleadings (H.4). The other party sees each only when the Secretary sends it, which starts its time."""

from typing import Any

from apps.disputes.arbitration import limits
from apps.disputes.arbitration.models import CLAIMANT, RESPONDENT, SIDES, UNDER_WAY, Arbitration, released
from apps.disputes.proceedings import filings
from apps.members.models import Role
from apps.workflow.acts import Act, london
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.fields import Reason

TITLES = {"case": "Statement of case", "defence": "Statement of defence", "reply": "Statement of reply"}
ANSWERED_BY = {"case": limits.DEFENCE, "defence": limits.REPLY}


def _pleading(label: str, limit: TimeLimit, after: str = "") -> Any:
    return action(
        Arbitration,
        label,
        rule=limit.rule,
        by=limit.owner,
        source=UNDER_WAY,
        meets=limit,
        fields={"text": Reason(label=TITLES[limit.key]), "attachments": filings.papers("Contract or evidence")},
        when=lambda row: limit.key not in row.lodged and (not after or after in row.sent),
        otherwise="It has been lodged already, or the Secretary has yet to send you what it answers.",
    )


def _lodge(arbitration: Arbitration, act: Act, paper: str, side: str) -> None:
    filings.lodge(act, TITLES[paper])
    act.audience = (side, Role.SECRETARY, released(paper))
    arbitration.lodged = [*arbitration.lodged, paper]
    act.open(limits.FORWARDING)


@_pleading("Lodge the statement of case", limits.CASE)
def lodge_case(arbitration: Arbitration, act: Act, **paper: Any) -> None:
    """Clear and concise, with a copy of the contract and your evidence."""
    _lodge(arbitration, act, "case", CLAIMANT)


@_pleading("Lodge the defence", limits.DEFENCE, after="case")
def lodge_defence(arbitration: Arbitration, act: Act, **paper: Any) -> None:
    """Either party then has 14 days to ask for a hearing."""
    _lodge(arbitration, act, "defence", RESPONDENT)
    for side in () if arbitration.hearing_requested else SIDES:
        act.open(limits.HEARING_REQUEST, qualifier=side, capacity=side)


@_pleading("Lodge a reply", limits.REPLY, after="defence")
def lodge_reply(arbitration: Arbitration, act: Act, **paper: Any) -> None:
    """This is the last pleading. Any further one needs the board's consent."""
    _lodge(arbitration, act, "reply", CLAIMANT)


def unsent(arbitration: Arbitration) -> list[str]:
    return [paper for paper in arbitration.lodged if paper not in arbitration.sent]


@action(
    Arbitration,
    "Send the pleading",
    rule="H.4(b)",
    by=Role.SECRETARY,
    source=UNDER_WAY,
    meets=limits.FORWARDING,
    when=unsent,
    otherwise="No pleading is waiting to be sent.",
)
def forward_pleading(arbitration: Arbitration, act: Act) -> None:
    """The other party and the board can read it from now, and the time to answer it starts."""
    [paper] = unsent(arbitration)
    arbitration.sent = [*arbitration.sent, paper]
    act.say(f"The Secretary sends the {TITLES[paper].lower()} to the other party.")
    if limit := ANSWERED_BY.get(paper):
        act.text += f" The {limit.key} is due by {london(act.open(limit).due_at)}."


@action(
    Arbitration,
    "Ask for a hearing",
    rule="H.4(i)",
    by=SIDES,
    source=UNDER_WAY,
    meets=limits.HEARING_REQUEST,
    fields={"reason": Reason(help_text="Name any witnesses.")},
    when=lambda row: not row.hearing_requested,
    otherwise="A hearing has been asked for already.",
    tell=Role.SECRETARY,
)
def request_hearing(arbitration: Arbitration, act: Act, *, reason: str) -> None:
    """The board may grant or refuse it. An agent in the trade may represent you there, but normally no lawyer."""
    arbitration.hearing_requested, arbitration.papers_only_after = True, None
    act.cancel(limits.HEARING_REQUEST)
    act.say(f"{arbitration.name_of(arbitration.side_of(act.capacities))} asks for an oral hearing.")
