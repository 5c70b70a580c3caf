"""Compares a file of positions with what a period already holds, by account and contract."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import BigIntegerField, Q, QuerySet, Sum
from django.db.models.functions import Cast

from apps.contracts.models import ContractPeriod
from apps.contracts.prices.table import on_present_terms, settlement_price
from apps.members.models import Account
from apps.positions.models import Position
from apps.positions.trades.models import Series
from apps.rulebook.rounding import money
from apps.workflow.columns import FigureField

_FIGURE = FigureField()
# Prices and strikes are scaled integers here, as the loader has them.
Contract = tuple[str, int | None, date | None]  # option type, strike and start date


class Mark(NamedTuple):
    """A contract's latest settlement. `daily` is whether it was ever settled to a day's price."""

    price: Decimal
    point_value: Decimal
    currency: str
    accounts: frozenset[int]
    daily: bool


Marks = Callable[[ContractPeriod], Mapping[date | None, Mark]]
_MARKS: list[Marks] = []


def marks(of_period: Marks) -> Marks:
    """Let a lower app say, by start date, what a period has been settled to."""
    _MARKS.append(of_period)
    return of_period


def figure(scaled: int | None) -> Any:
    return _FIGURE.from_db_value(scaled, None, None)


def series_of(contract: Contract) -> Series:
    return Series(contract[0], figure(contract[1]), contract[2])


def contract_of(series: Series) -> Contract:
    return series.option_type, _FIGURE.get_prep_value(series.strike), series.start_date


@dataclass(slots=True)
class Lots:
    """All of one account's rows in one contract."""

    long: int = 0
    short: int = 0
    cost: int = 0
    at_mark: int = 0
    price: int | None = None
    several_prices: bool = False

    def add(self, lots: int, price: int, mark: int | None = None) -> None:
        if lots > 0:
            self.long += lots
        elif lots:
            self.short -= lots
        elif not price:  # a row that only names the account
            return
        self.cost += lots * price
        if price == mark:
            self.at_mark += lots
        if self.price is None:
            self.price = price
        elif price != self.price:
            self.several_prices = True

    @property
    def net(self) -> int:
        return self.long - self.short

    def gain(self, price: int) -> int:
        return price * self.net - self.cost


class Change(NamedTuple):
    account: int
    contract: Contract
    old: Lots
    new: Lots


def price_matters(period: ContractPeriod) -> bool:
    return period.kind != "option" or period.terms.premium_due == "exercise"


class Tally:
    """The file's rows in one period that already has positions."""

    def __init__(self, period: ContractPeriod) -> None:
        self.period = period
        self.marks = {start: mark for source in _MARKS for start, mark in source(period).items()}
        self.marked_at = {start: _FIGURE.get_prep_value(mark.price) for start, mark in self.marks.items()}
        self.rows: dict[tuple[int, Contract], Lots] = defaultdict(Lots)

    @cached_property
    def only_prices(self) -> dict[Contract, int]:
        """Of the contracts to which the whole file gives one price, as a snapshot does."""
        found: dict[Contract, Lots] = defaultdict(Lots)
        for (_, contract), lots in self.rows.items():
            if lots.price is not None:
                found[contract].add(1, lots.price)
                found[contract].several_prices |= lots.several_prices
        return {key: each.price for key, each in found.items() if each.price is not None and not each.several_prices}

    def changes(self, old: QuerySet[Position], accounts: list[int]) -> Iterator[Change]:
        """Where lots are held, and the file gives other lots or prices."""
        held: dict[tuple[int, Contract], Lots] = defaultdict(Lots)
        scaled = {name: Cast(column, BigIntegerField()) for name, column in (("k", "strike"), ("p", "price"))}
        sums = {"long": Sum("lots", filter=Q(lots__gt=0)), "short": Sum("lots", filter=Q(lots__lt=0))}
        annotated: Any = old.annotate(**scaled)
        rows = annotated.values_list("account", "option_type", "k", "start_date", "p")
        for account, option_type, strike, start, price, *sides in rows.annotate(**sums).iterator():
            for lots in filter(None, sides):
                held[account, (option_type, strike, start)].add(lots, price)
        given = {(accounts[number], contract): lots for (number, contract), lots in self.rows.items()}
        for key, before in held.items():
            after = given.get(key) or Lots()
            if (before.net, before.cost) != (after.net, after.cost):
                yield Change(*key, before, after)

    def is_repriced(self, change: Change) -> bool:
        """The file has these lots, or what is left of them, at another price."""
        old, new, only = change.old, change.new, self.only_prices.get(change.contract)
        if only is not None:
            return bool(old.gain(only))
        if (old.long, old.short) == (new.long, new.short):
            return True
        # The lots brought forward are at the last settlement price, beside the day's trades at their own.
        mark = self.marked_at.get(change.contract[2])
        return mark is not None and new.at_mark == old.net != 0 and old.gain(mark) != new.gain(mark)

    def correction(self, change: Change) -> Decimal:
        """What replacing the lots would add to the money settled to market. New lots alone correct nothing."""
        mark, price = self.marks.get(change.contract[2]), self.marked_at.get(change.contract[2])
        dropped = change.new.long < change.old.long or change.new.short < change.old.short
        if (
            not mark
            or price is None
            or change.account not in mark.accounts
            or not (dropped or self.is_repriced(change))
        ):
            return Decimal(0)
        return money(figure(change.new.gain(price) - change.old.gain(price)) * mark.point_value)

    def official(self, contract: Contract, today: date) -> int | None:
        period = self.period
        row = settlement_price(period.product, period.period, today, or_earlier=True, **series_of(contract)._asdict())
        return _FIGURE.get_prep_value(on_present_terms(row))

    def is_snapshot(self, changes: list[Change], today: date) -> bool:
        """Each contract that it prices anew has one price, and that is the latest settlement price."""
        contracts = {change.contract for change in changes if self.is_repriced(change)}
        return bool(contracts) and all(
            each in self.only_prices
            and self.only_prices[each] in (self.marked_at.get(each[2]), self.official(each, today))
            for each in contracts
        )

    def price_for(self, change: Change, today: date) -> int | None:
        """At which a snapshot's change in lots is booked."""
        if change.new.price is not None:
            return None if change.new.several_prices else change.new.price
        return self.only_prices.get(change.contract, self.official(change.contract, today))

    def name(self, change: Change) -> str:
        series = series_of(change.contract)
        option = f" {series.strike:f} {series.option_type}" if series.option_type else ""
        start = f" from {series.start_date}" if series.start_date else ""
        return f"{Account.objects.get(pk=change.account)} in {self.period}{option}{start}"
