"""Ways off the usual course: substituting a tender (K1.2(d)) and the alternative delivery procedure (J1.9)."""

from decimal import Decimal
from typing import Any

from apps.deliveries.actions import both_agree, liquidate
from apps.deliveries.gasoil import limits
from apps.deliveries.gasoil.actions.nominations import clear_installation
from apps.deliveries.gasoil.actions.tendering import duty_field, location_field
from apps.deliveries.gasoil.limits import CLEARING_HOUSE, EXCHANGE
from apps.deliveries.gasoil.models import GasoilDelivery
from apps.deliveries.gasoil.pricing import check_tick
from apps.deliveries.models import BUYER, PARTIES, SELLER
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Figure, Reason

BEFORE_LOADING = (
    *("untendered", "allocated", "range_nominated", "range_rejected", "range_decided"),
    *("installation_nominated", "day_nominated"),
)
_ANSWER: dict[str, Any] = {
    "rule": "K1.2(d)",
    "source": BEFORE_LOADING,
    "meets": limits.CONSENT,
    "when": lambda delivery: delivery.substitution,
    "otherwise": "No substitution is proposed.",
}
_AFTER_SUBSTITUTION = ("allocated", "range_decided")


def _words(substitution: dict[str, Any]) -> str:
    return f"{substitution['location'].title()}, duty {'paid' if substitution['duty_paid'] else 'unpaid'}"


@action(
    GasoilDelivery,
    "Propose a substitution",
    rule="K1.2(d)",
    by=SELLER,
    source=BEFORE_LOADING,
    fields={
        "location": location_field(sample=lambda delivery: delivery.location or "rotterdam"),
        "duty_paid": duty_field(suggest=lambda delivery: delivery.duty_paid),
        "reason": Reason(),
    },
    minor=True,
)
def propose_substitution(delivery: GasoilDelivery, act: Act, *, location: str, duty_paid: bool, reason: str) -> None:
    """The tender changes only if the buyer consents. This is also how a seller that never tendered offers to."""
    if (location, duty_paid) == (delivery.location, delivery.duty_paid):
        raise Refusal.of_field("location", "That is the tender as it stands.", "K1.2(d)")
    delivery.substitution = {"location": location, "duty_paid": duty_paid}
    act.open(limits.CONSENT)
    act.say(f"{delivery.seller} proposes to substitute {_words(delivery.substitution)}.")


def _substitute(delivery: GasoilDelivery, act: Act, who: str) -> str | None:
    new, delivery.substitution = delivery.substitution, {}
    moved, delivery.location, delivery.duty_paid = (
        new["location"] != delivery.location,
        new["location"],
        new["duty_paid"],
    )
    act.say(f"{who}, so the tender is now for {_words(new)}.")
    if delivery.state == "untendered":
        act.open(limits.RANGE)
        return "allocated"
    if moved and delivery.installation_id:
        clear_installation(delivery, act)
        return "range_decided"
    return None


@action(GasoilDelivery, "Consent to the substitution", by=BUYER, target=_AFTER_SUBSTITUTION, **_ANSWER)
def consent_to_substitution(delivery: GasoilDelivery, act: Act) -> str | None:
    """If the location changes, the installation and the delivery day must be nominated again."""
    return _substitute(delivery, act, f"{delivery.buyer} consented")


@action(GasoilDelivery, "Refuse the substitution", by=BUYER, fields={"reason": Reason()}, **_ANSWER)
def refuse_substitution(delivery: GasoilDelivery, act: Act, *, reason: str) -> None:
    delivery.substitution = {}
    act.say(f"{delivery.buyer} refused the substitution.")


@action(
    GasoilDelivery,
    "Allow a substitution",
    rule="K1.2(d)",
    by=EXCHANGE,
    source=BEFORE_LOADING,
    target=_AFTER_SUBSTITUTION,
    fields={"location": location_field(), "duty_paid": duty_field(), "reason": Reason()},
    meets=limits.CONSENT,
    minor=True,
)
def allow_substitution(
    delivery: GasoilDelivery, act: Act, *, location: str, duty_paid: bool, reason: str
) -> str | None:
    """Where the parties are in dispute, and the Directors think that the circumstances warrant it."""
    delivery.substitution = {"location": location, "duty_paid": duty_paid}
    return _substitute(delivery, act, "The Directors allowed a substitution")


@action(
    GasoilDelivery,
    "Agree an alternative delivery (ADP)",
    rule="J1.9",
    by=PARTIES,
    source=(*BEFORE_LOADING, "outside_tolerance", "loaded", "documents_lodged", "documents_released"),
    target=("adp",),
    fields={
        "price": Figure(label="Settlement price", suggest=lambda d: next(iter(d.notices.get("adp", {}).values()), None))
    },
    tell=CLEARING_HOUSE,
    minor=True,
)
def agree_adp(delivery: GasoilDelivery, act: Act, *, price: Decimal) -> str | None:
    """When both notices give the same price, the contracts are liquidated at it and the clearing house steps out."""
    check_tick(delivery.period.terms, price)
    if not both_agree(delivery, act, "adp", f"{price:.2f}"):
        act.say(f"{act.actor} gave notice of an ADP at {price}. The other party must give the same price.")
        return None
    gain = liquidate(delivery, act, price, "J1.9(c)", "alternative delivery procedure")
    act.cancel(limits.DEMURRAGE)
    act.say(
        f"Both parties agree an ADP at {price}. The buyer {'pays' if gain < 0 else 'receives'} USD {abs(gain):,.2f}."
    )
    return "adp"
