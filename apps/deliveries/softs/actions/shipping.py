"""A shipment of sugar: its nomination, its loading and its quality (IIII.11, JJJJ.3, XXXXXX.3)."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q

from apps.deliveries.models import BUYER, PARTIES, SELLER
from apps.deliveries.softs import limits
from apps.deliveries.softs.actions.settling import never_tendered
from apps.deliveries.softs.fields import for_containers
from apps.deliveries.softs.limits import CLEARING_HOUSE
from apps.deliveries.softs.models import SugarDelivery, context_of
from apps.rulebook import Refusal
from apps.rulebook.allocation.book import counted
from apps.rulebook.calendars import DAY, at, london_date
from apps.rulebook.dates import Dates
from apps.rulebook.families.softs import checks, sugar
from apps.rulebook.register import Reading
from apps.rulebook.values import jsonable
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Day, Figure, Lots, Prose, Reason, Several, Text, Upload, Whole, group
from apps.workflow.lateness import excuse

_CARRIED = ("period", "price", "location", "origin", "stuffing_rate", "force_majeure")
Reading(
    "containers-small-tender",
    "XXXXXX.3(a)(viii), XXXXXX.3(a)(ix)",
    "Where a quarter of the tender is less than the smallest shipment, the buyer can require that shipment in a week.",
)


def await_nomination(delivery: SugarDelivery, act: Act) -> str:
    act.open(limits.NOMINATION)
    if act.at < delivery.period.instant("tender_exchange_deadline"):
        act.open(limits.EXCHANGE_OF_TENDERS)
    return "allocated"


@action(SugarDelivery, "Allocated", rule="JJJJ.2", by=SYSTEM, opens=True, target=("allocated", "untendered"))
def pass_tender(delivery: SugarDelivery, act: Act) -> str:
    if not delivery.location:
        return never_tendered(delivery, act)
    act.say(f"{delivery.seller} delivers {counted(delivery.lots, 'lot')} to {delivery.buyer} at {delivery.location}.")
    act.open(limits.OBJECTION)
    return await_nomination(delivery, act)


def split(delivery: SugarDelivery, act: Act, keep: int) -> str:
    """The other lots go on as a delivery of their own. Gives words for the journal."""
    if keep == delivery.lots:
        return ""
    fields = {name: getattr(delivery, name) for name in _CARRIED}
    fields |= {"lots": delivery.lots - keep, "split_from_id": delivery.split_from_id or delivery.pk}
    rest = SugarDelivery.between(delivery.seller_account, delivery.buyer_account, **fields)
    delivery.lots, delivery.notices = keep, {}
    return f" The other {rest.lots} lots go on as {act.do(rest, 'split_off', of=delivery)}."


@action(SugarDelivery, "Split off", rule="IIII.11(a)", by=SYSTEM, opens=True)
def split_off(delivery: SugarDelivery, act: Act, *, of: SugarDelivery) -> None:
    act.say(f"These {delivery.lots} lots at {delivery.location} remain from {of}.")
    await_nomination(delivery, act)
    for owed in (each for each in of.deadlines if each.key == limits.EVIDENCE.key and each.outstanding):
        act.open(limits.EVIDENCE, owed.due_at, qualifier=owed.qualifier, capacity=owed.capacity)


def _check_day(delivery: SugarDelivery, act: Act, day: date) -> None:
    """After a missed or an extended deadline, no day of the period may be left, so a later one will do."""
    first, last, due = (
        delivery.period.day("first_delivery_day"),
        delivery.delivery_due_on(),
        delivery.deadline("nomination"),
    )
    if day < first or (day > last and not (act.late or (due and due.fixed))):
        message = f"Delivery runs from {london(first)} to {london(last)}."
        raise Refusal.of_field("delivery_day", message, "IIII.1(b)", "outside_window")
    notice = Dates(context_of(delivery.period), {"delivery_day": day}).instant("nomination_deadline")
    if act.at > notice and day != delivery.delivery_day:
        raise Refusal.of_field("delivery_day", f"That day needed notice by {london(notice)}.", "IIII.11(a)", "too_late")


def _beyond_a_quarter(delivery: SugarDelivery, day: date, lots: int) -> bool:
    """Whether any seven days around that day would hold more than the seller must be ready for."""
    first = delivery.split_from_id or delivery.pk
    others = SugarDelivery.objects.filter(Q(pk=first) | Q(split_from=first), buyer=delivery.buyer).exclude(
        pk=delivery.pk
    )
    shipments = list(others.values_list("delivery_day", "lots"))
    whole = delivery.lots + sum(count for _, count in shipments)
    weeks = [(day - back * DAY, day + (6 - back) * DAY) for back in range(7)]
    most = max(sum(count for on, count in shipments if on and start <= on <= end) for start, end in weeks)
    terms = delivery.period.terms
    smallest = (terms.least_containers - 1) * delivery.stuffing_rate // terms.lot_size + 1
    return bool(most + lots > max(whole * terms.weekly_share, smallest))


def _suggested_day(delivery: SugarDelivery) -> date:
    now = clock.now()
    notice_day = london_date(now) + DAY * (now > at(london_date(now), "16:00"))
    return delivery.delivery_day or max(delivery.period.day("first_delivery_day"), notice_day + 14 * DAY)


def _as_nominated(name: str) -> Any:
    return lambda delivery: delivery.nomination.get(name)


@action(
    SugarDelivery,
    "Nominate a shipment",
    rule="IIII.11(a)",
    by=BUYER,
    source=("allocated", "nominated"),
    target="nominated",
    fields={
        "delivery_day": Day(
            suggest=_suggested_day, help_text="A day of the delivery period, fourteen days or more ahead."
        ),
        "vessel": Text(sample="MV Sample", suggest=_as_nominated("vessel")),
        "lots": Lots(required=False, help_text="By default all. The rest go on as a delivery of their own."),
        "booking": for_containers(Prose)(
            default="",
            label="Booking of the containers",
            help_text="Its reference, the depots for empty containers, the stack dates, and the line's contact.",
            sample=lambda delivery: "Sample booking" if delivery.stuffing_rate else None,
            suggest=_as_nominated("booking"),
        ),
        "supervisor": Text(default="", label="Your supervisor", help_text="Only with one can you dispute the quality."),
    },
    meets=limits.NOMINATION,
    tell=CLEARING_HOUSE,
)
def nominate(delivery: SugarDelivery, act: Act, *, delivery_day: date, lots: int | None, **details: str) -> None:
    """By 16:00, fourteen days ahead. Nominate again to substitute the vessel or change the day."""
    _check_day(delivery, act, delivery_day)
    if (lots := lots or delivery.lots) > delivery.lots:
        raise Refusal.of_field("lots", f"This delivery has {delivery.lots} lots.")
    terms, excess = delivery.period.terms, False
    if bool(details["booking"]) != bool(delivery.stuffing_rate):
        raise Refusal.of_field("booking", "Containerised sugar needs a booking, and sugar by vessel none.", "XXXXXX.2")
    if delivery.stuffing_rate:
        if (
            lots < delivery.lots
            and sugar.container_counts(terms, lots, delivery.stuffing_rate)[1] < terms.least_containers
        ):
            message = f"Only the last shipment can have fewer than {terms.least_containers} containers."
            raise Refusal.of_field("lots", message, "XXXXXX.3(a)(ix)")
        excess = _beyond_a_quarter(delivery, delivery_day, lots)
    moved = delivery_day != delivery.delivery_day
    delivery.delivery_day, delivery.exchange = delivery_day, {}
    details["supervisor"] = details["supervisor"] or delivery.nomination.get("supervisor", "")
    delivery.nomination |= {**details, "excess": excess and not (delivery.stuffing_place and not moved)}
    if not delivery.nomination.get("sellers_supervisor"):
        act.open(limits.SUPERVISOR)
    act.cancel(limits.EXCHANGE_OF_TENDERS, limits.EXCHANGE_CONSENT)
    act.open(limits.LOADING)
    if delivery.stuffing_rate and moved:
        delivery.stuffing_place = ""
        act.open(limits.STUFFING)
    act.say(
        f"{delivery.buyer} nominates {details['vessel']} for {lots} lots on {london(delivery_day)}."
        + " That is over a quarter of the tender in one week, so the seller may decline it." * excess
        + split(delivery, act, lots)
    )


def unnominate(delivery: SugarDelivery, act: Act) -> str:
    delivery.delivery_day, delivery.nomination, delivery.stuffing_place = None, {}, ""
    act.cancel(limits.STUFFING, limits.SUPERVISOR, limits.LOADING)
    return await_nomination(delivery, act)


@action(
    SugarDelivery,
    "Name the place of stuffing",
    rule="XXXXXX.2",
    by=SELLER,
    source="nominated",
    fields={"place": Text(sample="Sample container yard")},
    meets=limits.STUFFING,
    when=lambda delivery: delivery.stuffing_rate,
    otherwise="Only containerised sugar is stuffed.",
)
def name_stuffing_place(delivery: SugarDelivery, act: Act, *, place: str) -> None:
    """This also accepts the size of the shipment."""
    delivery.stuffing_place, delivery.nomination = place, {**delivery.nomination, "excess": False}
    act.say(f"The containers will be stuffed at {place}.")


@action(
    SugarDelivery,
    "Decline the nomination",
    rule="XXXXXX.3(a)(viii)",
    by=SELLER,
    source="nominated",
    target=("allocated",),
    meets=limits.STUFFING,
    when=lambda delivery: delivery.nomination.get("excess"),
    otherwise="Only a nomination for over a quarter of the tender in one week can be declined.",
    minor=True,
)
def decline_nomination(delivery: SugarDelivery, act: Act) -> str:
    act.say(f"{delivery.seller} declines to ship over a quarter of the tender in one week.")
    return unnominate(delivery, act)


@action(
    SugarDelivery,
    "Appoint your supervisor",
    rule="JJJJ.3(d)",
    by=PARTIES,
    source="nominated",
    fields={"supervisor": Text(sample="Sample Supervisors", help_text="A state firm needs the other party's consent.")},
    meets=limits.SUPERVISOR,
)
def appoint_supervisor(delivery: SugarDelivery, act: Act, *, supervisor: str) -> None:
    """Before loading starts. The seller must have one. The buyer may, and only then can it dispute the quality."""
    party = SELLER if SELLER in act.capacities else BUYER
    delivery.nomination["sellers_supervisor" if party == SELLER else "supervisor"] = supervisor
    if party == BUYER:
        act.keep_open()
    act.say(f"{delivery.name_of(party)} appoints {supervisor} to supervise the loading.")


def _quality_field() -> Any:
    def figure(label: str, sample: str) -> Figure:
        return Figure(4, 4, label=label, sample=sample, min_value=Decimal(0))

    fields = {
        "polarisation": figure("Polarisation, degrees", "99.9"),
        "moisture": figure("Moisture, %", "0.04"),
        "colour": figure("Colour, ICUMSA", "35"),
    }
    return group(fields, label="Quality")


def _judge(delivery: SugarDelivery, act: Act, results: dict[str, Decimal], whose: str) -> str:
    faults = " ".join(each.message for each in checks.quality_faults(delivery.period.terms, results))
    if faults:
        act.failure(
            "quality", SELLER, f"{whose} certificate shows that the sugar does not comply. {faults}", "IIII.2(a)"
        )
    return faults or "The quality complies."


@action(
    SugarDelivery,
    "Record the loading",
    rule="JJJJ.3(d)",
    by=SELLER,
    source="nominated",
    target="loaded",
    fields={
        "bill_of_lading_date": Day(),
        "quality": _quality_field(),
        "containers": for_containers(Whole)(min_value=1, required=False, label="Containers loaded"),
        "net_weights": for_containers(Several)(
            Figure(3, 6, min_value=Decimal("0.001"), label="Certificate"),
            default=list,
            label="Net tonnes in the containers, on each certificate",
        ),
        "certificate": Upload(label="Supervisor's certificate"),
    },
    meets=limits.LOADING,
)
def record_loading(
    delivery: SugarDelivery,
    act: Act,
    *,
    bill_of_lading_date: date,
    quality: dict[str, Decimal],
    containers: int | None,
    net_weights: list[Decimal],
    certificate: Any,
) -> None:
    """This gives the buyer the supervisor's certificate, and starts the 20 days for the documents."""
    if not delivery.period.day("first_delivery_day") <= bill_of_lading_date <= act.today:
        message = "The date must lie between the start of the delivery period and today."
        raise Refusal.of_field("bill_of_lading_date", message, "IIII.1(b)")
    if not bool(containers) == bool(net_weights) == bool(delivery.stuffing_rate):
        message = "Containerised sugar needs its containers and net weights, and sugar by vessel neither."
        raise Refusal.of_field("net_weights", message, "WWWWWW.8(a)")
    if delivery.stuffing_rate:
        counts = sugar.container_counts(delivery.period.terms, delivery.lots, delivery.stuffing_rate)
        if containers not in counts:
            message = f"At this Stuffing Rate the shipment is {' or '.join(map(str, sorted(set(counts))))} containers."
            raise Refusal.of_field("containers", message, "XXXXXX.2")
        nominal = delivery.lots * delivery.period.terms.lot_size
        if not nominal / 2 <= sum(net_weights) <= nominal * 2:  # the rule has no tolerance: this catches only a slip
            message = f"These come to {sum(net_weights):f} tonnes, but the shipment is about {nominal:f}. Give tonnes."
            raise Refusal.of_field("net_weights", message, "WWWWWW.8(a)")
    due = delivery.deadline(limits.LOADING.key)
    if due and due.enforced_in and at(bill_of_lading_date, "00:00") <= due.due_at:
        excuse(act, due, f"the bill of lading is dated {london(bill_of_lading_date)}")
        act.late = False
    delivery.bill_of_lading_date, delivery.containers = bill_of_lading_date, containers
    delivery.quality, delivery.net_weights, delivery.substitution = jsonable(quality), jsonable(net_weights), {}
    act.cancel(limits.STUFFING, limits.SUPERVISOR, limits.CONSENT)
    act.open(limits.DOCUMENT_NOTICE)
    if delivery.nomination["supervisor"]:
        act.open(limits.QUALITY)
    verdict = _judge(delivery, act, quality, "The supervisor's")
    act.say(f"The sugar is loaded, with a bill of lading dated {london(bill_of_lading_date)}. {verdict}")


