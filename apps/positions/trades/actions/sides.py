"""Assigning a trade to an account, and giving it up to another member."""

from collections.abc import Sequence
from datetime import timedelta

from apps.members.models import Account, Member
from apps.members.standing import why_not_accept_allocation
from apps.positions.trades import parameters, sides
from apps.positions.trades.booking import Book, Place
from apps.positions.trades.fields import account_fields, member_field
from apps.positions.trades.models import TradeBatch, TradeSide
from apps.rulebook import Refusal
from apps.rulebook.calendars import at, end_of
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Lots, Reason, Text

HALF_HOUR = timedelta(minutes=30)
HELD = ("booked", "unassigned")

ASSIGN = TimeLimit(
    TradeBatch,
    "assignment",
    "Assign or give up the trades received",
    "TP 9.1",
    "holder",
    lambda batch, cause: Due(cause + HALF_HOUR, "30 minutes from receipt"),
    offences=("",),
)
CLAIM = TimeLimit(
    TradeSide,
    "give_up",
    "Accept the give-up, or decline it",
    "F.1.12",
    "taker",
    lambda side, cause: Due(end_of(side.day), "The day on which the contract arose"),
    kind="right",
    on_miss="lapse_give_up",
)


def _part() -> Lots:
    return Lots(required=False, help_text="Leave it empty for all. Any others stay as a side of their own.")


@action(TradeBatch, "Trades received", rule="TP 9.1", by=SYSTEM, source="waiting", target=("waiting", "done"))
def receive(
    record: TradeBatch, act: Act, *, news: Sequence[str] = (), faults: Sequence[tuple[Member, Refusal]] = ()
) -> str:
    act.save_new()
    waiting = TradeSide.objects.filter(source=record.source, account__member=record.member, state="unassigned")
    if count := waiting.update(batch=record):
        act.open(ASSIGN)
        news = [f"{count:,} {'is' if count == 1 else 'are'} in the unallocated account.", *news]
    for member, refusal in faults:
        text = f"{member} has trades in {record.source} that it lacked the standing to make. {refusal.message}"
        sides.report(act, member, text, refusal.rule)
    act.say(" ".join([f"Trades were received in {record.source}.", *news]))
    return "waiting" if count else "done"


@action(TradeBatch, "All assigned", rule="TP 9.1", by=SYSTEM, source="waiting", target="done", meets=ASSIGN)
def complete(record: TradeBatch, act: Act) -> None:
    act.say("None of these trades is left to assign.")


def _destination(member: Member, typed: str, customer: str) -> Account:
    code = sides.account_code(member, typed)
    if code == sides.UNALLOCATED:
        raise Refusal.of_field("account", "Name an account other than the unallocated one.", "TP 9.1")
    sides.require_own_business(member, code, customer, "B.6")
    return member.account(code)


def _require_open(side: TradeSide, act: Act) -> None:
    limits = [parameters.expiry_cut_off(side.period)]
    if cut_off := parameters.value(parameters.CUT_OFF, side.period.product, side.day):
        limits.append(at(parameters.trading_days(side.period.terms).add(side.day, 1), cut_off))
    if (ends := min(filter(None, limits), default=None)) and act.at > ends:
        raise Refusal("too_late", f"The cut-off was at {london(ends)}. Ask for a position transfer.", "G.17.4")


@action(
    TradeBatch,
    "Assign them all",
    rule="TP 9.1",
    by="holder",
    source="waiting",
    target="done",
    fields=account_fields(),
    meets=ASSIGN,
)
def assign_all(record: TradeBatch, act: Act, *, account: str, customer: str) -> None:
    """Every trade that is still unassigned goes to this account. To treat one differently, open it first."""
    to, book, waiting = _destination(record.member, account, customer), Book(), sides.live(batch=record)
    waiting = waiting.filter(state="unassigned")
    for side in {(each.period_id, each.day): each for each in waiting}.values():
        act.hold(side.period)
        _require_open(side, act)
    for side in waiting.all():
        book.remove(Place.of(side), side.lots, side.price)
        book.add(Place(side.period_id, to, customer, side.series), side.lots, side.price)
    flag = {"flag": "Assigned late"} if act.late else {}
    count = waiting.update(account=to, customer=customer, state="booked", state_since=act.at, **flag)
    book.post(act, "Trades were assigned", record.reference)
    act.say(f"Assigned to {to}{f', customer {customer}' if customer else ''}: {count:,} in all.")


def _split(record: TradeSide, act: Act, lots: int | None) -> None:
    if lots and lots > abs(record.lots):
        raise Refusal.of_field("lots", f"This side is for only {abs(record.lots)} lots.")
    if lots and lots < abs(record.lots):
        kept = lots if record.lots > 0 else -lots
        rest = sides.copy_of(record, act, lots=record.lots - kept)
        record.lots = kept
        act.note("tradeside.split", f"The other {abs(rest.lots)} lots stay as {rest.reference}.")


def _time(record: TradeSide, act: Act, member: Member, done: str) -> None:
    """Later than 30 minutes is accepted, and flagged once. A batch reports its own unassigned trades."""
    if act.at > record.received_at + HALF_HOUR:
        act.late = True
        if not (record.flag.endswith(" late") or (record.batch and record.state == "unassigned")):
            text = f"{record} was received at {london(record.received_at)}, and {done} only at {london(act.at)}."
            sides.report(act, member, text, "TP 9.1")
        if not record.flag.endswith(" late"):
            record.flag = f"{record.flag} {done.capitalize()} late".strip()
    if batch := record.batch:
        act.afterwards(lambda: sides.complete_if_assigned(act, batch))


