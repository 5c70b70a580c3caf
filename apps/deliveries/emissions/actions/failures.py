"""Delay, Failure, other terms, force majeure and invoicing back (Y.12, Y.14)."""

from datetime import date
from decimal import Decimal

from apps.deliveries import directions
from apps.deliveries.central.billing import HOUSE, close_at
from apps.deliveries.emissions import invoices, limits
from apps.deliveries.emissions.actions.transfers import in_units, is_daily
from apps.deliveries.emissions.limits import SETTLING, settling
from apps.deliveries.emissions.models import UNDELIVERED, AuctionDelivery, EmissionsDelivery
from apps.deliveries.models import BUYER, PARTIES
from apps.members.models import OPERATORS, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, Due, TimeLimit, action
from apps.workflow.fields import Choice, Figure, Flag, Reason

UNSETTLED = (*UNDELIVERED, "failed")
GROUNDS = {
    "scheme_suspended": "The scheme or the Kyoto Protocol is suspended",
    "registry_suspended": "The registry has suspended transfers, or has said that it cannot make them",
    "transaction_log": "A transaction log has halted transfers",
    "seller_affected": "Force majeure holds up a seller's units, and the order drawn points to this buyer",
    "other": "Another event outside our control prevents the transfer",
}
# Listed, so that a clerk who looks for one is told why it does not serve.
NO_GROUNDS = {
    "request_rejected": "The registry rejected the request",
    "link_failure": "A communication link failed",
    "too_few_units": "The seller has too few units",
    "invalid_units": "The units are not valid for compliance",
}


def _last_limit(delivery: EmissionsDelivery) -> TimeLimit:
    if delivery.side == BUYER:
        return limits.LAST_BUYER_CREDIT
    return limits.LAST_DAILY_CREDIT if is_daily(delivery) else limits.ACCEPTANCE


def _fail(delivery: EmissionsDelivery, act: Act) -> None:
    delivery.failed_at, delivery.requested_lots, delivery.accepted = act.at, delivery.credited_lots, False
    act.cancel(*limits.PERFORMANCE)
    act.say(
        f"There is a Transfer Request Failure, for {in_units(delivery, delivery.lots_to_come)}."
        " Unless the member and the clearing house settle its case on other terms, it goes to the Exchange."
    )


@action(
    EmissionsDelivery, "Delayed", rule="Z.6(c), Z.7(c)", by=SYSTEM, source=UNDELIVERED, target="delayed", tell=OPERATORS
)
def delay(delivery: EmissionsDelivery, act: Act) -> None:
    delivery.delayed_at = delivery.delayed_at or act.at
    last = _last_limit(delivery)
    if not limits.is_open(delivery, last):
        act.open(last)
    act.say(f"There is a Transfer Request Delay, for {in_units(delivery, delivery.lots_to_come)}.")


@action(
    EmissionsDelivery, "Failed", rule="Z.6(d), Z.7(c)", by=SYSTEM, source=UNDELIVERED, target="failed", tell=OPERATORS
)
def fail(delivery: EmissionsDelivery, act: Act) -> None:
    _fail(delivery, act)


@action(
    EmissionsDelivery,
    "Declare a Failure",
    rule="Z.6(d), Z.7(c)",
    by=HOUSE,
    source=UNDELIVERED,
    target="failed",
    fields={"member_at_fault": Flag(default=True, label="The member is at fault"), "reason": Reason()},
    tell=Role.EXCHANGE,
    minor=True,
)
def declare_failure(delivery: EmissionsDelivery, act: Act, *, member_at_fault: bool, reason: str) -> None:
    """For when it is plain that the units cannot come in time. Otherwise a Failure follows from the deadline."""
    _fail(delivery, act)
    text = f"The clearing house declared a Transfer Request Failure: {reason}"
    act.failure("delivery", delivery.side if member_at_fault else "", text, "Z.6(d), Z.7(c)")


def close_rest(delivery: EmissionsDelivery, act: Act, ending: str, why: str) -> str | None:
    """The lots that were credited stand, and are paid for."""
    delivery.ending, delivery.requested_lots = ending, delivery.credited_lots
    if isinstance(delivery, AuctionDelivery):
        invoices.bill(delivery, act, why)
    return settling(delivery, act)


@action(EmissionsDelivery, "Other terms agreed", rule="Y.12(a)", by=SYSTEM, source="failed", target=SETTLING)
def close_on_other_terms(delivery: EmissionsDelivery, act: Act) -> str | None:
    """When its case is settled. The contract is liquidated at its own price, so no money moves."""
    lots = delivery.lots_to_come
    delivery.closed_quantity += delivery.units(lots)
    act.say(f"Other terms are agreed for {in_units(delivery, lots)}, so the contract is liquidated at its own price.")
    return close_rest(delivery, act, "adp", "Other terms were agreed.")


@action(EmissionsDelivery, "Directed", rule="I.18(i)(i)", by=SYSTEM, source=ANY, target=("delayed",))
def direct_delivery(delivery: EmissionsDelivery, act: Act, *, text: str, deliver_by: date) -> str | None:
    """A direction to deliver after all turns a Failure back into a Delay, until the day that it names."""
    directions.direct_delivery(delivery, act, text=text, deliver_by=deliver_by)
    if delivery.state != "failed":
        return None
    delivery.failed_at, delivery.delayed_at = None, delivery.delayed_at or delivery.failed_at
    act.cancel(limits.PRICE)
    act.open(_last_limit(delivery), Due(end_of(deliver_by), "Set by a direction on how to deliver."))
    return "delayed"


