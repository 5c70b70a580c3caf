"""A seller's warrants, judged for one tender day: what bars each, and what it would be invoiced at."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.functional import lazy

from apps.contracts.models import ContractPeriod
from apps.deliveries.softs import pricing, timing
from apps.deliveries.softs.models import TenderedUnit, context_of
from apps.members.models import Member
from apps.rulebook import Answer, Refusal
from apps.rulebook.dates import Dates
from apps.rulebook.families.softs import checks, cocoa, robusta, wheat
from apps.rulebook.values import jsonable, parse
from apps.warehousing.actions.title import status_faults, why_ungraded
from apps.warehousing.models import COCOA, ROBUSTA, WHEAT, Warrant
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.fields import Choice, Several

_WEIGHING = ("gross_weight", "tare", "samples", "weighed_on", "graded_on", "moved_on", "rent_paid_to")


@dataclass
class Offer:
    warrant: Warrant
    lots: int
    goods: dict[str, Any]
    faults: list[Refusal]

    @property
    def why_not(self) -> str:
        return " ".join(f"{fault.message} ({fault.rule})" for fault in self.faults)


class Appraiser:
    def __init__(self, period: ContractPeriod, commodity: str, day: date) -> None:
        self.period, self.commodity, self.day = period, commodity, day
        self.ctx = context_of(period)
        self.dates = Dates(self.ctx)

    def goods(self, warrant: Warrant) -> dict[str, Any]:
        if self.commodity == WHEAT:
            before = TenderedUnit.objects.filter(warrant=warrant, delivery__period=self.period, live=False)
            subsequent = before.filter(delivery__title_passed=True).exists()
            return {
                "rent_paid_to": warrant.rent_paid_to,
                "created_on": warrant.issued_on,
                "subsequent_tender": subsequent,
            }
        goods, result = {name: getattr(warrant, name) for name in _WEIGHING}, warrant.result
        if self.commodity == ROBUSTA:
            place = {"delivery_area": warrant.warehouse.area, "monthly_rent": warrant.warehouse.monthly_rent}
            own = {"class": result.get("class"), "load_out_prepaid": warrant.load_out_prepaid, "duty": warrant.duty}
            return goods | place | own
        figures = {key: item for key, item in result.get("figures", {}).items() if key in self.ctx.terms.quality}
        # A unit made from bulk keeps that grading, which lasts as long as a second one does.
        lasts_longer = warrant.times_graded > 1 or result.get("graded_as") == "bulk"
        own = {"unit": warrant.unit, "origin": warrant.origin, "regraded": lasts_longer, "grading": figures}
        return goods | own | {"allowances": result.get("allowances", {})}

    def faults(self, goods: dict[str, Any], extended: bool = False) -> list[Refusal]:
        given = pricing.for_the_rulebook(goods)
        if self.commodity == COCOA:
            return cocoa.tender_faults(self.ctx, parse(cocoa.DeliveryUnit, given), extended, self.dates)
        if self.commodity == ROBUSTA:
            return robusta.tender_faults(self.ctx, parse(robusta.Lot, given), self.day)
        return wheat.tender_faults(self.ctx, parse(wheat.EWarrant, given), self.day)

    def offer(self, warrant: Warrant) -> Offer:
        goods, faults = jsonable(self.goods(warrant)), status_faults(warrant)
        if self.commodity == WHEAT or not why_ungraded(warrant):
            faults += self.faults(goods)
        if self.commodity == ROBUSTA and self.ctx.terms.rent_by == "months" and goods["monthly_rent"] is None:
            faults.append(Refusal("not_tenderable", "Its warehouse has not published its rent.", "GGGG.6(b)(ii)"))
        return Offer(warrant, self.ctx.terms.units[warrant.unit].lots if warrant.unit else 1, goods, faults)

    @cached_property
    def price(self) -> tuple[Decimal, bool]:
        """The EDSP or, failing that, the latest price. The flag says that it is only an estimate."""
        try:
            return pricing.edsp(self.period, self.commodity, self.day), False
        except Refusal:
            if (latest := pricing.latest_price(self.period, self.day)) is None:
                raise
            return latest, True

    def invoice(self, offer: Offer) -> Answer | Refusal:
        """The refusal names the price or the setting that is still missing."""
        try:
            price, estimated = self.price
            answer = pricing.price_unit(self.period, self.commodity, offer.goods, self.day, price)
        except Refusal as refusal:
            return refusal
        return Answer({**answer.result, "estimated_at": price if estimated else None}, answer.working)

    def held(self, act: Act, seller: Member, numbers: Iterable[str], field: str = "warrants") -> list[Warrant]:
        """The seller's own warrants of those numbers, locked."""
        wanted = list(numbers)
        own = Warrant.objects.filter(number__in=wanted, member=seller, commodity=self.commodity).order_by("pk")
        found = {each.number: each for each in map(act.hold, own) if each.member == seller}
        if unknown := [number for number in wanted if number not in found]:
            message = f"{seller} holds no {self.commodity} warrant numbered {', '.join(unknown[:20])}."
            raise Refusal.of_field(field, message, code="not_held")
        return [found[number] for number in wanted]

    def tenderable(self, act: Act, seller: Member, numbers: Iterable[str]) -> list[Offer]:
        """Refuses with every fault of every warrant."""
        offers = [self.offer(warrant) for warrant in self.held(act, seller, numbers)]
        refuse_all((offer.warrant, offer.faults) for offer in offers)
        return offers

    def pledge(self, act: Act, offer: Offer, **fields: Any) -> TenderedUnit:
        act.do(offer.warrant, "pledge", against=str(self.period))
        place = {"location": offer.warrant.warehouse.area, "tender_day": self.day}
        return TenderedUnit.objects.create(warrant=offer.warrant, lots=offer.lots, goods=offer.goods, **place, **fields)


