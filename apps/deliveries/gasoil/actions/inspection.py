"""Loading, and the determination of quality and quantity (J1.10)."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.deliveries.gasoil import limits, quality, timing
from apps.deliveries.gasoil.actions.nominations import inspectors
from apps.deliveries.gasoil.limits import CLEARING_HOUSE
from apps.deliveries.gasoil.models import INSPECTOR, ON_SITE, SECOND_INSPECTOR, GasoilDelivery
from apps.deliveries.models import BUYER, PARTIES, SELLER
from apps.members.models import Provider
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.rulebook.rounding import shown
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Day, Figure, Pick, Several, Upload
from apps.workflow.lateness import excuse
from apps.workflow.models import Deadline

BEFORE_PAYOUT = ("loaded", "documents_lodged", "documents_released", "buyer_paid")
INSPECTED = ("outside_tolerance", *BEFORE_PAYOUT, "withheld", "paid")


def volume_field(**options: Any) -> Figure:
    return Figure(places=3, min_value=Decimal("0.001"), **{"label": "Volume, m³", **options})


def outside_tolerance(delivery: GasoilDelivery) -> str:
    least, most = delivery.period.terms.volume_range(delivery.lots)
    within = least <= delivery.volume_m3 <= most
    return (
        ""
        if within
        else f"{delivery.lots} lots must measure {shown(least)} to {shown(most)} m³, not {delivery.volume_m3}."
    )


def take_volume(delivery: GasoilDelivery, act: Act) -> str:
    if fault := outside_tolerance(delivery):
        act.cancel(limits.DOCUMENTS)
        act.failure("quantity", SELLER, f"The volume is outside the tolerance: {fault}", "J1.11(a)(vii)")
        return "outside_tolerance"
    if not delivery.awaits_excise_certificate and not delivery.deadline(limits.DOCUMENTS.key):
        act.open(limits.DOCUMENTS)
    return "loaded"


def _judge(delivery: GasoilDelivery, act: Act) -> str:
    if faults := quality.rejudge(delivery):
        act.failure("quality", SELLER, f"The product fails the specification: {faults}.", "J1.1")
    return "It fails the specification." if faults else "It meets the specification."


@action(
    GasoilDelivery,
    "Record the inspection",
    rule="J1.10",
    by=INSPECTOR,
    source="day_nominated",
    target=("loaded", "outside_tolerance"),
    fields={
        "completed_on": Day(
            suggest=lambda delivery: clock.today(), help_text="For a transfer in tank, the date of its document."
        ),
        "volume_m3": volume_field(sample=lambda delivery: delivery.lots * delivery.period.terms.lot_volume_m3),
        "results": quality.results_field("Every test is needed, unless the buyer has waived it."),
        "certificates": Several(Upload(label="Inspector's certificate"), default=list, max_length=10),
    },
    meets=(limits.LOADING, limits.INSPECTION),
    audience=ON_SITE,
)
def record_inspection(
    delivery: GasoilDelivery,
    act: Act,
    *,
    completed_on: date,
    volume_m3: Decimal,
    results: dict[str, Any],
    certificates: Any,
) -> str:
    """Your determination of quality and quantity binds the parties."""
    earliest = delivery.period.day("first_delivery_day")
    if not earliest <= completed_on <= act.today:
        message = f"Loading cannot be complete before {london(earliest)}, nor on a day that is still to come."
        raise Refusal.of_field("completed_on", message, "J1.3(b)")
    delivery.completed_on, delivery.volume_m3, delivery.results = completed_on, volume_m3, quality.given(results)
    if missing := [name for name in quality.LABELS if name not in (*delivery.results, *delivery.waived_tests)]:
        raise Refusal.of_fields(
            {f"results.{name}": ["The buyer has not waived this test."] for name in missing}, "J1.10(g)"
        )
    loading = delivery.deadline(limits.LOADING.key)
    if loading and loading.state == Deadline.State.MISSED and completed_on <= london_date(loading.due_at):
        excuse(act, loading, "the inspector found that loading was complete in time")
        act.late = False
    act.cancel(limits.REJECTION)
    act.open(limits.DEMURRAGE)
    act.say(f"{delivery.inspector} measured {volume_m3} m³, loaded on {london(completed_on)}. {_judge(delivery, act)}")
    return take_volume(delivery, act)


@action(
    GasoilDelivery,
    "Extend loading",
    rule="K1.7(a)",
    by=(SELLER, CLEARING_HOUSE),
    source="day_nominated",
    fields={"evidence": Upload(label="The installation's evidence")},
    when=lambda delivery: not delivery.loading_extended,
    otherwise="Loading has already been extended by 24 working hours.",
    audience=ON_SITE,
    minor=True,
)
def extend_loading(delivery: GasoilDelivery, act: Act, *, evidence: Any) -> None:
    """Adds 24 working hours, once, if barge and product were ready in the range but operations prevented loading."""
    delivery.loading_extended = True
    until, loading = timing.loading(delivery, act.at).at, delivery.deadline(limits.LOADING.key)
    if act.at > until:
        raise Refusal("too_late", f"The 24 working hours ended at {london(until)}.", "K1.7(a)")
    if loading and loading.state == Deadline.State.MISSED:
        excuse(act, loading, "loading was extended")
    if not loading or loading.due_at < until:
        act.open(limits.LOADING)
    if delivery.inspector_id:
        act.open(limits.INSPECTION)
    act.say(f"On the installation's evidence, loading may go on until {london(until)}.")


@action(
    GasoilDelivery,
    "Waive tests",
    rule="J1.10(g)",
    by=BUYER,
    fields={"tests": Several(Choice(quality.LABELS))},
    audience=ON_SITE,
    minor=True,
)
def waive_tests(delivery: GasoilDelivery, act: Act, *, tests: list[str]) -> None:
    """At your own risk: a waived test can never count as a failure."""
    delivery.waived_tests = sorted({*delivery.waived_tests, *tests})
    quality.rejudge(delivery)
    act.say(f"{delivery.buyer} waived: {', '.join(quality.LABELS[name] for name in tests)}.")


@action(
    GasoilDelivery,
    "Request a second inspection",
    rule="J1.10(f)",
    by=PARTIES,
    source=INSPECTED,
    fields={
        "inspector": Pick(
            inspectors,
            "name",
            lambda delivery, firm: "it made the first inspection." if firm == delivery.inspector else None,
        )
    },
    when=lambda delivery: not delivery.second_inspector_id,
    otherwise="A second inspection has been requested already, and there is no third.",
    audience=ON_SITE,
    tell=CLEARING_HOUSE,
    minor=True,
)
def request_second_inspection(delivery: GasoilDelivery, act: Act, *, inspector: Provider) -> None:
    """Another inspector tests the retained samples, and its finding binds."""
    delivery.second_inspector, delivery.second_requested_by = inspector, BUYER if BUYER in act.capacities else SELLER
    act.open(limits.SECOND_INSPECTION)
    act.say(f"{act.actor} asked {inspector} for a second inspection.")


@action(
    GasoilDelivery,
    "Record the second inspection",
    rule="J1.10(f)",
    by=SECOND_INSPECTOR,
    source=INSPECTED,
    fields={
        "results": quality.results_field("For a test that you leave empty, the first result stands."),
        "certificates": Several(Upload(label="Second inspector's certificate"), default=list, max_length=10),
    },
    meets=limits.SECOND_INSPECTION,
    when=lambda delivery: not delivery.second_results,
    otherwise="The second inspection has been recorded, and is final.",
    audience=ON_SITE,
    tell=CLEARING_HOUSE,
)
def record_second_inspection(delivery: GasoilDelivery, act: Act, *, results: dict[str, Any], certificates: Any) -> None:
    delivery.second_results = quality.given(results)
    if not delivery.second_results:
        raise Refusal.of_field("results", "Give at least one result.", "J1.10(f)")
    act.say(f"{delivery.second_inspector} tested the retained samples. {_judge(delivery, act)}")
