"""What a file of positions does to the lots that are already held, and so to the money that they have made.

A file at contract prices replaces them. A snapshot at the settlement price leaves them at their contract prices, and
only the change in lots is booked, at its price. Either way, what has been settled to market (I.12) is never taken back
unless the sender says so.
"""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.files.price_basis import CONTRACT, SETTLEMENT, stated_basis
from apps.members.models import Account
from apps.positions.importing.loading import Load, counted
from apps.positions.importing.tallies import Change, Contract, Tally, contract_of, figure, price_matters
from apps.positions.models import Import, Position
from apps.positions.trades.booking import Place, settle_out
from apps.positions.trades.models import Series
from apps.rulebook import Refusal
from apps.rulebook.register import Reading
from apps.workflow import bulk, storage

Reading(
    "positions-at-settlement-prices",
    "I.12(b)",
    "Where a file at settlement prices gives more or fewer lots than are held, and no registered trade explains that,"
    " the difference is taken as traded at the file's price.",
)


class Restatement:
    """Periods and accounts go by the loader's numbers until the file has been read."""

    def __init__(self, load: Load) -> None:
        self.load = load
        self.tallies: dict[int, Tally] = {}
        self._kept: dict[int, dict[tuple[int, Contract], int]] = {}  # by period: the price of each change
        self._unexplained = 0
        self._repriced: set[int] = set()
        self._largest = Decimal(0), ""

    def watch(self, number: int, period: ContractPeriod) -> None:
        if price_matters(period) and period.positions.exists():
            self.tallies[number] = Tally(period)

    def count(self, *columns: Sequence[Any]) -> None:
        rows = zip(*columns, strict=True) if self.tallies else ()
        for account, periods, price, strike, lots, option_type, start in rows:
            for number in periods:
                if tally := self.tallies.get(number):
                    tally.rows[account, (option_type or "", strike, start)].add(lots, price, tally.marked_at.get(start))

    @cached_property
    def _basis(self) -> str:
        record = self.load.record
        with storage.path_of(record.sha256).open("rb") as stream:
            return record.priced_at or stated_basis(stream, reference(), record.options.get("encoding"))

    def replaced(
        self, number: int, period: ContractPeriod, named: list[int], accounts: list[int]
    ) -> QuerySet[Position]:
        """The rows that the file's take the place of. The other named accounts wait for `book_changes`."""
        old, tally = period.positions.filter(account__in=named), self.tallies.get(number)
        if not tally and price_matters(period) and old.exists():
            raise Refusal("changed", f"The positions of {period} changed while the file was read. Send it again.")
        if not (tally and (changes := list(tally.changes(old, accounts)))):
            return old
        if self._basis == SETTLEMENT or (not self._basis and tally.is_snapshot(changes, self.load.act.today)):
            return old.exclude(account__in=self._keep(tally, changes, accounts))
        self._correct(tally, changes)
        return old

    def _keep(self, tally: Tally, changes: list[Change], accounts: list[int]) -> set[int]:
        prices = {change[:2]: tally.price_for(change, self.load.act.today) for change in changes}
        kept = {each.account for each in changes if (price := prices[each[:2]]) is None or each.old.gain(price)}
        for change in changes:
            if (moved := abs(change.new.net - change.old.net)) and prices[change[:2]] is None:
                fix = "one price" if change.new.several_prices else "a row of 0 lots at its settlement price"
                words = f"The lots of {tally.name(change)} go from {change.old.net:,} to {change.new.net:,}"
                self.load.fault(None, f"{words}, and the price is unknown. Load the trades first, or give it {fix}.")
            self._unexplained += moved
        if kept:
            given = {(accounts[number], contract): lots.price for (number, contract), lots in tally.rows.items()}
            found = given | {key: price for key, price in prices.items() if price is not None}
            self._kept[tally.period.pk] = {key: found.get(key) or 0 for key in {*given, *prices} if key[0] in kept}
        return kept

    def _correct(self, tally: Tally, changes: list[Change]) -> None:
        self._repriced.update(change.account for change in changes if tally.is_repriced(change))
        amounts = [(tally.correction(change), change) for change in changes]
        if doubts := [each for each in amounts if self._in_doubt(tally, *each)]:
            self.load.fault(None, _question(tally, *max(doubts, key=lambda each: abs(each[0]))))
        amount, change = max(amounts, key=lambda each: abs(each[0]))
        if abs(amount) > self._largest[0]:
            self._largest = abs(amount), _effect(tally, amount, change)

    def _in_doubt(self, tally: Tally, amount: Decimal, change: Change) -> bool:
        if self.load.record.priced_at:
            return False
        if tally.is_repriced(change):  # a closing file is often at a final price that has yet to be entered
            closing = tally.period.state == "ceased" and change.contract in tally.only_prices
            return self._basis != CONTRACT and bool(amount or closing)
        return bool(amount) and tally.marks[change.contract[2]].daily

    def check_repeat(self) -> None:
        """An earlier snapshot, sent again, would undo later changes at a stale price."""
        record = self.load.record
        if self._unexplained and not record.again:
            for earlier in Import.objects.filter(state="applied", sha256=record.sha256).order_by("-pk")[:1]:
                message = f"This file was loaded as {earlier.reference}, and the lots have changed since."
                raise Refusal("repeated", f"{message} Send a newer one, or tick “again” to go back to it.")

    def book_changes(self) -> None:
        """Once the file's rows are in the table: in an account that keeps its lots, only the difference stays."""
        source = self.load.source
        for period, prices in self._kept.items():
            accounts = Account.objects.in_bulk({account for account, _ in prices})
            rows = Position.objects.filter(period=period, account__in=accounts)
            added, closed = [], []
            for account, customer, *series, long, short in _differences(rows, source):
                place = Place(period, accounts[account], customer, Series(*series))
                price = figure(prices.get((account, contract_of(place.series)), 0))
                sides = (long + short,) if place.nets else (long, short)
                added += [{**place.columns(), "lots": lots, "price": price} for lots in sides if lots]
                closed += [] if place.nets else [(place, max(-long, 0) + max(short, 0))]
            rows.filter(source=source).delete()
            bulk.insert(Position, added, source=source)
            for place, lots in closed:
                settle_out(place, lots)

    def words(self) -> str:
        """To follow the summary, so that the preview and the journal say what becomes of the money."""
        kept, found = {account for prices in self._kept.values() for account, _ in prices}, []
        if kept:
            found.append(
                f"It is read as a snapshot at settlement prices, so the lots held in {counted(len(kept), 'account')}"
                " keep their contract prices"
            )
        if self._unexplained:
            found.append(
                f"A change of {counted(self._unexplained, 'lot')} that no registered trade explains is booked at the"
                " settlement price"
            )
        if self._repriced:
            found.append(f"It gives new contract prices to lots held in {counted(len(self._repriced), 'account')}")
        if self._largest[0]:
            found.append(f"The next settlement corrects what has been paid. At most, it {self._largest[1]}")
        return "".join(f". {each}" for each in found)


