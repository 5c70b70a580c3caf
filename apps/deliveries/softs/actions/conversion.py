"""Converting large and bulk cocoa units into smaller ones (EEEE.12(c), EEEE.14, EEEE.15)."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.deliveries.models import SELLER
from apps.deliveries.softs import limits, pricing, stock, timing
from apps.deliveries.softs.actions.tendering import unallocated
from apps.deliveries.softs.limits import CLEARING_HOUSE, HOLDER
from apps.deliveries.softs.models import CocoaDelivery, CocoaPosition, Direction, TenderedUnit
from apps.rulebook import Refusal
from apps.rulebook.values import jsonable
from apps.warehousing.models import COCOA, Warrant
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Day, Flag, Pick, Reason, Several, Whole
from apps.workflow.lateness import excuse

ANSWERS = {
    "convert": "Convert that unit",
    "convert_another": "Convert other units instead",
    "substitute": "Substitute units that need no conversion",
}


def _convertible(position: CocoaPosition) -> Any:
    return list(unallocated(position).filter(lots__gt=1))


def _plan(act: Act, source: TenderedUnit, direction: Direction, sizes: dict[str, int]) -> None:
    """The unit stays in the tender, but is allocated as the units that it will become."""
    terms = direction.position.period.terms
    source.converting, source.direction = True, direction
    source.save()
    shared = {"position": source.position, "location": source.location, "tender_day": source.tender_day}
    goods = {**source.goods, "tare": "0", "samples": "0", "weighed_on": str(source.tender_day), "rent_paid_to": None}
    TenderedUnit.objects.bulk_create(
        TenderedUnit(
            source=source,
            direction=direction,
            lots=terms.units[size].lots,
            goods=goods
            | {"unit": size, "converted_from": source.goods["unit"]}
            | {"gross_weight": str(terms.units[size].lots * terms.lot_size)},
            **shared,
        )
        for size, count in sizes.items()
        for _ in range(count)
    )


@action(
    CocoaPosition,
    "Direct a conversion",
    rule="EEEE.12(c)",
    by=CLEARING_HOUSE,
    fields={
        "warrant": Pick(_convertible, "number"),
        "large": Whole(default=0, max_value=10, label="Large units to make", help_text="The rest become standard."),
    },
    when=lambda position: position.tendered_lots - position.allocated_lots >= 10,
    otherwise="No large or bulk unit is waiting to be allocated.",
)
def direct_conversion(position: CocoaPosition, act: Act, *, warrant: TenderedUnit, large: int) -> None:
    """After 10:00 and by 16:00 on the Notice Day, where buyers cannot take the unit whole."""
    opens, closes = (position.period.instant(key) for key in ("tender_deadline", "conversion_direction_deadline"))
    if act.at <= opens:
        raise Refusal("too_early", f"The seller can change its tender until {london(opens)}.", "FFFF.4")
    size = position.period.terms.units["large"].lots
    if large and warrant.lots <= size:
        raise Refusal.of_field("large", "A large unit converts only into standard ones.", "EEEE.12(c)")
    assert warrant.warrant
    direction = position.directions.create(warrant=warrant.warrant, large=large, standard=warrant.lots - large * size)
    _plan(act, warrant, direction, {"large": direction.large, "standard": direction.standard})
    position.directed, act.late = True, act.at > closes
    act.open(
        limits.CONVERSION_ANSWER,
        qualifier=direction.number,
        label=f"Answer the direction to convert {direction.number}",
    )
    act.say(f"The seller is directed to convert {direction}." + f" This was due by {london(closes)}." * act.late)


def _worse_discounts(offer: stock.Offer, directed: Warrant) -> list[str]:
    before = directed.result.get("allowances", {})
    return [
        name
        for name, each in offer.goods["allowances"].items()
        if Decimal(each) < min(Decimal(before.get(name, 0)), Decimal(0))
    ]


def _sizes(direction: Direction, offers: list[stock.Offer]) -> list[dict[str, int]]:
    """What each unit must become, so that no more large ones are delivered than were directed."""
    large, found = direction.large, []
    for offer in offers:
        if offer.warrant.unit == "bulk":
            found.append({"large": direction.large, "standard": direction.standard})
        else:
            large -= offer.warrant.unit == "large"
            found.append({"standard": offer.lots} if offer.warrant.unit == "large" and large < 0 else {})
    return found


@action(
    CocoaPosition,
    "Answer a direction to convert",
    rule="EEEE.12(d)",
    by=HOLDER,
    fields={
        "warrant": Pick(
            lambda position: list(position.directions.select_related("warrant")),
            "number",
            label="Direction",
            sample=lambda position: next((each.number for each in position.directions.filter(answer="")), None),
        ),
        "answer": Choice(ANSWERS, suggest="convert"),
        "warrants": stock.stock_field(default=list, label="The other units, if you do not convert that one"),
    },
    meets=limits.CONVERSION_ANSWER,
    when=lambda position: position.directed,
    otherwise="No conversion has been directed.",
)
def answer_conversion(
    position: CocoaPosition, act: Act, *, warrant: Direction, answer: str, warrants: list[str]
) -> None:
    """You can change your answer until 12:00. The keeper is told at once of a unit that it is to convert."""
    direction, due = warrant, position.deadline(limits.CONVERSION_ANSWER.key, warrant.number)
    act.meeting = [each for each in act.meeting if each == due]
    act.late = bool(due and due.outstanding and act.at > due.due_at)
    standing = list(direction.units.filter(source=None).select_related("warrant"))
    if direction.units.exclude(delivery=None).exists() or (direction.answer and due and act.at > due.due_at):
        raise Refusal("too_late", "The time for changing this answer has passed.", "FFFF.5")
    if any(act.hold(unit.warrant).closed for unit in standing if unit.warrant):
        raise Refusal("not_open", "The keeper has converted the unit already.", "EEEE.12(d)")
    if bool(warrants) == (answer == "convert"):
        raise Refusal.of_field("warrants", "Name other units if, and only if, you do not convert that one.")
    stock.release(act, standing, "the seller answered a direction to convert")
    direction.units.all().delete()

    appraiser = stock.Appraiser(position.period, COCOA, position.period.day("tender_day"))
    offers = appraiser.tenderable(act, position.seller, warrants or [direction.number])
    if sum(offer.lots for offer in offers) != (lots := position.period.terms.units[direction.warrant.unit].lots):
        raise Refusal.of_field("warrants", f"The units must come to {lots} lots.", "EEEE.12(d)(ii)(A)")
    plans = _sizes(direction, offers)
    if any(plans) == (answer == "substitute"):
        message = "These units need converting." if any(plans) else "These units need no conversion."
        raise Refusal.of_field("answer", f"{message} Give the answer that says so.", "EEEE.12(d)")
    if len(offers) == 1 and (worse := _worse_discounts(offers[0], direction.warrant)):
        message = f"{offers[0].warrant.number} has a greater discount for {', '.join(worse)}."
        raise Refusal.of_field("warrants", message, "EEEE.12(d)(ii)(D)", "worse_discount")
    for offer, sizes in zip(offers, plans, strict=True):
        unit = appraiser.pledge(act, offer, position=position, direction=direction)
        if sizes:
            _plan(act, unit, direction, sizes)
            act.do(
                offer.warrant,
                "mark_for_conversion",
                sizes=sizes,
                due=timing.conversion(position.period, offer.warrant.unit),
            )
    direction.answer = answer
    direction.save()
    instead = f": {', '.join(warrants)}" * bool(warrants)
    act.say(f"On the direction to convert {direction.number}, the seller will {ANSWERS[answer].lower()}{instead}.")


def _new_warrants(delivery: CocoaDelivery) -> list[Warrant]:
    """Those made by this delivery's conversion that no delivery has taken yet."""
    unit = delivery.units.filter(warrant=None).select_related("source").first()
    if not (unit and unit.source):
        return []
    made = Warrant.loaded().filter(parent=unit.source.warrant_id, unit=unit.goods["unit"], state="tendered")
    return list(
        made.exclude(pk__in=TenderedUnit.objects.filter(live=True).exclude(warrant=None).values("warrant")).order_by(
            "pk"
        )
    )


