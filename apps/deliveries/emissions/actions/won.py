"""The delivery of what an auction's buyer won: paid for first, then transferred (NNN.4, NNN.6, NNN.8)."""

from decimal import Decimal
from fractions import Fraction

from apps.contracts.reference import reference
from apps.deliveries.central.billing import HOUSE, sum_of
from apps.deliveries.emissions import invoices, limits
from apps.deliveries.emissions.actions.failures import close_rest
from apps.deliveries.emissions.actions.transfers import in_units, registry_reference
from apps.deliveries.emissions.limits import BILLING, settling
from apps.deliveries.emissions.models import AuctionDelivery
from apps.deliveries.models import BUYER
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import money
from apps.rulebook.values import to_positive
from apps.settlement.models import Invoice
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Flag, Reason

INTEREST_RATE = Setting(
    "auction_late_interest_rate",
    "NNN.8(c)(i)",
    "Interest on a late payment at auction, in per cent a year.",
    to_positive,
)
PENALTY = Setting("auction_late_penalty", "NNN.8(c)(ii)", "The penalty for a late payment, in euros.", to_positive)
DAY_COUNT = Reading(
    "auction-interest-days",
    "NNN.8(c)(i)",
    "Interest runs for both the day on which payment was due and the day on which it came, on a year of 360 days.",
)
ENDS = ("invoiced", "delivered", "unpaid", "adp", "invoiced_back")


@action(AuctionDelivery, "Won at auction", rule="NNN.1(kk)", by=SYSTEM, opens=True)
def open_delivery(delivery: AuctionDelivery, act: Act) -> None:
    act.open(limits.CONFIRMATION)
    invoices.bill(delivery, act)
    act.say(f"{delivery.account} bought {in_units(delivery, delivery.lots)} at EUR {delivery.price}.")


def await_transfer(delivery: AuctionDelivery, act: Act) -> None:
    """The clearing house's own times run only for a buyer that has paid."""
    waiting = delivery.paid_at and delivery.requested_lots < delivery.lots and delivery.lots_to_come
    if waiting and not delivery.failed_at and not limits.is_open(delivery, limits.AUCTION_TRANSFER):
        act.open(limits.AUCTION_TRANSFER)
        if not delivery.deadline(limits.BUYER_CREDIT.key):
            act.open(limits.BUYER_CREDIT)


@action(
    AuctionDelivery,
    "Confirm payment",
    rule="NNN.8(a)",
    by=HOUSE,
    target=("paid_for", *ENDS),
    fields={"invoice": BILLING.field()},
    meets=BILLING.limits,
    when=BILLING.unpaid,
    otherwise="No invoice is unpaid.",
)
def confirm_payment(delivery: AuctionDelivery, act: Act, *, invoice: Invoice | None) -> str | None:
    """The buyer's cash has come in full. Only then can its allowances be transferred."""
    BILLING.pay(act, invoice)
    if not delivery.paid_at and delivery.invoice and delivery.invoice.reference not in BILLING.unpaid(delivery):
        delivery.paid_at = act.at
        await_transfer(delivery, act)
    return "paid_for" if delivery.paid_at and delivery.state == "confirmed" else settling(delivery, act)


@action(
    AuctionDelivery,
    "Request the transfer",
    rule="NNN.6(a)",
    by=HOUSE,
    source=("paid_for", "delayed"),
    target=("requested",),
    fields={"reference": registry_reference()},
    meets=limits.AUCTION_TRANSFER,
    when=lambda delivery: delivery.paid_at and delivery.registry_account_id and delivery.requested_lots < delivery.lots,
    otherwise="A transfer is requested once, after the buyer has confirmed and paid.",
)
def request_transfer(delivery: AuctionDelivery, act: Act, *, reference: str) -> str | None:
    """Say that the clearing house has asked the registry to transfer the allowances to the buyer."""
    auction, lots = delivery.auction, delivery.lots - delivery.requested_lots
    in_hand = auction.lodged_lots - sum(auction.deliveries.values_list("requested_lots", flat=True))
    if lots > in_hand:
        message = f"The clearing house has only {in_hand} lots of {auction} in hand. Record the auctioneer's first."
        raise Refusal("too_few_allowances", message, "NNN.9(b)")
    delivery.requested_lots = delivery.lots
    act.say(f"The clearing house requested the transfer of {in_units(delivery, lots)} to {delivery.registry_account}.")
    return None if delivery.state == "delayed" else "requested"


