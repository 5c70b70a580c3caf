"""The day's EDSP, and the allocation of sellers' notices to buyers."""

import secrets
from collections import Counter, defaultdict
from decimal import Decimal
from typing import Any

from django.conf import settings

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.deliveries import actions as shared
from apps.deliveries.bonds import drawing, limits, retiring
from apps.deliveries.bonds.models import BondDelivery, BondMonth, BondPosition, Deliverable, NoticeDay
from apps.deliveries.models import BUYER, SELLER
from apps.deliveries.retiring import realise
from apps.deliveries.securities import rules, transfers
from apps.deliveries.securities.limits import CLEARING_HOUSE
from apps.deliveries.securities.pairing import pairs
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Figure, Lots, Reason, Several, group

# For each bond, or None where no notice was given: each seller with its transferor, and its lots.
Offered = dict[Deliverable | None, list[tuple[tuple[BondPosition, str], int]]]


@action(NoticeDay, "Opened", rule=rules.TIMETABLE, by=SYSTEM, opens=True)
def open_day(day: NoticeDay, act: Act) -> None:
    if day.price is None:
        act.open(limits.EDSP)
    act.open(limits.ALLOCATION)
    act.say(
        f"Notices that come by {london(day.dates['notice_deadline'])} settle on {london(day.dates['transfer_day'])}."
    )


@action(BondMonth, "Further positions were loaded", by=SYSTEM, source="allocated", target="open")
def reopen(month: BondMonth, act: Act) -> None:
    pass


@action(BondMonth, "Every lot is allocated", rule=rules.ALLOCATION, by=SYSTEM, source="open", target="allocated")
def finish_allocation(month: BondMonth, act: Act) -> None:
    pass


def check_edsp(period: ContractPeriod, price: Decimal) -> None:
    step = period.terms.price_rounding.step
    if price <= 0 or price % step:
        raise Refusal.of_field("price", f"An EDSP is above zero, in steps of {step}.", rules.EDSP)


def _after(act: Act, instant: Any, what: str) -> None:
    if act.at < instant:
        raise Refusal("too_early", f"{what} {london(instant)}.", rules.TIMETABLE)


@action(
    NoticeDay,
    "Announce the EDSP",
    rule=rules.EDSP,
    by=OPERATORS,
    source="open",
    fields={
        "price": Figure(required=False, help_text="If officials fix it. Otherwise give the last minute's dealings."),
        "trades": Several(
            group({"price": Figure(), "lots": Lots()}), required=False, label="Trades of the last minute"
        ),
        "bid": Figure(required=False, label="Best bid, if nothing traded"),
        "offer": Figure(required=False, label="Best offer, if nothing traded"),
    },
    meets=limits.EDSP,
    when=lambda day: day.price is None,
    otherwise="The EDSP has been announced. To change it, correct it.",
)
def enter_edsp(
    day: NoticeDay, act: Act, *, price: Decimal | None, trades: Any, bid: Decimal | None, offer: Decimal | None
) -> None:
    """The last notices of a month take the EDSP of the last trading day."""
    ends = day.period.instant("trading_ceases") if day.closing else day.dates["notice_deadline"]
    _after(act, ends, "The minute that sets this EDSP ends at")
    how = "as officials have fixed it"
    if price is None:
        minute = {"trades": trades or [], "bids": [bid] if bid else [], "offers": [offer] if offer else []}
        answer = day.period.calculate("final_price", minute)
        price, how = answer.result["price"], f"from the {answer.result['basis']} of the last minute"
    check_edsp(day.period, price)
    if day.closing:
        act.afterwards(lambda: act.do(day.period, "enter_final_price", price=price))
    else:
        day.edsp = price
    act.say(f"The EDSP is {price}, {how}.", price=price)


def reprice(days: Any, act: Act, price: Decimal, reason: str) -> None:
    for delivery in BondDelivery.objects.filter(notice_day__in=days).exclude(price=price).order_by("pk"):
        act.do(delivery, "reprice", price=price, reason=reason)


