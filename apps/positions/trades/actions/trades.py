"""An off-book trade, from its confirmation until it is registered, published or voided."""

from datetime import datetime, timedelta
from typing import Any

from apps.members.models import OPERATORS, STAFF, Member, Role
from apps.positions.trades import parameters, sides, windows
from apps.positions.trades.booking import Book, Place
from apps.positions.trades.checks import Checks
from apps.positions.trades.fields import account_fields, member_field
from apps.positions.trades.models import PRICE_IS_PUBLIC, Leg, Trade, TradeBatch
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of, london_date
from apps.workflow.access import ANYONE
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, TimeLimit, action
from apps.workflow.fields import Lots, Reason, Several, Text, group

OUTCOMES = (*Trade.PENDING, "registered")
SIGNS = {"buyer": 1, "seller": -1}


def same_day(record: object, cause: datetime) -> datetime:
    return end_of(london_date(cause))


_CONFIRM = "Confirm the trade, or decline it"
IN_WINDOW = TimeLimit(Trade, "window", _CONFIRM, "F.5(a)", "confirmer", kind="right", on_miss="close_window")
IN_TIME = TimeLimit(Trade, "confirmation", _CONFIRM, "TP 17.7", "confirmer", offences=("",))
PROMPTLY = TimeLimit(Trade, "answer", _CONFIRM, "F.1.5", "confirmer", same_day, kind="target")
CONFIRMING = (IN_WINDOW, IN_TIME, PROMPTLY)
PERMISSION = TimeLimit(
    Trade, "permission", "Permit the trade, or decline it", "TP 17.3(c)", "asked", same_day, "target"
)
APPROVAL = TimeLimit(
    Trade, "approval", "Approve the price, or refuse it", "F.5(g)", Role.COMPLIANCE, same_day, "target"
)
AUTHORITY = TimeLimit(
    Trade, "authorisation", "Authorise the trade, or refuse it", "TP 8.5, 16A.6", Role.EXCHANGE, same_day, "target"
)
PUBLICATION = TimeLimit(Trade, "publication", "Publication", "TP 17.9", Role.EXCHANGE, kind="timer", on_miss="publish")


def orders_field(label: str = "Orders on your side") -> Several:
    order = {"client": Text(), "lots": Lots(), "fund_manager": Text(default=""), "strategy": Text(default="")}
    help = "Only for a block that is made of several orders (F.7.3)."
    return Several(group(order, label="Order"), required=False, rare=True, write_only=True, label=label, help_text=help)


def clearer_field() -> Any:
    return member_field(required=False, rare=True, label="Client's clearer", help_text="Only for an ICE Block Member.")


def legs_of(trade: Trade) -> list[Leg]:
    return list(trade.legs.select_related("period"))


def place_of(trade: Trade, side: str, leg: Leg) -> Place:
    member, clearer, code, customer = (
        getattr(trade, f"{side}{each}") for each in ("", "_clearer", "_account", "_customer")
    )
    return Place(leg.period_id, *sides.holder(member, clearer, code, customer), leg.series)


def take_side(checks: Checks, side: str, account: str, customer: str, clearer: Member | None) -> None:
    """Record where one side is to be held."""
    trade, act = checks.trade, checks.act
    member: Member = getattr(trade, side)
    code = sides.account_code(member, account)
    if trade.kind != "error_correction":
        sides.require_own_business(member, code, customer, "F.7.1(c)" if trade.kind == "block" else checks.rule)
    if clearer and clearer != member.clearing_member:
        if not member.ice_block or sides.deals_only_for_itself(member):
            raise Refusal.of_field("clearer", "Only an ICE Block Member that acts for a client names a clearer.")
        trade.waits_for += [clearer.code] * (clearer.code not in trade.waits_for)
    setattr(trade, f"{side}_clearer", clearer or member.clearing_member)
    setattr(trade, f"{side}_account", code)
    setattr(trade, f"{side}_customer", customer)
    checks.standing()
    if not getattr(trade, f"{side}_clearer"):
        raise Refusal.of_field("clearer", "Name your client's Clearing Member, which must permit this.", "TP 17.3(c)")
    checks.reduces(place_of(trade, side, checks.legs[0]), SIGNS[side])
    words = f"The {side}'s side is for account {code}{f', customer {customer}' if customer else ''}."
    act.note("trade.side_taken", words, audience=STAFF)