@action(
    SugarDelivery,
    "Dispute the quality",
    rule="JJJJ.3(e)(v)",
    by=BUYER,
    source=ANY,
    fields={"reason": Reason(help_text="With the date of sampling, the shipping marks and both supervisors.")},
    meets=limits.QUALITY,
    when=lambda delivery: delivery.quality and delivery.nomination["supervisor"] and not delivery.quality_disputed,
    otherwise="Only a buyer that had a supervisor at the loading can dispute the quality, and only once.",
    minor=True,
)
def dispute_quality(delivery: SugarDelivery, act: Act, *, reason: str) -> None:
    """Your supervisor sends its sample to the clearing house, and a chemist decides. You must still pay."""
    delivery.quality_disputed = True
    act.open(limits.CHEMIST)
    act.say(f"{delivery.buyer} disputes the quality.")


@action(
    SugarDelivery,
    "Record the chemist's certificate",
    rule="JJJJ.3(e)(x)",
    by=CLEARING_HOUSE,
    source=ANY,
    fields={"quality": _quality_field(), "certificate": Upload(label="Chemist's certificate")},
    meets=limits.CHEMIST,
    when=lambda delivery: delivery.quality_disputed and not delivery.chemists_results,
    otherwise="No dispute of the quality awaits a chemist.",
)
def record_chemists_certificate(
    delivery: SugarDelivery, act: Act, *, quality: dict[str, Decimal], certificate: Any
) -> None:
    """It is conclusive, save for fraud or manifest error."""
    delivery.chemists_results = jsonable(quality)
    verdict = _judge(delivery, act, quality, "The chemist's")
    act.say(f"The chemist has reported. {verdict}")
