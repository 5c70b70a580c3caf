"""Nominating and deciding the five-day delivery range (K1.5)."""

from copy import deepcopy
from datetime import date, timedelta
from typing import Any

from apps.deliveries.actions import both_agree
from apps.deliveries.gasoil import limits
from apps.deliveries.gasoil.models import MODES, RANGE_DAYS, GasoilDelivery
from apps.deliveries.models import BUYER, PARTIES, SELLER
from apps.deliveries.timing import same_day
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Day, Lots, Prose, Text, Upload
from apps.workflow.lateness import limit_of
from apps.workflow.models import Deadline
from apps.workflow.records import Record

NON_REGISTERED = "non-registered-trader"
EXCISE_STATUSES = {
    "authorised-warehouse-keeper": "Authorised warehouse keeper",
    "registered-trader": "Registered trader",
    NON_REGISTERED: "Non-registered trader",
    "tax-warehouse": "None of these; a tax warehouse receives it",
}
SPAN = timedelta(days=RANGE_DAYS - 1)
_RECORDS_OWN = {"id", "delivery_ptr_id", "notices", "substitution", *(field.attname for field in Record._meta.fields)}


def range_words(first_day: date) -> str:
    return f"{london(first_day)} to {london(first_day + SPAN)}"


def _check_range(delivery: GasoilDelivery, act: Act, first_day: date) -> None:
    first, last = delivery.period.day("first_delivery_day"), delivery.period.day("last_delivery_day")
    if not first <= first_day <= last - SPAN:
        message = (
            f"All five days must lie in the delivery period: start between {london(first)} and {london(last - SPAN)}."
        )
        raise Refusal.of_field("first_day", message, "K1.5(a)")
    if first_day + SPAN < act.today:
        raise Refusal.of_field("first_day", "That range has already ended.", "K1.5(a)")


def lots_field(each: str) -> Lots:
    return Lots(
        required=False,
        help_text=f"By default all. Give fewer, and the rest become a delivery of their own, for another {each}.",
    )


def split(delivery: GasoilDelivery, act: Act, lots: int | None) -> None:
    """Keep `lots` here. The rest go on as a new delivery, at the same stage and with the same deadlines."""
    if lots is not None and lots > delivery.lots:
        raise Refusal.of_field("lots", f"This delivery has only {delivery.lots} lots.")
    if lots and lots < delivery.lots:
        names = [field.attname for field in delivery._meta.concrete_fields if field.attname not in _RECORDS_OWN]
        rest = GasoilDelivery(state=delivery.state, **{name: deepcopy(getattr(delivery, name)) for name in names})
        rest.lots, delivery.lots, delivery.notices = delivery.lots - lots, lots, {}
        act.do(rest, "split_off", origin=delivery)
        act.note("delivery.split", f"The other {rest.lots} lots go on as {rest}.", "K1.5(b)")


@action(GasoilDelivery, "Split off", rule="K1.5(b)", by=SYSTEM, source=ANY)
def split_off(delivery: GasoilDelivery, act: Act, *, origin: GasoilDelivery) -> None:
    act.say(f"{delivery.lots} lots are split from {origin}, for a notice of their own.")
    for theirs in origin.deadlines:
        if theirs.outstanding and theirs.key != limits.CONSENT.key:
            ours = act.open(limit_of(origin, theirs), theirs.due_at)
            # A miss that is already on the record is not recorded a second time.
            for name in ("state", "fixed", "working", "caused_at"):
                setattr(ours, name, getattr(theirs, name))
            ours.enforced_in = act.sequence if theirs.state == Deadline.State.MISSED else None
            ours.save()


def customer_field() -> Text:
    return Text(default="", sample="Sample customer", help_text="Your customer for this delivery, if you have one.")


def _check_customer(delivery: GasoilDelivery, act: Act, party: str, customer: str) -> None:
    account = delivery.account_of(party)
    if not customer and account and account.held_gross:
        act.offence(party, "", f"{account.member} named no customer for a client account's delivery.", "K1.5(g)")


@action(
    GasoilDelivery,
    "Nominate a range",
    rule="K1.5(b)",
    by=BUYER,
    source="allocated",
    target="range_nominated",
    fields={
        "first_day": Day(
            label="First of the five days", sample=lambda delivery: delivery.period.day("first_delivery_day")
        ),
        "mode": Choice(MODES, default="barge"),
        "lots": lots_field("barge loading"),
        "customer": customer_field(),
        "excise_status": Choice(
            EXCISE_STATUSES, sample="authorised-warehouse-keeper", help_text="Your customer's, or else your own."
        ),
        "tax_warehouse": Text(default="", help_text="Which one, if a tax warehouse receives it."),
        "excise_certificate": Upload(
            required=False, help_text="A non-registered trader must show that excise duty is paid."
        ),
        "documents_wanted": Prose(default="", label="Further documents that you need"),
    },
    meets=limits.RANGE,
)
def nominate_range(
    delivery: GasoilDelivery,
    act: Act,
    *,
    first_day: date,
    mode: str,
    lots: int | None,
    customer: str,
    excise_status: str,
    excise_certificate: Any,
    **kept_in_the_journal: str,
) -> None:
    """Your preferred five days, between the 16th and the end of the month. Give one notice for each barge loading."""
    _check_range(delivery, act, first_day)
    split(delivery, act, lots)
    delivery.preferred_first_day, delivery.mode = first_day, mode
    delivery.buyers_customer, delivery.excise_status = customer, excise_status
    _check_customer(delivery, act, BUYER, customer)
    if excise_status == NON_REGISTERED and not excise_certificate:
        delivery.awaits_excise_certificate = True
        act.open(limits.EXCISE)
    act.open(limits.RANGE_REPLY)
    act.open(limits.SILENCE)
    act.say(f"{delivery.buyer} nominated {range_words(first_day)} for {delivery.lots} lots, by {MODES[mode].lower()}.")


