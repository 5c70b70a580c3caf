"""Double entry, with the clearing house as everyone's counterparty. A mistake is corrected only by reversal."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.db.models import Sum

from apps.members.models import Account
from apps.settlement.models import Book, LedgerEntry, Posting
from apps.workflow.acts import Act
from apps.workflow.proofs import proof


def post(
    act: Act, key: str, description: str, rule: str, entries: Iterable[LedgerEntry], reverses: Posting | None = None
) -> Posting:
    """`key` says which business event this is; the database refuses a second posting of it."""
    rows = list(entries)
    totals: Counter[str] = Counter()
    for entry in rows:
        totals[entry.currency] += entry.amount
    if any(totals.values()):
        raise ValueError(f"The posting {key} does not balance: {dict(totals)}")
    act.save_new()
    posting: Posting = Posting.objects.create(
        **act.record.key, key=key, description=description[:300], rule=rule, at=act.at, reverses=reverses
    )
    for entry in rows:
        entry.posting = posting
    LedgerEntry.objects.bulk_create(rows)
    return posting


def owed(
    account: Account, amount: Decimal, currency: str, matter: str, by: str = Book.CLEARING_HOUSE, working: str = ""
) -> list[LedgerEntry]:
    """The member is owed `amount` by that book, or owes it if it is negative."""
    shared = {"matter": matter, "currency": currency, "cash": by == Book.CASH}
    return [
        LedgerEntry(book=Book.MEMBER, account=account, amount=amount, working=working[:300], **shared),
        LedgerEntry(book=by, amount=-amount, **shared),
    ]


def paid(account: Account, amount: Decimal, currency: str, matter: str, what: str = "") -> list[LedgerEntry]:
    """Cash has gone to the member, or has come from it if `amount` is negative."""
    moved = "Paid to the member" if amount > 0 else "Received"
    return owed(account, -amount, currency, matter, Book.CASH, f"{moved}, for {what}" if what else moved)


def through_margin(account: Account, amount: Decimal, currency: str, matter: str, working: str) -> list[LedgerEntry]:
    """A price difference, which moves with the day's variation margin and so is never left outstanding."""
    return [*owed(account, amount, currency, matter, working=working), *paid(account, amount, currency, matter)]


def reverse(act: Act, posting: Posting, reason: str) -> Posting:
    kept = posting.entries.values("book", "account_id", "matter", "currency", "cash", "amount")
    entries = [LedgerEntry(**{**each, "amount": -each["amount"]}) for each in kept]
    return post(
        act, f"reversal:{posting.pk}", f"Reversal of “{posting.description}”: {reason}", posting.rule, entries, posting
    )


def balance(account: Account, matter: str) -> Decimal:
    """What the member is still owed on a matter; negative if it owes."""
    total = LedgerEntry.objects.filter(account=account, matter=matter).aggregate(total=Sum("amount"))["total"]
    return total or Decimal("0.00")


def outstanding() -> dict[str, Decimal]:
    """By currency, all that is still owed in either direction."""
    found: dict[str, Decimal] = {}
    matters = LedgerEntry.objects.filter(book=Book.MEMBER).values("account", "matter", "currency")
    for row in matters.annotate(total=Sum("amount")).iterator():
        found[row["currency"]] = found.get(row["currency"], Decimal("0.00")) + abs(row["total"])
    return found


@proof("Every posting in the ledger sums to zero")
def balanced() -> Iterator[str]:
    sums = LedgerEntry.objects.values("posting__key", "currency").annotate(total=Sum("amount")).exclude(total=0)
    for row in sums:
        yield f"{row['posting__key']} is out by {row['total']} {row['currency']}"
