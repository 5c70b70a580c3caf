"""Tenders and preferences (K1.2, K1.3), a missing tender (I.17(d)), and deposits."""

from decimal import Decimal
from typing import Any

from apps.deliveries import actions as shared
from apps.deliveries import tendering
from apps.deliveries.gasoil import limits
from apps.deliveries.gasoil.limits import CLEARING_HOUSE
from apps.deliveries.gasoil.models import LOCATIONS, GasoilPosition, Parcel
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Flag, Lots, Money, Several, group


def location_field(**options: Any) -> Choice:
    return Choice(dict(LOCATIONS), **options)


def duty_field(**options: Any) -> Flag:
    return Flag(default=True, label="Import duty is paid, or the product is exempt", **options)


@action(GasoilPosition, "Opened", rule="K1.2(a)", by=SYSTEM, opens=True)
def open_position(position: GasoilPosition, act: Act) -> None:
    shared.open_position(position, act)
    act.open(limits.TENDER if position.is_short else limits.PREFERENCE)
    tendering.reopen_month(position, act)


@action(GasoilPosition, "Restated", rule="K1.2(a)", by=SYSTEM, source=ANY, target=tendering.POSITION_STATES)
def restate_position(position: GasoilPosition, act: Act, *, lots: int) -> str:
    return tendering.restate(position, act, lots)


@action(
    GasoilPosition,
    "Tender",
    rule="K1.2",
    by="holder",
    source="open",
    target=("open", "tendered"),
    fields={
        "lots": Lots(suggest=lambda position: position.untendered_lots),
        "location": location_field(sample="rotterdam"),
        "duty_paid": duty_field(),
    },
    meets=(limits.TENDER, limits.LATER_TENDER),
    when=lambda position: position.is_short,
    otherwise="Only a short position can tender. This one is long.",
)
def tender(position: GasoilPosition, act: Act, *, lots: int, location: str, duty_paid: bool) -> str:
    """Tenders open when trading ceases. Give one for each parcel, until the whole position is covered."""
    tendering.after_cessation(position, act, "K1.2(a)")
    tendering.within_position(position, lots, "K1.2(a)")
    parcel = Parcel.objects.create(
        position=position, lots=lots, location=location, duty_paid=duty_paid, tendered_at=act.at
    )
    return tendering.count_tender(position, act, lots, parcel)


@action(
    GasoilPosition,
    "Correct a tender",
    rule="K1.4",
    by=("holder", CLEARING_HOUSE),
    fields=tendering.parcel_fields(location=location_field(), duty_paid=duty_field()),
    **tendering.BEFORE_ALLOCATION,
)
def amend_tender(
    position: GasoilPosition, act: Act, *, parcel: Parcel, location: str, duty_paid: bool, reason: str
) -> None:
    """For a clerical error, before the parcel is allocated."""
    before, parcel.location, parcel.duty_paid = str(parcel), location, duty_paid
    parcel.save()
    act.say(f"The tender of {before} is corrected to {parcel}.")


@action(
    GasoilPosition,
    "Withdraw a tender",
    rule="K1.2(d)",
    by="holder",
    target="open",
    fields=tendering.parcel_fields(),
    **tendering.BEFORE_ALLOCATION,
)
def withdraw_tender(position: GasoilPosition, act: Act, *, parcel: Parcel, reason: str) -> None:
    """Only until tenders close. The lots must then be tendered again in time."""
    tendering.withdraw_parcel(position, act, parcel, "K1.2(d)", "A clerical error can still be corrected.")


@action(
    GasoilPosition,
    "State a preference",
    rule="K1.3",
    by="holder",
    fields={
        "parcels": Several(
            group({"lots": Lots(), "locations": Several(location_field(), default=list)}, label="Parcel"),
            max_length=200,
            suggest=lambda position: position.preference or [{"lots": position.lots}],
        )
    },
    meets=limits.PREFERENCE,
    when=lambda position: not position.is_short,
    otherwise="Only a buyer states a preference. This position is short.",
)
def state_preference(position: GasoilPosition, act: Act, *, parcels: list[dict[str, Any]]) -> None:
    """How you would like your position made up, and where. It binds nobody, and a later notice replaces it."""
    if (total := sum(parcel["lots"] for parcel in parcels)) > position.lots:
        message = f"The parcels add up to {total} lots, but the position is {position.lots}."
        raise Refusal.of_field("parcels", message, "K1.3(c)")
    position.preference = parcels
    act.keep_open()
    words = [f"{each['lots']} lots at {' or '.join(each['locations']).title() or 'any location'}" for each in parcels]
    act.say(f"{position.account} prefers {'; '.join(words)}.")


def _security(position: GasoilPosition) -> str:
    return "deposit" if position.is_short else "security"


_SECURITY: dict[str, Any] = {"rule": "K1.2(c)(v), J1.15", "by": CLEARING_HOUSE, "source": ANY, "minor": True}


@action(GasoilPosition, "Set the deposit or security", fields={"amount": Money(label="Amount, USD")}, **_SECURITY)
def set_security(position: GasoilPosition, act: Act, *, amount: Decimal) -> None:
    position.security_required = amount
    act.say(f"The {_security(position)} required is USD {amount:,.2f}.")


@action(
    GasoilPosition,
    "Record a deposit or security",
    fields={"amount": Money(label="Amount received, USD", min_value=Decimal("0.01"))},
    **_SECURITY,
)
def record_security(position: GasoilPosition, act: Act, *, amount: Decimal) -> None:
    position.security_held += amount
    act.say(f"USD {amount:,.2f} is received as {_security(position)}; USD {position.security_held:,.2f} is now held.")


@action(
    GasoilPosition,
    "Release the deposit or security",
    fields={"amount": Money(label="Amount, USD", required=False, help_text="By default, all that is held.")},
    when=lambda position: position.security_held,
    otherwise="Nothing is held.",
    **_SECURITY,
)
def release_security(position: GasoilPosition, act: Act, *, amount: Decimal | None) -> None:
    """A seller's deposit is held until the Business Day after the buyer takes up the documents."""
    amount = position.security_held if amount is None else amount
    if amount > position.security_held:
        raise Refusal.of_field("amount", f"Only USD {position.security_held:,.2f} is held.")
    position.security_held -= amount
    act.say(f"USD {amount:,.2f} of the {_security(position)} is released.")
