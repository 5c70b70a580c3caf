"""The books: whole units for cocoa, one day at a time for robusta and wheat, and ports for sugar."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from apps.deliveries import retiring
from apps.deliveries.allocating import Book
from apps.deliveries.softs import limits, pricing, timing
from apps.deliveries.softs.models import (
    CocoaDelivery,
    DailyMonth,
    Direction,
    RobustaDelivery,
    SugarDelivery,
    SugarMonth,
    SugarParcel,
    SugarPosition,
    TenderedUnit,
    WarrantPosition,
    WheatDelivery,
    context_of,
)
from apps.positions.holdings import changing
from apps.rulebook import Refusal, allocation
from apps.rulebook.allocation import Match, draws
from apps.rulebook.context import Line
from apps.rulebook.register import Reading, Setting
from apps.warehousing.models import COCOA, ROBUSTA, WHEAT
from apps.workflow.acts import Act, london
from apps.workflow.lateness import catch_up
from apps.workflow.models import Deadline

_DRAWS: dict[str, Any] = {"pro-rata": draws.pro_rata, "random": draws.draw_lots}


def _method(text: str) -> str:
    if text.strip().lower() not in _DRAWS:
        raise ValueError("must be pro-rata or random")
    return text.strip().lower()


METHOD = Setting(
    "softs_allocation_method",
    "GGGG.13(a), LLLL.6",
    "How one day's robusta or wheat tenders are shared among the buyers: pro-rata, or random.",
    _method,
    "pro-rata",
)
Reading(
    "softs-contracts-delivered",
    "GGGG.11(a), KKKK.8(a)",
    "Where an account holds robusta or wheat at several prices and only some lots go to delivery, the oldest go first.",
)
_DELIVERIES: dict[str, Any] = {COCOA: CocoaDelivery, ROBUSTA: RobustaDelivery, WHEAT: WheatDelivery}


class SoftBook(Book):
    none_ready = ("No tender is waiting. Untendered lots are matched once the seller's time has passed.", "I.17(d)")

    def __init__(self, month: Any, act: Act) -> None:
        """A miss opens its case before the allocation that follows from it, even if the sweep is behind."""
        super().__init__(month, act)
        for position in dict.fromkeys([*(seller for seller, _ in self.sellers), *self.buyers]):
            catch_up(position, act.at, act.transaction)

    def waits(self, index: int) -> bool:
        """Untendered lots are matched, and a case opens, unless staff have given the seller more time."""
        seller, parcel = self.sellers[index]
        owed = () if parcel else filter(None, map(seller.deadline, ("tender", "later_tender")))
        return any(
            due.outstanding and (due.state == Deadline.State.WAIVED or due.due_at >= self.act.at) for due in owed
        )


@dataclass
class Units:
    """Like warrants of one seller, as one parcel of the book."""

    position_id: int
    location: str
    size: int
    source: int | None
    left: list[TenderedUnit]

    def __post_init__(self) -> None:
        self.pk, self.lots = [unit.pk for unit in self.left], self.size * len(self.left)


class WarrantBook(SoftBook):
    positions = WarrantPosition

    def __init__(self, month: Any, act: Act) -> None:
        self.day = timing.next_tender_day(month.period) if month.commodity != COCOA else month.period.day("tender_day")
        super().__init__(month, act)

    def parcels(self, positions: list[int]) -> Iterable[Units]:
        alike = defaultdict(list)
        waiting = TenderedUnit.objects.filter(position__in=positions, delivery=None, live=True, converting=False)
        for unit in waiting.filter(tender_day=self.day):
            alike[unit.position_id, unit.location, unit.lots, unit.source_id].append(unit)
        return [Units(*key, units) for key, units in alike.items()]  # type: ignore[arg-type]

    def unit(self, index: int) -> int:
        parcel = self.sellers[index][1]
        return parcel.size if parcel else 1

    def check_ready(self) -> None:
        closes = timing.tender_closes(self.month.period, self.day)
        if self.act.at <= closes:
            raise Refusal("too_early", f"The next tenders can be allocated only after {london(closes)}.", self.rule)
        pricing.edsp(self.month.period, self.month.commodity, self.day)

    def deliver(self, seller: Any, parcel: Units | None, buyer: Any, lots: int) -> None:
        period, commodity, units = self.month.period, self.month.commodity, []
        if parcel:
            units, parcel.left = parcel.left[: lots // parcel.size], parcel.left[lots // parcel.size :]
        fields = {"period": period, "lots": lots, "tender_day": self.day, "location": parcel.location if parcel else ""}
        fields["price"] = pricing.edsp(period, commodity, self.day)
        self.act.do(_DELIVERIES[commodity].between(seller.account, buyer.account, **fields), "pass_tender", units=units)


class CocoaBook(WarrantBook):
    rule = "EEEE.13(d)"

    def check_ready(self) -> None:
        super().check_ready()
        answers = self.month.period.instant("conversion_answer_deadline")
        if self.act.at <= answers and Direction.objects.filter(position__period=self.month.period).exists():
            message = f"A seller can change its answer to a direction until {london(answers)}."
            raise Refusal("too_early", message, "FFFF.5")

    def deliver(self, seller: Any, parcel: Units | None, buyer: Any, lots: int) -> None:
        self.act.cancel(limits.DIRECTION)
        super().deliver(seller, parcel, buyer, lots)

    def solve(self) -> allocation.Proposal:
        """The largest units first. They nest, so any placing of them leaves room for the smaller, if one does."""
        parcels, buyers = self.problem()
        allocation.book.check_book(parcels, buyers)
        given, matches, working = [0] * len(buyers), [], list[Line]()
        for size in sorted({self.unit(index) for index in range(len(parcels))}, reverse=True):
            sold = [index for index in range(len(parcels)) if self.unit(index) == size]
            count = sum(parcels[index].lots for index in sold) // size
            shares = self._shares(count, size, [buyer.lots for buyer in buyers], given, working)
            bought = [index for index, share in enumerate(shares) if share]
            found = allocation.propose(
                [replace(parcels[index], lots=parcels[index].lots // size) for index in sold],
                [replace(buyers[index], lots=shares[index]) for index in bought],
            )
            matches += [Match(sold[each.parcel], bought[each.buyer], each.lots * size) for each in found.matches]
            given = [had + share * size for had, share in zip(given, shares, strict=True)]
            working += found.working if size == 1 else []
        return allocation.Proposal(matches, allocation.score(parcels, buyers, matches), working)

    def _shares(self, count: int, size: int, lots: list[int], given: list[int], working: list[Line]) -> list[int]:
        room = [(whole - had) // size for whole, had in zip(lots, given, strict=True)]
        if count > sum(room):
            message = f"The buyers can take only {sum(room)} of the {count} units of {size} lots whole."
            held = {
                f"{each.reference} ({each.account})" for each, units in self.sellers if units and units.size == size
            }
            message += (
                f" Direct the conversion of {count - sum(room)}, on the seller's position: {', '.join(sorted(held))}."
            )
            raise Refusal("conversion_needed", message, "EEEE.12(c)")
        asked = [
            min(most, max(sum(each["lots"] // size for each in buyer.clients) - had // size, 0))
            if buyer.clients
            else most
            for buyer, most, had in zip(self.buyers, room, given, strict=True)
        ]
        fits, seed = sum(asked) >= count, f"{self.month.period.product}:{self.day}:{size}"
        if size > 1:
            how = "each fits one client in the position notices" if fits else "not all can fit one client"
            working.append(Line(f"{count} units of {size} lots go whole to buyers, pro rata; {how}", "EEEE.13(e)"))
        if fits:
            return draws.pro_rata(count, asked, seed)
        more = draws.pro_rata(count - sum(asked), [most - each for most, each in zip(room, asked, strict=True)], seed)
        return [each + extra for each, extra in zip(asked, more, strict=True)]

    def note(self, match: Match, parcel: allocation.Parcel, buyer: allocation.Buyer) -> str:
        if (units := self.sellers[match.parcel][1]) is None:
            return super().note(match, parcel, buyer)
        return f"{match.lots // units.size} {units.left[0].goods['unit']}" + ", to be converted" * bool(units.source)


class DailyBook(WarrantBook):
    """One tender day's warrants, against as many of the buyers' lots."""

    rule = "GGGG.13(a), LLLL.5"

    def __init__(self, month: Any, act: Act) -> None:
        super().__init__(month, act)
        period, self.taken = month.period, Counter[Any]()
        if self.day < period.last_trading_day:
            self.sellers = [entry for entry in self.sellers if entry[1]]
        tendered = sum(parcel.lots if parcel else seller.untendered_lots for seller, parcel in self.sellers)
        held = {buyer: buyer.lots - buyer.allocated_lots for buyer in self.buyers}
        self.method, self.seed = context_of(period).require(METHOD), f"{period.product}:{period.period}:{self.day}"
        self.partial = tendered < sum(held.values()) and self.day < period.last_trading_day
        self.shares = _DRAWS[self.method](tendered, held, self.seed) if self.partial else held
        self.buyers = [buyer for buyer in self.buyers if self.shares[buyer]]

    def demand(self, buyer: Any) -> allocation.Buyer:
        return replace(super().demand(buyer), lots=self.shares[buyer])

    def solve(self) -> allocation.Proposal:
        found = super().solve()
        how = f", shared among the long positions by the {self.method} method, with the seed {self.seed}"
        first = Line(f"These are the tenders for {london(self.day)}{how * self.partial}", self.rule)
        return replace(found, working=[first, *found.working])

    def deliver(self, seller: Any, parcel: Units | None, buyer: Any, lots: int) -> None:
        if not self.taken:
            self.act.afterwards(self._retire)
        self.taken.update({seller: lots, buyer: lots})
        super().deliver(seller, parcel, buyer, lots)
        for day in (self.day, pricing.duty_day(self.month.period)):
            self._keep_price(day)

    def _keep_price(self, day: Any) -> None:
        """So that a later change to the price table moves no invoice unseen."""
        try:
            self.month.prices[str(day)] = str(pricing.edsp(self.month.period, self.month.commodity, day))
        except Refusal:  # no invoice has needed it
            return
        type(self.month).objects.filter(pk=self.month.pk).update(prices=self.month.prices)

    def _retire(self) -> None:
        """The allocated lots leave the open position, settled to the day's EDSP."""
        month, period = self.month, self.month.period
        price, last = pricing.edsp(period, month.commodity, self.day), month.state == "allocated"
        text = f"{sum(lots for each, lots in self.taken.items() if each.is_short)} lots went to delivery at {price}"
        with changing(self.act, period, text, month.reference, after_cessation=True):
            held = [part for position, lots in self.taken.items() for part in retiring.take_lots(position, lots)]
            if last:  # what is left has been bought and sold again
                held += retiring.take_all(period)
        retiring.realise(self.act, period, held, price, period.terms.settlement_rule)
        retiring.mark_again(self.act, period)

    def more_to_come(self) -> bool:
        if more := self.day < self.month.period.last_trading_day:
            plan_next_day(self.month, self.act)
        return more