def refuse_all(found: Iterable[tuple[Warrant, list[Refusal]]]) -> None:
    checks.refuse(
        [
            Refusal.of_field("warrants", f"{warrant.number}: {fault.message}", fault.rule, fault.code)
            for warrant, faults in found
            for fault in faults
        ]
    )


def appraiser_for(record: Any) -> Appraiser:
    """For a delivery, its own tender day. For a position, the day for which a tender made now would count."""
    day = getattr(record, "tender_day", None) or timing.tender_day_for(record.period, clock.now(), early_ok=True)
    return Appraiser(record.period, record.commodity, day)


def on_hand(appraiser: Appraiser, seller: Member) -> list[Offer]:
    """The seller's warrants that are in no tender."""
    own = Warrant.loaded().filter(member=seller, commodity=appraiser.commodity, closed_at=None)
    return [appraiser.offer(warrant) for warrant in own.exclude(state="tendered").order_by("number")]


def stock(record: Any) -> Iterator[tuple[Offer, Answer | Refusal | None]]:
    """What is on hand, the tenderable first, each with its invoice if it is."""
    appraiser = appraiser_for(record)
    for offer in sorted(on_hand(appraiser, record.seller), key=lambda each: bool(each.faults)):
        yield offer, None if offer.faults else appraiser.invoice(offer)


def in_words(warrant: Warrant) -> str:
    parts = (warrant.unit, warrant.origin, f"{warrant.net_weight.normalize():f} t", warrant.warehouse.area)
    return f"{warrant.number}: {', '.join(filter(None, parts))}"


class WarrantNumber(Choice):
    """The form offers `listing(record)`. The action judges what is sent, at the true time and under lock."""

    def options(self) -> list[tuple[str, str, str]]:
        return list(self.source_of_choices(self.record))

    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str | int) or not 0 < len(str(data)) <= 40 or not str(data).isprintable():
            self.fail("invalid")
        return str(data).strip().upper()

    default_error_messages = {"invalid": "Give a warrant's number."}


def stock_options(record: Any) -> Iterator[tuple[str, str, str]]:
    for offer, answer in stock(record):
        value = ""
        if isinstance(answer, Answer):
            about = "about " if answer.result["estimated_at"] else ""
            value = f" · {about}{answer.result['currency']} {answer.result['amount']:,.2f}"
        yield offer.warrant.number, in_words(offer.warrant) + value, offer.why_not


def stock_field(**options: Any) -> Several:
    return Several(WarrantNumber(stock_options), **options)


def _counts_for(position: Any) -> str:
    day = timing.tender_day_for(position.period, clock.now(), early_ok=True)
    closes = timing.tender_closes(position.period, day)
    ceases = position.period.instant("trading_ceases")
    opens = f"open at {london(ceases)} and " if position.commodity == COCOA and clock.now() < ceases else ""
    return f"This is for the tender day {london(day)}, whose tenders {opens}close at {london(closes)}."


class TenderField(Several):
    """Says for which day the tender would count. Only a page works that out."""

    def bind(self, field_name: str, parent: Any) -> None:
        super().bind(field_name, parent)
        if self.record is not None:
            self.help_text = lazy(_counts_for, str)(self.record)


def units_field(units: Any, **options: Any) -> Several:
    """Some of `units(record)`, by number."""

    def listing(record: Any) -> list[tuple[str, str, str]]:
        return [(unit.number, in_words(unit.warrant), "") for unit in units(record) if unit.warrant]

    return Several(WarrantNumber(listing), **options)


def named(units: Iterable[TenderedUnit], numbers: list[str], field: str = "warrants") -> list[TenderedUnit]:
    """Those numbered, or all of them if none is."""
    every = list(units)
    if unknown := set(numbers).difference(unit.number for unit in every):
        raise Refusal.of_field(field, f"Not part of this tender: {', '.join(sorted(unknown)[:20])}.")
    return [unit for unit in every if not numbers or unit.number in numbers]


def release(act: Act, units: Iterable[TenderedUnit], because: str) -> None:
    """End these units' part in a tender, and free their warrants."""
    for unit in units:
        unit.live = False
        unit.save(update_fields=["live"])
        if unit.warrant and act.hold(unit.warrant).state == "tendered":
            act.do(unit.warrant, "release", because=because)
        close_source(act, unit, because)


def close_source(act: Act, unit: TenderedUnit, because: str) -> None:
    """When a conversion's last unit is done with, what is left of the unit that was to be converted is free."""
    source = unit.source
    if source and not source.parts.filter(live=True).exists() and TenderedUnit.objects.get(pk=source.pk).live:
        release(act, [source], because)
        for child in Warrant.objects.filter(parent=source.warrant, state="tendered").order_by("pk"):
            if not TenderedUnit.objects.filter(warrant=child, live=True).exists():
                act.do(child, "release", because=because)
