"""Delivery Costs: claimed, then agreed, or determined by the Exchange and perhaps reviewed once (Y.12(c))."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from apps.deliveries.central.billing import HOUSE, Billing, sum_of
from apps.deliveries.central.timing import business_days_after, next_noon
from apps.deliveries.emissions.models import DeliveryCosts, EmissionsDelivery
from apps.deliveries.models import BUYER, PARTIES
from apps.members.models import OPERATORS, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.rulebook.register import Reading
from apps.settlement.models import Invoice
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Money, Reason

RULE = "Y.12(c)(v)"
EITHER = (*PARTIES, HOUSE)
SAME_ROAD = Reading(
    "delivery-costs-of-a-delay",
    RULE,
    "The costs of a Delay are agreed or determined as those of a Failure are."
    " A claim made when the seven days are nearly over still has one Business Day in which to be agreed.",
)


def _agreement_due(costs: DeliveryCosts, cause: datetime) -> Due:
    by_rule = Due(end_of(costs.delivery.period.day("costs_agreement_day")), "Seven Business Days after trading ceased.")
    return max(by_rule, business_days_after(cause, 1))


def _review_due(costs: DeliveryCosts, cause: datetime, party: str = "") -> Due:
    return business_days_after(cause, costs.delivery.period.terms.costs_review_days)


ANSWER = TimeLimit(
    DeliveryCosts, "answer", "Agree the Delivery Costs", RULE, BUYER, _agreement_due, "right", on_miss="refer"
)
DETERMINATION = TimeLimit(
    DeliveryCosts, "determination", "Determine the Delivery Costs", RULE, Role.EXCHANGE, next_noon, "target"
)
REVIEW = TimeLimit(DeliveryCosts, "review", "Ask for a review of the costs", RULE, BUYER, _review_due, "right")
REVIEW_ENDS = TimeLimit(
    DeliveryCosts,
    "review_ends",
    "The determination becomes final",
    RULE,
    Role.EXCHANGE,
    _review_due,
    "timer",
    on_miss="become_final",
    reversible=False,
)
HEARING = TimeLimit(
    DeliveryCosts,
    "hearing",
    "Review the Delivery Costs",
    RULE,
    Role.ARC,
    lambda costs, cause: business_days_after(cause, 10),
    "target",
)
BILLING = Billing(DeliveryCosts, "Z.9(c)")


def _party(costs: DeliveryCosts | EmissionsDelivery, act: Act) -> str:
    return str(HOUSE) if HOUSE in act.capacities else costs.side


def _owed(costs: DeliveryCosts) -> str:
    member = costs.delivery.member
    who = f"the clearing house to {member}" if costs.to_member else f"{member} to the clearing house"
    return f"EUR {costs.amount:,.2f}, from {who}"


def _await_answer(costs: DeliveryCosts, act: Act) -> None:
    act.open(ANSWER, capacity=costs.side if costs.proposed_by == HOUSE else HOUSE)


def _may_claim(delivery: EmissionsDelivery) -> bool:
    """A Failure replaces a Delay, and gives costs only where it went to the Exchange."""
    if delivery.force_majeure == "upheld" or delivery.ending == "unpaid" or getattr(delivery, "excused", False):
        return False
    return delivery.ending == "invoiced_back" if delivery.failed_at else bool(delivery.delayed_at)


@action(
    EmissionsDelivery,
    "Claim Delivery Costs",
    rule="Y.12(c)",
    by=EITHER,
    source=ANY,
    fields={
        "amount": Money(label="Amount, EUR", min_value=Decimal("0.01")),
        "reason": Reason(label="What the costs are", help_text="Never excess emissions penalties, or indirect loss."),
    },
    when=_may_claim,
    otherwise="Delivery Costs follow only a Delay, or a Failure that the Exchange has had invoiced back.",
)
def claim_costs(delivery: EmissionsDelivery, act: Act, *, amount: Decimal, reason: str) -> None:
    """Your claim against the other party to this contract, if the Delay or the Failure was its doing."""
    party = _party(delivery, act)
    if earlier := delivery.costs.filter(to_member=party != HOUSE).exclude(state="withdrawn").first():
        raise Refusal("already_claimed", f"You have made your claim, as {earlier.reference}.", "Y.12(c)")
    claim = DeliveryCosts(delivery=delivery, to_member=party != HOUSE, amount=amount, proposed_by=party)
    costs = act.do(claim, "open_claim", reason=reason)
    act.say(f"Delivery Costs are claimed as {costs.reference}: {_owed(costs)}.")


@action(DeliveryCosts, "Claimed", rule="Y.12(c)", by=SYSTEM, opens=True)
def open_claim(costs: DeliveryCosts, act: Act, *, reason: str) -> None:
    _await_answer(costs, act)
    act.say(f"Claimed on {costs.delivery.reference}: {_owed(costs)}. {reason}")


def _invoice(costs: DeliveryCosts, act: Act, how: str) -> str:
    act.cancel(ANSWER, REVIEW, REVIEW_ENDS, DETERMINATION)
    act.say(f"The Delivery Costs are {how}: {_owed(costs)}.")
    if not costs.amount:
        return "settled"
    answer = sum_of("EUR", costs.cite("Y.12(c)"), [("Delivery Costs", costs.amount, f"As {how}")])
    particulars = [("Contract", costs.delivery.period), ("Delivery", costs.delivery.reference)]
    BILLING.issue(act, costs.to_member, answer, particulars)
    return "invoiced"


_FINAL = ("invoiced", "settled")


def _figure(**kwargs: Any) -> dict[str, Any]:
    return {"amount": Money(label="Amount, EUR", suggest=lambda costs: costs.amount), **kwargs}


@action(
    DeliveryCosts,
    "Agree the costs, or give another figure",
    rule=RULE,
    by=EITHER,
    source="claimed",
    target=_FINAL,
    fields=_figure(reason=Reason(default="", sample=None)),
    meets=ANSWER,
    tell=HOUSE,
)
def agree_costs(costs: DeliveryCosts, act: Act, *, amount: Decimal, reason: str) -> str | None:
    """The other party's figure settles the matter. Any other goes to it for an answer."""
    party = _party(costs, act)
    if party != costs.proposed_by and amount == costs.amount:
        return _invoice(costs, act, "agreed")
    costs.amount, costs.proposed_by = amount, party
    # The time stays as it was, or two parties could put off the Exchange for ever.
    standing = costs.deadline(ANSWER.key)
    act.open(ANSWER, standing.due_at if standing else None, capacity=costs.side if party == HOUSE else HOUSE)
    act.say(f"{act.actor} proposes {_owed(costs)}.")
    return None


