"""Brent goes to an EFP unless the member gives notice for cash within an hour of the close (L.8(a))."""

from datetime import datetime, time, timedelta
from decimal import Decimal

from apps.contracts.actions.periods import ceases_at
from apps.contracts.models import ContractPeriod
from apps.members.models import STAFF, Member, Role
from apps.positions.holdings import LONG, follow_open_lots
from apps.rulebook import Refusal
from apps.rulebook.calendars import at, end_of
from apps.rulebook.register import Reading
from apps.settlement import ledger
from apps.settlement.expiry.models import BrentPosition, Efp
from apps.settlement.expiry.timing import stated
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.fields import Figure, Lots, Reason, Text

EFP_OR_CASH, RULE = "efp-or-cash", "L.8(a)"
_STATES = tuple(BrentPosition.states)
Reading(
    "brent-efp",
    RULE,
    "Lots that go to an EFP are settled to market at the cash settlement price, through variation margin, and the EFP"
    " closes them from that price. Members find their own counterparty; the Clearing House may direct cash instead.",
)


def _notice_closes(position: BrentPosition, cause: datetime | None = None) -> datetime:
    return stated(position.period, "cash_notice_deadline") or ceases_at(position.period) + timedelta(hours=1)


def _settlement_day(period: ContractPeriod) -> datetime:
    return end_of(period.day("settlement_day"))


NOTICES_OPEN = TimeLimit(
    ContractPeriod,
    "cash_notices",
    "Notices for cash settlement open",
    RULE,
    Role.EXCHANGE,
    lambda period, cause: at(period.last_trading_day, time.min),
    kind="timer",
    on_miss="open_cash_notices",
    reversible=False,
)
CASH_NOTICE = TimeLimit(
    BrentPosition,
    "cash_notice",
    "Give notice for cash settlement, or the lots go to an EFP",
    RULE,
    "holder",
    _notice_closes,
    kind="right",
    on_miss="await_efp",
)
EFP = TimeLimit(
    BrentPosition, "efp", "Agree an EFP", RULE, "holder", lambda row, cause: _settlement_day(row.period), "target"
)
ANSWER = TimeLimit(
    Efp,
    "answer",
    "Confirm or decline an EFP",
    RULE,
    "counterparty",
    lambda efp, cause: max(cause + timedelta(hours=1), _settlement_day(efp.position.period)),
    "target",
)


def follow_positions(act: Act, period: ContractPeriod) -> None:
    """From the last trading day on, each side of each account has a record on which its holder decides."""
    if act.today < period.last_trading_day:
        if not period.deadline(NOTICES_OPEN.key):
            act.on(period).open(NOTICES_OPEN)
        return
    follow_open_lots(act, period, BrentPosition, "restate")


def accounts_without_cash(period: ContractPeriod) -> list[int]:
    cash = period.brent_positions.filter(cash_lots__gt=0).values("account")
    return list(period.brent_positions.filter(lots__gt=0).exclude(account__in=cash).values_list("account", flat=True))


@action(ContractPeriod, "Notices for cash settlement are open", rule=RULE, by=SYSTEM, audience=STAFF)
def open_cash_notices(period: ContractPeriod, act: Act) -> None:
    act.afterwards(lambda: follow_positions(act, period))


def _stage(position: BrentPosition, act: Act) -> str:
    if not position.open_lots:
        return "cash_elected" if position.cash_lots and not position.efp_lots else "closed"
    notice = position.deadline(CASH_NOTICE.key)
    if notice and notice.outstanding:
        return "open"
    if act.at <= _notice_closes(position):
        act.open(CASH_NOTICE)
        return "open"
    if position.state != "awaiting_efp":
        act.open(EFP)
    return "awaiting_efp"


@action(BrentPosition, "Opened", rule=RULE, by=SYSTEM, opens=True, target=_STATES)
def open_position(position: BrentPosition, act: Act) -> str:
    act.say(f"{position.account} is {position.side} {position.lots} lots of {position.period}.")
    return _stage(position, act)


@action(BrentPosition, "Restated", rule=RULE, by=SYSTEM, source=ANY, target=_STATES)
def restate(position: BrentPosition, act: Act, *, lots: int) -> str:
    if lots < position.efp_lots:
        message = f"{position.account} has {position.efp_lots} lots in confirmed EFPs, so it cannot hold {lots}."
        raise Refusal("position_committed", message, RULE)
    act.say(f"The position of {position.account} is restated from {position.lots} to {lots} lots {position.side}.")
    room = lots - position.efp_lots
    # A notice for the whole position stands for whatever that turns out to be.
    position.cash_lots = room if position.state == "cash_elected" else min(position.cash_lots, room)
    position.lots = lots
    return _stage(position, act)


def _within(position: BrentPosition, lots: int | None) -> int:
    if lots and lots > position.open_lots:
        raise Refusal.of_field("lots", f"Only {position.open_lots} lots are still open.", RULE)
    return lots or position.open_lots


_LOTS = Lots(required=False, suggest=lambda position: position.open_lots, help_text="By default, all that are open.")


@action(
    BrentPosition,
    "Elect cash settlement",
    rule=RULE,
    by="holder",
    source="open",
    target=_STATES,
    fields={"lots": _LOTS},
    meets=CASH_NOTICE,
)
def elect_cash(position: BrentPosition, act: Act, *, lots: int | None) -> str:
    """These lots are settled in cash at the ICE Brent Index. The notice cannot be withdrawn."""
    lots = _within(position, lots)
    position.cash_lots += lots
    if position.open_lots:
        act.keep_open()
    act.say(f"{position.account} elects cash settlement for {lots} lots.")
    return _stage(position, act)


