"""Tests positions against the levels and limits, and keeps each alert up to date."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection
from django.db.models import Sum
from django.db.models.functions import Abs

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.positions.limits import levels
from apps.positions.limits.exposure import Line, Owners, exposures, lines_in, open_periods, plain
from apps.positions.limits.models import AccountIdentification, LimitAlert, LimitExemption
from apps.positions.trades import parameters
from apps.positions.trades.models import TradeSide
from apps.workflow.acts import Act

_LOCK = 0x50  # Section P


@dataclass(frozen=True)
class Finding:
    """Where one person stands against one kind of limit, in the month that is nearest to it."""

    status: str  # within, near, unchecked, accountable, exempt or over
    period: str
    level: int
    net: Decimal
    exempt_to: int | None
    tests: list[dict[str, Any]]


def _status(kind: str, net: Decimal, unknown: Decimal, level: int, cap: int | None, warning: int) -> str:
    size, allowed = abs(net), max(level, cap or 0)
    if kind == "accountability" and size >= level:
        return "accountable"
    if size > allowed:
        return "over"
    if unknown and size + unknown > allowed:
        return "unchecked"
    if size * 100 >= allowed * warning:
        return "near"
    return "exempt" if size > level else "within"


_GRAVITY = ("within", "exempt", "near", "unchecked", "accountable", "over")


class Source:
    """One source product, as it stands at the instant of an act."""

    def __init__(self, act: Act, product: str) -> None:
        self.act, self.product, self.levels = act, product, levels.levels_of(product, act.today)
        self.expiring: dict[str, str] = {}
        self.awaiting_expiry = True
        if {"expiry", "delivery"} & set(self.levels.month):
            self._find_expiring_month()

    def _find_expiring_month(self) -> None:
        act, periods = self.act, ContractPeriod.objects.filter(product=self.product)
        spot = periods.filter(period=parameters.spot_month(self.product, act.at, act.today)).first()
        if spot:
            self.expiring["delivery"] = spot.period[:7]
            days = parameters.value(levels.EXPIRY_DAYS, self.product, act.today)
            if not days or act.today >= parameters.trading_days(spot.terms).add(spot.last_trading_day, 1 - days):
                self.expiring["expiry"] = spot.period[:7]
        ended = periods.filter(last_trading_day=act.today).first()
        if ended and (act.at > parameters.last_trade_at(ended) or ended.state == "ceased"):
            self.expiring["delivery"], self.awaiting_expiry = ended.period[:7], False

    def find(self, kind: str, nets: dict[str, tuple[Decimal, Decimal]], cap: int | None) -> Finding:
        tests = []
        for month, (net, unknown) in nets.items():
            level = (self.levels.month if month else self.levels.all_months).get(kind)
            if level and (kind not in ("expiry", "delivery") or month == self.expiring.get(kind)):
                status = _status(kind, net, unknown, level, cap, self.levels.warning)
                if kind == "delivery" and self.awaiting_expiry and status == "over":
                    status = "near"
                tests.append((_GRAVITY.index(status), abs(net) / level, month, level, net, status))
        _, _, month, level, net, status = max(tests, default=(0, 0, "", 0, Decimal(0), "within"))
        shown = [{"month": t[2], "net": plain(t[4]), "level": t[3], "status": t[5]} for t in tests]
        return Finding(status, month, level, net, cap, shown)


def _one_at_a_time() -> None:
    """Two months of one product can change at once, and each test must see what the other has committed."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])


def watch(act: Act, products: Iterable[str], cause: str = "positions") -> None:
    """Test everything that these products count toward. `cause` is "deltas" when only those have changed."""
    rulebook, done = reference(), act.transaction.done
    for source in sorted({each for product in products for each in levels.sources_of(rulebook, product, act.today)}):
        if ("limits", source) not in done or cause != "positions":
            done.add(("limits", source))
            watch_source(act, source, cause)