@action(
    AuctionDelivery,
    "Report the transfers to clients",
    rule="NNN.6(f)",
    by=BUYER,
    source=ANY,
    fields={"reference": registry_reference()},
    meets=limits.CLIENTS,
    when=lambda delivery: limits.is_open(delivery, limits.CLIENTS),
    otherwise="Nothing that was credited is waiting to be passed on to a client.",
)
def request_client_transfers(delivery: AuctionDelivery, act: Act, *, reference: str) -> None:
    """Say that you have asked the registry to pass your clients' allowances on to them."""
    act.say(f"{delivery.member} requested the transfer of its clients' {delivery.client_lots} lots.")
    delivery.client_lots = 0


@action(
    AuctionDelivery,
    "Deliver late, for a cause beyond control",
    rule="NNN.6(e)",
    by=HOUSE,
    source=("paid_for", "requested", "delayed"),
    target="delayed",
    fields={"reason": Reason(label="What is outside the clearing house's control")},
    when=lambda delivery: not delivery.excused,
    otherwise="This has been declared already.",
    tell=Role.EXCHANGE,
    minor=True,
)
def excuse_delay(delivery: AuctionDelivery, act: Act, *, reason: str) -> None:
    """There is then no Failure, and the buyer has no remedy but the allowances, at the earliest opportunity."""
    delivery.excused = True
    act.cancel(limits.BUYER_CREDIT, limits.LAST_BUYER_CREDIT)
    act.open(limits.EARLIEST)
    act.say(f"The allowances will come late, for a cause outside the clearing house's control: {reason}")


def _overdue(delivery: AuctionDelivery) -> bool:
    assert delivery.invoice
    deadline = delivery.deadline(BILLING.payment.key, delivery.invoice.reference)
    return bool(deadline and deadline.state in ("missed", "met_late"))


def _interest(delivery: AuctionDelivery) -> tuple[str, Decimal, str]:
    assert delivery.invoice
    if not delivery.paid_at:
        raise Refusal.of_field("interest", "Interest can be counted only once the payment has come.", "NNN.8(c)(i)")
    due, paid = london_date(delivery.instant("payment_deadline")), london_date(delivery.paid_at)
    rate, days = reference().require(INTEREST_RATE, delivery.period.product, due), (paid - due).days + 1
    amount = money(Fraction(delivery.invoice.amount) * Fraction(rate) * days / 36000)
    return "Interest", amount, f"{delivery.invoice.amount} × {rate}% × {days} ÷ 360, from {london(due)}"


@action(
    AuctionDelivery,
    "Charge for late payment",
    rule="NNN.8(c)",
    by=HOUSE,
    source=ANY,
    target=("invoiced",),
    fields={"interest": Flag(default=False), "penalty": Flag(default=False)},
    when=lambda delivery: not delivery.charged,
    otherwise="The charge has been made.",
    minor=True,
)
def charge_late_payment(delivery: AuctionDelivery, act: Act, *, interest: bool, penalty: bool) -> str | None:
    """Interest, a penalty or both, as the settings give them. This is done once."""
    if not (delivery.ending == "unpaid" or _overdue(delivery)):
        raise Refusal("not_late", "The buyer has not been late in paying.", "NNN.8(c)")
    lines = [_interest(delivery)] if interest else []
    if penalty:
        amount = reference().require(PENALTY, delivery.period.product, delivery.period.last_trading_day)
        lines.append(("Penalty", money(amount), "As the clearing house has set it"))
    if not lines:
        raise Refusal.of_field("interest", "Choose interest, a penalty or both.", "NNN.8(c)")
    answer, delivery.charged = sum_of("EUR", delivery.cite("NNN.8(c)"), lines), True
    invoice = BILLING.issue(act, False, answer, [("Contract", delivery.period)], part="late payment")
    act.say(f"{delivery.member} is charged EUR {invoice.amount:,.2f} for late payment ({invoice}).")
    return settling(delivery, act)


@action(
    AuctionDelivery,
    "Cancel for non-payment",
    rule="NNN.8(d)",
    by=HOUSE,
    source=("open", "confirmed", "failed"),
    target=("unpaid", "invoiced"),
    fields={"reason": Reason()},
    when=lambda delivery: not delivery.paid_at,
    otherwise="The buyer has paid.",
    tell=Role.EXCHANGE,
    minor=True,
)
def cancel_for_non_payment(delivery: AuctionDelivery, act: Act, *, reason: str) -> str | None:
    """The buyer gets nothing, and its allowances go to the next two auctions."""
    if not _overdue(delivery):
        raise Refusal("too_early", "The time for payment has not passed.", "NNN.8(a)")
    act.do(delivery.auction, "leave_unsold", lots=delivery.lots)
    act.say(f"{delivery.member} did not pay, so its {delivery.lots} lots will be auctioned again.")
    return close_rest(delivery, act, "unpaid", "The buyer did not pay.")