@action(
    TradeSide,
    "Assign",
    rule="TP 9.1",
    by="holder",
    source=HELD,
    target="booked",
    fields={**account_fields(), "lots": _part()},
)
def assign(record: TradeSide, act: Act, *, account: str, customer: str, lots: int | None) -> None:
    """Later than 30 minutes after receipt, this is accepted but reported to Compliance."""
    _require_open(record, act)
    book, to = Book(), _destination(record.account.member, account, customer)
    if (to, customer) == (record.account, record.customer):
        raise Refusal.of_field("account", "The trade is already there.")
    _split(record, act, lots)
    _time(record, act, to.member, "assigned")
    book.remove(Place.of(record), record.lots, record.price)
    record.account, record.customer = to, customer
    book.add(Place.of(record), record.lots, record.price)
    book.post(act, "A trade was assigned", record.reference)
    act.say(f"{abs(record.lots)} lots are assigned to {to}{f', customer {customer}' if customer else ''}.")


def _require_taker(record: TradeSide, taker: Member) -> None:
    if refusal := why_not_accept_allocation(taker, record.period.terms, record.member):
        raise refusal


@action(
    TradeSide,
    "Give up",
    rule="F.1.12",
    by="holder",
    source=HELD,
    target="offered",
    fields={"to": member_field(), "lots": _part(), "reference": Text(default="", label="Reference for the taker")},
)
def give_up(record: TradeSide, act: Act, *, to: Member, lots: int | None, reference: str) -> None:
    """The taker's clearer must accept on the day that the contract arose. Until then it is yours."""
    if act.today != record.day:
        raise Refusal("too_late", f"A trade of {london(record.day)} can be given up only on that day.", "F.1.12")
    if to == record.member:
        raise Refusal.of_field("to", "To move a trade between your own accounts, assign it.")
    _require_open(record, act)
    _require_taker(record, to)
    _split(record, act, lots)
    _time(record, act, record.account.member, "offered")
    record.taker, record.taker_clearer = to, to.clearing_member
    act.open(CLAIM)
    _tell_taker(record, act)
    side = "bought" if record.lots > 0 else "sold"
    act.say(f"{abs(record.lots)} lots of {record.contract}, {side} at {record.price}, are offered to {to}.")


def _tell_taker(record: TradeSide, act: Act) -> None:
    """By name, so that a later taker learns nothing of this one."""
    assert record.taker_clearer
    act.audience = (INSIDERS, record.taker_clearer.party)


@action(
    TradeSide,
    "Accept the give-up",
    rule="F.1.12",
    by="taker",
    source="offered",
    target="given_up",
    fields=account_fields(),
    meets=CLAIM,
)
def accept_give_up(record: TradeSide, act: Act, *, account: str, customer: str) -> None:
    """The contract ends with the first clearer, and arises with you on the same terms."""
    taker, clearer, book = record.taker, record.taker_clearer, Book()
    assert taker and clearer
    _require_open(record, act)
    _require_taker(record, taker)
    to, customer = sides.holder(taker, clearer, _destination(taker, account, customer).code, customer)
    _time(record, act, clearer, "claimed")
    changes = {"member_id": taker.pk, "account_id": to.pk, "customer": customer, "batch_id": None, "flag": ""}
    new = sides.copy_of(record, act, state="booked", received_at=act.at, **changes)
    book.remove(Place.of(record), record.lots, record.price)
    book.add(Place.of(new), new.lots, new.price)
    book.post(act, "A trade was given up", record.reference)
    _tell_taker(record, act)
    act.say(f"{clearer} accepted the give-up. The contract is replaced by {new.reference}.")


def _kept(record: TradeSide, act: Act, why: str) -> str:
    _tell_taker(record, act)
    act.cancel(CLAIM)
    act.say(f"{why} The contract stays with {record.account.member}.")
    return sides.state_in(record.account)


@action(
    TradeSide,
    "Decline the give-up",
    rule="F.1.12",
    by="taker",
    source="offered",
    target=HELD,
    fields={"reason": Reason()},
    meets=CLAIM,
)
def decline_give_up(record: TradeSide, act: Act, *, reason: str) -> str:
    return _kept(record, act, f"{record.taker_clearer} declined the give-up.")


@action(TradeSide, "Withdraw the offer", rule="F.1.12", by="holder", source="offered", target=HELD)
def withdraw_give_up(record: TradeSide, act: Act) -> str:
    return _kept(record, act, "The offer is withdrawn.")


@action(TradeSide, "The offer lapsed", rule="F.1.12", by=SYSTEM, source="offered", target=HELD)
def lapse_give_up(record: TradeSide, act: Act) -> str:
    return _kept(record, act, "The give-up was not accepted on the day of the trade.")


@action(TradeSide, "Reversed", rule="TP 3.11.2", by=SYSTEM, source=TradeSide.LIVE, target="reversed")
def reverse(record: TradeSide, act: Act, *, because: str) -> None:
    if record.state == "offered":
        _tell_taker(record, act)
    act.say(f"The contract is reversed. {because}")