@action(
    NoticeDay,
    "Correct the EDSP",
    rule=rules.EDSP,
    by=OPERATORS,
    source=ANY,
    fields={"price": Figure(), "reason": Reason()},
    when=lambda day: day.edsp is not None,
    otherwise="There is no EDSP to correct here. That of the last trading day is corrected on the period.",
    minor=True,
)
def correct_edsp(day: NoticeDay, act: Act, *, price: Decimal, reason: str) -> None:
    """For a figure that was mistyped. The price differences are put right, and the invoices reissued."""
    check_edsp(day.period, price)
    if price == day.edsp:
        raise Refusal.of_field("price", "That is already the EDSP.")
    _take_edsp(day, act, price, reason)
    for other in day.period.notice_days.filter(day=day.day, closing=False).exclude(pk=day.pk):
        act.do(other, "follow_edsp", price=price, reason=reason)


@action(NoticeDay, "The EDSP was corrected", rule=rules.EDSP, by=SYSTEM, source=ANY)
def follow_edsp(day: NoticeDay, act: Act, *, price: Decimal, reason: str) -> None:
    _take_edsp(day, act, price, reason)


def _take_edsp(day: NoticeDay, act: Act, price: Decimal, reason: str) -> None:
    act.say(f"The EDSP is corrected from {day.edsp} to {price}.")
    day.edsp, signs = price, ((SELLER, -1), (BUYER, 1))
    held = [
        (each.account(party), each.lots * sign, each.price) for each in day.deliveries.all() for party, sign in signs
    ]
    realise(act, day.period, held, price, rules.PRICE_DIFFERENCE)
    reprice([day], act, price, reason)


def _offered(day: NoticeDay, shorts: list[BondPosition], act: Act) -> Offered:
    offered: Offered = defaultdict(list)
    by_id = {each.pk: each for each in shorts}
    for notice in day.notices.select_related("bond"):
        offered[notice.bond].append(((by_id[notice.position_id], notice.transferor), notice.lots))
    for position in [each for each in shorts if day.closing and each.untendered_lots]:
        owed = position.deadline(limits.TENDER.key)
        if owed and (owed.state == "waived" or act.at <= owed.due_at):
            message = f"{position.account} may still give notice for {position.untendered_lots} lots"
            until = "" if owed.state == "waived" else f", until {london(owed.due_at)}"
            raise Refusal("too_early", f"{message}{until}.", rules.SELLERS_NOTICE)
        offered[None].append(((position, ""), position.untendered_lots))
    return offered


def _check_ready(day: NoticeDay, act: Act) -> None:
    if not day.closing:
        _after(act, day.dates["notice_deadline"], "Notices for this day can come until")
    else:
        _after(act, day.period.instant("trading_ceases"), "Positions are not final until")
    others = day.period.notice_days.filter(state="open", closing=False).exclude(pk=day.pk)
    if earlier := (others if day.closing else others.filter(day__lt=day.day)).order_by("day").first():
        raise Refusal(
            "not_open", f"Allocate {earlier.reference} first: it is for {london(earlier.day)}.", rules.ALLOCATION
        )


def _draw(day: NoticeDay, offered: Offered, longs: list[BondPosition]) -> dict[str, Any]:
    bonds = [{"isin": bond.isin if bond else "", "lots": sum(lots for _, lots in of)} for bond, of in offered.items()]
    held = [each.lots - each.allocated_lots for each in longs]
    short, long = sum(bond["lots"] for bond in bonds), sum(held)  # type: ignore[misc]
    if short > long or (day.closing and short != long):
        message = f"Sellers have {short} lots to deliver, but buyers hold {long}. Load the missing positions first."
        raise Refusal("unbalanced", message, rules.ALLOCATION)
    method = drawing.ALL if day.closing else reference().require(drawing.REMAINDERS, day.period.product)
    # Nobody chooses the seed. A rehearsal must come out the same each time.
    seed = secrets.token_hex(16) if settings.MODE == "live" else f"sample-{day.period.product}-{day.day}"
    draw = {"seed": seed, "method": method, "bonds": bonds, "longs": held}
    return draw | {"result": drawing.run(draw), "positions": [each.pk for each in longs]}


