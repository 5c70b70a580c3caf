"""When securities or cash do not arrive: delay, default, buying in, selling out and closing out."""

from decimal import Decimal
from typing import Any

from apps.deliveries.models import BUYER, PARTIES, SELLER
from apps.deliveries.securities import limits, money, rules
from apps.deliveries.securities.limits import CLEARING_HOUSE, EXCHANGE
from apps.deliveries.securities.models import UNSETTLED, SecuritiesDelivery
from apps.deliveries.securities.transfers import DUTIES, carry_on, check_in_time, made_good, quantity_field
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.settlement.models import Book
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Figure, Money, Reason
from apps.workflow.lateness import excuse
from apps.workflow.models import Deadline

# The events after which a family may start or stop a clock of its own.
DEFAULTED = "delivery.declare_default"
EXCUSED = "delivery.accept_delay"


def price_field(**options: Any) -> Figure:
    help_text = "In the contract's own terms. The difference from the contract price is paid on what is undelivered."
    return Figure(min_value=Decimal(0), help_text=help_text, **options)


@action(
    SecuritiesDelivery,
    "Accept a delay",
    rule=rules.TRANSFER,
    by=CLEARING_HOUSE,
    source=("to_settle", "in_default"),
    target="delayed",
    fields={"reason": Reason(label="The cause, and the evidence for it")},
    meets=limits.DECIDE,
    tell=EXCHANGE,
    when=lambda delivery: delivery.security and not (delivery.bought_in or delivery.sold_out),
    otherwise="The security has not been named, or the clearing house has already dealt in the market.",
    minor=True,
)
def accept_delay(delivery: SecuritiesDelivery, act: Act, *, reason: str) -> None:
    """For a cause outside the parties' control, or a clerical error. Nobody is in default, and a miss is withdrawn."""
    for limit in DUTIES.values():
        if (deadline := delivery.deadline(limit.key)) and deadline.state == Deadline.State.MISSED:
            excuse(act, deadline, "the clearing house accepts that the delay is no default")
    act.cancel(*DUTIES.values())
    act.open(limits.COMPLETE)
    delivery.defaulter, delivery.delay_accepted = "", True
    act.say("The delay is no default. The securities are to be transferred as soon as possible.")


@action(
    SecuritiesDelivery,
    "Declare a default",
    rule=rules.DEFAULT,
    by=CLEARING_HOUSE,
    source=("to_settle", "delayed"),
    target="in_default",
    fields={"party": Choice(PARTIES, label="Who is in default"), "reason": Reason()},
    meets=limits.DECIDE,
    tell=EXCHANGE,
    minor=True,
)
def declare_default(delivery: SecuritiesDelivery, act: Act, *, party: str, reason: str) -> None:
    """For one that has happened, or that you reasonably expect. You can then buy in, or sell out."""
    if not delivery.remaining(party):
        raise Refusal.of_field("party", f"The {party} has performed in full.", rules.DEFAULT)
    delivery.defaulter = party
    if party == BUYER or not delivery.in_hand:
        act.cancel(DUTIES[SELLER if party == BUYER else BUYER])
    act.open(limits.COMPLETE)
    act.say(f"{delivery.name_of(party)} is in default on {delivery.counted(delivery.remaining(party))}.")
    missed = delivery.deadline(DUTIES[party].key)
    if not (party == SELLER and missed and missed.state == Deadline.State.MISSED):
        act.failure(DUTIES[party].failure, party, f"The clearing house holds the {party} in default.", rules.DEFAULT)


def _at_most(delivery: SecuritiesDelivery, quantity: int | None, most: int, limit: str) -> int:
    if (quantity or 0) > most:
        raise Refusal.of_field("quantity", limit.format(delivery.counted(most)), rules.REMEDIES)
    return quantity or most


def _bear(delivery: SecuritiesDelivery, act: Act, loss: Decimal, working: str) -> str:
    """The defaulter bears a loss, and never keeps a gain."""
    party = delivery.defaulter
    if not delivery.remaining(party):
        act.cancel(DUTIES[party])
        act.cancel(limits.INSTRUCTIONS, qualifier=party)
    if loss < 0:
        money.house_pays(delivery, act, Book.EXCHANGE, -loss, "A gain held for the Exchange", rules.REMEDIES)
        return f"The gain of {delivery.sum_of(-loss)} is held to the Exchange's order: {working}."
    money.charge(delivery, act, party, -loss, f"Loss on a default: {working}", rules.REMEDIES)
    return f"{delivery.name_of(party)} owes {delivery.sum_of(loss)}: {working}."


def _expenses() -> Money:
    return Money(default=Decimal(0), help_text="Funding, borrowing, taxes and other costs of the default.")


