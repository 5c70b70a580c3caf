"""Confirmation, the seller's transfer, and the registry's credits (Y.5, Y.6, Z.4 to Z.6)."""

from collections.abc import Mapping
from typing import Any

from apps.deliveries.central.billing import HOUSE
from apps.deliveries.confirmations import Step, confirmed_by, only
from apps.deliveries.emissions import limits
from apps.deliveries.emissions.models import UNDELIVERED, EmissionsDelivery, RegistryAccount, UnitType
from apps.deliveries.models import BUYER, PARTIES, SELLER
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Lots, Pick, Reason, Text, Whole


def registry_reference() -> Text:
    return Text(default="", label="The registry's reference", max_length=100)


def in_units(delivery: EmissionsDelivery, lots: int) -> str:
    return f"{delivery.units(lots):,f} {delivery.unit}s"


def is_daily(delivery: EmissionsDelivery) -> bool:
    return getattr(delivery.period.terms, "seller_transfer", "") == "credited"


@action(EmissionsDelivery, "Opened", rule="Z.4, Z.5", by=SYSTEM, opens=True)
def open_delivery(delivery: EmissionsDelivery, act: Act) -> None:
    act.open(limits.CONFIRMATION, capacity=delivery.side)
    if delivery.side == BUYER:
        act.open(limits.BUYER_CREDIT)
    else:
        act.open(limits.DAILY_CREDIT if is_daily(delivery) else limits.REQUEST)
    way = "delivers {} to" if delivery.side == SELLER else "takes {} from"
    act.say(f"{delivery.account} {way.format(in_units(delivery, delivery.lots))} the clearing house.")


@action(EmissionsDelivery, "Restated", rule="Z.4, Z.5", by=SYSTEM, source=ANY, target=("open", "dropped"))
def restate(delivery: EmissionsDelivery, act: Act, *, lots: int) -> str:
    if delivery.state not in ("open", "confirmed") or delivery.requested_lots or delivery.credited_lots:
        message = f"The delivery of {delivery.account} in {delivery.period} is under way."
        raise Refusal("position_committed", f"{message} Its position cannot become {lots}.", delivery.cite("Z.4, Z.5"))
    if not lots:
        act.say("The position is no longer held, so there is nothing to deliver.")
        return "dropped"
    act.say(f"The position is now {lots} lots, not {delivery.lots}. It must be confirmed for that number.")
    delivery.lots, delivery.registry_account = lots, None
    if not limits.is_open(delivery, limits.CONFIRMATION):
        act.open(limits.CONFIRMATION, capacity=delivery.side)
    return "open"


def _accounts(delivery: EmissionsDelivery) -> Any:
    return RegistryAccount.objects.filter(account=delivery.account, closed_at=None).order_by("pk")


def _only_account(delivery: EmissionsDelivery) -> str | None:
    numbers = list(_accounts(delivery).values_list("number", flat=True)[:2])
    return numbers[0] if len(numbers) == 1 else None


@action(
    EmissionsDelivery,
    "Confirm the delivery",
    rule="Z.4, Z.5",
    by=PARTIES,
    source=("open", "delayed"),
    target=("confirmed", "paid_for"),
    fields={
        "lots": Lots(suggest=lambda delivery: delivery.lots, sample=lambda delivery: delivery.lots),
        "units": Whole(
            max_value=10**10,
            suggest=lambda delivery: int(delivery.units(delivery.lots)),
            sample=lambda delivery: int(delivery.units(delivery.lots)),
        ),
        "registry_account": Pick(
            _accounts,
            "number",
            suggest=_only_account,
            sample=_only_account,
            help_text="One of this margin account's. If it is not here, give notice of it under Registry accounts.",
        ),
    },
    meets=limits.CONFIRMATION,
    when=lambda delivery: not delivery.registry_account_id,
    otherwise="This delivery is already confirmed.",
    tell=HOUSE,
)
def confirm_delivery(
    delivery: EmissionsDelivery, act: Act, *, lots: int, units: int, registry_account: RegistryAccount
) -> str | None:
    """You confirm that you will keep the account, and that nothing bars the transfer."""
    if lots != delivery.lots:
        message = f"{delivery.account} is to deliver or take {delivery.lots} lots. Accounts are never netted."
        raise Refusal.of_field("lots", message, "Z.4, Z.5")
    if units != delivery.units(lots):
        raise Refusal.of_field("units", f"{lots} lots are {in_units(delivery, lots)}.", "Z.4, Z.5")
    delivery.registry_account = registry_account
    act.say(
        f"{delivery.member} confirmed {in_units(delivery, lots)}, in {registry_account}.",
        representative=f"{registry_account.representative}, {registry_account.contact}",
    )
    return None if delivery.state == "delayed" else "paid_for" if getattr(delivery, "paid_at", None) else "confirmed"


