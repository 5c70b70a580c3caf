"""An objection to a tender (I.22), and the substitution of warrants (EEEE.12(f), GGGG.12(c), LLLL.7)."""

from typing import Any

from apps.deliveries.models import BUYER, SELLER
from apps.deliveries.softs import limits, pricing, stock
from apps.deliveries.softs.limits import CLEARING_HOUSE
from apps.deliveries.softs.models import CocoaDelivery, SoftDelivery, TenderedUnit, WarrantDelivery, WheatDelivery
from apps.deliveries.substituting import Substitution
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Reason


@action(
    SoftDelivery,
    "Object to the tender",
    rule="I.22",
    by=BUYER,
    source=("allocated", "provisional", "buyer_paid", "nominated"),
    fields={"reason": Reason(label="Why it does not comply")},
    meets=limits.OBJECTION,
    when=lambda delivery: any(
        each.key == limits.OBJECTION.key and each.state in ("open", "waived", "lapsed") for each in delivery.deadlines
    ),
    otherwise="You have objected already.",
    minor=True,
)
def object_to_tender(delivery: SoftDelivery, act: Act, *, reason: str) -> None:
    """Otherwise the tender is deemed to comply. A case opens, and the other deadlines run on meanwhile."""
    act.say(f"{delivery.buyer} objects to the tender.")
    act.failure("objection", SELLER, "The buyer says that the tender does not comply.", "I.22")


def _fields() -> dict[str, Any]:
    return {
        "withdrawn": stock.units_field(WarrantDelivery.tendered, default=list, help_text="By default, all of them."),
        "warrants": stock.stock_field(label="Warrants to deliver instead"),
    }


def _judged(
    delivery: WarrantDelivery, act: Act, withdrawn: list[str], warrants: list[str]
) -> tuple[list[TenderedUnit], list[stock.Offer]]:
    assert delivery.seller
    if withdrawn and isinstance(delivery, CocoaDelivery) and delivery.converted_from:
        raise Refusal.of_field("withdrawn", "Converted units settle together, so substitute all of them.", "EEEE.12(f)")
    out = stock.named(delivery.tendered(), withdrawn, "withdrawn")
    offers = stock.appraiser_for(delivery).tenderable(act, delivery.seller, warrants)
    if sum(offer.lots for offer in offers) != (lots := sum(unit.lots for unit in out) or delivery.lots):
        raise Refusal.of_field("warrants", f"The warrants must come to {lots} lots.", limits.CONSENT.rule)
    return out, offers


def _check(delivery: WarrantDelivery, act: Act, *, withdrawn: list[str], warrants: list[str]) -> dict[str, Any]:
    offers = _judged(delivery, act, withdrawn, warrants)[1]
    return {"withdrawn": withdrawn, "warrants": warrants, "words": [stock.in_words(each.warrant) for each in offers]}


def _words(new: dict[str, Any]) -> str:
    return "; ".join(new["words"]) + f" in place of {', '.join(new['withdrawn'])}" * bool(new["withdrawn"])


def _substitute(delivery: WarrantDelivery, act: Act, new: dict[str, Any]) -> str:
    out, offers = _judged(delivery, act, new["withdrawn"], new["warrants"])
    stock.release(act, out, "another was substituted")
    delivery.units.filter(pk__in=[unit.pk for unit in out]).delete()
    appraiser = stock.appraiser_for(delivery)
    for offer in offers:
        appraiser.pledge(act, offer, delivery=delivery)
    delivery.location = ", ".join(sorted(set(delivery.units.values_list("location", flat=True))))[:80]
    due = delivery.state != "allocated"
    if isinstance(delivery, CocoaDelivery) and delivery.converted_from:
        delivery.converted_from, delivery.extended, due = "", False, True
        act.cancel(limits.CONVERSION, limits.DELAY, limits.FINAL_INVOICE)
    pricing.invoice(delivery, act, "The tender was substituted.")
    if due:
        act.open(limits.PAYMENT)
    return "allocated"


_SUBSTITUTION: dict[str, Any] = {
    "source": ("untendered", "allocated", "provisional"),
    "target": ("allocated",),
    "consent": limits.CONSENT,
    "fields": _fields,
    "check": _check,
    "words": _words,
    "apply": _substitute,
}
Substitution(
    WarrantDelivery,
    limits.APPROVAL.rule,
    ordered_by=CLEARING_HOUSE,
    order_words="The clearing house directed a substitution",
    approval=limits.APPROVAL,
    **_SUBSTITUTION,
)
# For wheat the buyer's consent is enough, and only the Exchange can do without it.
Substitution(WheatDelivery, "LLLL.7", order_words="The Exchange ordered a substitution", **_SUBSTITUTION)