@action(
    CocoaDelivery,
    "Complete the conversion",
    rule="EEEE.14(d), EEEE.15(d)",
    by=SELLER,
    source="provisional",
    target="converted",
    fields={
        "warrants": Several(
            Pick(_new_warrants, "number"),
            default=list,
            label="New warrants",
            help_text="By default, the next in order.",
        )
    },
    meets=limits.CONVERSION,
)
def complete_conversion(delivery: CocoaDelivery, act: Act, *, warrants: list[Warrant]) -> None:
    """Once the keeper has weighed the new units and issued their warrants. The grading carries over."""
    units = delivery.tendered()
    assert units[0].source and units[0].source.warrant
    act.hold(units[0].source.warrant)  # its other deliveries choose from the same new warrants
    free = _new_warrants(delivery)
    if not free:
        raise Refusal("not_open", f"The keeper has not yet converted {units[0].source}.", "EEEE.14(c)")
    chosen = [act.hold(each) for each in warrants or free[: len(units)] if each in free]
    if len(chosen) != len(units):
        raise Refusal.of_field("warrants", f"Name {len(units)} of the new warrants.", "EEEE.14(d)")
    appraiser = stock.appraiser_for(delivery)
    for unit, warrant in zip(units, chosen, strict=True):
        unit.warrant, unit.goods = (
            warrant,
            jsonable(appraiser.goods(warrant)) | {"converted_from": delivery.converted_from},
        )
        unit.save()
    stock.refuse_all(
        (each, appraiser.faults(u.goods, delivery.extended)) for each, u in zip(chosen, units, strict=True)
    )
    act.cancel(limits.DELAY)
    act.open(limits.FINAL_INVOICE)
    act.say(f"The conversion is complete, in {len(units)} new warrants.")


