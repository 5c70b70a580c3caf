"""What the outcome of a dispute does to a delivery of any family. A family may declare its own version of each."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.contracts.reference import reference
from apps.deliveries.models import BUYER, PARTIES, SELLER, Delivery, DeliveryPosition
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of, london_date
from apps.rulebook.register import Setting
from apps.rulebook.rounding import money
from apps.rulebook.values import to_decimal
from apps.settlement import invoicing, ledger
from apps.settlement.models import LedgerEntry
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, Due, action
from apps.workflow.lateness import limit_of


def _percentage(text: str) -> Decimal:
    if not 0 <= (rate := to_decimal(text)) <= 100:
        raise ValueError("must be a percentage from 0 to 100")
    return rate


INTEREST_RATE = Setting(
    "withheld_interest_rate",
    "K1.11(h)",
    "The clearing house's yearly rate on money withheld from a seller, in percent: simple, on actual days over 360.",
    _percentage,
    default="0",
)


def retime(delivery: Delivery, act: Act, day: date) -> None:
    """Give the parties until that day for each duty that would fall due sooner. Earlier misses stay on the record."""
    for deadline in [each for each in delivery.deadlines if each.outstanding and each.kind == "duty"]:
        if deadline.capacity in PARTIES and deadline.due_at < end_of(day):
            due = Due(end_of(day), "Reset by a direction on how to deliver.")
            limit = limit_of(delivery, deadline)
            act.open(limit, due, qualifier=deadline.qualifier, label=deadline.label, capacity=deadline.capacity)


@action(Delivery, "Directed", rule="I.18(i)(i)", by=SYSTEM, source=ANY)
def direct_delivery(delivery: Delivery, act: Act, *, text: str, deliver_by: date) -> None:
    retime(delivery, act, deliver_by)
    act.say(f"Delivery is to proceed as directed, by {london(deliver_by)}: {text}")


def interest_on_withheld(delivery: Delivery, act: Act, principal: Decimal) -> tuple[Decimal, str]:
    """The amount, and its working."""
    assert delivery.account_sale
    held = LedgerEntry.objects.filter(matter=invoicing.withheld_matter(delivery.account_sale)).order_by("pk")
    since = held.values_list("posting__at", flat=True).first() or act.at
    days = max((act.today - london_date(since)).days, 0)
    rate = reference().setting(INTEREST_RATE, delivery.period.product, act.today) or Decimal(0)
    working = f"{principal:,.2f} × {rate}% × {days} ÷ 360 days" if rate else "the clearing house has set no rate"
    return money(Fraction(principal) * Fraction(rate) / 100 * days / 360), working


def release(delivery: Delivery, act: Act, to_buyer: Decimal, interest: Decimal | None, rule: str) -> str:
    """Pay out what was withheld, and say so. Without `interest`, the seller's share earns the rate that is set."""
    sale, seller, buyer = delivery.account_sale, delivery.seller_account, delivery.buyer_account
    assert sale and seller
    if to_buyer > delivery.withheld:
        raise Refusal.of_field("to_buyer", f"Only {sale.currency} {delivery.withheld:,.2f} is withheld.", rule)
    working = "as the clearing house determined"
    if interest is None:
        interest, working = interest_on_withheld(delivery, act, delivery.withheld - to_buyer)
    matter, currency, to_seller = (
        invoicing.withheld_matter(sale),
        sale.currency,
        delivery.withheld - to_buyer + interest,
    )
    entries = [
        *ledger.owed(seller, interest, currency, matter, working=f"Interest: {working}"),
        *ledger.owed(seller, -to_buyer, currency, matter, working="Awarded to the buyer"),
        *ledger.paid(seller, to_seller, currency, matter),
    ]
    if buyer:
        entries += ledger.through_margin(buyer, to_buyer, currency, matter, "Awarded out of the sum withheld")
    description = f"Release of the sum withheld on {delivery}"
    ledger.post(act, f"{delivery.reference}:withheld", description, rule, [each for each in entries if each.amount])
    delivery.withheld = Decimal("0.00")
    return (
        f"The withheld sum is released: {currency} {to_seller:,.2f} to the seller and {currency} {to_buyer:,.2f} to "
        f"the buyer. The seller's part includes interest of {interest:,.2f} ({working})."
    )


def _interim_matter(delivery: Delivery) -> str:
    return f"{delivery.reference} interim payment"


@action(Delivery, "Interim payment", rule="I.18(i)(ii)", by=SYSTEM)
def pay_interim(delivery: Delivery, act: Act, *, party: str, amount: Decimal) -> None:
    account, currency = delivery.account_of(party), delivery.contract_value()[1]
    assert account
    entries = ledger.paid(account, amount, currency, _interim_matter(delivery))
    ledger.post(act, f"{delivery.reference}:interim:{act.sequence}", f"{delivery}: interim payment", "I.18(i)", entries)
    act.say(f"{account.member} is paid {currency} {amount:,.2f}, on account of invoicing back.")


def _recover_interim(delivery: Delivery, act: Act) -> list[str]:
    said, matter = [], _interim_matter(delivery)
    for party in PARTIES:
        if (account := delivery.account_of(party)) and (advanced := -ledger.balance(account, matter)):
            currency = delivery.contract_value()[1]
            entries = ledger.paid(account, -advanced, currency, matter)
            key = f"{delivery.reference}:interim:{act.sequence}:{party}"
            ledger.post(act, key, f"{delivery}: interim payment set off", "I.18(i)", entries)
            said.append(f"The interim payment of {currency} {advanced:,.2f} to {account.member} is set off.")
    return said


@action(Delivery, "Dispute ended", rule="I.17", by=SYSTEM, source=ANY)
def end_dispute(delivery: Delivery, act: Act, *, to_buyer: Decimal = Decimal(0)) -> None:
    """Interim payments are set off, and anything withheld is released. `to_buyer` is the buyer's share of that."""
    said = ["Nothing is now held back for the dispute.", *_recover_interim(delivery, act)]
    if delivery.withheld and delivery.account_sale:
        said.append(release(delivery, act, min(to_buyer, delivery.withheld), None, "K1.11(h)"))
    act.say(" ".join(said))


def currency_of(record: Delivery | DeliveryPosition) -> str:
    return record.contract_value()[1] if isinstance(record, Delivery) else str(record.period.terms.currency)


@action(DeliveryPosition, "Compensation", rule="I.19(e)", by=SYSTEM, source=ANY)
@action(Delivery, "Compensation", rule="I.19(e)", by=SYSTEM, source=ANY)
def compensate(delivery: Delivery | DeliveryPosition, act: Act, *, payer: str, amount: Decimal) -> None:
    payee, currency, entries = BUYER if payer == SELLER else SELLER, currency_of(delivery), []
    for party, signed in ((payer, -amount), (payee, amount)):
        if account := delivery.account_of(party):
            entries += ledger.through_margin(account, signed, currency, f"{delivery.reference} compensation", "Awarded")
    ledger.post(
        act, f"{delivery.reference}:compensation:{act.sequence}", f"{delivery}: compensation", "I.19(e)", entries
    )
    act.say(f"The {payer} pays the {payee} compensation of {currency} {amount:,.2f}.")
