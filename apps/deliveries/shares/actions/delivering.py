"""How deliveries of shares arise: from futures at expiry, from the share leg of a trade, and from exercise."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import time
from decimal import Decimal
from typing import Any

from apps.contracts.actions.periods import ceases_at
from apps.contracts.models import ContractPeriod
from apps.deliveries import actions as shared
from apps.deliveries import tendering
from apps.deliveries.securities import rules, transfers
from apps.deliveries.securities.limits import CLEARING_HOUSE
from apps.deliveries.securities.pairing import pairs
from apps.deliveries.shares import limits
from apps.deliveries.shares.models import Share, ShareDelivery, ShareMonth, SharePosition
from apps.members.models import OPERATORS, Account
from apps.rulebook import Refusal
from apps.rulebook.register import Reading
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Figure, TimeOfDay, Whole

Lots = Iterable[tuple[Account, int]]

Reading(
    "share-delivery-pairs",
    "IIIII.21(e)",
    "Each side's contract is with the clearing house, which matches them. We match sellers with buyers in the order of"
    " their member codes, so that a default or an invoicing back has a known other side.",
)


def deliver(act: Act, period: ContractPeriod, sellers: Lots, buyers: Lots, **fields: Any) -> int:
    """Opens the deliveries, and returns how many."""
    sides = (sorted(side, key=lambda each: (each[0].member.code, each[0].code)) for side in (sellers, buyers))
    matched = list(pairs(*sides))
    for seller, buyer, lots in matched:
        act.do(ShareDelivery.between(seller, buyer, period=period, lots=lots, **fields), "open_delivery")
    return len(matched)


def _give_notice(delivery: ShareDelivery, act: Act) -> str:
    delivery.settlement_day = delivery.times.day
    transfers.instruct(delivery, act)
    what = f"{delivery.counted(delivery.quantity)} of {delivery.security}"
    against = f"{delivery.sum_of(delivery.value_of(delivery.quantity))} on {london(delivery.times.day)}"
    seller, buyer = delivery.seller or "The clearing house", delivery.buyer or "the clearing house"
    act.say(f"{seller} delivers {what} to {buyer}, against {against}.")
    return "to_settle"


@action(
    ShareDelivery, "Delivery notice", rule=rules.DELIVERY_NOTICE, by=SYSTEM, opens=True, target=("to_settle", "undated")
)
def open_delivery(delivery: ShareDelivery, act: Act) -> str:
    period, share = delivery.period, Share.under(delivery.period.product)
    terms = period.terms
    if not (terms.lot_size and terms.currency):
        message = f"{period.product} has no lot size or currency. Add the share, and use its own contract."
        raise Refusal("missing_setting", message, terms.details_rule)
    delivery.lot_size, delivery.currency, delivery.price_unit = int(terms.lot_size), terms.currency, terms.price_unit
    delivery.security = share.name if share else "the underlying share"
    if share:
        delivery.isin, delivery.package = share.isin, share.package
        delivery.settlement_system = share.details["settlement_system"]
    transfers.begin(delivery, act, delivery.lots * delivery.lot_size)
    if terms.settlement_days is not None and terms.settlement_system_close:
        return _give_notice(delivery, act)
    act.open(limits.DETAILS)
    act.say(f"{delivery.counted(delivery.quantity)} are to be delivered, but the contract's details do not say when.")
    return "undated"


@action(
    ShareDelivery,
    "Give the settlement details",
    rule=rules.DELIVERY_NOTICE,
    by=OPERATORS,
    source="undated",
    target="to_settle",
    fields={
        "settlement_days": Whole(min_value=1, max_value=30, label="Market days to settlement"),
        "settlement_system_close": TimeOfDay(label="The system stops settling at", help_text="London time."),
    },
    meets=limits.DETAILS,
)
def give_settlement_details(
    delivery: ShareDelivery, act: Act, *, settlement_days: int, settlement_system_close: time
) -> None:
    """For a contract that is not on a share in the List of Contract Details. The parties then get their notices."""
    delivery.settlement_details = {
        "settlement_days": settlement_days,
        "settlement_system_close": f"{settlement_system_close:%H:%M}",
    }
    delivery.__dict__.pop("dates", None)
    _give_notice(delivery, act)


@action(ShareMonth, "Opened", by=SYSTEM, opens=True)
def open_month(month: ShareMonth, act: Act) -> None:
    shared.open_month(month, act)
    if not month.is_leg and month.period.final_price is None:
        act.open(limits.EDSP)
    act.open(limits.NOTICES)


@action(ShareMonth, "Further positions were loaded", by=SYSTEM, source="allocated", target="open")
def reopen(month: ShareMonth, act: Act) -> None:
    act.open(limits.NOTICES)


@action(ShareMonth, "Closed at fair value", rule="Policy 6.6", by=SYSTEM, source="open", target="allocated")
def close_month(month: ShareMonth, act: Act) -> None:
    act.cancel(limits.EDSP, limits.NOTICES)


@action(SharePosition, "Opened", by=SYSTEM, opens=True)
def open_position(position: SharePosition, act: Act) -> None:
    shared.open_position(position, act)
    tendering.reopen_month(position, act)


@action(SharePosition, "Restated", by=SYSTEM, source=ANY, target=tendering.POSITION_STATES)
def restate_position(position: SharePosition, act: Act, *, lots: int) -> str:
    if lots > position.allocated_lots:
        tendering.reopen_month(position, act)
    return shared.restate_position(position, act, lots=lots)


@action(SharePosition, "Delivery notice", rule=rules.DELIVERY_NOTICE, by=SYSTEM, target="allocated")
def go_to_delivery(position: SharePosition, act: Act) -> None:
    act.say(f"{position.lots - position.allocated_lots} lots go to delivery.")
    position.allocated_lots = position.lots
    position.tendered_lots = position.lots * position.is_short


@action(
    ShareMonth,
    "Publish the EDSP",
    rule="SSSSS.11, UUUUU.5",
    by=OPERATORS,
    source=ANY,
    fields={
        "reference_price": Figure(min_value=Decimal(0), help_text="On the share's stock exchange."),
        "fx_rate": Figure(default=Decimal(1), label="Exchange rate", help_text="It multiplies that price."),
    },
    meets=limits.EDSP,
    when=lambda month: month.deadline(limits.EDSP.key) and month.period.final_price is None,
    otherwise="No EDSP is awaited. To change one, correct it on the period.",
)
def enter_reference_price(month: ShareMonth, act: Act, *, reference_price: Decimal, fx_rate: Decimal) -> None:
    """The price is converted, and then rounded to the share's increment. Positions are settled to it at once."""
    period = month.period
    if act.at < ceases_at(period) or act.today < period.day("reference_day"):
        message = f"The EDSP is taken on {london(period.day('reference_day'))}, once trading has ceased."
        raise Refusal("too_early", message, period.terms.edsp_rule)
    price = period.calculate("final_price", {"reference_price": reference_price, "fx_rate": fx_rate}).result["price"]
    act.afterwards(lambda: act.do(period, "enter_final_price", price=price))
    act.say(f"The EDSP is {price}, from {reference_price} × {fx_rate}.", price=price)