@action(
    EmissionsDelivery,
    "Report the transfer request",
    rule="Z.6(a)",
    by=SELLER,
    source=("confirmed", "delayed"),
    target=("requested",),
    fields={"reference": registry_reference()},
    meets=limits.REQUEST,
    when=lambda delivery: (
        delivery.side == SELLER and delivery.registry_account_id and delivery.requested_lots < delivery.lots
    ),
    otherwise="A request needs your confirmation first. Once made, it changes only with the clearing house's consent.",
    tell=HOUSE,
)
def request_transfer(delivery: EmissionsDelivery, act: Act, *, reference: str) -> str | None:
    """Say that you have asked the registry for one transfer of this margin account's whole amount."""
    delivery.requested_lots = delivery.lots
    act.open(limits.REGISTRY)
    if not is_daily(delivery) and not limits.is_open(delivery, limits.ACCEPTANCE):
        act.open(limits.ACCEPTANCE)
    act.say(f"{delivery.member} requested the transfer of {in_units(delivery, delivery.lots_to_come)}.")
    if not (is_daily(delivery) or delivery.delayed_at or limits.REQUEST.key in (each.key for each in act.meeting)):
        act.then("delay")  # it replaces one that was made in time, but is itself late
    return None if delivery.state == "delayed" else "requested"


def _ask_again(delivery: EmissionsDelivery, act: Act) -> str | None:
    delivery.requested_lots, delivery.accepted = delivery.credited_lots, False
    act.cancel(limits.REGISTRY)
    if delivery.state != "requested":
        return None
    # In time, a new request is still due by the first limit. After it, only the limits of failure remain.
    if delivery.side == SELLER and not is_daily(delivery) and act.at <= delivery.instant("seller_transfer_deadline"):
        act.open(limits.REQUEST)
    return "paid_for" if getattr(delivery, "paid_at", None) else "confirmed"


_REQUESTED: dict[str, Any] = {
    "source": ("requested", "delayed"),
    "when": lambda delivery: delivery.requested_lots > delivery.credited_lots,
    "otherwise": "No transfer request is outstanding.",
}


@action(
    EmissionsDelivery,
    "Record the registry's credit",
    rule="Y.6",
    by=OPERATORS,
    source=("confirmed", "requested", "delayed"),
    target=limits.SETTLING,
    fields={
        "lots": Lots(required=False, help_text="By default, all that were requested and are still to come."),
        "unit_type": Text(default="", max_length=100, help_text="From a seller, where the Exchange lists types."),
        "reference": registry_reference(),
    },
    meets=limits.CREDITING,
    when=lambda delivery: (
        delivery.registry_account_id and (delivery.side == SELLER or delivery.requested_lots > delivery.credited_lots)
    ),
    otherwise="A credit needs the member's confirmation and, for a buyer, the clearing house's request.",
)
def record_credit(
    delivery: EmissionsDelivery, act: Act, *, lots: int | None, unit_type: str, reference: str
) -> str | None:
    """Record this only from the registry's own report. Fewer lots than are due settle the contract in part."""
    most = delivery.lots_to_come if delivery.side == SELLER else delivery.requested_lots - delivery.credited_lots
    if (lots := lots or most) > most:
        raise Refusal.of_field("lots", f"Only {most} lots are on their way.", "Y.6")
    if delivery.side == SELLER:
        _check_type(delivery, unit_type)
    delivery.credited_lots += lots
    if left := delivery.lots_to_come:
        act.keep_open()
    elif delivery.side == SELLER:  # the credit proves the request, though the seller never reported it
        delivery.requested_lots = delivery.lots
    to = "The clearing house" if delivery.side == SELLER else str(delivery.account)
    act.say(f"{to} is credited with {in_units(delivery, lots)}." + f" {left} lots are still to come." * bool(left))
    return limits.settling(delivery, act)