def plan_next_day(month: DailyMonth, act: Act) -> None:
    """Robusta's EDSP comes from the price table, but somebody must enter wheat's."""
    act.open(limits.DAILY_ALLOCATION)
    act.cancel(limits.WHEAT_EDSP)
    if month.commodity == WHEAT and str(timing.next_tender_day(month.period)) not in month.prices:
        act.open(limits.WHEAT_EDSP)


def port_totals(month: SugarMonth) -> Counter[str]:
    totals: Counter[str] = Counter()
    for port, lots in SugarParcel.objects.filter(position__period=month.period).values_list("location", "lots"):
        totals[port] += lots
    return totals


def qualifying_ports(month: SugarMonth) -> list[str]:
    """Those with enough lots across all sellers, or the one determined because none had."""
    least = month.period.terms.qualifying_port_lots
    return sorted({port for port, lots in port_totals(month).items() if lots >= least} | ({month.port} - {""}))


class SugarBook(SoftBook):
    positions = SugarPosition
    rule = "JJJJ.2"

    def parcels(self, positions: list[int]) -> Iterable[SugarParcel]:
        return SugarParcel.objects.filter(position__in=positions, allocated=False)

    def check_ready(self) -> None:
        super().check_ready()
        pricing.edsp(self.month.period, self.month.commodity, self.act.today)
        if short := sorted(
            {each.location for _, each in self.sellers if each}.difference(qualifying_ports(self.month))
        ):
            message = f"Too few lots are tendered at {', '.join(short)}. Review the ports, then determine one."
            raise Refusal("port_not_qualifying", message, "IIII.9(c)")

    def deliver(self, seller: Any, parcel: SugarParcel | None, buyer: Any, lots: int) -> None:
        fields = {"period": self.month.period, "lots": lots, "price": self.month.period.final_price}
        if parcel:
            fields |= {"location": parcel.location, "origin": parcel.origin, "stuffing_rate": parcel.stuffing_rate}
            parcel.mark_allocated()
        self.act.cancel(limits.PORT_REVIEW)
        self.act.do(SugarDelivery.between(seller.account, buyer.account, **fields), "pass_tender")
