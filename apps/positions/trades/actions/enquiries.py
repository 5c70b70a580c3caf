"""Evidence that staff demand of a member, about a trade or a transfer. The other member sees none of it."""

from datetime import datetime
from typing import Any

from apps.members.models import STAFF, Member, Role
from apps.positions.trades.models import PositionTransfer, Trade
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.fields import Choice, Instant, Reason, Upload


def _declare(model: Any, parties: tuple[str, str], rule: str) -> None:
    owed = TimeLimit(model, "evidence", "Lodge the evidence demanded", rule, parties[0], offences=("",), audience=STAFF)

    @action(
        model,
        "Demand evidence",
        rule=rule,
        by=(Role.COMPLIANCE, Role.EXCHANGE),
        fields={"party": Choice(parties, label="From"), "what": Reason(label="What is wanted"), "by": Instant()},
        minor=True,
    )
    def demand_evidence(record: Any, act: Act, *, party: str, what: str, by: datetime) -> None:
        """A member that misses the time is reported to Compliance."""
        if by <= act.at:
            raise Refusal.of_field("by", "Give a time in the future.")
        member: Member = record.holders(party)[0]
        act.open(owed, by, qualifier=party, capacity=party)
        act.audience = (party, *STAFF)
        act.say(f"{member} is to lodge evidence by {london(by)}: {what}")

    @action(
        model,
        "Lodge evidence",
        rule=rule,
        by=parties,
        fields={"evidence": Upload(), "comment": Reason(default="")},
        meets=owed,
        tell=Role.COMPLIANCE,
        when=lambda record: any(each.key == owed.key and each.outstanding for each in record.deadlines),
        otherwise="No evidence has been demanded.",
    )
    def lodge_evidence(record: Any, act: Act, *, evidence: object, comment: str) -> None:
        """Only you and the Exchange's and Clearing House's staff see it."""
        act.audience = (*(each for each in parties if each in act.capacities), *STAFF)
        act.say("Evidence is lodged.")


_declare(Trade, ("buyer", "seller"), "F.5(e), F.5.C(c)")
_declare(PositionTransfer, ("transferor", "receiver"), "F.8.1(h)")
