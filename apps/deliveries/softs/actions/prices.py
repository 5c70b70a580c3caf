"""Each tender day's EDSP, cocoa's Interest Rate, and what a correction reissues."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.deliveries import retiring
from apps.deliveries.actions import check_tick, take_price
from apps.deliveries.models import Delivery
from apps.deliveries.softs import limits, pricing, timing
from apps.deliveries.softs.models import CocoaMonth, DailyMonth, RobustaMonth, SoftDelivery, WarrantDelivery, context_of
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.rulebook.families.softs.timetables import tender_dates
from apps.warehousing.models import ROBUSTA, WHEAT
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Day, Figure, Prose, only_where

RULE = "GGGG.9, KKKK.6"
DUTY_KNOWN = "The EDSP on which import duty is reckoned is known."
_Quote = only_where(lambda month: month.commodity == WHEAT, Figure)


def _correction() -> Prose:
    return Prose(default="", help_text="Needed only to correct a figure. The invoices that use it are reissued.")


@action(
    DailyMonth,
    "Enter an EDSP",
    rule=RULE,
    by=OPERATORS,
    source=ANY,
    fields={
        "tender_day": Day(suggest=lambda month: timing.next_tender_day(month.period)),
        "price": Figure(required=False, min_value=Decimal(0), label="EDSP"),
        "bid": _Quote(required=False, label="Last bid for wheat on the Business Day before"),
        "offer": _Quote(required=False, label="Last offer"),
        "reason": _correction(),
    },
    meets=limits.WHEAT_EDSP,
)
def enter_edsp(
    month: DailyMonth, act: Act, *, tender_day: date, price: Decimal | None, reason: str, **quotes: Any
) -> None:
    """For wheat, give the bid and the offer, or the price that officials fixed. For robusta, this is needed only
    to replace the settlement price of the Business Day before, or where the price table lacks it."""
    period, quoted = month.period, any(each is not None for each in quotes.values())
    if not (month.commodity == ROBUSTA and tender_day == pricing.duty_day(period)):
        tender_dates(context_of(period), tender_day)
    if quoted == (price is not None) or (quoted and month.commodity != WHEAT):
        raise Refusal.of_field("price", "Give the EDSP or, for wheat, a bid and an offer instead.", RULE)
    price = period.calculate("final_price", quotes).result["price"] if price is None else price
    check_tick(period.terms, price, RULE)
    if (before := month.prices.get(str(tender_day))) and not reason:
        raise Refusal.of_field("reason", f"The EDSP for that day is {before}. Give a reason to correct it.", RULE)
    month.prices[str(tender_day)] = str(price)
    if tender_day != timing.next_tender_day(period):
        act.keep_open()
    act.say(f"The EDSP for {london(tender_day)} is {price}" + (f", and not {before}." if before else "."))
    if before or (month.commodity == ROBUSTA and tender_day == pricing.duty_day(period)):
        act.afterwards(lambda: reprice_month(period, act, reason or DUTY_KNOWN))


@action(RobustaMonth, "The EDSP for import duty is known", rule="GGGG.7(a)", by=SYSTEM, source=ANY)
def take_duty_edsp(month: RobustaMonth, act: Act, *, price: Decimal) -> None:
    day, act.quiet = pricing.duty_day(month.period), True
    month.prices[str(day)] = str(price)
    act.say(f"Import duty is reckoned on the EDSP for {london(day)}, which is {price}.")
    act.afterwards(lambda: reprice_month(month.period, act, DUTY_KNOWN))


@action(
    CocoaMonth,
    "Enter the Interest Rate",
    rule="EEEE.1(b)",
    by=OPERATORS,
    source=ANY,
    fields={"rate": Figure(5, 2, label="Percent a year"), "reason": _correction()},
)
def enter_interest_rate(month: CocoaMonth, act: Act, *, rate: Decimal, reason: str) -> None:
    """The one-month rate on the Settlement Day. It prices units converted from bulk, and a repayment."""
    if (before := month.interest_rate) is not None and not reason:
        raise Refusal.of_field("reason", f"The Interest Rate is {before}%. Give a reason to correct it.")
    month.interest_rate = rate
    act.say(f"The Interest Rate is {rate}%.")
    if before is not None:
        act.afterwards(lambda: reprice_month(month.period, act, reason))


def reprice_month(period: ContractPeriod, act: Act, reason: str) -> None:
    for found in SoftDelivery.fetch_all(SoftDelivery.objects.filter(period=period).order_by("pk")):
        delivery: Any = act.hold(found)
        day = getattr(delivery, "tender_day", act.today)
        price = pricing.edsp(act.hold(period), delivery.commodity, day)
        if price != delivery.price or (_invoiced(delivery) and _amount_moves(delivery)):
            act.do(delivery, "reprice", price=price, reason=reason)


def _invoiced(delivery: Delivery) -> bool:
    return bool(delivery.account_sale) and delivery.state not in (*Delivery.final_states, "off_market")


def _amount_moves(delivery: Any) -> bool:
    return isinstance(delivery, WarrantDelivery) and (
        pricing.price_units(delivery)[0].result["amount"] != delivery.account_sale.amount  # type: ignore[union-attr]
    )


@action(WarrantDelivery, "Repriced", rule="EEEE.9, GGGG.9, KKKK.6", by=SYSTEM, source=ANY)
def reprice(delivery: WarrantDelivery, act: Act, *, price: Decimal, reason: str) -> None:
    period, buyer, seller = delivery.period, delivery.buyer_account, delivery.seller_account
    assert buyer and seller
    held = [(buyer, delivery.lots, delivery.price), (seller, -delivery.lots, delivery.price)]
    if period.final_price is None:  # these lots have left the open position, so nothing else settles them again
        retiring.realise(act, period, held, price, period.terms.settlement_rule)
    take_price(delivery, act, price, reason)
    if _invoiced(delivery):
        pricing.invoice(delivery, act, reason)
        act.say(f"The invoice and the account sale are reissued, at an EDSP of {price}.")
        if getattr(delivery, "repayment_id", None):
            pricing.invoice_repayment(delivery, act, reason)  # type: ignore[arg-type]
