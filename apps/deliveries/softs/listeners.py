from apps.contracts.actions.periods import PRICED
from apps.contracts.models import ContractPeriod
from apps.contracts.prices.table import PUBLISHED
from apps.deliveries.actions import check_tick
from apps.deliveries.families import Family
from apps.deliveries.models import Delivery
from apps.deliveries.softs import models, pricing, stock
from apps.deliveries.softs.actions.prices import reprice_month
from apps.rulebook import Refusal
from apps.rulebook.calendars import DAY
from apps.rulebook.families.softs.terms import AnyDayTender, CocoaTerms, RobustaTerms, SugarTerms, WheatTerms
from apps.workflow.acts import Act
from apps.workflow.events import EVERY_EVENT, Event, guard, on

Family(CocoaTerms, models.CocoaMonth, models.CocoaPosition, asks_for_final_price=True)
Family(SugarTerms, models.SugarMonth, models.SugarPosition, asks_for_final_price=True)
Family(RobustaTerms, models.RobustaMonth, models.RobustaPosition)
Family(WheatTerms, models.WheatMonth, models.WheatPosition)


@on(*PRICED)
def take_the_final_price(event: Event) -> None:
    period = event.record
    if isinstance(period.terms, CocoaTerms | SugarTerms):
        check_tick(period.terms, period.final_price, period.terms.price_rounding.rule)
        reprice_month(period, event.act, event.data.get("reason", "The EDSP is known."))


@on(PUBLISHED)
def reckon_the_duty(event: Event) -> None:
    """For robusta that was invoiced before the EDSP for its import duty was known."""
    under_way = models.RobustaDelivery.objects.filter(variant=models.RobustaDelivery._meta.label_lower, closed_at=None)
    for month in models.RobustaMonth.loaded().filter(period__in=under_way.values("period")).order_by("period"):
        day = pricing.duty_day(month.period)
        if str(day) not in month.prices and (price := pricing.duty_edsp(month.period, day - DAY)) is not None:
            event.act.do(month, "take_duty_edsp", price=price)


@guard
def price_each_tender_day(act: Act) -> None:
    entering = isinstance(act.record, ContractPeriod) and act.action and act.action.name == "enter_final_price"
    if entering and isinstance(act.record.terms, AnyDayTender):
        message = "Each tender day has its own EDSP. Enter it on the month's board."
        raise Refusal("not_open", message, act.record.terms.tender_rule)


@on(EVERY_EVENT)
def unwind_the_warrants(event: Event) -> None:
    """When a dispute ends in cash, the warrants are the seller's again."""
    delivery, act = event.record, event.act
    if not (isinstance(delivery, models.WarrantDelivery) and delivery.state in Delivery.final_states):
        return
    stock.release(act, [unit for unit in delivery.tendered() if unit.live], f"{delivery} was closed in cash")
    if not (delivery.title_passed and event.entry.code == "delivery.invoice_back"):
        return
    for unit in delivery.tendered():
        warrant = act.hold(unit.warrant) if unit.warrant else None
        if warrant is None or warrant.member == delivery.seller:
            continue
        if warrant.member != delivery.buyer or warrant.state not in (warrant.ready_state, "held") or warrant.order_id:
            message = f"{warrant} has moved on, so it cannot go back to the seller. Award damages instead."
            raise Refusal("not_open", message, "I.18")
        act.do(warrant, "pass_title", member=delivery.seller, under=f"the invoicing back of {delivery}")
