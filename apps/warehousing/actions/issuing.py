"""A warrant's issue, its Nominated Member and its owner."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.reference import business_days
from apps.members.models import STAFF, Member, Role, User
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.warehousing import limits
from apps.warehousing.actions.warehouses import warranted_tonnes
from apps.warehousing.models import (
    COCOA,
    COMMODITIES,
    DUTY,
    HOLDER,
    KEEPER,
    NOMINEE,
    ROBUSTA,
    UNITS,
    WHEAT,
    EWarrant,
    PaperWarrant,
    Warehouse,
    Warrant,
)
from apps.warehousing.terms import terms_on
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Day, Figure, Flag, Pick, PickOwn, Reason, Text, Whole

WITH_NOMINEE = (INSIDERS, NOMINEE)
# States in which its holder may deal with a warrant.
FREE = ("issued", "nominated", "immobilised", "withdrawn")


def tonnes(label: str, **options: Any) -> Figure:
    return Figure(places=6, digits=5, label=f"{label}, tonnes", **{"min_value": Decimal(0), **options})


def weight_fields() -> dict[str, Any]:
    return {"gross_weight": tonnes("Gross weight"), "tare": tonnes("Tare", default=Decimal(0))}


def member_field(**options: Any) -> Pick:
    return Pick(lambda record: Member.objects.filter(is_clearing=True), "code", **options)


def _own_places(user: User | None) -> Any:
    return Warehouse.objects.filter(keeper=user.provider_id).order_by("name") if user else ()


def _issue_fields() -> dict[str, Any]:
    return {
        "number": Text(max_length=40, label="Warrant number"),
        "warehouse": PickOwn(_own_places, "name"),
        "owner": Text(sample="Sample Trading"),
        "member": member_field(label="Member to nominate"),
        "rent_paid_to": Day(),
    }


def not_ahead(act: Act, field: str, day: date) -> None:
    if day > act.today:
        raise Refusal.of_field(field, f"{london(day)} is in the future.")


def recorded_by(act: Act, day: date, days: int, hour: str) -> str:
    """A change is recorded whenever it comes. Gives words for the journal if that is later than the rule allows."""
    business = business_days()
    due = at(business.add(day, days) if days else business.roll(day), hour)
    act.late |= act.at > due
    return f" It was due on the register by {london(due)}." if act.at > due else ""


def new_number(number: str, field: str = "number") -> str:
    number = number.upper()
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9/._-]*", number):
        raise Refusal.of_field(field, "A warrant number has letters, digits and / . _ - only, with no space.")
    if Warrant.objects.filter(number=number).exists():
        raise Refusal.of_field(field, f"The number {number} has been used.", "GWP F 3.1.1", "already_issued")
    return number


def set_weights(warrant: Warrant, gross_weight: Decimal, tare: Decimal, day: date) -> None:
    if tare >= gross_weight:
        raise Refusal.of_field("gross_weight", "The gross weight must be more than the tare.")
    if tare and warrant.unit == "bulk":
        raise Refusal.of_field("tare", "Loose cocoa has no tare.", "EEEE.5(d)(iii)")
    warrant.gross_weight, warrant.tare, warrant.samples = gross_weight, tare, Decimal(0)
    warrant.weighed_on, warrant.first_weighed_on = day, warrant.first_weighed_on or day


def check_stores(place: Warehouse, commodity: str) -> None:
    if commodity not in place.commodities:
        raise Refusal.of_field("warehouse", f"{place} is not listed for {commodity}.", "GWP D 1.7, GSK 3.10")


def _offer(warrant: Warrant, act: Act, member: Member, owner: str = "") -> None:
    warrant.nominee, warrant.offer = member, {"entry": act.sequence, "owner": owner}
    act.open(limits.ACCEPTANCE)


def _enter(
    warrant: Warrant, act: Act, number: str, warehouse: Warehouse, owner: str, member: Member, **rest: Any
) -> None:
    check_stores(warehouse, warrant.commodity)
    warrant.number, warrant.warehouse, warrant.owner = new_number(number), warehouse, owner
    warrant.issued_on = act.today
    for name, value in rest.items():
        setattr(warrant, name, value)
    _offer(warrant, act, member)
    act.say(f"{warrant} is issued at {warehouse}, and {member} is nominated.")


@action(
    PaperWarrant,
    "Issue a warrant",
    rule="GWP F 3.1.1",
    by=Role.WAREHOUSEKEEPER,
    opens=True,
    fields={
        "commodity": Choice({key: COMMODITIES[key] for key in (COCOA, ROBUSTA)}),
        **_issue_fields(),
        "unit": Choice(UNITS, required=False, label="Cocoa Delivery Unit"),
        "parcels": Whole(min_value=1, max_value=2, default=1, label="Parcels in a robusta lot"),
        "origin": Text(max_length=100),
        "duty": Choice(DUTY, label="Import duty", sample="exempt"),
        **weight_fields(),
        "weighed_on": Day(),
        "load_out_prepaid": Flag(default=False, label="The loading-out charge is prepaid"),
    },
    audience=WITH_NOMINEE,
)
def issue(
    warrant: Warrant,
    act: Act,
    *,
    commodity: str,
    unit: str | None,
    gross_weight: Decimal,
    tare: Decimal,
    weighed_on: date,
    **rest: Any,
) -> None:
    """For cocoa or robusta coffee in one of your warehouses. The member must then accept the nomination."""
    if (commodity == COCOA) != bool(unit):
        raise Refusal.of_field("unit", "Give the size of unit for cocoa, and none for robusta.", "EEEE.3(d)")
    if commodity == COCOA and rest["parcels"] != 1:
        raise Refusal.of_field("parcels", "Only a robusta lot is made up of parcels.", "GGGG.3")
    not_ahead(act, "weighed_on", weighed_on)
    warrant.commodity, warrant.unit = commodity, unit or ""
    set_weights(warrant, gross_weight, tare, weighed_on)
    _enter(warrant, act, **rest)


@action(
    EWarrant,
    "Create an E Warrant",
    rule="GSK 3.10",
    by=Role.WAREHOUSEKEEPER,
    opens=True,
    fields=_issue_fields(),
    audience=WITH_NOMINEE,
)
def create_e_warrant(warrant: Warrant, act: Act, *, warehouse: Warehouse, **rest: Any) -> None:
    """For 100 tonnes of segregated feed wheat in one of your stores."""
    store = act.hold(warehouse)
    check_stores(store, WHEAT)
    warrant.commodity, warrant.gross_weight = WHEAT, terms_on(WHEAT, act.today).lot_size
    needed = warranted_tonnes(store) + warrant.gross_weight
    for most, what in ((store.capacity or 0, "registered capacity"), (store.stock, "declared stock")):
        if needed > most:
            message = f"E Warrants would stand for {needed:.0f} tonnes, but the {what} is {most}."
            raise Refusal.of_field("warehouse", message, "GSK 3.10.1", "exceeds_stock")
    _enter(warrant, act, warehouse=store, **rest)
    act.open(limits.LIFE)


def watch_grading(warrant: Warrant, act: Act) -> None:
    """So that whoever holds it is warned before its Grading Result lapses."""
    act.cancel(limits.WARNING, limits.REGRADING)
    if warrant.valid_to and warrant.validly_graded(act.today):
        act.open(limits.WARNING)


def change_hands(warrant: Warrant, act: Act, member: Member, owner: str, first_entry: int) -> None:
    before, warrant.member, warrant.held_from = warrant.member_id, member, first_entry
    warrant.owner, warrant.nominee, warrant.offer = owner or warrant.owner, None, {}
    act.cancel(limits.ACCEPTANCE)
    watch_grading(warrant, act)
    if (grading := warrant.under_grading) and before != member.pk:
        act.afterwards(lambda: act.do(grading, "drop_application", because=f"{warrant} has changed hands."))


_ANSWER: dict[str, Any] = {
    "rule": "GWP F 3.2, GSK 3.10.4",
    "by": NOMINEE,
    "source": FREE,
    "meets": limits.ACCEPTANCE,
    "audience": WITH_NOMINEE,
}


def _accept(warrant: Warrant, act: Act) -> str | None:
    member = warrant.nominee
    assert member
    text = f"{member} is now the Nominated Member."
    if warrant.member:
        # The member that hands it on can no longer see it, so it is told while it still can.
        farewell = act.on(warrant)
        farewell.note(
            "warrant.handed_on", f"{member} has accepted the nomination.", act.action.rule if act.action else ""
        )
        farewell.finish()
        act.sequence = warrant.journal_length + 1
    change_hands(warrant, act, member, warrant.offer["owner"], warrant.offer["entry"])
    act.say(text)
    return "nominated" if warrant.state == "issued" else None


@action(
    Warrant,
    "Accept the nomination",
    target=("nominated",),
    fields={"all_waiting": Flag(default=False, label="Also accept all others that wait from the same party")},
    **_ANSWER,
)
def accept_nomination(warrant: Warrant, act: Act, *, all_waiting: bool) -> str | None:
    """You become answerable for the warrant on the register, and can have it graded and tender it."""
    alike = (
        {"member": warrant.member}
        if warrant.member
        else {"member": None, "warehouse__keeper": warrant.warehouse.keeper}
    )
    others = Warrant.objects.filter(nominee=warrant.nominee, state__in=FREE, **alike).exclude(pk=warrant.pk)
    taken = [
        act.do(each, "accept_with_others", member=warrant.nominee) for each in others.order_by("pk") if all_waiting
    ]
    state = _accept(warrant, act)
    act.text += f" It accepted {len(taken)} more with this one." * bool(taken)
    return state


@action(Warrant, "Nomination accepted", target=("nominated",), **{**_ANSWER, "by": SYSTEM})
def accept_with_others(warrant: Warrant, act: Act, *, member: Member) -> str | None:
    if warrant.nominee != member:
        raise Refusal("not_open", f"The nomination on {warrant} has just been withdrawn. Try again.")
    act.quiet = True
    return _accept(warrant, act)


@action(Warrant, "Decline the nomination", fields={"reason": Reason()}, **_ANSWER)
def decline_nomination(warrant: Warrant, act: Act, *, reason: str) -> None:
    act.say(f"{warrant.nominee} declined the nomination.")
    warrant.nominee, warrant.offer = None, {}


def check_free(warrant: Warrant, act: Act) -> None:
    if warrant.member and KEEPER in act.capacities:
        raise Refusal("forbidden", f"{warrant.member} is the Nominated Member, so this is for it to do.", "GSK 3.10.5")
    if warrant.order_id:
        raise Refusal("not_open", f"{warrant} is on an open order to the depository.", "GWP F 3.4.2")


@action(
    Warrant,
    "Transfer to another member",
    rule="GWP F 5, GSK 3.10.6",
    by=(HOLDER, KEEPER),
    source=FREE,
    fields={
        "member": member_field(label="Member to nominate"),
        "owner": Text(default="", label="New owner", help_text="Leave it empty if the owner stays the same."),
    },
    audience=WITH_NOMINEE,
    minor=True,
)
def transfer(warrant: Warrant, act: Act, *, member: Member, owner: str) -> None:
    """It takes effect when that member accepts. The keeper nominates only while there is no Nominated Member."""
    check_free(warrant, act)
    if member == warrant.member:
        raise Refusal.of_field("member", f"{member} is already the Nominated Member.")
    _offer(warrant, act, member, owner)
    act.say(f"{member} is nominated to hold {warrant}.")


@action(
    Warrant,
    "Withdraw the nomination",
    rule="GWP F 5, GSK 3.10.6",
    by=(HOLDER, KEEPER),
    source=FREE,
    when=lambda warrant: warrant.nominee_id,
    otherwise="No nomination is waiting.",
    minor=True,
)
def withdraw_nomination(warrant: Warrant, act: Act) -> None:
    check_free(warrant, act)
    act.say(f"The nomination of {warrant.nominee} is withdrawn.")
    act.cancel(limits.ACCEPTANCE)
    warrant.nominee, warrant.offer = None, {}


@action(
    EWarrant,
    "Hand it back to the storekeeper",
    rule="GSK 3.10.6",
    by=HOLDER,
    source="nominated",
    target="issued",
    fields={"reason": Reason()},
    when=lambda warrant: not warrant.nominee_id,
    otherwise="A nomination is waiting. Withdraw it first.",
    minor=True,
)
def abdicate(warrant: Warrant, act: Act, *, reason: str) -> None:
    """You cease to be its Nominated Member, and no longer see it. The owner stays the same."""
    act.say(f"{warrant.member} is no longer the Nominated Member. The storekeeper answers for the E Warrant.")
    warrant.member = None


@action(
    Warrant,
    "Record a new owner",
    rule="GWP F 4.2, GSK 3.10.5",
    by=(HOLDER, KEEPER),
    source=FREE,
    fields={"owner": Text(), "changed_on": Day(required=False, help_text="By default, today.")},
    audience=(HOLDER, KEEPER, *STAFF),
    when=lambda warrant: not warrant.nominee_id,
    otherwise="A nomination is waiting. Withdraw it first.",
    minor=True,
)
def record_owner(warrant: Warrant, act: Act, *, owner: str, changed_on: date | None) -> None:
    """For cocoa and robusta, by 20:00 on the Business Day of the change."""
    check_free(warrant, act)
    not_ahead(act, "changed_on", changed_on or act.today)
    late = "" if warrant.commodity == WHEAT else recorded_by(act, changed_on or act.today, 0, "20:00")
    warrant.owner = owner
    act.say(f"The owner is now {owner}.{late}")
