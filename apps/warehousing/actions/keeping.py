"""What the keeper records of goods in store, and suspension by the Exchange."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.rulebook import Refusal
from apps.rulebook.families.softs import cocoa
from apps.warehousing import limits
from apps.warehousing.actions.issuing import (
    FREE,
    check_stores,
    new_number,
    not_ahead,
    recorded_by,
    set_weights,
    watch_grading,
    weight_fields,
)
from apps.warehousing.limits import EXCHANGE
from apps.warehousing.models import COCOA, DUTY, HOLDER, KEEPER, UNITS, PaperWarrant, Warehouse, Warrant
from apps.warehousing.terms import terms_on
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Day, Flag, Pick, Reason, Several, Text, Upload, group

IN_STORE = (*FREE, "suspended")
_CARRIED_OVER = (
    *("commodity", "warehouse", "owner", "member", "origin", "duty", "moved_on", "rent_paid_to", "load_out_prepaid"),
    *("graded_on", "valid_to", "result", "times_graded", "times_failed"),
)


def _is_cocoa(warrant: Warrant) -> bool:
    return warrant.commodity == COCOA


@action(
    Warrant,
    "Record rent paid",
    rule="GWP F 3.1.1, GSK 3.14.3",
    by=KEEPER,
    fields={
        "rent_paid_to": Day(suggest=lambda warrant: warrant.rent_paid_to),
        "load_out_prepaid": Flag(default=False, label="The loading-out charge has now been prepaid"),
        "reason": Text(default="", help_text="Needed only to put the date back, after a mistake."),
    },
)
def record_rent(warrant: Warrant, act: Act, *, rent_paid_to: date, load_out_prepaid: bool, reason: str) -> None:
    if rent_paid_to < warrant.rent_paid_to and (not reason or warrant.state == "tendered"):
        message = f"Rent is paid to {london(warrant.rent_paid_to)}. An earlier day needs a reason, and no open tender."
        raise Refusal.of_field("rent_paid_to", message)
    if load_out_prepaid and warrant.load_out_prepaid:
        raise Refusal.of_field("load_out_prepaid", "That charge is paid only once, and has been.", "GGGG.3(f)")
    warrant.rent_paid_to = rent_paid_to
    warrant.load_out_prepaid |= load_out_prepaid
    act.say(f"Rent is paid to {london(rent_paid_to)}." + " The loading-out charge is prepaid." * load_out_prepaid)


@action(
    PaperWarrant,
    "Record a weighing",
    rule="GWP D 1.3.4",
    by=KEEPER,
    source=IN_STORE,
    fields={**weight_fields(), "weighed_on": Day()},
)
def reweigh(warrant: Warrant, act: Act, *, gross_weight: Decimal, tare: Decimal, weighed_on: date) -> None:
    """Within one Business Day. The weight allowance starts again, and samples drawn before no longer count."""
    not_ahead(act, "weighed_on", weighed_on)
    if warrant.weighed_on and weighed_on < warrant.weighed_on:
        raise Refusal.of_field("weighed_on", f"It was last weighed on {london(warrant.weighed_on)}.")
    set_weights(warrant, gross_weight, tare, weighed_on)
    late = recorded_by(act, weighed_on, 1, "23:59:59")
    act.say(f"Weighed on {london(weighed_on)}: {warrant.net_weight:f} tonnes net.{late}")


@action(
    PaperWarrant,
    "Correct the origin or the duty",
    rule="GWP F 3.1.1",
    by=KEEPER,
    source=IN_STORE,
    fields={
        "origin": Text(max_length=100, suggest=lambda warrant: warrant.origin),
        "duty": Choice(DUTY, label="Import duty", suggest=lambda warrant: warrant.duty),
        "reason": Reason(),
    },
    minor=True,
)
def correct_details(warrant: Warrant, act: Act, *, origin: str, duty: str, reason: str) -> None:
    """For a slip, or once duty has been paid. Both can alter an invoice, so not while the warrant is in a tender."""
    if (origin, duty) == (warrant.origin, warrant.duty):
        raise Refusal.of_field("origin", "That is the warrant as it stands.")
    act.say(f"It is now {origin}, duty {duty}, and no longer {warrant.origin}, duty {warrant.duty}.")
    warrant.origin, warrant.duty = origin, duty


def _other_places(warrant: Warrant) -> Any:
    return Warehouse.objects.filter(keeper=warrant.warehouse.keeper_id).exclude(pk=warrant.warehouse_id)


@action(
    PaperWarrant,
    "Record a move",
    rule="GWP D 1.19",
    by=KEEPER,
    source=IN_STORE,
    fields={"warehouse": Pick(_other_places, "name"), "moved_on": Day()},
    minor=True,
)
def record_move(warrant: Warrant, act: Act, *, warehouse: Warehouse, moved_on: date) -> None:
    """To another of your warehouses. Goods that move during a delivery month cannot be tendered in it."""
    not_ahead(act, "moved_on", moved_on)
    check_stores(warehouse, warrant.commodity)
    warrant.warehouse, warrant.moved_on = warehouse, max(moved_on, warrant.moved_on or moved_on)
    act.say(f"The goods moved to {warehouse} on {london(moved_on)}.{recorded_by(act, moved_on, 1, '23:59:59')}")


def lapse(warrant: Warrant, act: Act, because: str) -> None:
    if warrant.result:
        warrant.result = {**warrant.result, "lapsed": because}
    watch_grading(warrant, act)


@action(
    PaperWarrant,
    "Record rebagging or a top-up",
    rule="GWP D 2.12",
    by=KEEPER,
    source=IN_STORE,
    fields={"work": Choice({"rebagging": "Rebagging", "top-up": "Top-up"}), **weight_fields(), "weighed_on": Day()},
    when=_is_cocoa,
    otherwise="This is for cocoa. For coffee, record the new weighing.",
    minor=True,
)
def record_rework(warrant: Warrant, act: Act, *, work: str, **weighing: Any) -> None:
    """The unit is weighed again, and its Grading Result lapses."""
    reweigh(warrant, act, **weighing)
    lapse(warrant, act, f"of the {work} on {london(weighing['weighed_on'])}")
    act.text = f"After {work}, any Grading Result has lapsed. {act.text}"
    if grading := warrant.under_grading:
        act.afterwards(lambda: act.do(grading, "drop_application", because=f"The goods have changed by {work}."))


def _units_to_make(warrant: Warrant) -> list[dict[str, str]]:
    sizes = [size for size, count in warrant.conversion.items() for _ in range(count)]
    return [{"number": f"{warrant.number}/{place}", "unit": size} for place, size in enumerate(sizes, 1)]


@action(
    PaperWarrant,
    "Convert into smaller units",
    rule="EEEE.14(c), EEEE.15(c)",
    by=KEEPER,
    source=("nominated", "withdrawn", "tendered"),
    target="cancelled",
    fields={
        "units": Several(
            group({"number": Text(max_length=40), "unit": Choice(UNITS), **weight_fields()}, label="New warrant"),
            max_length=100,
            suggest=_units_to_make,
        ),
        "weighed_on": Day(),
        "rent_paid_to": Day(required=False, help_text="For every new unit. By default, as for the old one."),
    },
    meets=limits.CONVERSION,
    when=lambda warrant: warrant.unit in ("large", "bulk") and (warrant.conversion or warrant.state != "tendered"),
    otherwise="Only a large or bulk cocoa unit converts, and a tendered one only when the clearing house directs it.",
)
def convert(
    warrant: Warrant, act: Act, *, units: list[dict[str, Any]], weighed_on: date, rent_paid_to: date | None = None
) -> None:
    """Each new unit gets its own warrant. The grading carries over only if the clearing house directed this."""
    terms, directed = terms_on(COCOA, act.today), dict(warrant.conversion)
    not_ahead(act, "weighed_on", weighed_on)
    if warrant.weighed_on and weighed_on < warrant.weighed_on:
        raise Refusal.of_field("weighed_on", f"It was last weighed on {london(warrant.weighed_on)}.")
    if warrant.order_id or warrant.nominee_id:
        raise Refusal("not_open", f"{warrant} has a nomination or an order waiting.")
    lots, whole = [terms.units[each["unit"]].lots for each in units], terms.units[warrant.unit].lots
    if sum(lots) != whole or whole in lots:
        raise Refusal.of_field("units", f"The new units must be smaller, and add up to {whole} lots.", "EEEE.12(c)")
    if directed and any(sum(each["unit"] == size for each in units) != count for size, count in directed.items()):
        raise Refusal.of_field("units", f"The direction is for {sizes_in_words(directed)}.", "EEEE.12(c)")
    if rent_paid_to and rent_paid_to < warrant.rent_paid_to:
        raise Refusal.of_field("rent_paid_to", f"Rent is paid to {london(warrant.rent_paid_to)} already.")
    warrant.rent_paid_to = rent_paid_to or warrant.rent_paid_to
    for each in units:
        child = PaperWarrant(parent=warrant, **{name: getattr(warrant, name) for name in _CARRIED_OVER})
        child.number, child.unit, child.issued_on = new_number(each["number"], "units"), each["unit"], act.today
        set_weights(child, each["gross_weight"], each["tare"], weighed_on)
        if directed and (faults := cocoa.weight_faults(terms, each["unit"], child.net_weight)):
            raise Refusal.of_field("units", f"{child.number}: {faults[0].message}", faults[0].rule, faults[0].code)
        act.do(child, "issue_converted", directed=bool(directed))
    act.say(f"It is converted into {len(units)} new warrants, and cancelled.")
    end_open_matters(warrant, act)


def sizes_in_words(sizes: dict[str, int]) -> str:
    return " and ".join(f"{count} {size}" for size, count in sizes.items() if count) + " units"


def end_open_matters(warrant: Warrant, act: Act) -> None:
    warrant.nominee, warrant.offer = None, {}
    if grading := warrant.under_grading:
        act.afterwards(lambda: act.do(grading, "drop_application", because=f"{warrant} is cancelled."))


@action(PaperWarrant, "Issued", rule="EEEE.14(c)", by=SYSTEM, opens=True, target=("tendered", "nominated"))
def issue_converted(warrant: Warrant, act: Act, *, directed: bool) -> str:
    assert warrant.parent
    act.quiet = True
    act.say(f"{warrant} is issued on the conversion of {warrant.parent.number}.")
    if not directed:
        lapse(warrant, act, "the owner had the unit converted")
        return "nominated"
    warrant.result = {"graded_as": warrant.parent.unit, **warrant.result}
    watch_grading(warrant, act)
    return "tendered"


def suspend_for(warrant: Warrant, reason: str) -> str:
    warrant.suspension = {"from": warrant.suspension.get("from", warrant.state), "reason": reason}
    return "suspended"


@action(
    Warrant,
    "Suspend",
    rule="GWP F 8, GSK 3.21",
    by=EXCHANGE,
    source=FREE,
    target=("suspended",),
    fields={"reason": Reason(max_length=200)},
    minor=True,
)
def suspend(warrant: Warrant, act: Act, *, reason: str) -> str:
    """It cannot be tendered, transferred or loaded out until the suspension is lifted."""
    act.say(f"{warrant} is suspended.")
    return suspend_for(warrant, reason)


@action(
    Warrant,
    "Give evidence of fumigation",
    rule="GWP D 2.8.2",
    by=HOLDER,
    source="suspended",
    fields={"evidence": Upload(label="Fumigation certificate")},
    meets=limits.FUMIGATION,
    when=lambda warrant: warrant.suspension.get("infested"),
    otherwise="This suspension is not for infestation.",
)
def give_fumigation_evidence(warrant: Warrant, act: Act, *, evidence: Any) -> None:
    """The Exchange then decides whether to lift the suspension."""
    act.open(limits.REINSTATEMENT)
    act.say("Evidence of fumigation is given.")


@action(Warrant, "No evidence of fumigation", rule="GWP D 2.8.2", by=SYSTEM, source="suspended")
def require_new_sample(warrant: Warrant, act: Act) -> None:
    lapse(warrant, act, "no evidence of fumigation came in 21 days")
    act.say("No evidence of fumigation came in time, so the unit needs a new sample and a new grading.")


@action(
    Warrant,
    "Lift the suspension",
    rule="GWP F 8, GSK 3.21",
    by=EXCHANGE,
    source="suspended",
    target=FREE,
    fields={"reason": Reason()},
    meets=limits.REINSTATEMENT,
)
def lift_suspension(warrant: Warrant, act: Act, *, reason: str) -> str:
    evidence = warrant.deadline(limits.FUMIGATION.key)
    if evidence and evidence.outstanding:
        raise Refusal("not_open", "The member has not yet given evidence of fumigation.", "GWP E 1.11.9")
    state, warrant.suspension = str(warrant.suspension["from"]), {}
    act.say(f"The suspension of {warrant} is lifted.")
    return state