@action(
    NoticeDay,
    "Allocate",
    rule=rules.ALLOCATION,
    by=CLEARING_HOUSE,
    source="open",
    target=("allocated", "empty"),
    meets=limits.ALLOCATION,
)
def allocate(day: NoticeDay, act: Act) -> str:
    """Lots go to buyers pro rata, and bonds at random from a recorded seed. Invoices follow. It cannot be undone."""
    _check_ready(day, act)
    positions = list(BondPosition.loaded().filter(period=day.period, closed_at=None).order_by("pk"))
    offered = _offered(day, [each for each in positions if each.is_short], act)
    longs = [each for each in positions if not each.is_short]
    if offered and day.price is None:
        raise Refusal("missing_price", "The EDSP has not been announced yet.", rules.EDSP)
    day.draw = _draw(day, offered, longs)
    allocated, count = Counter[BondPosition](), 0
    for (bond, sellers), taken in zip(offered.items(), day.draw["result"], strict=True):
        for seller, buyer, lots in pairs(sellers, zip(longs, taken, strict=True)):
            assert seller and buyer
            delivery = BondDelivery.between(
                seller[0].account, buyer.account, period=day.period, notice_day=day, lots=lots
            )
            act.do(delivery, "open_delivery", bond=bond, transferor=seller[1])
            allocated[seller[0]] += lots
            allocated[buyer] += lots
            count += 1
    for position, lots in allocated.items():
        act.do(position, "take_allocation", lots=lots, day=day)
    day.participants.add(*{each.account.member for each in allocated})
    if not day.closing:
        retiring.retire(day, act, allocated)
    elif month := BondMonth.objects.filter(period=day.period, state="open").first():
        act.do(month, "finish_allocation")
    if not count:
        act.say("No position is left open, so there is nothing to allocate.")
        return "empty"
    act.say(f"{allocated.total() // 2} lots are allocated at {day.price}. Deliveries: {count}.", seed=day.draw["seed"])
    return "allocated"


@action(BondPosition, "Allocated", rule=rules.ALLOCATION, by=SYSTEM, target=tuple(BondPosition.states))
def take_allocation(position: BondPosition, act: Act, *, lots: int, day: NoticeDay) -> str:
    position.allocated_lots += lots
    position.early_lots += 0 if day.closing else lots
    if position.is_short:
        position.tendered_lots = max(position.tendered_lots, position.allocated_lots)
    act.say(f"{lots} lots are allocated on {day.reference}, to settle on {london(day.dates['transfer_day'])}.")
    return shared.position_state(position)


def name(delivery: BondDelivery, act: Act, bond: Deliverable, transferor: str) -> str:
    delivery.bond, delivery.transferor, delivery.isin, delivery.security = bond, transferor, bond.isin, bond.name
    transfers.instruct(delivery, act)
    assert delivery.invoice
    against = f"against {delivery.sum_of(delivery.invoice.amount)} on {london(delivery.settles_on)}"
    return f"{delivery.counted(delivery.lots)} of {bond}, {against}"


@action(BondDelivery, "Allocated", rule=rules.ALLOCATION, by=SYSTEM, opens=True, target=("to_settle", "in_default"))
def open_delivery(delivery: BondDelivery, act: Act, *, bond: Deliverable | None, transferor: str) -> str:
    terms = delivery.period.terms
    delivery.price, delivery.currency = delivery.notice_day.price, terms.currency
    delivery.settlement_system = terms.settlement_system
    delivery.settlement_day = delivery.times.day
    transfers.begin(delivery, act, delivery.lots)
    if bond:
        act.say(f"{delivery.seller} delivers {name(delivery, act, bond, transferor)}, to {delivery.buyer}.")
        return "to_settle"
    delivery.defaulter = SELLER
    act.open(limits.CASH_PRICE)
    act.say(f"{delivery.buyer} is allocated {delivery.counted(delivery.lots)} for which no bond has been named.")
    act.failure("no_tender", SELLER, f"{delivery.seller} gave no notice, and is in default.", rules.SELLERS_NOTICE)
    return "in_default"
