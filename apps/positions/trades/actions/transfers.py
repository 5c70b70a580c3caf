"""Moving an open position to another account or another member (F.8)."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from apps.contracts.reference import business_days
from apps.members.models import Member, Role
from apps.members.standing import why_not_clear
from apps.positions.models import Position
from apps.positions.trades import booking, parameters, sides
from apps.positions.trades.booking import Place, sign_of
from apps.positions.trades.fields import account_fields, contract_fields, member_field, set_contract
from apps.positions.trades.market import previous_settlement
from apps.positions.trades.models import PositionTransfer
from apps.rulebook import Refusal
from apps.rulebook.calendars import at, end_of
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Choice, Day, Lots, Reason

GROUNDS = {
    "client_request": "To another Member, at a client's request",
    "death": "The death of a sole Member",
    "same_owner": "Between one Member's accounts, with the same owner",
    "fund_pooling": "Pooling one manager's funds",
    "merger": "A merger or the like",
    "market_interest": "The interest of the Market",
    "wholly_owned": "Between firms under one 100% owner",
    "change_of_owner": "Any other change of owner",
}
DEFAULT = "default"
APPROVED = ("fund_pooling", "merger", "market_interest")
AHEAD_OF_EXPIRY = (*APPROVED, "wholly_owned")
BASES = {"original": "The original price", "settlement": "The prior day's settlement price", "zero": "A zero premium"}
OUTCOMES = ("requested", "awaiting_approval", "scheduled", "effected")


def _last_moment(record: PositionTransfer, cause: datetime | None = None) -> Due:
    day, ends = record.transfer_on, [Due(end_of(record.transfer_on), "The end of the transfer date")]
    if close := parameters.value(parameters.SYSTEM_CLOSE, record.period.product, day):
        ends.append(Due(at(day, close), "The close of the ICE Systems"))
    return min(*ends, Due(parameters.last_trade_at(record.period), f"The expiry of {record.period}"))


ACCEPT, APPROVE = (
    TimeLimit(PositionTransfer, key, label, rule, owner, _last_moment, kind="right", on_miss="lapse")
    for key, label, rule, owner in (
        ("acceptance", "Accept the transfer, or refuse it", "F.8.1(b)", "receiver"),
        ("approval", "Approve the transfer, or refuse it", "F.8.1(g)", Role.EXCHANGE),
    )
)
TRANSFER_DATE = TimeLimit(
    PositionTransfer,
    "transfer_date",
    "The transfer takes effect",
    "F.8.1(b)",
    Role.CLEARING_HOUSE,
    lambda record, cause: at(record.transfer_on, "00:00"),
    kind="timer",
    on_miss="fall_due",
    reversible=False,
)


def _fields(**more: Any) -> dict[str, Any]:
    return {
        **more,
        **contract_fields(),
        "side": Choice(["long", "short"]),
        "lots": Lots(),
        **account_fields(whose="Present"),
        "to": member_field(label="Receiving member"),
        **account_fields("to_", "Receiving"),
        "price_basis": Choice(BASES, default="original", label="Moved at"),
        "reason": Reason(),
    }


def _fill(record: PositionTransfer, act: Act, member: Member, given: dict[str, Any]) -> None:
    set_contract(record, act, given)
    record.lots = given["lots"] if given["side"] == "long" else -given["lots"]
    record.account, record.customer = member.account(sides.account_code(member, given["account"])), given["customer"]
    record.receiver, record.price_basis = given["to"], given["price_basis"]
    paid_up_front = record.period.kind == "option" and record.period.terms.premium_due == "trade"
    if record.price_basis == ("settlement" if paid_up_front else "zero"):
        other = "zero" if paid_up_front else "the prior day's settlement price"
        message = f"{record.period.name} can move only at the original price, or at {other}."
        raise Refusal.of_field("price_basis", message, "F.8.1(e)" if paid_up_front else "F.8.1(d)")


def _receive_in(record: PositionTransfer, account: str, customer: str, field: str) -> None:
    code = sides.account_code(record.receiver, account, field)
    sides.require_own_business(record.receiver, code, customer, "B.6")
    record.to_account, record.to_customer = record.receiver.account(code), customer
    if (record.to_account, customer) == (record.account, record.customer):
        raise Refusal.of_field(field, "The position is already there.")


def _check(record: PositionTransfer, act: Act) -> None:
    """At each step, since positions and standing change between them."""
    member, sign = record.account.member, sign_of(record.lots)
    if refusal := why_not_clear(record.receiver, record.period.terms):
        raise refusal
    if record.ground != DEFAULT and member.defaulter_since and not member.may_deal_in_default:
        raise Refusal("defaulter", f"{member} is a defaulter: only the Clearing House moves its positions.", "D.4.4")
    if Place.of(record).held(sign) < abs(record.lots):
        message = f"The account is not {'long' if sign > 0 else 'short'} {abs(record.lots)} lots of {record.contract}."
        raise Refusal("not_held", message, "F.8.1(a)")
    if record.to_account and record.ground != DEFAULT:
        to = Place(record.period_id, record.to_account, record.to_customer, record.series)
        if to.nets and to.held(-sign):
            if record.ground == "fund_pooling":
                raise Refusal("closes_out", "Pooling funds must not liquidate any open position.", "F.8.1(g)(i)")
            if parameters.spot_month(record.period.product, act.at, act.today) == record.period.period:
                message = f"{record.period} is the spot month, in which a transfer cannot close out a position."
                raise Refusal("closes_out", message, "F.8.1(c)")


def _check_dates(record: PositionTransfer, act: Act) -> None:
    days, day = business_days(), record.transfer_on
    if day < act.today:
        raise Refusal.of_field("transfer_on", "The transfer date cannot be in the past.")
    parameters.require_trading_day(record.period.terms, day, "F.8.1(b)")
    record.last_date = record.period.last_trading_day
    if record.ground in AHEAD_OF_EXPIRY:
        record.last_date = days.add(record.last_date, -5)
    if day > record.last_date:
        message = f"On this ground, the last date to transfer {record.period} is {london(record.last_date)}."
        raise Refusal.of_field("transfer_on", message, "F.8.1(b)", "too_late")
    if record.ground in AHEAD_OF_EXPIRY and act.today > days.add(day, -1):
        message = f"A transfer on {london(day)} had to be asked for by {london(days.add(day, -1))}."
        raise Refusal.of_field("transfer_on", message, "F.8.1(b)", "too_late")
    if act.at > (ends := _last_moment(record)).at:
        raise Refusal("too_late", f"The time for this ended at {london(ends.at)}. {ends.working}.", "F.8.1(b)")


def _effect(record: PositionTransfer, act: Act) -> str:
    assert record.to_account
    act.save_new()
    place, price = Place.of(record), Decimal(0)
    if record.price_basis == "settlement":
        settled = previous_settlement(record, act.today)
        if settled is None:
            raise Refusal("missing_price", f"{record.contract} has no settlement price for the day before.", "F.8.1(d)")
        price = settled
    to = {"account": record.to_account, "customer": record.to_customer}
    with booking.changing(act, {record.period_id}, "A position was transferred", record.reference):
        if record.price_basis == "original":
            moved = booking.take(place.rows(), record.lots)
        else:
            # Closed at that price, so that the gain or loss so far stays with the transferor.
            Position.objects.create(**place.columns(), lots=-record.lots, price=price, source=record.reference)
            booking.settle_out(place, abs(record.lots))
            moved = [Position(**place.columns(), lots=record.lots, price=price, source=record.reference)]
        booking.put(moved, **to)
    record.moved = [{"lots": each.lots, "price": str(each.price)} for each in moved]
    dates = "their original prices and dates" if record.price_basis == "original" else f"{price}, dated today"
    return f"{abs(record.lots)} lots have moved to {record.receiver}, at {dates}."


def _advance(record: PositionTransfer, act: Act, done: str, approved: bool = False) -> str:
    _check(record, act)
    if record.to_account is None:
        act.open(ACCEPT)
        act.say(f"{done} {record.receiver} has to accept it.")
        return "requested"
    if record.ground in APPROVED and not approved:
        act.open(APPROVE)
        act.say(f"{done} The beneficial owner changes, so the Exchange has to approve it.")
        return "awaiting_approval"
    if record.transfer_on > act.today:
        act.open(TRANSFER_DATE)
        act.say(f"{done} It will take effect on {london(record.transfer_on)}.")
        return "scheduled"
    act.say(f"{done} {_effect(record, act)}")
    return "effected"


@action(
    PositionTransfer,
    "Ask for a transfer",
    rule="F.8",
    by=Role.MEMBER,
    opens=True,
    target=OUTCOMES,
    fields=_fields(
        ground=Choice(GROUNDS),
        transfer_on=Day(required=False, label="Transfer date", help_text="Today, unless you say otherwise."),
    ),
)
def request_transfer(record: PositionTransfer, act: Act, **given: Any) -> str:
    """Another member names the receiving account itself, when it accepts. Name one only if you are the receiver."""
    assert act.user and act.user.member
    member, record.ground, record.transfer_on = act.user.member, given["ground"], given["transfer_on"] or act.today
    if record.ground == "change_of_owner":
        raise Refusal.of_field("ground", "No other change of beneficial owner is allowed.", "F.8.1(g)", "not_allowed")
    _fill(record, act, member, given)
    own = record.receiver == member
    if record.ground not in AHEAD_OF_EXPIRY and own != (record.ground == "same_owner"):
        whose = "your own accounts" if record.ground == "same_owner" else "two members"
        raise Refusal.of_field("to", f"That ground is for a transfer between {whose}.", "F.8.1(a)")
    _check_dates(record, act)
    if own:
        _receive_in(record, given["to_account"], given["to_customer"], "to_account")
    side = f"{given['side']} {given['lots']} lots of {record.contract}"
    return _advance(record, act, f"{member} asks to transfer {side} to {record.receiver}.")


@action(
    PositionTransfer,
    "Move a defaulter's position",
    rule="F.8.1(j)",
    by=Role.CLEARING_HOUSE,
    opens=True,
    target="effected",
    fields=_fields(defaulter=member_field()),
)
def move_defaulters_position(record: PositionTransfer, act: Act, **given: Any) -> None:
    """At any time, and with nobody's approval."""
    if not given["defaulter"].defaulter_since:
        raise Refusal.of_field("defaulter", f"{given['defaulter']} has not been declared a defaulter.", "F.8.1(j)")
    record.ground, record.transfer_on = DEFAULT, act.today
    _fill(record, act, given["defaulter"], given)
    _receive_in(record, given["to_account"], given["to_customer"], "to_account")
    _advance(record, act, f"The Clearing House transfers a position of {given['defaulter']} in {record.contract}.")