def ask_to_confirm(trade: Trade, act: Act, legs: list[Leg]) -> None:
    if windows.has_window(trade):
        act.open(IN_WINDOW, windows.window_ends(trade, legs, act.at) or same_day(trade, act.at))
    elif trade.kind in ("block", "basis") and not trade.late and (ends := windows.reporting_ends(trade)):
        act.open(IN_TIME, ends)
    else:
        act.open(PROMPTLY)


def advance(checks: Checks, done: str) -> str:
    """Once both members agree: ask the next who must, or else register."""
    trade, act = checks.trade, checks.act
    checks.standing()
    if clearers := [each for each in trade.waits_for if each not in STAFF]:
        trade.asked = Member.objects.get(code=clearers[0])
        act.open(PERMISSION)
        act.say(f"{done} No contract arises until {trade.asked} permits it.")
        return "awaiting_clearer"
    if Role.COMPLIANCE in trade.waits_for:
        act.open(APPROVAL)
        act.say(f"{done} The price is outside the parameters, so no contract arises until Compliance approves it.")
        return "awaiting_approval"
    if Role.EXCHANGE in trade.waits_for:
        act.open(AUTHORITY)
        act.say(f"{done} No contract arises until the Exchange authorises it.")
        return "awaiting_authorisation"
    _register(checks)
    act.say(f"{done} The trade is registered{', late' * trade.late}, and is now in both sides' positions.")
    return "registered"


def _register(checks: Checks) -> None:
    trade, act, book, rows, waiting = checks.trade, checks.act, Book(), [], set()
    for side, sign in SIGNS.items():
        checks.reduces(place_of(trade, side, checks.legs[0]), sign)
        for leg in checks.legs:
            place = place_of(trade, side, leg)
            book.add(place, sign * leg.lots, leg.price, closes=trade.kind == "efm" and leg is checks.legs[0])
            state = sides.state_in(place.account)
            terms = {"lots": sign * leg.lots, "price": leg.price, "member_id": getattr(trade, f"{side}_id")}
            rows.append(place.columns() | terms | {"state": state})
            waiting |= {place.account.member} if state == "unassigned" else set()
    times = {"day": act.today, "traded_at": trade.agreed_at, "received_at": act.at}
    sides.insert(act, rows, kind=trade.kind, trade_id=trade.pk, source=trade.reference, **times)
    book.post(act, "An off-book trade was registered", trade.reference)
    for member in waiting:
        act.do(TradeBatch(member=member, source=trade.reference), "receive")
    trade.registered_at = act.at
    if trade.kind != "error_correction":
        _arrange_publication(trade, act)


def _arrange_publication(trade: Trade, act: Act) -> None:
    withheld, deferred, minutes = (
        parameters.value(setting, trade.period.product, act.today) if trade.kind == "block" else None
        for setting in (parameters.WITHHELD_FROM, parameters.DEFERRED_FROM, parameters.DEFERRED_FOR)
    )
    if withheld and trade.lots >= withheld:
        act.note("trade.withheld", f"A block of {withheld} lots or more is not published.", "TP 17.9")
    elif deferred and minutes and trade.lots >= deferred:
        act.open(PUBLICATION, act.at + timedelta(minutes=minutes))
    else:
        act.then("publish")


@action(Trade, "Published", rule="A.4", by=SYSTEM, source="registered", audience=(ANYONE,))
def publish(record: Trade, act: Act) -> None:
    record.published_at, act.quiet = act.at, True
    price = f" at {record.price}" if record.kind in PRICE_IS_PUBLIC else ""
    act.say(f"Shown to the market, without names: {record.lots} lots of {record.contract}{price}.")