@action(
    SecuritiesDelivery,
    "Record a buy-in",
    rule=rules.REMEDIES,
    by=CLEARING_HOUSE,
    source="in_default",
    fields={
        "quantity": quantity_field("Leave it empty for all that the seller has not transferred."),
        "cost": Money(label="Acquisition cost, in all"),
        "expenses": _expenses(),
    },
    when=lambda delivery: delivery.defaulter == SELLER and delivery.remaining(SELLER) and delivery.security,
    otherwise="A buy-in needs a seller in default, with a named security still to transfer.",
)
def buy_in(delivery: SecuritiesDelivery, act: Act, *, quantity: int | None, cost: Decimal, expenses: Decimal) -> None:
    """The clearing house has got the securities elsewhere. The seller pays any loss, and can no longer deliver them."""
    check_in_time(delivery, act.at)
    quantity = _at_most(delivery, quantity, delivery.remaining(SELLER), "The seller has only {} left to transfer.")
    value = delivery.value_of(delivery.seller_quantity) - delivery.value_of(delivery.seller_quantity - quantity)
    delivery.seller_quantity -= quantity
    delivery.bought_in += quantity
    money.invoice(delivery, act, "securities were bought in", (SELLER,))
    money.house_pays(delivery, act, Book.CASH, cost + expenses, "Bought in", rules.REMEDIES)
    working = f"cost {cost:,.2f} + expenses {expenses:,.2f} − invoiced {value:,.2f}"
    act.say(f"Bought in: {delivery.counted(quantity)}. {_bear(delivery, act, cost + expenses - value, working)}")
    carry_on(delivery, act)


@action(
    SecuritiesDelivery,
    "Record a sale",
    rule=rules.REMEDIES,
    by=CLEARING_HOUSE,
    source="in_default",
    target=("settled",),
    fields={
        "quantity": quantity_field("Leave it empty for all that the clearing house holds."),
        "proceeds": Money(label="Sale price, in all"),
        "expenses": _expenses(),
    },
    when=lambda delivery: delivery.defaulter == BUYER and delivery.in_hand,
    otherwise="A sale needs a buyer in default, and securities that the clearing house holds for it.",
)
def sell_out(
    delivery: SecuritiesDelivery, act: Act, *, quantity: int | None, proceeds: Decimal, expenses: Decimal
) -> str | None:
    """The clearing house has sold securities that the buyer did not pay for. The buyer pays any loss."""
    quantity = _at_most(delivery, quantity, delivery.in_hand, "The clearing house holds only {}.")
    value = delivery.value_of(delivery.buyer_quantity) - delivery.value_of(delivery.buyer_quantity - quantity)
    delivery.buyer_quantity -= quantity
    delivery.sold_out += quantity
    money.invoice(delivery, act, "securities were sold out", (BUYER,))
    money.house_pays(delivery, act, Book.CASH, expenses - proceeds, "Sold out", rules.REMEDIES)
    working = f"invoiced {value:,.2f} + expenses {expenses:,.2f} − proceeds {proceeds:,.2f}"
    act.say(f"Sold out: {delivery.counted(quantity)}. {_bear(delivery, act, value + expenses - proceeds, working)}")
    return carry_on(delivery, act)


def close_out(delivery: SecuritiesDelivery, act: Act, price: Decimal, rule: str, how: str) -> None:
    """What has not moved is closed at a price. What has moved stands."""
    assert delivery.price is not None
    left, sums = {party: delivery.remaining(party) for party in PARTIES}, []
    delivery.seller_quantity, delivery.buyer_quantity = delivery.delivered, delivery.taken
    for party in filter(left.get, PARTIES):
        gain = delivery.gain_on(left[party], delivery.price, price) * (1 if party == BUYER else -1)
        money.invoice(delivery, act, how, (party,))
        what = f"{delivery.counted(left[party])} {how} at {price} against {delivery.price}"
        money.charge(delivery, act, party, gain, what, rule)
        verb = "pays" if gain < 0 else "receives"
        sums.append(f"{delivery.name_of(party)} {verb} {delivery.sum_of(abs(gain))} on {delivery.counted(left[party])}")
    act.say(f"What is undelivered is {how} at {price}: {'; '.join(sums)}.", price=price)


@action(
    SecuritiesDelivery,
    "Record an agreed resolution",
    rule=rules.REMEDIES,
    by=CLEARING_HOUSE,
    source="in_default",
    target="adp",
    fields={"price": price_field(), "reason": Reason(label="The terms, and how each party accepted them")},
    minor=True,
)
def record_resolution(delivery: SecuritiesDelivery, act: Act, *, price: Decimal, reason: str) -> None:
    """The seller, the buyer and the clearing house have agreed to close the rest at a price."""
    close_out(delivery, act, price, rules.REMEDIES, "closed by agreement")
    made_good(delivery, act, "The default is resolved by agreement.")


@action(
    SecuritiesDelivery,
    "Fix an invoicing-back price",
    rule=rules.FORCE_MAJEURE,
    by=EXCHANGE,
    source=UNSETTLED,
    target="invoiced_back",
    fields={"price": price_field(), "reason": Reason()},
    tell=OPERATORS,
    minor=True,
)
def fix_invoicing_back_price(delivery: SecuritiesDelivery, act: Act, *, price: Decimal, reason: str) -> None:
    """For force majeure, or a default that nothing else has resolved. Consult the clearing house first."""
    close_out(delivery, act, price, rules.FORCE_MAJEURE, "invoiced back")


@action(SecuritiesDelivery, "Invoiced back", rule="I.18(i)(ii)", by=SYSTEM, target="invoiced_back")
def invoice_back(delivery: SecuritiesDelivery, act: Act, *, price: Decimal) -> None:
    close_out(delivery, act, price, "I.18(i)(ii)", "invoiced back")
