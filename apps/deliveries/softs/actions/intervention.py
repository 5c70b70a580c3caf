"""The invoicing back of a month of wheat for war or government intervention (KKKK.13)."""

from datetime import date
from decimal import Decimal

from apps.contracts.models import ContractPeriod
from apps.contracts.notices.publishing import publish_notice
from apps.contracts.prices.table import settlement_price
from apps.deliveries import retiring
from apps.deliveries.actions import check_tick, liquidate
from apps.deliveries.softs import limits
from apps.deliveries.softs.actions.tendering import take_back, unallocated
from apps.deliveries.softs.models import WheatDelivery, WheatMonth, WheatPosition
from apps.positions.holdings import changing, open_lots
from apps.rulebook import Refusal
from apps.rulebook.allocation.book import counted
from apps.rulebook.calendars import DAY
from apps.rulebook.register import Reading
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Figure, Flag, Prose

RULE, EARLIER_DAYS = "KKKK.13", 6
CONDITIONS = {
    "war": "War, actual or threatened",
    "government": "A government's controls",
    "international": "An international organisation's provisions",
}
Reading(
    "wheat-intervention",
    RULE,
    "A tendered contract is open until title has passed. A contract made after the announcement is not touched by it.",
)


def _official_prices(period: ContractPeriod, today: date) -> dict[str, Decimal]:
    """Today's, and those of the last six days that had one."""
    own = settlement_price(period.product, period.period, today)
    found, day = [own] if own else [], today
    for _ in range(EARLIER_DAYS):
        if not (earlier := settlement_price(period.product, period.period, day - DAY, or_earlier=True)):
            break
        found.append(earlier)
        day = earlier.day
    return {str(each.day): each.price for each in found}


def _days(month: WheatMonth) -> dict[str, str]:
    prices = _official_prices(month.period, clock.today())
    return {day: f"{london(date.fromisoformat(day))}: {price}" for day, price in prices.items()}


def _price(period: ContractPeriod, act: Act, day: str | None, value: Decimal | None) -> tuple[Decimal, str]:
    if official := _official_prices(period, act.today):
        if day not in official or value is not None:
            message = f"This month has official prices, so give no value. Choose a day from: {', '.join(official)}."
            raise Refusal.of_field("price_day", message, "KKKK.13(a)")
        return official[day], f"the settlement price of {london(date.fromisoformat(day))}"
    if value is None:
        raise Refusal.of_field("price", "This month has no official price, so give its market value.", "KKKK.13(c)")
    check_tick(period.terms, value, "KKKK.3(a)")
    return value, "the market value that the Exchange has determined"


@action(
    WheatMonth,
    "Invoice back for war or intervention",
    rule=RULE,
    by=limits.EXCHANGE,
    source=ANY,
    target="allocated",
    fields={
        "condition": Choice(CONDITIONS, label="What is likely to affect the normal course of business"),
        "announcement": Prose(sample="A sample announcement.", help_text="It is published as a notice to the market."),
        "price_day": Choice(_days, required=False, label="At the settlement price of"),
        "price": Figure(required=False, min_value=Decimal(0), label="Or, if the month has none, at this market value"),
        "tendered": Flag(default=False, label="Include contracts that are tendered, unless title has passed"),
    },
    tell=limits.CLEARING_HOUSE,
    minor=True,
)
def invoice_back_for_intervention(
    month: WheatMonth,
    act: Act,
    *,
    condition: str,
    announcement: str,
    price_day: str | None,
    price: Decimal | None,
    tendered: bool,
) -> None:
    """Consult the clearing house first. Every open contract of this month is closed at once, and for good."""
    period = act.hold(month.period)
    price, basis = _price(period, act, price_day, price)
    positions = [act.hold(each) for each in WheatPosition.objects.filter(period=period).order_by("pk")]
    waiting = [each for each in positions if unallocated(each).exists()]
    if waiting and not tendered:
        message = "Tenders are waiting for a buyer. Have them allocated first, or include them."
        raise Refusal.of_field("tendered", message, "KKKK.13(a)", "not_open")
    open_ones = WheatDelivery.objects.filter(period=period, closed_at=None).order_by("pk")
    deliveries = [
        each
        for each in map(act.hold, open_ones)
        if each.can_be_invoiced_back() and (tendered or each.state == "untendered")
    ]
    if not (deliveries or period.positions.exists()):
        raise Refusal("not_open", f"{period} has no open contract of that kind.", RULE)
    lots = sum(count for (_, side), count in open_lots(period).items() if side == "short")
    words = f"{period} is invoiced back at {price}, {basis}. Tendered contracts are {'not ' * (not tendered)}included."
    title = f"{period} is invoiced back: {CONDITIONS[condition].lower()}"
    notice = publish_notice(
        act, title, f"{announcement}\n\n{words}", topic="delivery", rule=RULE, product=period.product
    )
    for position in waiting:
        act.do(position, "end_tenders")
    for delivery in deliveries:
        act.do(delivery, "invoice_back_by_notice", price=price, notice=notice.number)
    month.proposal = {}
    act.cancel(limits.DAILY_ALLOCATION, limits.WHEAT_EDSP)
    closed = counted(lots + sum(each.lots for each in deliveries), "lot")
    act.say(f"{words} This closes {closed}, under notice {notice.number}.")
    _close_positions(period, act, price)


def _close_positions(period: ContractPeriod, act: Act, price: Decimal) -> None:
    text = f"The open positions were invoiced back at {price}"
    with changing(act, period, text, act.record.reference, after_cessation=True):
        held = retiring.take_all(period)
    retiring.realise(act, period, held, price, "KKKK.13(b)")
    retiring.mark_again(act, period)


@action(WheatPosition, "Tenders ended", rule=RULE, by=SYSTEM, target="open")
def end_tenders(position: WheatPosition, act: Act) -> None:
    units = list(unallocated(position))
    take_back(position, act, units, "its month was invoiced back")
    act.say(f"The month is invoiced back, so the tender of {counted(len(units), 'E Warrant')} has ended.")


@action(WheatDelivery, "Invoiced back", rule=RULE, by=SYSTEM, target="invoiced_back")
def invoice_back_by_notice(delivery: WheatDelivery, act: Act, *, price: Decimal, notice: str) -> None:
    liquidate(delivery, act, price, "KKKK.13(b)", "invoiced back")
    act.say(f"The contracts are invoiced back at {price}, under notice {notice}.", price=price)