def _differences(rows: QuerySet[Position], source: str) -> Any:
    """By account, customer and series: the file's long lots less those held, and likewise the short."""
    sums = {
        name: Sum("lots", filter=side & Q(source=source), default=0)
        - Sum("lots", filter=side & ~Q(source=source), default=0)
        for name, side in (("long", Q(lots__gt=0)), ("short", Q(lots__lt=0)))
    }
    columns = ("account", "customer", *Series._fields)
    totals: Any = rows.values_list(*columns).annotate(**sums)
    nets = Q(account__held_gross=False) | ~Q(customer="")
    return totals.exclude(long=0, short=0).exclude(nets & Q(long=-F("short"))).order_by(*columns)


def _effect(tally: Tally, amount: Decimal, change: Change) -> str:
    sum_ = f"{tally.marks[change.contract[2]].currency} {abs(amount):,.2f}"
    return f"{f'pays a further {sum_} to' if amount > 0 else f'takes {sum_} from'} {tally.name(change)}"


def _question(tally: Tally, amount: Decimal, change: Change) -> str:
    what, otherwise = "gives new prices to", "If these are settlement prices, set it to settlement"
    if not tally.is_repriced(change):
        what, otherwise = "leaves out", "If they were closed, list them with the closing trades, each at its price"
    cause = f"The file {what} the lots of {tally.name(change)}, as a correction would"
    if amount:
        cause = f"The file {what} lots that have been settled. As a correction, it {_effect(tally, amount, change)}"
    return f"{cause} (Rule I.12). If that is meant, send it again with priced_at set to contract. {otherwise}."