@action(DeliveryCosts, "Referred", rule=RULE, by=SYSTEM, source="claimed", target="referred", tell=OPERATORS)
def refer(costs: DeliveryCosts, act: Act) -> None:
    act.open(DETERMINATION)
    act.say("The Delivery Costs were not agreed in time, so the Exchange will determine them.")


@action(
    DeliveryCosts,
    "Determine the costs",
    rule=RULE,
    by=Role.EXCHANGE,
    source="referred",
    target="determined",
    fields=_figure(reason=Reason()),
    meets=DETERMINATION,
    tell=HOUSE,
)
def determine_costs(costs: DeliveryCosts, act: Act, *, amount: Decimal, reason: str) -> None:
    """Either party then has three Business Days to ask for a review."""
    costs.amount = amount
    for party in (costs.side, HOUSE):
        act.open(REVIEW, qualifier=str(party), capacity=party)
    act.open(REVIEW_ENDS)
    act.say(f"The Exchange determined the Delivery Costs: {_owed(costs)}.")


@action(DeliveryCosts, "Final", rule=RULE, by=SYSTEM, source="determined", target=_FINAL, tell=HOUSE)
def become_final(costs: DeliveryCosts, act: Act) -> str:
    return _invoice(costs, act, "determined by the Exchange")


@action(
    DeliveryCosts,
    "Ask for a review",
    rule=RULE,
    by=EITHER,
    source="determined",
    target="in_review",
    fields={"reason": Reason(label="Why the figure is wrong")},
    meets=REVIEW,
    tell=OPERATORS,
)
def request_review(costs: DeliveryCosts, act: Act, *, reason: str) -> None:
    """The Authorisation, Rules and Conduct Committee reviews the figure. Its decision is final."""
    costs.reviewed = True
    act.cancel(REVIEW, REVIEW_ENDS)
    act.open(HEARING)
    act.say(f"{act.actor} asked for the Delivery Costs to be reviewed.")


@action(
    DeliveryCosts,
    "Decide the review",
    rule=RULE,
    by=Role.ARC,
    source="in_review",
    target=_FINAL,
    fields=_figure(reason=Reason()),
    meets=HEARING,
    tell=OPERATORS,
)
def review_costs(costs: DeliveryCosts, act: Act, *, amount: Decimal, reason: str) -> str:
    """There is no further review."""
    costs.amount = amount
    return _invoice(costs, act, "decided by the Committee")


@action(
    DeliveryCosts,
    "Confirm payment",
    rule="Z.9(c)",
    by=HOUSE,
    source="invoiced",
    target="settled",
    fields={"invoice": BILLING.field()},
    meets=BILLING.limits,
)
def confirm_payment(costs: DeliveryCosts, act: Act, *, invoice: Invoice | None) -> None:
    BILLING.pay(act, invoice)


@action(
    DeliveryCosts,
    "Withdraw the claim",
    by=EITHER,
    source=("claimed", "referred"),
    target="withdrawn",
    fields={"reason": Reason()},
    tell=OPERATORS,
    minor=True,
)
def withdraw_claim(costs: DeliveryCosts, act: Act, *, reason: str) -> None:
    if (_party(costs, act) == HOUSE) == costs.to_member:
        raise Refusal("not_yours", "Only the party that made the claim can withdraw it.")
    act.say("The claim is withdrawn.")