@action(BrentPosition, "No notice for cash", rule=RULE, by=SYSTEM, source="open", target="awaiting_efp")
def await_efp(position: BrentPosition, act: Act) -> None:
    act.open(EFP)
    act.say(f"{position.account} gave no notice for {position.open_lots} lots, which must go to an EFP.")


@action(
    BrentPosition,
    "Propose an EFP",
    rule=RULE,
    by="holder",
    fields={
        "counterparty": Text(max_length=12, help_text="The other member's code."),
        "lots": _LOTS,
        "price": Figure(required=False, help_text="At which the futures close. By default, the ICE Brent Index."),
        "cargo": Text(sample="Sample cargo", help_text="The oil that is exchanged: grade, dates and reference."),
    },
    meets=EFP,
)
def propose_efp(
    position: BrentPosition, act: Act, *, counterparty: str, lots: int | None, price: Decimal | None, cargo: str
) -> None:
    """Nothing changes until the other member confirms."""
    act.keep_open()
    if not (member := Member.objects.filter(code=counterparty.upper()).first()):
        raise Refusal.of_field("counterparty", f"There is no member {counterparty}.")
    efp = Efp(position=position, counterparty=member, lots=_within(position, lots), price=price, cargo=cargo)
    act.say(f"{act.do(efp, 'propose').reference} is proposed to {member}, for {efp.lots} lots.")


@action(Efp, "Proposed", rule=RULE, by=SYSTEM, opens=True)
def propose(efp: Efp, act: Act) -> None:
    act.open(ANSWER)
    verb = "buy" if efp.position.side == LONG else "sell"
    price = "the ICE Brent Index" if efp.price is None else f"{efp.price:f}"
    act.say(f"{efp.position.account.member} proposes to {verb} oil against {efp.lots} lots at {price}: {efp.cargo}")


@action(
    Efp,
    "Confirm the EFP",
    rule=RULE,
    by="counterparty",
    target="confirmed",
    fields={"account": Text(default="", max_length=40, write_only=True, help_text="Needed only if several would do.")},
    meets=ANSWER,
)
def confirm_efp(efp: Efp, act: Act, *, account: str) -> None:
    """Both sides' lots are closed, and the oil is delivered between you under the EFP."""
    own = act.hold(efp.position)
    others = own.period.brent_positions.filter(account__member=efp.counterparty).exclude(side=own.side)
    fitting = [p for p in others if p.open_lots >= efp.lots and account.lower() in ("", p.account.code)]
    if own.open_lots < efp.lots:
        raise Refusal("not_open", "The proposer no longer has that many lots open. Decline this EFP.", RULE)
    if len(fitting) != 1:
        fault = "Several of your accounts have" if fitting else "No such account of yours has"
        raise Refusal.of_field("account", f"{fault} {efp.lots} lots open on the other side.", RULE)
    efp.other_position = fitting[0]
    for position in (own, fitting[0]):
        act.do(position, "close_by_efp", efp=efp)
    act.say(f"The EFP is confirmed, for {efp.lots} lots.")
    settle_efp(act, efp)


def settle_efp(act: Act, efp: Efp) -> None:
    """Once the cash settlement price is known: the difference between that and the EFP's own price."""
    period = act.hold(efp.position.period)
    if efp.price in (None, period.final_price) or period.final_price is None or not efp.other_position:
        return
    entries = []
    for position in (efp.position, efp.other_position):
        lots = efp.lots if position.side == LONG else -efp.lots
        given = {"lots": lots, "contract_price": period.final_price, "final_price": efp.price}
        answer = period.calculate("cash_settlement", given)
        working = [line.text for line in answer.working if line.kind == "step"][-1]
        amount, currency = answer.result["amount"], answer.result["currency"]
        entries += ledger.through_margin(position.account, amount, currency, efp.reference, working)
    ledger.post(act, efp.reference, f"{period}: closed by {efp.reference} at {efp.price:f}", RULE, entries)


@action(
    Efp,
    "Decline or withdraw the EFP",
    rule=RULE,
    by=("counterparty", "proposer"),
    target="declined",
    fields={"reason": Reason()},
    meets=ANSWER,
)
def decline_efp(efp: Efp, act: Act, *, reason: str) -> None:
    """The lots stay open."""


@action(BrentPosition, "Closed by an EFP", rule=RULE, by=SYSTEM, target=_STATES)
def close_by_efp(position: BrentPosition, act: Act, *, efp: Efp) -> str:
    position.efp_lots += efp.lots
    act.say(f"{efp.lots} lots are closed by {efp.reference}.")
    return _stage(position, act)


@action(
    BrentPosition,
    "Direct cash settlement",
    rule=RULE,
    by=Role.CLEARING_HOUSE,
    source="awaiting_efp",
    target="closed",
    fields={"reason": Reason()},
    meets=EFP,
    minor=True,
)
def direct_cash_settlement(position: BrentPosition, act: Act, *, reason: str) -> None:
    """For lots that have no counterparty, as when the other side has elected cash. They close at the Index."""
    act.say(f"The Clearing House directs that the {position.open_lots} open lots are settled in cash.")
    position.cash_lots += position.open_lots