def _check_type(delivery: EmissionsDelivery, unit_type: str) -> None:
    names = list(UnitType.objects.filter(unit=delivery.unit, closed_at=None).values_list("name", flat=True))
    if names and unit_type.casefold() not in map(str.casefold, names):
        start = f"{unit_type} is not eligible, so record a rejection instead" if unit_type else "Name the type"
        raise Refusal.of_field("unit_type", f"{start}. Eligible: {', '.join(names)}.", "Y.6(c)", code="ineligible")


@action(
    EmissionsDelivery,
    "Record the registry's acceptance",
    rule="Z.6(d)",
    by=OPERATORS,
    source=("requested", "delayed"),
    fields={"reference": registry_reference()},
    meets=limits.ACCEPTANCE,
    when=lambda delivery: (
        delivery.side == SELLER and delivery.requested_lots == delivery.lots and not delivery.accepted
    ),
    otherwise="No request of a seller is waiting for the registry.",
    minor=True,
)
def record_acceptance(delivery: EmissionsDelivery, act: Act, *, reference: str) -> None:
    """For a request that the registry has accepted and has yet to carry out."""
    delivery.accepted = True
    if not is_daily(delivery) and not limits.is_open(delivery, limits.CREDIT):
        act.open(limits.CREDIT)
    act.say("The registry accepted the transfer request.")


@action(
    EmissionsDelivery,
    "Record a rejection",
    rule="Y.6(c)",
    by=OPERATORS,
    target=("confirmed", "paid_for"),
    fields={"reason": Reason(help_text="Why the registry refused, or which units are not eligible.")},
    minor=True,
    **_REQUESTED,
)
def record_rejection(delivery: EmissionsDelivery, act: Act, *, reason: str) -> str | None:
    """The registry refused the request, or the units are of a type that is not eligible. The deadlines still run."""
    act.say(f"The transfer did not go through, and must be requested again: {reason}")
    return _ask_again(delivery, act)


@action(
    EmissionsDelivery,
    "Consent to a change of request",
    rule="Z.6(b)",
    by=HOUSE,
    target=("confirmed", "paid_for"),
    fields={"reason": Reason()},
    minor=True,
    **_REQUESTED,
)
def consent_to_change(delivery: EmissionsDelivery, act: Act, *, reason: str) -> str | None:
    """The request may be amended, withdrawn or replaced. The new one is then reported."""
    act.say("The clearing house consents to a change of the transfer request.")
    return _ask_again(delivery, act)


@action(
    EmissionsDelivery,
    "Report a problem",
    rule="Z.6(d), Z.7(c)",
    by=PARTIES,
    source=UNDELIVERED,
    fields={"reason": Reason(label="What is wrong")},
    tell=HOUSE,
    minor=True,
)
def report_problem(delivery: EmissionsDelivery, act: Act, *, reason: str) -> None:
    """Tell the clearing house at once if you may miss a time, or if the registry's report is wrong or missing."""
    act.say(f"{delivery.member} reported a problem: {reason}")


@confirmed_by(EmissionsDelivery)
def from_the_registry(delivery: EmissionsDelivery, row: Mapping[str, Any]) -> Step:
    if row["status"] == "confirmed":
        only(row, "lots", "unit_type")
        return "record_credit", {name: row[name] for name in ("lots", "unit_type", "reference")}
    only(row)
    if row["status"] == "accepted":
        return "record_acceptance", {"reference": row["reference"]}
    return "record_rejection", {"reason": row["reason"] or "The registry rejected the request."}
