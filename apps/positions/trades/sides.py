"""Who holds a contract, and the making and unmaking of sides."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from apps.members.models import STAFF, Account, Category, Member
from apps.positions.trades.booking import Book, Place
from apps.positions.trades.models import TradeBatch, TradeSide
from apps.rulebook import Refusal
from apps.workflow import bulk, events, lateness
from apps.workflow.acts import Act

UNALLOCATED = "u"
OWN_ACCOUNTS = ("house", "l", "g", "m", UNALLOCATED)
# N, W and Z are only for FCM/BD clearers, so staff must have opened them (G.17.3).
_OPEN_TO_ALL = (*OWN_ACCOUNTS, "client", "d", "s", "c", "t", "i", "p")


def account_code(member: Member, typed: str, field: str = "account") -> str:
    """A slip of the keyboard must not open a new account."""
    code = "house" if typed.lower() in ("", "h") else typed.lower()
    if code not in _OPEN_TO_ALL and not member.accounts.filter(code=code).exists():
        known = ", ".join(dict.fromkeys([*member.accounts.values_list("code", flat=True), *_OPEN_TO_ALL]))
        raise Refusal.of_field(field, f"{member} has no account {typed!r}. Choose from: {known}.", "G.17.3")
    return code


def deals_only_for_itself(member: Member) -> bool:
    return member.category == Category.TRADE or (member.category == Category.INDIVIDUAL and not member.ice_block)


def require_own_business(member: Member, code: str, customer: str, rule: str) -> None:
    if deals_only_for_itself(member) and (customer or code not in OWN_ACCOUNTS):
        message = f"As {member.get_category_display()}, {member} deals only for itself: name no customer's account."
        raise Refusal("own_business_only", message, rule)


def holder(member: Member, clearer: Member | None, code: str, customer: str) -> tuple[Account, str]:
    """A member that does not clear is its clearer's customer (F.1.3)."""
    if clearer in (None, member):
        return member.account(code), customer
    assert clearer
    return clearer.account("client"), (f"{member.code}/{customer}" if customer else member.code)[:100]


def state_in(account: Account) -> str:
    return "unassigned" if account.code == UNALLOCATED else "booked"


def report(act: Act, member: Member, text: str, rule: str) -> None:
    """Flag one member to Compliance, unseen by the record's other members."""
    words = f"Reported to Compliance: {text}"
    act.note(events.OFFENCE, words, rule, audience=(member.party, *STAFF), member=member.pk, item="")


def insert(act: Act, rows: list[dict[str, Any]], **common: Any) -> None:
    made = {"variant": TradeSide._meta.label_lower, "opened_at": act.at, "state_since": act.at}
    bulk.insert(TradeSide, rows, **made, **common)


def copy_of(side: TradeSide, act: Act, **changes: Any) -> TradeSide:
    """A side on the same terms, after a split or a give-up."""
    own = {field.attname for field in TradeSide._meta.concrete_fields} - {"id", "taker_id", "taker_clearer_id"}
    values = {name: getattr(side, name) for name in own if not name.startswith("journal_")}
    copy = TradeSide(**values | {"origin_id": side.pk, "opened_at": act.at, "state_since": act.at} | changes)
    copy.save()
    return copy


def live(**match: Any) -> QuerySet[TradeSide]:
    return TradeSide.objects.filter(state__in=TradeSide.LIVE, **match).select_related("account")


def reverse(act: Act, book: Book, sides: Iterable[TradeSide], because: str) -> None:
    """The periods must be held. Only a side that somebody has acted on gets an entry of its own."""
    untouched, batches = [], set[Any]()
    for side in sides:
        book.remove(Place.of(side), side.lots, side.price)
        batches.add(side.batch_id)
        if side.journal_length:
            act.do(side, "reverse", because=because)
        else:
            untouched.append(side.pk)
    for start in range(0, len(untouched), bulk.BATCH):
        chosen = TradeSide.objects.filter(pk__in=untouched[start : start + bulk.BATCH])
        chosen.update(state="reversed", state_since=act.at, closed_at=act.at)
    for batch in TradeBatch.objects.filter(pk__in=batches, closed_at=None):
        complete_if_assigned(act, batch)


def reprice(book: Book, sides: QuerySet[TradeSide], price: Decimal, **changes: Any) -> None:
    for side in sides:
        book.remove(Place.of(side), side.lots, side.price)
        book.add(Place.of(side), side.lots, price)
    sides.update(price=price, **changes)


def complete_if_assigned(act: Act, batch: TradeBatch) -> None:
    batch = act.hold(batch)
    if not batch.closed and not batch.sides.filter(state="unassigned").exists():
        lateness.catch_up(batch, act.at, act.transaction)
        act.do(batch, "complete")