@action(
    GasoilDelivery,
    "Give the excise certificate",
    rule="K1.5(b)",
    by=BUYER,
    fields={"certificate": Upload(label="Excise certificate")},
    meets=limits.EXCISE,
    when=lambda delivery: delivery.awaits_excise_certificate,
    otherwise="No excise certificate is outstanding.",
)
def give_excise_certificate(delivery: GasoilDelivery, act: Act, *, certificate: Any) -> None:
    """Until it arrives, the seller need not name an installation, accept a nomination or lodge documents."""
    delivery.awaits_excise_certificate = False
    if resumed := {"range_decided": limits.INSTALLATION, "loaded": limits.DOCUMENTS}.get(delivery.state):
        act.open(resumed)
    elif delivery.state == "day_nominated":
        act.open(limits.REJECTION, same_day("16:30")(delivery, act.at))
    act.say(f"{delivery.buyer} gave the excise certificate, so the seller's duties run again.")


def _decide(delivery: GasoilDelivery, act: Act, first_day: date | None) -> str:
    assert first_day
    delivery.first_day = first_day
    act.cancel(limits.RANGE_REPLY, limits.SILENCE, limits.BERTH_EVIDENCE, limits.SECOND_RANGE)
    if not delivery.awaits_excise_certificate:
        act.open(limits.INSTALLATION)
    act.open(limits.LOADING)
    return range_words(first_day)


_REPLY: dict[str, Any] = {"rule": "K1.5(c)", "by": SELLER, "source": "range_nominated", "meets": limits.RANGE_REPLY}


@action(GasoilDelivery, "Accept the range", target="range_decided", fields={"customer": customer_field()}, **_REPLY)
def accept_range(delivery: GasoilDelivery, act: Act, *, customer: str) -> None:
    delivery.sellers_customer = customer
    _check_customer(delivery, act, SELLER, customer)
    act.say(f"{delivery.seller} accepted {_decide(delivery, act, delivery.preferred_first_day)}.")


@action(GasoilDelivery, "Reject the range", target="range_rejected", fields={"customer": customer_field()}, **_REPLY)
def reject_range(delivery: GasoilDelivery, act: Act, *, customer: str) -> None:
    """Only if the installation cannot deliver on any of the five days. Its evidence must follow by 14:00."""
    delivery.sellers_customer = customer
    _check_customer(delivery, act, SELLER, customer)
    act.cancel(limits.SILENCE)
    act.open(limits.BERTH_EVIDENCE)
    act.open(limits.SECOND_RANGE)
    act.say(f"{delivery.seller} rejected the range.")


@action(
    GasoilDelivery,
    "Range deemed accepted",
    rule="K1.5(c)",
    by=SYSTEM,
    source=("range_nominated", "range_rejected"),
    target="range_decided",
)
def deem_range_accepted(delivery: GasoilDelivery, act: Act) -> None:
    act.say(f"{delivery.seller} is deemed to have accepted {_decide(delivery, act, delivery.preferred_first_day)}.")


@action(
    GasoilDelivery,
    "Give berth evidence",
    rule="K1.5(c)",
    by=SELLER,
    source="range_rejected",
    fields={"evidence": Upload(label="The installation's evidence")},
    meets=limits.BERTH_EVIDENCE,
    when=lambda delivery: not delivery.berth_evidence_given,
    otherwise="The evidence has been given.",
)
def give_berth_evidence(delivery: GasoilDelivery, act: Act, *, evidence: Any) -> None:
    """That there is no berth on any day of the range; for a transfer, that pumping or booking is impracticable."""
    delivery.berth_evidence_given = True
    standing = delivery.deadline(limits.SECOND_RANGE.key)
    if standing and not standing.fixed:
        act.open(limits.SECOND_RANGE)
    act.say(f"{delivery.seller} gave the installation's evidence.")


@action(
    GasoilDelivery,
    "Agree another range",
    rule="K1.5(d)(i)",
    by=PARTIES,
    source="range_rejected",
    target=("range_decided",),
    fields={
        "first_day": Day(
            label="First of the five days",
            suggest=lambda delivery: next(iter(delivery.notices.get("range", {}).values()), None),
        )
    },
    meets=limits.SECOND_RANGE,
)
def agree_range(delivery: GasoilDelivery, act: Act, *, first_day: date) -> str | None:
    """It is decided once both parties have given the same first day."""
    _check_range(delivery, act, first_day)
    if both_agree(delivery, act, "range", first_day):
        act.say(f"Both parties agree on {_decide(delivery, act, first_day)}.")
        return "range_decided"
    act.keep_open()
    act.say(f"{act.actor} would agree {range_words(first_day)}. The other party must give the same.")
    return None


@action(
    GasoilDelivery,
    "Nominate a second range",
    rule="K1.5(d)(iii)",
    by=BUYER,
    source="range_rejected",
    target="range_decided",
    fields={"first_day": Day(label="First of the five days")},
    meets=limits.SECOND_RANGE,
)
def nominate_second_range(delivery: GasoilDelivery, act: Act, *, first_day: date) -> None:
    """Wholly outside the first. The seller must accept it."""
    _check_range(delivery, act, first_day)
    first = delivery.preferred_first_day
    if first and abs(first_day - first) <= SPAN:
        raise Refusal.of_field("first_day", f"It must share no day with {range_words(first)}.", "K1.5(d)(iii)")
    act.say(f"{delivery.buyer} nominated a second range, which binds: {_decide(delivery, act, first_day)}.")