def _legs(period: ContractPeriod) -> dict[Decimal, Counter[tuple[Account, bool]]]:
    """By traded price, the shares that each account has yet to be given notice of. True is the selling side."""
    found = defaultdict[Decimal, Counter[tuple[Account, bool]]](Counter)
    for row in period.positions.select_related("account__member"):
        found[row.price][row.account, row.lots < 0] += abs(row.lots)
    for delivery in ShareDelivery.objects.filter(period=period).select_related("seller_account", "buyer_account"):
        for party in delivery.sides:
            found[delivery.price][delivery.account(party), party == "seller"] -= delivery.lots
    return found


@action(
    ShareMonth,
    "Issue the delivery notices",
    rule=rules.DELIVERY_NOTICE,
    by=CLEARING_HOUSE,
    source="open",
    target="allocated",
    meets=limits.NOTICES,
)
def issue_delivery_notices(month: ShareMonth, act: Act) -> None:
    """Every open position goes to delivery, with its invoice. There is no tender."""
    period = month.period
    if act.at < ceases_at(period):
        raise Refusal("too_early", f"Positions are not final until {london(ceases_at(period))}.", rules.TIMETABLE)
    if period.final_price is None and not month.is_leg:
        raise Refusal("missing_price", "The EDSP has not been published yet.", period.terms.edsp_rule)
    positions = list(SharePosition.loaded().filter(period=period, closed_at=None).order_by("pk"))
    held = Counter({(each.account, each.is_short): each.lots - each.allocated_lots for each in positions})
    count = 0
    for price, lots in sorted((_legs(period) if month.is_leg else {period.final_price: held}).items()):
        sellers, buyers = (
            [(account, n) for (account, sells), n in (+lots).items() if sells == side] for side in (True, False)
        )
        count += deliver(act, period, sellers, buyers, price=price)
    for position in positions:
        act.do(position, "go_to_delivery")
    act.say(f"The delivery notices are issued. Deliveries: {count}.")
