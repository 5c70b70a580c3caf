"""Gathers the changes that trades make to positions, and posts them together."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Sum

from apps.contracts.models import ContractPeriod
from apps.members.models import Account
from apps.positions import holdings
from apps.positions.holdings import take
from apps.positions.models import Position
from apps.positions.trades.models import Series
from apps.workflow import bulk
from apps.workflow.acts import Act

# Lots that are settled out stay under this customer. They net to nothing there, and their gain or loss is kept.
SETTLED_OUT = "(settled out)"


class Place(NamedTuple):
    """Where a position is held."""

    period_id: int
    account: Account
    customer: str
    series: Series

    @classmethod
    def of(cls, row: Any) -> "Place":
        return cls(row.period_id, row.account, row.customer, row.series)

    @property
    def nets(self) -> bool:
        return not self.account.held_gross or bool(self.customer)

    def rows(self) -> QuerySet[Position]:
        rows = Position.objects.filter(period=self.period_id, account=self.account, **self.series._asdict())
        return rows.filter(customer=self.customer) if self.account.held_gross else rows

    def held(self, sign: int) -> int:
        """The lots that are open on that side, once netted as the account is (G.17.3)."""
        rows = self.rows() if self.nets else self.rows().filter(_on_side(sign))
        return max(0, sign * rows.aggregate(lots=Sum("lots", default=0))["lots"])

    def columns(self) -> dict[str, Any]:
        where = {"period_id": self.period_id, "account_id": self.account.pk, "customer": self.customer}
        return where | self.series._asdict()


def sign_of(lots: int) -> int:
    return 1 if lots > 0 else -1


def _on_side(sign: int) -> Q:
    return Q(lots__gt=0) if sign > 0 else Q(lots__lt=0)


@contextmanager
def changing(act: Act, periods: set[int], text: str, source: str) -> Iterator[dict[int, Act]]:
    """Each caller has judged the time by its own rule. Listeners hear only once every period has changed."""
    with ExitStack() as changes:
        yield {
            period.pk: changes.enter_context(holdings.changing(act, period, text, source, after_cessation=True))
            for period in ContractPeriod.objects.filter(pk__in=periods).order_by("product", "period")
        }


def put(rows: list[Position], **changes: Any) -> None:
    for row in rows:
        for name, value in changes.items():
            setattr(row, name, value)
    Position.objects.bulk_create(rows)


def settle_out(place: Place, lots: int, **changes: Any) -> None:
    """As many of those lots as the place holds both long and short. Only inside `changing`."""
    if not place.nets and (lots := min(lots, place.held(1), place.held(-1))):
        put(take(place.rows(), lots) + take(place.rows(), -lots), customer=SETTLED_OUT, **changes)


class Book:
    def __init__(self) -> None:
        # By place, price and side: how many lots more, or fewer.
        self._changes: Counter[tuple[Place, Decimal, int]] = Counter()
        self._closing: Counter[Place] = Counter()

    def add(self, place: Place, lots: int, price: Decimal, closes: bool = False) -> None:
        self._changes[place, price, sign_of(lots)] += abs(lots)
        if closes and not place.nets:
            self._closing[place] += abs(lots)

    def remove(self, place: Place, lots: int, price: Decimal) -> None:
        self._changes[place, price, sign_of(lots)] -= abs(lots)

    def post(self, act: Act, text: str, source: str) -> None:
        changes = {key: lots for key, lots in self._changes.items() if lots}
        with changing(act, {place.period_id for place, _, _ in changes}, text, source) as periods:
            for (place, price, sign), lots in changes.items():
                if place.series.option_type:
                    row = {**place.columns(), "lots": sign * lots, "price": price}
                    holdings.report_traded(periods[place.period_id], [row])
            self._remove(changes)
            # What is no longer there to remove, as after a restatement, is undone by an opposite contract.
            added = [
                {**place.columns(), "lots": sign * lots, "price": price}
                for (place, price, sign), lots in changes.items()
                if lots
            ]
            bulk.insert(Position, added, source=source)
            for (place, _, _), lots in changes.items():
                self._closing[place] += max(0, -lots)
            for place, lots in (+self._closing).items():
                settle_out(place, lots)

    def _remove(self, changes: dict[tuple[Place, Decimal, int], int]) -> None:
        by_period: dict[int, dict[int, Account]] = defaultdict(dict)
        for (place, _, _), lots in changes.items():
            if lots < 0:
                by_period[place.period_id][place.account.pk] = place.account
        emptied, reduced = [], []
        for period, accounts in by_period.items():
            rows = Position.objects.filter(period=period, account__in=accounts).order_by("-pk")
            columns = ("pk", "account", "customer", "price", "lots", *Series._fields)
            for pk, account, customer, price, lots, *series in rows.values_list(*columns):
                key = (Place(period, accounts[account], customer, Series(*series)), price, sign_of(lots))
                if part := min(abs(lots), max(0, -changes.get(key, 0))):
                    changes[key] += part
                    if part == abs(lots):
                        emptied.append(pk)
                    else:
                        reduced.append(Position(pk=pk, lots=lots - key[2] * part))
        for start in range(0, len(emptied), bulk.BATCH):
            Position.objects.filter(pk__in=emptied[start : start + bulk.BATCH]).delete()
        Position.objects.bulk_update(reduced, ["lots"], batch_size=500)
