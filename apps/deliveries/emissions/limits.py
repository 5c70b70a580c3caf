"""The time limits of a delivery of emission units (Z.4 to Z.9), and where a delivery stands once they are credited."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from apps.deliveries.central.billing import HOUSE, Billing
from apps.deliveries.central.timing import business_days_after, next_noon, not_before
from apps.deliveries.emissions.models import AuctionDelivery, EmissionsDelivery, EmissionsMonth
from apps.deliveries.models import BUYER, SELLER
from apps.members.models import Role
from apps.rulebook.calendars import end_of
from apps.rulebook.dates import label
from apps.rulebook.register import Reading
from apps.workflow.acts import Act
from apps.workflow.declarations import Due, TimeLimit

MARGIN_ACCOUNTS = Reading(
    "emissions-margin-account",
    "Y.5, Z.6(a)",
    "Each account that holds positions is a Margin Account: it has its own delivery, and none is netted with another.",
)
PAYMENT_DAYS = Reading(
    "emissions-invoice-payment",
    "Z.9(b), Z.9(c)",
    "These rules leave the day of payment to the clearing house. We allow two Business Days from the invoice.",
)


def _at(key: str) -> Callable[[EmissionsDelivery, datetime], Due]:
    def due(delivery: EmissionsDelivery, cause: datetime) -> Due:
        name = key.format(side=delivery.side)
        return not_before(cause, delivery.instant(name), f"{label(name)}, from the timetable.")

    return due


def _payment_due(delivery: EmissionsDelivery, cause: datetime, invoice: str) -> Due:
    if isinstance(delivery, AuctionDelivery) and cause <= delivery.instant("payment_deadline"):
        return Due(delivery.instant("payment_deadline"), "09:00 on the Business Day after the auction.")
    return business_days_after(cause, 2)


def _limit(key: str, words: str, rule: str, owner: str, due: Any, **more: Any) -> TimeLimit:
    return TimeLimit(EmissionsDelivery, key, words, rule, owner, _at(due) if isinstance(due, str) else due, **more)


def _failing(key: str, words: str, rule: str, owner: str, due: str, **more: Any) -> TimeLimit:
    return _limit(key, words, rule, owner, due, failure="delivery", on_miss="fail", **more)


BILLING = Billing(EmissionsDelivery, "Z.9(b)", _payment_due)
CONFIRMATION = _limit("confirmation", "Confirm the delivery", "Z.4, Z.5", BUYER, "{side}_confirmation_deadline")

# A monthly seller must have asked in time, a daily one must have been credited in time.
REQUEST = _limit("request", "Request the transfer", "Z.6(a)", SELLER, "seller_transfer_deadline", on_miss="delay")
ACCEPTANCE = _failing("acceptance", "Have the registry accept the request", "Z.6(d)", SELLER, "seller_failure_at")
CREDIT = _failing("credit", "Have the clearing house credited", "Y.3", SELLER, "seller_credit_failure_at")
DAILY_CREDIT = _limit(
    "daily_credit", "Have the clearing house credited", "Z.6(c)", SELLER, "seller_transfer_deadline", on_miss="delay"
)
LAST_DAILY_CREDIT = _failing(
    "last_daily_credit", "Have the clearing house credited, or fail", "Z.6(d)", SELLER, "seller_failure_at"
)
REGISTRY = _limit("registry", "Record the registry's confirmation", "Z.6(c)", HOUSE, next_noon, kind="target")

BUYER_CREDIT = _limit(
    "buyer_credit", "Have the buyer credited", "Z.7(b)", HOUSE, "delivery_ends", on_miss="delay", blames_owner=False
)
LAST_BUYER_CREDIT = _failing(
    "last_buyer_credit", "Have the buyer credited, or fail", "Z.7(c)", HOUSE, "buyer_failure_at", blames_owner=False
)
EARLIEST = _limit("earliest", "Deliver at the earliest opportunity", "NNN.6(e)", HOUSE, next_noon, kind="target")
CREDITING = (ACCEPTANCE, CREDIT, DAILY_CREDIT, LAST_DAILY_CREDIT, REGISTRY, BUYER_CREDIT, LAST_BUYER_CREDIT, EARLIEST)

INVOICE = _limit(
    "invoice",
    "Issue the invoice",
    "Z.9(b)",
    HOUSE,
    lambda delivery, cause: not_before(cause, end_of(delivery.period.day("invoice_day"))),
)
UNTIMED_INVOICE = _limit(
    "untimed_invoice",
    "Issue the invoice (the setting emissions_invoice_days is missing)",
    "Z.9(b)",
    HOUSE,
    next_noon,
    kind="target",
)
DECISION = _limit("force_majeure", "Decide on force majeure", "Y.14(g)", Role.EXCHANGE, next_noon, kind="target")
PRICE = _limit(
    "invoicing_back_price", "Fix the invoicing-back price", "Y.12(b)", Role.EXCHANGE, next_noon, kind="target"
)

TRANSFERS = TimeLimit(
    EmissionsMonth,
    "transfers",
    "Request the transfers to buyers",
    "Z.7(a)",
    HOUSE,
    lambda month, cause: not_before(cause, month.period.instant("clearing_house_transfer_deadline")),
)
AUCTION_TRANSFER = TimeLimit(
    AuctionDelivery, "transfer", "Request the transfer", "NNN.6(a)", HOUSE, _at("clearing_house_transfer_deadline")
)
CLIENTS = TimeLimit(
    AuctionDelivery,
    "client_transfers",
    "Request the transfers to your clients",
    "NNN.6(f)",
    BUYER,
    _at("client_transfer_deadline"),
    outlives_record=True,
)
PERFORMANCE = (CONFIRMATION, REQUEST, *CREDITING, AUCTION_TRANSFER)
# Where a delivery can stand once no lot is still to come.
SETTLING = ("credited", "invoiced", "paid", "adp", "invoiced_back", "delivered", "unpaid")


def is_open(delivery: Any, limit: TimeLimit) -> bool:
    deadline = delivery.deadline(limit.key)
    return bool(deadline and deadline.outstanding)


def settling(delivery: EmissionsDelivery, act: Act) -> str | None:
    """Asks for the invoice if one is wanted. Gives the state once no lot is still to come; until then, None."""
    uninvoiced = delivery.lots_to_invoice != delivery.invoiced_lots
    if delivery.lots_to_come:
        return None
    act.cancel(*PERFORMANCE, DECISION, PRICE)
    if delivery.force_majeure == "claimed":
        delivery.force_majeure = ""
    if uninvoiced:
        if not (is_open(delivery, INVOICE) or is_open(delivery, UNTIMED_INVOICE)):
            act.open(INVOICE if "invoice_day" in delivery.period.timetable else UNTIMED_INVOICE)
        return "credited"
    if BILLING.unpaid(delivery):
        return "invoiced"
    return delivery.ending or ("delivered" if isinstance(delivery, AuctionDelivery) else "paid")
