"""The steps, and the parts of steps, that all families share."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from apps.deliveries.models import BUYER, PARTIES, SELLER, Delivery, DeliveryMonth, DeliveryPosition
from apps.rulebook import Answer, Refusal
from apps.rulebook.rounding import is_multiple
from apps.settlement import invoicing, ledger
from apps.settlement.models import Invoice
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action


@action(DeliveryMonth, "Opened", by=SYSTEM, opens=True)
def open_month(month: DeliveryMonth, act: Act) -> None:
    act.say(f"{month.period} has positions that go to delivery.")


@action(DeliveryPosition, "Opened", by=SYSTEM, opens=True)
def open_position(position: DeliveryPosition, act: Act) -> None:
    act.say(f"{position.account} is {position.side} {position.lots} lots of {position.period}.")


@action(DeliveryPosition, "Restated", by=SYSTEM, source=ANY, target=("open", "tendered", "allocated", "dropped"))
def restate_position(position: DeliveryPosition, act: Act, *, lots: int) -> str:
    committed = max(position.tendered_lots, position.allocated_lots)
    if lots < committed:
        message = f"{position.account} has {committed} lots of {position.period} tendered or allocated."
        raise Refusal("position_committed", f"{message} Its position cannot become {lots}.")
    act.say(f"The position of {position.account} is restated from {position.lots} to {lots} lots {position.side}.")
    position.lots = lots
    return position_state(position)


def position_state(position: DeliveryPosition) -> str:
    if position.allocated_lots == position.lots:
        return "allocated" if position.lots else "dropped"
    return "tendered" if position.tendered_lots == position.lots else "open"


def check_tick(terms: Any, price: Decimal, rule: str) -> None:
    if not is_multiple(price, terms.tick):
        raise Refusal.of_field("price", f"Prices move in steps of {terms.tick}, so {price} is not one.", rule)


def both_agree(delivery: Delivery, act: Act, matter: str, value: object) -> bool:
    """Record this party's notice. True once the other's last notice says the same."""
    given = delivery.notices.get(matter, {}) | {party: str(value) for party in PARTIES if party in act.capacities}
    agreed = len(given) == len(PARTIES) and len(set(given.values())) == 1
    delivery.notices = {
        key: each for key, each in (delivery.notices | {matter: given}).items() if key != matter or not agreed
    }
    return agreed


def issue_invoices(
    delivery: Delivery,
    act: Act,
    answer: Answer,
    rule: str,
    particulars: Iterable[tuple[str, Any]],
    reason: str = "",
    *,
    for_buyer: Answer | None = None,
) -> None:
    """The buyer's invoice and the seller's account sale, from one calculation. Any earlier ones are replaced."""
    particulars = [("Contract", delivery.period), ("Lots", delivery.lots), *particulars]
    for kind, account in zip(Invoice.Kind.values, (delivery.buyer_account, delivery.seller_account), strict=True):
        if account:
            earlier = getattr(delivery, kind)
            own = for_buyer if for_buyer and kind == Invoice.Kind.INVOICE else answer
            issued = invoicing.issue(act, kind, account, own, rule, particulars, replaces=earlier, reason=reason)
            setattr(delivery, kind, issued)


def liquidate(delivery: Delivery, act: Act, price: Decimal, rule: str, why: str) -> Decimal:
    """Close both contracts at a price instead of delivering, and cancel any invoices. Returns the buyer's gain."""
    if delivery.price is None:
        raise Refusal("missing_price", f"{delivery.period} has no final settlement price yet. Staff enter it.", "I.12")
    for invoice in Invoice.objects.filter(subject=delivery.reference, void=False):
        act.do(invoice, "cancel", reason=why)
    gain, currency = delivery.gain_to_buyer(delivery.price, price)
    working = f"{delivery.lots} lots closed at {price} against {delivery.price}"
    entries = []
    for party, amount in ((BUYER, gain), (SELLER, -gain)):
        if account := delivery.account_of(party):
            entries += ledger.through_margin(account, amount, currency, f"{delivery.reference} liquidation", working)
    ledger.post(act, f"{delivery.reference}:liquidation", f"{delivery.reference}: {why}", rule, entries)
    return gain


def take_price(delivery: Delivery, act: Act, price: Decimal, reason: str) -> None:
    """A first or a corrected contract price. The family reissues its own invoices."""
    before, delivery.price = delivery.price, price
    act.say(f"The contract price is {price}.", reason=reason)
    if delivery.state in Delivery.final_states and before != price:
        # The positions have been settled again to the new price, so the liquidation must start from it too.
        gain, currency = delivery.gain_to_buyer(price, before)
        entries, matter = [], f"{delivery.reference} liquidation"
        for party, amount in ((BUYER, gain), (SELLER, -gain)):
            if account := delivery.account_of(party):
                entries += ledger.through_margin(account, amount, currency, matter, f"From {price} instead of {before}")
        ledger.post(act, f"{delivery.reference}:repriced:{act.sequence}", f"{delivery} repriced", "I.12", entries)


@action(Delivery, "Invoiced back", rule="I.18(i)(ii)", by=SYSTEM, source=ANY, target="invoiced_back")
def invoice_back(delivery: Delivery, act: Act, *, price: Decimal) -> None:
    """If it has been paid for, what was paid is left to be returned."""
    if delivery.state in Delivery.final_states:
        raise Refusal("wrong_state", f"{delivery} has been liquidated already: {delivery.state_label}.", "I.18(i)(ii)")
    liquidate(delivery, act, price, "I.18(i)(ii)", "invoiced back")
    act.say(f"The contracts are invoiced back at {price}.", price=price)
