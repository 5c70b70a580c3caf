"""Adds up what each person holds, across members and linked products, in futures equivalents."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, Sum

from apps.contracts.models import ContractPeriod
from apps.contracts.prices.models import IN_FORCE, Price
from apps.contracts.reference import reference
from apps.members.models import Account, Member
from apps.positions.limits.levels import sources_of
from apps.positions.limits.models import Link, PositionHolder
from apps.positions.models import Position
from apps.positions.trades.booking import SETTLED_OUT
from apps.positions.trades.sides import OWN_ACCOUNTS
from apps.rulebook import Period

EIGHT_PLACES = Decimal("1e-8")


class Owners:
    """Whose each account is, and which person that owner belongs to."""

    def __init__(self) -> None:
        self.accounts = Account.objects.select_related("member").in_bulk()
        self._cleared = set(Member.objects.exclude(clearer=None).values_list("clearer", "code"))
        links = Link.objects.filter(independent=False).select_related("person")
        self.people: dict[str, PositionHolder] = {link.owner: link.person for link in links}

    def owner(self, account: Account, customer: str) -> str:
        member, own = account.member, account.code in (*OWN_ACCOUNTS, "h")
        if not customer:
            return member.code if own else f"{member.code}:{account.code}"
        # A member that does not clear is its clearer's customer, and keeps its own name.
        return customer if (member.pk, customer.partition("/")[0]) in self._cleared else f"{member.code}/{customer}"

    def holder(self, owner: str) -> str:
        return self.people[owner].reference if owner in self.people else owner


def owner_named(member: Member, customer: str, omnibus: str = "") -> str:
    """As a form names it: a member, and perhaps one customer or one omnibus account."""
    if omnibus and not customer:
        return Owners().owner(Account(member=member, code=omnibus.lower()), "")
    return Owners().owner(Account(member=member), customer)


@dataclass
class Line:
    """One owner's net lots in one series."""

    member: Member
    owner: str
    period: ContractPeriod
    option_type: str
    strike: Decimal | None
    lots: int
    month: str = ""
    delta: Decimal | None = None
    ratio: Decimal = Decimal(1)

    @property
    def equivalent(self) -> Decimal | None:
        """None for an option with no published delta."""
        if self.option_type and self.delta is None:
            return None
        delta = 1 if self.delta is None else abs(self.delta) * (1 if self.option_type == "call" else -1)
        exact = self.lots * delta * self.ratio
        return exact.quantize(EIGHT_PLACES) if exact != round(exact, 8) else exact

    def shown(self) -> dict[str, Any]:
        option = f" {self.strike} {self.option_type}" if self.option_type else ""
        return {
            "member": self.member.code,
            "owner": self.owner,
            "contract": f"{self.period}{option}",
            "month": self.month,
            "lots": self.lots,
            "delta": None if self.delta is None else plain(self.delta),
            "ratio": plain(self.ratio),
            "equivalent": None if self.equivalent is None else plain(self.equivalent),
        }


def plain(number: Decimal | int) -> str:
    return f"{Decimal(number).normalize() + 0:f}"


@dataclass
class Exposure:
    lines: list[Line] = field(default_factory=list)

    def nets(self) -> dict[str, tuple[Decimal, Decimal]]:
        """By month, and under "" for all: the net, and the most that options with no delta could add to it."""
        net: dict[str, Decimal] = defaultdict(Decimal)
        unknown: dict[str, Decimal] = defaultdict(Decimal)
        for line in self.lines:
            equivalent = line.equivalent
            for month in (line.month, ""):
                net[month] += equivalent or 0
                unknown[month] += abs(line.lots * line.ratio) if equivalent is None else 0
        return {month: (net[month], unknown[month]) for month in sorted(net)}


def open_periods(today: date) -> QuerySet[ContractPeriod]:
    """A month counts to the end of its last trading day, when the Delivery Limit is tested."""
    return ContractPeriod.objects.filter(last_trading_day__gte=today)


def lines_in(periods: Iterable[ContractPeriod], owners: Owners, **match: Any) -> Iterator[Line]:
    by_id, netted = {period.pk: period for period in periods}, Counter[tuple[Any, ...]]()
    rows = Position.objects.filter(period__in=list(by_id), **match).exclude(customer=SETTLED_OUT)
    columns = ("account", "customer", "period", "option_type", "strike")
    for account, customer, *series, lots in rows.values_list(*columns).annotate(net=Sum("lots")).order_by(*columns):
        held_in = owners.accounts[account]
        netted[held_in.member_id, owners.owner(held_in, customer), *series] += lots
    members = {account.member_id: account.member for account in owners.accounts.values()}
    for (member, owner, period, option_type, strike), lots in netted.items():
        if lots:
            yield Line(members[member], owner, by_id[period], option_type, strike, lots)


def _deltas(period: ContractPeriod, today: date) -> dict[tuple[str, Decimal | None], Decimal]:
    rows = Price.objects.filter(status__in=IN_FORCE, delta__isnull=False, day__lte=today)
    latest = rows.filter(subject=OuterRef("subject")).order_by("-day").values("day")[:1]
    rows = rows.filter(product=period.product, period=period.period, day=Subquery(latest))
    return {(kind, strike): delta for kind, strike, delta in rows.values_list("option_type", "strike", "delta")}


def _months(period: ContractPeriod) -> list[str]:
    """The months of the source contract in which it counts. An option on a strip counts in each."""
    first = Period.parse(period.timetable.get("future_period") or period.period)
    count = getattr(period.terms, "strip_months", 1) or 1
    return [str(first.plus_months(offset)) for offset in range(count)]


def exposures(source: str, today: date, owners: Owners, **match: Any) -> dict[str, Exposure]:
    """By holder."""
    rulebook, periods = reference(), open_periods(today)
    products = periods.order_by().values_list("product", flat=True).distinct()
    ratios = {product: ratio for product in products if (ratio := sources_of(rulebook, product, today).get(source))}
    deltas, months = cache(lambda period: _deltas(period, today)), cache(_months)
    found: dict[str, Exposure] = defaultdict(Exposure)
    for line in lines_in(periods.filter(product__in=ratios), owners, **match):
        if line.option_type and line.period.state == "ceased":
            continue  # exercise opens the futures themselves
        line.ratio = ratios[line.period.product]
        line.delta = deltas(line.period).get((line.option_type, line.strike)) if line.option_type else None
        for month in months(line.period):
            found[owners.holder(line.owner)].lines.append(Line(**vars(line) | {"month": month}))
    return found