@action(
    Trade,
    "Confirm",
    rule="F.1.5",
    by="confirmer",
    source="submitted",
    target=OUTCOMES,
    fields={**account_fields(), "clearer": clearer_field(), "orders": orders_field()},
    meets=CONFIRMING,
)
def confirm(
    record: Trade, act: Act, *, account: str, customer: str, clearer: Member | None, orders: list[dict[str, Any]] | None
) -> str:
    """You agree the terms as they were entered. No contract exists until you do."""
    checks = Checks(record, legs_of(record), act)
    take_side(checks, "seller" if record.confirmer == record.seller else "buyer", account, customer, clearer)
    checks.orders(orders)
    if act.late:
        record.late = True
        checks.show("Confirmation", f"Confirmed at {london(act.at)}.", windows.reporting_rule(record), "Late")
    return advance(checks, f"{record.confirmer} confirmed the terms.")


@action(
    Trade,
    "Decline",
    rule="TP 16.3, 17.11",
    by="confirmer",
    source="submitted",
    target="declined",
    fields={"reason": Reason()},
    meets=CONFIRMING,
)
def decline(record: Trade, act: Act, *, reason: str) -> None:
    """If the terms were entered wrongly, the other member submits the trade afresh."""
    act.say(f"{record.confirmer} declined the trade: {reason}")


@action(Trade, "Withdraw", by="submitter", source="submitted", target="withdrawn", fields={"reason": Reason()})
def withdraw(record: Trade, act: Act, *, reason: str) -> None:
    """Only until it is confirmed."""
    act.say(f"{record.submitter} withdrew the trade: {reason}")


@action(Trade, "The window closed", rule="F.5(a)", by=SYSTEM, source="submitted", target="refused")
def close_window(record: Trade, act: Act) -> None:
    act.say("The trade was not confirmed before the reporting window closed, so no contract arises.")


def _agreed(record: Trade, act: Act, who: str, done: str) -> str:
    record.waits_for.remove(who)
    return advance(Checks(record, legs_of(record), act), done)


@action(Trade, "Permit", rule="TP 17.3(c)", by="asked", source="awaiting_clearer", target=OUTCOMES, meets=PERMISSION)
def permit(record: Trade, act: Act) -> str:
    """You will clear this trade, which an ICE Block Member has made for your client."""
    assert record.asked
    return _agreed(record, act, record.asked.code, f"{record.asked} will clear the trade.")


@action(
    Trade,
    "Decline to clear",
    rule="TP 17.3(c)",
    by="asked",
    source="awaiting_clearer",
    target="declined",
    fields={"reason": Reason()},
    meets=PERMISSION,
)
def decline_to_clear(record: Trade, act: Act, *, reason: str) -> None:
    act.say(f"{record.asked} will not clear the trade: {reason}")


@action(
    Trade,
    "Approve the price",
    rule="F.5(g)",
    by=Role.COMPLIANCE,
    source="awaiting_approval",
    target=OUTCOMES,
    meets=APPROVAL,
)
def approve(record: Trade, act: Act) -> str:
    """You may first demand evidence of the other leg."""
    return _agreed(record, act, Role.COMPLIANCE, "Compliance approved the price.")


@action(
    Trade,
    "Authorise",
    rule="TP 8.5.5, 16A.6",
    by=Role.EXCHANGE,
    source="awaiting_authorisation",
    target=OUTCOMES,
    meets=AUTHORITY,
)
def authorise(record: Trade, act: Act) -> str:
    """This bars no later discipline."""
    return _agreed(record, act, Role.EXCHANGE, "The Exchange authorised the trade.")


@action(
    Trade,
    "Refuse",
    rule="F.5(h), F.7.7",
    by=(Role.EXCHANGE, Role.COMPLIANCE),
    source=Trade.PENDING,
    target="refused",
    fields={"reason": Reason()},
)
def refuse(record: Trade, act: Act, *, reason: str) -> None:
    """The decision is final."""
    act.say(f"The trade is refused: {reason}")


@action(
    Trade,
    "Void",
    rule="TP 16.5, 17.8",
    by=OPERATORS,
    source="registered",
    target="voided",
    fields={"reason": Reason()},
    minor=True,
)
def void(record: Trade, act: Act, *, reason: str) -> None:
    """The decision is final. Each side is reversed, wherever it has been assigned or given up."""
    book = Book()
    for leg in legs_of(record):
        act.hold(leg.period)
    sides.reverse(act, book, sides.live(trade=record), f"{record} is void.")
    book.post(act, "An off-book trade was voided", record.reference)
    act.say(f"The trade is void, and its positions are reversed: {reason}")
