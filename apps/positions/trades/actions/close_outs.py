"""Settling out the longs and shorts of a gross account, and reopening them (G.17.4 to G.17.6)."""

from typing import Any

from apps.members.models import Role
from apps.positions.trades import booking, parameters, sides
from apps.positions.trades.actions.trades import same_day
from apps.positions.trades.booking import SETTLED_OUT, Place
from apps.positions.trades.fields import contract_fields, set_contract
from apps.positions.trades.models import PositionCloseOut
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.workflow.acts import Act, london
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.fields import Lots, Reason, Text

DECIDE = TimeLimit(
    PositionCloseOut, "reopening", "Decide whether it may be reopened", "G.17.6", Role.EXCHANGE, same_day, "target"
)


@action(
    PositionCloseOut,
    "Close out",
    rule="G.17.5",
    by=Role.MEMBER,
    opens=True,
    fields={"account": Text(max_length=40, default="client"), **contract_fields(), "lots": Lots()},
)
def close_out(record: PositionCloseOut, act: Act, **given: Any) -> None:
    """That many longs and as many shorts are settled out, oldest first. Only the Exchange can let you reopen them."""
    assert act.user and act.user.member
    member, record.lots = act.user.member, given["lots"]
    set_contract(record, act, given)
    record.account = member.account(sides.account_code(member, given["account"]))
    place, period = Place(record.period_id, record.account, "", record.series), record.period
    if place.nets:
        raise Refusal.of_field("account", f"{record.account} is held net, so there is nothing to close out.", "G.17.3")
    if act.at > (ends := parameters.expiry_cut_off(period) or parameters.last_trade_at(period)):
        raise Refusal("too_late", f"The time to close out {period} ended at {london(ends)}.", "G.17.4(c)")
    if record.lots > min(place.held(1), place.held(-1)):
        held = f"long {place.held(1)} and short {place.held(-1)}"
        raise Refusal.of_field("lots", f"Apart from named customers, who net already, the account is {held}.", "G.17.5")
    days, cut_off = (
        parameters.trading_days(period.terms),
        parameters.value(parameters.CUT_OFF, period.product, act.today),
    )
    early = not days.is_open(act.today) or (cut_off and act.at <= at(act.today, cut_off))
    record.counts_for = days.add(act.today, -1) if early else act.today
    act.save_new()
    with booking.changing(act, {period.pk}, "Positions were settled out", record.reference):
        booking.settle_out(place, record.lots, source=record.reference)
    act.say(f"{record.lots} lots of {record.contract} are settled out, as of {london(record.counts_for)}.")


@action(
    PositionCloseOut,
    "Ask to reopen",
    rule="G.17.6",
    by="holder",
    source="settled_out",
    target="reopening_asked",
    fields={"reason": Reason()},
)
def ask_to_reopen(record: PositionCloseOut, act: Act, *, reason: str) -> None:
    act.open(DECIDE)
    act.say(f"{record.account.member} asks to reopen the positions: {reason}")


@action(
    PositionCloseOut,
    "Permit reopening",
    rule="G.17.6",
    by=Role.EXCHANGE,
    source="reopening_asked",
    target="reopened",
    meets=DECIDE,
)
def permit_reopening(record: PositionCloseOut, act: Act) -> None:
    rows = Place(record.period_id, record.account, SETTLED_OUT, record.series).rows().filter(source=record.reference)
    with booking.changing(act, {record.period_id}, "Positions were reopened", record.reference):
        if not rows.update(customer=""):
            raise Refusal("not_open", "The account has been restated since, so there is nothing to reopen.", "G.17.6")
    act.say(f"{record.lots} lots long and {record.lots} short are open again.")


@action(
    PositionCloseOut,
    "Refuse reopening",
    rule="G.17.6",
    by=Role.EXCHANGE,
    source="reopening_asked",
    target="settled_out",
    fields={"reason": Reason()},
    meets=DECIDE,
)
def refuse_reopening(record: PositionCloseOut, act: Act, *, reason: str) -> None:
    act.say(f"The positions stay settled out: {reason}")
