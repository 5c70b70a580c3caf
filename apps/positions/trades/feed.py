"""Loads the platform's trades. It works on thousands of rows at a time, and changes each period's positions once."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache
from hashlib import blake2b
from typing import Any

from apps.contracts.actions.periods import ceases_at, listed
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.files import Row
from apps.files.kinds.trades import SIDE_REFERENCE
from apps.members.models import Account, Member
from apps.members.standing import why_not_trade
from apps.positions import holdings, strips
from apps.positions.importing import Load, counted, loader
from apps.positions.importing.loading import with_rule
from apps.positions.trades import sides
from apps.positions.trades.booking import Book, Place
from apps.positions.trades.market import previous_settlement, price_on
from apps.positions.trades.models import Leg, Series, TradeBatch, TradeSide
from apps.rulebook import Refusal
from apps.workflow import bulk
from apps.workflow.acts import london
from apps.workflow.columns import FigureField

_TERMS = ("member", "account", "customer", "product", "period", "strip", "trade_type", "lots", "option_type")
_SLOT = ("member", "account", "customer", "product", "period", "option_type", "strike")


def _fingerprint(v: dict[str, Any]) -> str:
    figures = [v[name] and v[name].normalize() for name in ("price", "strike")]
    return blake2b(repr([*map(v.get, _TERMS), *figures, v["start_date"]]).encode(), digest_size=8).hexdigest()


def _messages(rows: Iterator[Row]) -> Iterator[list[Row]]:
    """Neighbouring rows that say one thing about one trade, such as its two sides."""
    message: list[Row] = []
    subject, slots = None, set[tuple[Any, ...]]()
    for row in rows:
        v = row.values
        about, slot = (v["trade_id"], v["day"], v["action"]), (*map(v.get, _SLOT), v["lots"] > 0)
        if message and (about != subject or slot in slots or not v["trade_id"]):
            yield message
            message, slots = [], set()
        message.append(row)
        slots.add(slot)
        subject = about
    if message:
        yield message


def _rounds(rows: Iterator[Row]) -> Iterator[list[list[Row]]]:
    """Sets of messages that can be applied at once, because no two are about one trade. Each trade keeps its order."""
    rounds: dict[int, list[list[Row]]] = defaultdict(list)
    seen: Counter[str] = Counter()
    for number, message in enumerate(_messages(rows), 1):
        trade_id = message[0].values["trade_id"]
        rounds[seen[trade_id]].append(message)
        seen[trade_id] += bool(trade_id)
        if number % bulk.BATCH == 0:
            yield from rounds.values()
            rounds, seen = defaultdict(list), Counter()
    yield from rounds.values()


class Feed:
    def __init__(self, load: Load) -> None:
        self.load, self.act, self.book, self.rulebook = load, load.act, Book(), reference()
        self.booked = self.reversed = self.late = 0
        self.waiting: set[Member] = set()
        self.exported: dict[str, TradeSide] = {}
        self.withdrawn: Counter[int] = Counter()
        self.faults: dict[Member, dict[tuple[str, str], tuple[Member, Refusal]]] = defaultdict(dict)
        # Each is asked for every row, and has few answers.
        self.periods, self.holder, self.flag = cache(self._periods), cache(self._holder), cache(self._flag)
        self.base, self.fits = cache(self._base), cache(FigureField().get_prep_value)
        self.ceases_at = cache(ceases_at)

    def apply(self, messages: list[list[Row]]) -> None:
        known = defaultdict(list)
        ids = {message[0].values["trade_id"] for message in messages} - {None, ""}
        for period in ContractPeriod.objects.filter(
            pk__in=TradeSide.objects.filter(platform_id__in=ids).values("period")
        ):
            self.act.hold(period)
        for side in TradeSide.objects.filter(platform_id__in=ids).select_related("account", "period"):
            known[side.platform_id].append(side)
        self.exported.clear()
        exported = {int(found[1]): each for each in ids if (found := SIDE_REFERENCE.fullmatch(each))}
        for side in TradeSide.objects.filter(pk__in=exported).select_related("account", "period"):
            self.exported[exported[side.pk]] = side
        new: list[dict[str, Any]] = []
        gone: dict[int, TradeSide] = {}
        for message in messages:
            self._message(message, known.get(message[0].values["trade_id"], []), new, gone)
        sides.reverse(self.act, self.book, gone.values(), f"The feed cancelled or replaced it, in {self.load.source}.")
        self.withdrawn.update(side.account.member_id for side in gone.values())
        sides.insert(self.act, new, received_at=self.act.at, source=self.load.source)
        self.booked, self.reversed = self.booked + len(new), self.reversed + len(gone)

    def _message(
        self, rows: list[Row], known: list[TradeSide], new: list[dict[str, Any]], gone: dict[int, TradeSide]
    ) -> None:
        prints = [_fingerprint(row.values) for row in rows]
        for row, fingerprint in zip(rows, prints, strict=True):
            v = row.values
            try:
                day = v["day"]
                if v["action"] == "new":
                    if self._is_held(v, known) or (known and self._is_repeat(v, fingerprint, known)):
                        self.load.skip("already loaded")
                        continue
                else:
                    day, standing = self._standing(v, known)
                    stale = [each for each in standing if v["action"] == "cancel" or each.fingerprint not in prints]
                    gone |= {each.pk: each for each in stale}
                    if v["action"] == "cancel" or any(each.fingerprint == fingerprint for each in standing):
                        if not stale:
                            self.load.skip("already cancelled or replaced")
                        continue
                    if not standing and any(each.fingerprint == fingerprint for each in known):
                        self.load.skip("already cancelled or replaced")
                        continue
                new += self._sides(v, day, fingerprint)
            except Refusal as refusal:
                self.load.fault(row.line, with_rule(refusal))

    def _is_held(self, v: dict[str, Any], known: list[TradeSide]) -> bool:
        """An export gives a side as it now stands, which after a give-up or a repricing is not as it was fed."""
        own = self.exported.get(v["trade_id"])
        if not (own or known) or v["strip"] or v["trade_type"] != "platform":
            return False
        member = self.load.member(v["member"])
        sides_of_day = [
            each
            for each in [*known, *filter(None, [own])]
            if (each.day, each.member_id) == (v["day"], member.pk) and each.source != self.load.source
        ]
        row = (v["account"], v["customer"] or "", v["product"], v["period"], _series(v), v["lots"], v["price"])
        for each in sides_of_day:
            contract = (each.period.product, each.period.period, each.series)
            if (each.account.code, each.customer, *contract, each.lots, each.price) == row:
                return True
        if own in sides_of_day:
            raise Refusal("duplicate", f"{v['trade_id']} is already booked on other terms. Remove the row.")
        return False

    def _is_repeat(self, v: dict[str, Any], fingerprint: str, known: list[TradeSide]) -> bool:
        same = [each for each in known if (each.day, each.fed_member) == (v["day"], v["member"])]
        if any(each.fingerprint == fingerprint for each in same):
            return True
        account, customer = self.holder(v["member"], v["account"], v["customer"] or "")
        for each in same:
            # One file may share a trade among accounts, and a spread has one id for all its legs.
            shared = each.source == self.load.source and (each.account, each.customer) != (account, customer)
            periods = [period.pk for period in self.periods(v["product"], v["period"], v["strip"], v["start_date"])]
            same_leg = each.period_id in periods and each.series == _series(v) and each.lots * v["lots"] > 0
            if same_leg and not shared and each.state != "reversed":
                message = f"Trade {v['trade_id']} is already loaded on other terms. To amend it, give action replace."
                raise Refusal("duplicate", message)
        return False

    def _standing(self, v: dict[str, Any], known: list[TradeSide]) -> tuple[date, list[TradeSide]]:
        """The day of the trade that a row amends, and its sides that still stand."""
        days = {each.day for each in known if each.day <= v["day"]}
        if not days:
            raise Refusal("not_found", f"There is no trade {v['trade_id']} to {v['action']}. Load it first.")
        if v["day"] not in days and len(days) > 1:
            raise Refusal("invalid", f"Trades of several days have the id {v['trade_id']}. Give the trade's own day.")
        day = max(days)
        own = [each for each in known if each.day == day and v["member"] in (each.fed_member, each.fed_counterparty)]
        if not own and not v["counterparty"]:
            raise Refusal("not_found", f"{v['member']} has no side of trade {v['trade_id']} to {v['action']}.")
        # A row that names no counterparty speaks for its own side alone.
        own = own if v["counterparty"] else [each for each in own if each.fed_member == v["member"]]
        return day, [each for each in own if each.state in TradeSide.LIVE]

    def _sides(self, v: dict[str, Any], day: date, fingerprint: str) -> list[dict[str, Any]]:
        if day > self.act.today:
            raise Refusal("invalid", f"The trade is dated {day}, which is in the future.")
        account, customer = self.holder(v["member"], v["account"], v["customer"] or "")
        member, series, state, made = self.load.member(v["member"]), _series(v), sides.state_in(account), []
        self.fits(v["price"]), self.fits(v["strike"])
        for period in self.periods(v["product"], v["period"], v["strip"], v["start_date"]):
            if day > period.last_trading_day:
                raise Refusal("trading_ceased", f"{period} last traded on {period.last_trading_day}.", "I.3")
            place, price, differential, provisional = (
                Place(period.pk, account, customer, series),
                v["price"],
                None,
                False,
            )
            if v["trade_type"] in ("settlement", "marker"):
                base, provisional = self.base(period, series, day, v["trade_type"] == "marker")
                price, differential = base + price, price
            self.book.add(place, v["lots"], price, closes=v["position_effect"] == "close")
            late = self._lateness(v, period)
            self.late += bool(late)
            made.append(
                {
                    **place.columns(),
                    "member_id": member.pk,
                    "state": state,
                    "kind": v["trade_type"],
                    "lots": v["lots"],
                    "price": price,
                    "differential": differential,
                    "provisional": provisional,
                    "day": day,
                    "traded_at": v["traded_at"],
                    "platform_id": v["trade_id"] or "",
                    "fed_member": member.code,
                    "fed_counterparty": v["counterparty"] or "",
                    "fingerprint": fingerprint,
                    "executed_by": v["trading_member"] or "",
                    "flag": f"{self.flag(member, period)} {late}".strip(),
                }
            )
        if state == "unassigned":
            self.waiting.add(account.member)
        return made

    def _lateness(self, v: dict[str, Any], period: ContractPeriod) -> str:
        """The feed is the platform's own record, so such a trade is booked, and flagged for staff to review."""
        timed = v["traded_at"] and (v["trade_type"], v["action"]) == ("platform", "new")
        if timed and v["traded_at"] > (close := self.ceases_at(period)):
            return f"It is timed after trading ceased, at {london(close)}. (Rule I.3)"
        return ""

    def _periods(self, product: str, period: str, strip: str | None, start: date | None) -> list[ContractPeriod]:
        strips.check_start(self.rulebook, product, start)
        parts = strips.parts(self.rulebook, product, period, strip)
        found = [self.act.hold(listed(self.act, product, part)) for part in parts]
        for each in found:
            holdings.check_open(each, self.act, after_cessation=True)
        return found

    def _holder(self, code: str, account: str, customer: str) -> tuple[Account, str]:
        member = self.load.member(code)
        if member.clearing_member in (None, member):
            return self.load.account(code, account), customer
        return sides.holder(member, member.clearing_member, account, customer)

    def _flag(self, member: Member, period: ContractPeriod) -> str:
        if refusal := why_not_trade(member, period.terms):
            self.faults[member.clearing_member or member][member.code, refusal.code] = member, refusal
        return with_rule(refusal) if refusal else ""

    def _base(self, period: ContractPeriod, series: Series, day: date, marker: bool) -> tuple[Decimal, bool]:
        """The price to which a differential is added, and whether it is only the previous day's (TP 2.5.4)."""
        contract = Leg(period=period, **series._asdict())
        if (price := price_on(contract, day, marker)) is not None:
            return price, False
        for of_marker in {marker: None, False: None}:
            if (price := previous_settlement(contract, day, of_marker)) is not None:
                return price, True
        message = f"{contract} has no settlement price for {day} or the Trading Day before. Load that price first."
        raise Refusal("missing_price", message, "TP 2.5.4")

    def tell_members(self) -> None:
        concerned = {*self.waiting, *self.faults, *Member.objects.filter(pk__in=self.withdrawn)}
        for member in sorted(concerned, key=str):
            news = [f"Sides cancelled or replaced: {count:,}." for count in [self.withdrawn[member.pk]] if count]
            faults = list(self.faults[member].values())
            self.act.do(TradeBatch(member=member, source=self.load.source), "receive", news=news, faults=faults)


def _series(v: dict[str, Any]) -> Series:
    return Series(v["option_type"] or "", v["strike"], v["start_date"])


@loader("trades")
def load_trades(load: Load) -> str:
    feed = Feed(load)
    for messages in _rounds(load.rows):
        feed.apply(messages)
    if not (load.fault_count or load.trial):
        feed.book.post(load.act, f"Trades were loaded: {counted(feed.booked, 'side')} in all", load.source)
        feed.tell_members()
    late = f", of which {feed.late:,} timed after trading ceased" * bool(feed.late)
    return f"{counted(feed.booked, 'side')} of trades{late}" + f", reversing {feed.reversed:,}" * bool(feed.reversed)