@action(
    CocoaDelivery,
    "Confirm the allocation",
    rule="EEEE.14(f), EEEE.15(h)",
    by=CLEARING_HOUSE,
    source="converted",
    target="allocated",
    meets=limits.FINAL_INVOICE,
)
def confirm_allocation(delivery: CocoaDelivery, act: Act) -> None:
    """Issues the final invoices in place of the provisional ones."""
    pricing.invoice(delivery, act, "The conversion is complete.")
    act.open(limits.PAYMENT)
    assert delivery.invoice
    act.say(f"The allocation is final, at {delivery.invoice.currency} {delivery.invoice.amount:,.2f}.")


@action(
    CocoaDelivery,
    "Give notice of a delay",
    rule="EEEE.15(e)",
    by=SELLER,
    source="provisional",
    fields={"reason": Reason(), "expected_on": Day(label="When you expect to comply")},
    when=lambda delivery: delivery.converted_from == "bulk" and not delivery.delay_notified,
    otherwise="This notice is given once, and only for a conversion from bulk.",
    minor=True,
)
def notify_delay(delivery: CocoaDelivery, act: Act, *, reason: str, expected_on: date) -> None:
    """By the time for completing the conversion. The clearing house may allow ten more Business Days."""
    due = delivery.deadline(limits.CONVERSION.key)
    if due and act.at > due.due_at and due.state != due.State.WAIVED:
        raise Refusal("too_late", f"This notice was due by {london(due.due_at)}.", "EEEE.15(e)")
    delivery.delay_notified = True
    act.open(limits.DELAY)
    act.say(f"{delivery.seller} cannot convert in time, and expects to by {london(expected_on)}.")


@action(
    CocoaDelivery,
    "Decide on the delay",
    rule="EEEE.15(f)",
    by=CLEARING_HOUSE,
    source="provisional",
    fields={
        "extend": Flag(default=False, label="The cause is beyond control: move settlement by ten Business Days"),
        "reason": Reason(),
    },
    meets=limits.DELAY,
    when=lambda delivery: any(each.key == limits.DELAY.key and each.outstanding for each in delivery.deadlines),
    otherwise="No notice of a delay is waiting.",
)
def decide_delay(delivery: CocoaDelivery, act: Act, *, extend: bool, reason: str) -> None:
    if not extend:
        act.say("No more time is allowed for the conversion.")
        return
    if (due := delivery.deadline(limits.CONVERSION.key)) and due.enforced_in:
        excuse(act, due, "the Conversion Settlement Day was extended")
    delivery.extended = True
    act.open(limits.CONVERSION)
    source = delivery.tendered()[0].source
    if source and source.warrant and not (warrant := act.hold(source.warrant)).closed:
        later = timing.conversion(delivery.period, warrant.unit, extended=True)
        act.do(warrant, "mark_for_conversion", sizes=warrant.conversion, due=later)
    act.say(f"Settlement moves to the Extended Conversion Settlement Day, {london(delivery.delivery_due_on())}.")
