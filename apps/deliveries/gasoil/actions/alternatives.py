"""Ways off the usual course: substituting a tender (K1.2(d)) and the alternative delivery procedure (J1.9)."""

from decimal import Decimal
from typing import Any

from apps.deliveries.actions import both_agree, liquidate
from apps.deliveries.gasoil import limits
from apps.deliveries.gasoil.actions.nominations import clear_installation
from apps.deliveries.gasoil.actions.tendering import duty_field, location_field
from apps.deliveries.gasoil.limits import CLEARING_HOUSE
from apps.deliveries.gasoil.models import GasoilDelivery
from apps.deliveries.gasoil.pricing import check_tick
from apps.deliveries.models import PARTIES
from apps.deliveries.substituting import Substitution
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Figure

BEFORE_LOADING = (
    *("untendered", "allocated", "range_nominated", "range_rejected", "range_decided"),
    *("installation_nominated", "day_nominated"),
)


def _words(substitution: dict[str, Any]) -> str:
    return f"{substitution['location'].title()}, duty {'paid' if substitution['duty_paid'] else 'unpaid'}"


def _fields() -> dict[str, Any]:
    return {
        "location": location_field(sample=lambda delivery: delivery.location or "rotterdam"),
        "duty_paid": duty_field(suggest=lambda delivery: delivery.duty_paid),
    }


def _changed(delivery: GasoilDelivery, act: Act, *, location: str, duty_paid: bool) -> dict[str, Any]:
    if (location, duty_paid) == (delivery.location, delivery.duty_paid):
        raise Refusal.of_field("location", "That is the tender as it stands.", "K1.2(d)")
    return {"location": location, "duty_paid": duty_paid}


def _substitute(delivery: GasoilDelivery, act: Act, new: dict[str, Any]) -> str | None:
    moved = new["location"] != delivery.location
    delivery.location, delivery.duty_paid = new["location"], new["duty_paid"]
    if delivery.state == "untendered":
        act.open(limits.RANGE)
        return "allocated"
    if moved and delivery.installation_id:
        clear_installation(delivery, act)
        return "range_decided"
    return None


Substitution(
    GasoilDelivery,
    "K1.2(d)",
    source=BEFORE_LOADING,
    target=("allocated", "range_decided"),
    consent=limits.CONSENT,
    fields=_fields,
    check=_changed,
    words=_words,
    apply=_substitute,
)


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
