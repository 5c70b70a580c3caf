"""The Exchange's override, and the second officer's word."""

from decimal import Decimal

from apps.members.models import OPERATORS, STAFF, Role
from apps.rulebook import Refusal
from apps.settlement.expiry import pricing, timing
from apps.settlement.expiry.models import PRICE_RULE, FinalPrice
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Figure, Reason

_NO_PROPOSAL = "No override is waiting for a second officer."


def _check_second(act: Act, first: int | None, shown: Decimal | None, price: Decimal | None) -> None:
    if act.user and act.user.pk == first:
        raise Refusal("same_officer", "You entered this figure, so another officer must confirm it.", PRICE_RULE)
    if shown is not None and shown != price:
        raise Refusal.of_field("price", f"The price to confirm is {price}, not {shown}. Check it again.", PRICE_RULE)


@action(
    FinalPrice,
    "Confirm the price",
    rule=PRICE_RULE,
    by=OPERATORS,
    source="confirming",
    fields={"price": Figure(required=False, suggest=lambda record: record.price, help_text="As you have checked it.")},
    meets=timing.CONFIRMATION,
    audience=STAFF,
    when=lambda record: record.proposed is None,
    otherwise="An override is waiting. Confirm or decline that first.",
)
def confirm_price(record: FinalPrice, act: Act, *, price: Decimal | None) -> None:
    """The price becomes final and can never change. Every position is settled to it."""
    _check_second(act, record.entered_by_id if pricing.needs_second_officer(record) else None, price, record.price)
    record.confirmed = record.price
    act.say(f"{record.price:f} is confirmed.")
    act.afterwards(lambda: pricing.review(act, record))


@action(
    FinalPrice,
    "Override the price",
    rule=PRICE_RULE,
    by=Role.EXCHANGE,
    fields={"price": Figure(), "reason": Reason(help_text="Members see this in the working.")},
    audience=STAFF,
    minor=True,
)
def override_price(record: FinalPrice, act: Act, *, price: Decimal, reason: str) -> None:
    """For when the observations are lacking or unrepresentative. It is published as any other price would be."""
    if record.state == "trading" and act.today < record.period.last_trading_day:
        raise Refusal("too_early", "A price can be overridden from the last trading day on.", PRICE_RULE)
    record.proposed, record.proposed_by, record.proposed_reason = price, act.user, reason
    if pricing.needs_second_officer(record):
        act.cancel(timing.CONFIRMATION)
        act.open(timing.OVERRIDE)
        act.say(f"An override to {price:f} is proposed. A second officer must confirm it.")
    else:
        _apply(record, act)


def _apply(record: FinalPrice, act: Act) -> None:
    record.override, record.override_reason, record.proposed = record.proposed, record.proposed_reason, None
    record.confirmed, record.entered_by = record.override, record.proposed_by
    record.revision += 1
    act.cancel(timing.OVERRIDE)
    act.say(f"The price is overridden to {record.override:f}.")
    act.afterwards(lambda: pricing.review(act, record))


@action(
    FinalPrice,
    "Confirm the override",
    rule=PRICE_RULE,
    by=OPERATORS,
    fields={"price": Figure(required=False, suggest=lambda record: record.proposed)},
    meets=timing.OVERRIDE,
    audience=STAFF,
    when=lambda record: record.proposed is not None,
    otherwise=_NO_PROPOSAL,
)
def confirm_override(record: FinalPrice, act: Act, *, price: Decimal | None) -> None:
    """It replaces the price that the observations give, and needs no further confirmation."""
    _check_second(act, record.proposed_by_id, price, record.proposed)
    _apply(record, act)


@action(
    FinalPrice,
    "Decline the override",
    rule=PRICE_RULE,
    by=OPERATORS,
    fields={"reason": Reason()},
    meets=timing.OVERRIDE,
    audience=STAFF,
    when=lambda record: record.proposed is not None,
    otherwise=_NO_PROPOSAL,
)
def decline_override(record: FinalPrice, act: Act, *, reason: str) -> None:
    """The price stays as it was."""
    record.proposed = None
    act.afterwards(lambda: pricing.review(act, record))