def _invoice_back(delivery: EmissionsDelivery, act: Act, price: Decimal, rule: str, before: str = "") -> str | None:
    words = close_at(delivery, act, delivery.units(delivery.lots_to_come), price, "invoiced back", rule)
    act.say(f"{before}The contract is invoiced back, {words}", price=price)
    return close_rest(delivery, act, "invoiced_back", "The contract was invoiced back.")


@action(EmissionsDelivery, "Invoiced back", rule="Y.12(b)", by=SYSTEM, target=SETTLING)
def invoice_back(delivery: EmissionsDelivery, act: Act, *, price: Decimal) -> str | None:
    if not delivery.lots_to_come:
        act.say("Every lot has been credited or closed, so nothing is left to invoice back.")
        return None
    return _invoice_back(delivery, act, price, "Y.12(b)")


@action(EmissionsDelivery, "To be invoiced back", rule="Y.12(b)", by=SYSTEM, source="failed")
def await_price(delivery: EmissionsDelivery, act: Act) -> None:
    act.open(limits.PRICE)
    act.say("Its case has ended with the Failure still standing, so the Exchange must set a price to invoice back at.")


@action(
    EmissionsDelivery,
    "Fix the invoicing-back price",
    rule="Y.12(b)",
    by=Role.EXCHANGE,
    source="failed",
    target=SETTLING,
    fields={"price": Figure(min_value=Decimal(0)), "reason": Reason()},
    meets=limits.PRICE,
    when=lambda delivery: limits.is_open(delivery, limits.PRICE),
    otherwise="Its case is still open. Direct the invoicing back there.",
    tell=HOUSE,
)
def fix_invoicing_back_price(delivery: EmissionsDelivery, act: Act, *, price: Decimal, reason: str) -> str | None:
    """For a Failure whose case ended with no direction."""
    return _invoice_back(delivery, act, price, "Y.12(b)")


@action(
    EmissionsDelivery,
    "Claim force majeure",
    rule="Y.14(f)",
    by=(*PARTIES, HOUSE),
    source=UNSETTLED,
    fields={
        "ground": Choice(GROUNDS | NO_GROUNDS, sample="other"),
        "reason": Reason(label="What happened, and when you learnt of it"),
    },
    when=lambda delivery: not delivery.force_majeure,
    otherwise="A notice of force majeure is already with the Exchange.",
    tell=OPERATORS,
    minor=True,
)
def claim_force_majeure(delivery: EmissionsDelivery, act: Act, *, ground: str, reason: str) -> None:
    """Give it as soon as you can, and keep trying to perform: your deadlines run until the Exchange decides."""
    if ground in NO_GROUNDS:
        raise Refusal.of_field("ground", f"{NO_GROUNDS[ground]}: that is not force majeure.", "Y.14(e)")
    delivery.force_majeure = "claimed"
    act.open(limits.DECISION)
    act.say(f"{act.actor} gave notice of force majeure. {GROUNDS[ground]}.")


def _claimed(delivery: EmissionsDelivery) -> bool:
    return delivery.force_majeure == "claimed"


@action(
    EmissionsDelivery,
    "Uphold force majeure",
    rule="Y.14(h)",
    by=Role.EXCHANGE,
    source=UNSETTLED,
    target=SETTLING,
    fields={"price": Figure(label="Invoicing-back price"), "reason": Reason()},
    meets=limits.DECISION,
    when=_claimed,
    otherwise="No notice of force majeure is waiting.",
    tell=HOUSE,
)
def uphold_force_majeure(delivery: EmissionsDelivery, act: Act, *, price: Decimal, reason: str) -> str | None:
    """Consult the clearing house first. No Delivery Costs are owed, and the price is final."""
    delivery.force_majeure = "upheld"
    return _invoice_back(delivery, act, price, "Y.14(h)", "Force majeure is upheld. ")


@action(
    EmissionsDelivery,
    "Reject force majeure",
    rule="Y.14(g)",
    by=Role.EXCHANGE,
    source=UNSETTLED,
    fields={"reason": Reason()},
    meets=limits.DECISION,
    when=_claimed,
    otherwise="No notice of force majeure is waiting.",
    tell=HOUSE,
)
def reject_force_majeure(delivery: EmissionsDelivery, act: Act, *, reason: str) -> None:
    delivery.force_majeure = ""
    act.say("The Exchange finds that there is no force majeure.")


@action(
    EmissionsDelivery,
    "Report ineligible units",
    rule="Y.13",
    by=OPERATORS,
    source=ANY,
    fields={"reason": Reason(label="Which units, and why they are not eligible")},
    when=lambda delivery: delivery.credited_lots,
    otherwise="Nothing has been credited. Before a credit, record a rejection.",
    tell=OPERATORS,
    minor=True,
)
def report_ineligible_units(delivery: EmissionsDelivery, act: Act, *, reason: str) -> None:
    """For units found after their delivery. The parties are told, and the matter is one for arbitration."""
    act.say(f"Units that are not eligible were delivered. This is to be determined by arbitration: {reason}")