def watch_source(act: Act, product: str, cause: str) -> None:
    source, standing = Source(act, product), LimitAlert.objects.filter(product=product, closed_at=None)
    if not (source.levels or standing.exists()):
        return
    _one_at_a_time()
    owners, caps = Owners(), dict[tuple[str, str], int]()
    for each in LimitExemption.objects.filter(product=product, state="in_force"):
        key = (owners.holder(each.owner), each.kind)
        caps[key] = max(caps.get(key, 0), each.lots_granted or 0)
    alerts = {(alert.holder, alert.kind): alert for alert in standing.order_by("pk")}
    held = exposures(product, act.today, owners)
    people = {person.reference: person for person in owners.people.values()}
    name = reference().catalogue.latest(product).name.removesuffix(" Futures")
    for holder in sorted({*held, *(holder for holder, _ in alerts)}):
        exposure = held[holder]
        nets = exposure.nets()
        for kind in levels.MONTH:
            alert = alerts.get((holder, kind))
            if alert is None and kind not in source.levels.kinds:
                continue
            found = source.find(kind, nets, caps.get((holder, kind)))
            if alert is None and found.status == "within":
                continue
            lines = [line.shown() for line in exposure.lines]
            if alert is None:
                alert = LimitAlert(
                    holder=holder, person=people.get(holder), product=product, product_name=name, kind=kind
                )
            elif (alert.tests, alert.lines, alert.exempt_to) == (found.tests, lines, found.exempt_to):
                continue
            act.do(alert, "observe", found=found, lines=lines, cause=cause)


def watch_everything(act: Act) -> None:
    products = set(open_periods(act.today).filter(positions__isnull=False).values_list("product", flat=True).distinct())
    rulebook = reference()
    sources = {source for product in products for source in levels.sources_of(rulebook, product, act.today)}
    for source in sorted(sources | set(LimitAlert.objects.filter(closed_at=None).values_list("product", flat=True))):
        watch_source(act, source, "time")
    for product in sorted(products):
        find_reportable(act, product)


def reportable(product: str, today: date, owners: Owners, level: int) -> list[Line]:
    """The lines of each person's month that is at or above the level: its futures, its puts or its calls."""
    strikes: dict[tuple[Any, ...], Counter[Decimal | None]] = defaultdict(Counter)
    lines = defaultdict(list)
    for line in lines_in(open_periods(today).filter(product=product), owners):
        key = (owners.holder(line.owner), line.period.pk, line.option_type)
        strikes[key][line.strike] += line.lots
        lines[key].append(line)
    sizes = {key: max((+lots).total(), (-lots).total()) for key, lots in strikes.items()}
    return [line for key, size in sizes.items() if size >= level for line in lines[key]]


def find_reportable(act: Act, product: str) -> None:
    level, volume = levels.reportable_level(product, act.today), parameters.value(levels.VOLUME, product, act.today)
    if not (level or volume):
        return
    _one_at_a_time()
    owners, due = Owners(), {}
    for line in reportable(product, act.today, owners, level) if level else ():
        due[line.member.pk, line.owner, "position"] = (
            act.today,
            f"A position in {line.period} has reached {level:,} lots.",
        )
    if volume:
        # The feed may bring the previous day's trades.
        since = parameters.trading_days(reference().catalogue.latest(product)).add(act.today, -1)
        traded = TradeSide.objects.filter(period__product=product, day__gte=since, state__in=TradeSide.LIVE)
        totals: Counter[tuple[Any, ...]] = Counter()
        columns = ("account", "customer", "day", "option_type")
        for pk, customer, day, option_type, lots in traded.values_list(*columns).annotate(volume=Sum(Abs("lots"))):
            totals[owners.accounts[pk].member_id, owners.owner(owners.accounts[pk], customer), day, option_type] += lots
        for (member, owner, day, _), lots in sorted(totals.items(), reverse=True):
            if lots >= volume:
                due[member, owner, "volume"] = day, f"A day's trading in {product} has reached {volume:,} lots."
    known = set(AccountIdentification.objects.values_list("member", "owner", "basis")) if due else set()
    for (member, owner, basis), (day, why) in due.items():
        if (member, owner, basis) not in known:
            record = AccountIdentification(member_id=member, owner=owner, basis=basis, product=product, reached_on=day)
            act.do(record, "become_reportable", why=why)