@action(
    PositionTransfer,
    "Accept",
    rule="F.8.1",
    by="receiver",
    source="requested",
    target=OUTCOMES,
    fields=account_fields(),
    meets=ACCEPT,
)
def accept(record: PositionTransfer, act: Act, *, account: str, customer: str) -> str:
    _receive_in(record, account, customer, "account")
    return _advance(record, act, f"{record.receiver} accepts the transfer.")


@action(
    PositionTransfer,
    "Approve",
    rule="F.8.1(g)",
    by=Role.EXCHANGE,
    source="awaiting_approval",
    target=OUTCOMES,
    meets=APPROVE,
)
def approve(record: PositionTransfer, act: Act) -> str:
    """This bars no later discipline."""
    return _advance(record, act, "The Exchange approves the transfer.", approved=True)


@action(
    PositionTransfer,
    "Refuse",
    rule="F.8.1",
    by=("receiver", Role.EXCHANGE),
    source=PositionTransfer.PENDING,
    target="refused",
    fields={"reason": Reason()},
    meets=(ACCEPT, APPROVE),
)
def refuse(record: PositionTransfer, act: Act, *, reason: str) -> None:
    act.say(f"The transfer is refused: {reason}")


@action(PositionTransfer, "Withdraw", by="transferor", source=PositionTransfer.PENDING, target="withdrawn")
def withdraw(record: PositionTransfer, act: Act) -> None:
    act.say("The request is withdrawn.")


@action(PositionTransfer, "Lapsed", rule="F.8.1(b)", by=SYSTEM, source=PositionTransfer.PENDING, target="refused")
def lapse(record: PositionTransfer, act: Act) -> None:
    act.say("The transfer was not agreed by its date, so the position stays where it is.")


@action(PositionTransfer, "Fell due", rule="F.8.1", by=SYSTEM, source="scheduled", target=("effected", "refused"))
def fall_due(record: PositionTransfer, act: Act) -> str:
    try:
        with transaction.atomic():
            _check(record, act)
            act.say(_effect(record, act))
    except Refusal as refusal:
        act.say(f"The transfer could not take effect. {refusal.message} (Rule {refusal.rule})")
        return "refused"
    return "effected"
