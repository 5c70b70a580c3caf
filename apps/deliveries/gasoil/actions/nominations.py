"""The installation (K1.6), the delivery day (K1.7) and the choice of inspector (K1.8)."""

from datetime import date
from typing import Any

from django.db.models import QuerySet

from apps.deliveries.actions import both_agree
from apps.deliveries.gasoil import limits, timing
from apps.deliveries.gasoil.actions.ranges import lots_field, range_words, split
from apps.deliveries.gasoil.limits import EXCHANGE
from apps.deliveries.gasoil.models import MODES, ON_SITE, VESSELS, GasoilDelivery, Installation
from apps.deliveries.models import BUYER, PARTIES, SELLER
from apps.deliveries.timing import HOUR
from apps.members.models import Provider, Role
from apps.rulebook import Refusal
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Day, Flag, Pick, Prose, Reason, Several, Text

_ABOUT_THE_INSPECTOR = (limits.INSPECTOR_CHOICE, limits.OBJECTION_REASONS, limits.APPOINTMENT)


def inspectors(delivery: object = None) -> QuerySet[Provider]:
    return Provider.objects.filter(kind=Role.INSPECTOR, listed=True)


def _unsuitable(delivery: GasoilDelivery, place: Installation) -> str | None:
    if not place.recognised:
        return "it is not recognised (J1.7(a))."
    if delivery.location and place.location != delivery.location:  # a seller directed to deliver may have no tender
        return f"it is at {place.location.title()}, and the tender is for {delivery.location.title()} (J1.11(a)(iii))."
    return (
        None if place.serves(delivery.mode) else f"it has no facilities for {MODES[delivery.mode].lower()} (J1.7(b))."
    )


@action(
    GasoilDelivery,
    "Nominate the installation",
    rule="K1.6",
    by=SELLER,
    source="range_decided",
    target="installation_nominated",
    fields={
        "installation": Pick(
            lambda delivery: Installation.objects.all(),
            "name",
            _unsuitable,
            sample=lambda delivery: next(
                (p.name for p in Installation.objects.all() if not _unsuitable(delivery, p)), None
            ),
        ),
        "contact": Text(sample="Sample duty officer", help_text="An official at the installation."),
        "lots": lots_field("installation"),
    },
    meets=limits.INSTALLATION,
    audience=ON_SITE,
)
def nominate_installation(
    delivery: GasoilDelivery, act: Act, *, installation: Installation, contact: str, lots: int | None
) -> None:
    split(delivery, act, lots)
    delivery.installation, delivery.contact, delivery.location = installation, contact, installation.location
    _await_nomination(delivery, act)
    act.say(f"{delivery.seller} will deliver {delivery.lots} lots at {installation}.")


def _await_nomination(delivery: GasoilDelivery, act: Act) -> None:
    # If the seller's own delay leaves no day that can be nominated, the buyer has no duty to miss.
    if timing.nominable_days(delivery, act.at):
        act.open(limits.DELIVERY_DAY)


def _first_nominable(delivery: GasoilDelivery) -> date | None:
    return next(iter(timing.nominable_days(delivery, clock.now())), None) if delivery.installation else None


def _for_a_vessel(sample: str) -> Text:
    return Text(
        default="",
        sample=lambda delivery: sample if delivery.mode in VESSELS else None,
        help_text="For a barge or coaster.",
    )


@action(
    GasoilDelivery,
    "Nominate the delivery day",
    rule="K1.7(a)",
    by=BUYER,
    source=("installation_nominated", "day_nominated"),
    target="day_nominated",
    fields={
        "day": Day(suggest=_first_nominable, help_text="In the range, and starting at least 48 hours from now."),
        "barge": _for_a_vessel("Sample barge"),
        "barge_registration": _for_a_vessel("00000000"),
        "inspectors": Several(
            Pick(inspectors, "name", label="Preference"),
            ordered=True,
            min_length=2,
            max_length=2,
            sample=lambda delivery: [each.name for each in inspectors()[:2]],
        ),
        "fiscal_details": Prose(
            sample="Sample fiscal details.",
            help_text="Fiscal destination, VAT and excise details, and any fiscal representative.",
        ),
        "dyed": Flag(default=False, label="Dye the product, at our expense (K1.9)"),
    },
    meets=limits.DELIVERY_DAY,
    audience=ON_SITE,
)
def nominate_delivery_day(
    delivery: GasoilDelivery, act: Act, *, day: date, inspectors: list[Provider], **details: Any
) -> None:
    """A notice after 14:00 counts as given on the next Business Day. A later notice replaces an earlier one."""
    _check_day(delivery, act, day)
    if delivery.mode in VESSELS:
        for name in ("barge", "barge_registration"):
            if not details[name]:
                raise Refusal.of_field(name, f"Give the {name.replace('_', ' ')}.", "K1.7(a)")
    if delivery.nomination:
        delivery.earlier_nomination = {**delivery.nomination, "chosen": delivery.inspector_id}
    proposed = [each.pk for each in inspectors]
    delivery.nomination = {"day": str(day), "received_at": act.at.isoformat(), "inspectors": proposed, **details}
    _unchoose(delivery, act)
    act.open(limits.INSPECTOR_CHOICE)
    if not delivery.awaits_excise_certificate:  # until then the seller may refuse it at any time (K1.7(c))
        act.open(limits.REJECTION)
    barge = f", barge {details['barge']}" if details["barge"] else ""
    act.say(f"{delivery.buyer} nominated {london(day)}{barge}, and proposed {inspectors[0]}, then {inspectors[1]}.")


def _check_day(delivery: GasoilDelivery, act: Act, day: date) -> None:
    assert delivery.first_day and delivery.last_day and delivery.installation
    if not delivery.first_day <= day <= delivery.last_day:
        raise Refusal.of_field("day", f"The day must lie in the range, {range_words(delivery.first_day)}.", "K1.7(a)")
    if day not in (possible := timing.nominable_days(delivery, act.at)):
        given = timing.counts_from(act.at)
        hours = timing.notice_given(delivery.installation, given, day) // HOUR
        instead = (
            f"The earliest possible day is {london(possible[0])}."
            if possible
            else "No day of the range is still possible."
        )
        message = f"Counted from {london(given)}, this gives {hours} hours' notice, and 48 are needed. {instead}"
        raise Refusal.of_field("day", message, "K1.7(a)", code="too_little_notice")


def _unchoose(delivery: GasoilDelivery, act: Act) -> None:
    delivery.inspector, delivery.objected = None, False
    delivery.notices.pop("inspector", None)
    act.cancel(*_ABOUT_THE_INSPECTOR, limits.INSPECTION)


def _choose(delivery: GasoilDelivery, act: Act, inspector: Provider) -> None:
    delivery.inspector, delivery.objected = inspector, False
    act.cancel(*_ABOUT_THE_INSPECTOR)
    act.open(limits.INSPECTION)


def _proposed(delivery: GasoilDelivery) -> list[Provider]:
    found = Provider.objects.in_bulk(keys := delivery.nomination.get("inspectors", []))
    return [found[key] for key in keys]


_CHOICE: dict[str, Any] = {"rule": "K1.8(a)", "source": "day_nominated", "audience": ON_SITE}
_UNDECIDED: dict[str, Any] = {
    "when": lambda delivery: not (delivery.inspector_id or delivery.objected),
    "otherwise": "The proposed inspectors have already been answered.",
}
_OBJECTED: dict[str, Any] = {
    "when": lambda delivery: delivery.objected,
    "otherwise": "The seller has not objected to the inspectors.",
}


@action(
    GasoilDelivery,
    "Select the inspector",
    by=SELLER,
    fields={"inspector": Pick(_proposed, "name", suggest=lambda delivery: next(iter(_proposed(delivery)), None))},
    meets=limits.INSPECTOR_CHOICE,
    **_CHOICE,
    **_UNDECIDED,
)
def select_inspector(delivery: GasoilDelivery, act: Act, *, inspector: Provider) -> None:
    """If you do nothing, the buyer's first preference is chosen at 16:30."""
    _choose(delivery, act, inspector)
    act.say(f"{delivery.seller} selected {inspector} as the inspector.")


@action(GasoilDelivery, "First inspector deemed chosen", by=SYSTEM, **_CHOICE)
def deem_first_inspector(delivery: GasoilDelivery, act: Act) -> None:
    _choose(delivery, act, _proposed(delivery)[0])
    act.say(f"{delivery.seller} is deemed to have accepted the buyer's first preference, {delivery.inspector}.")


@action(
    GasoilDelivery,
    "Object to both inspectors",
    rule="K1.8(a)",
    by=SELLER,
    source="day_nominated",
    fields={
        "reasons": Reason(
            default="", help_text="The Exchange must have them by 16:45, unless you agree another inspector."
        )
    },
    meets=limits.INSPECTOR_CHOICE,
    tell=EXCHANGE,
    **_UNDECIDED,
)
def object_to_inspectors(delivery: GasoilDelivery, act: Act, *, reasons: str) -> None:
    delivery.objected = True
    if not reasons:
        act.open(limits.OBJECTION_REASONS)
    act.open(limits.APPOINTMENT)
    act.say(f"{delivery.seller} objected to both inspectors{f': {reasons}' if reasons else '.'}")


@action(
    GasoilDelivery,
    "Give the reasons for objecting",
    rule="K1.8(a)",
    by=SELLER,
    source="day_nominated",
    fields={"reasons": Reason()},
    meets=limits.OBJECTION_REASONS,
    tell=EXCHANGE,
    **_OBJECTED,
)
def give_objection_reasons(delivery: GasoilDelivery, act: Act, *, reasons: str) -> None:
    act.say(f"{delivery.seller} gave its reasons for objecting: {reasons}")


@action(
    GasoilDelivery,
    "Agree another inspector",
    by=PARTIES,
    fields={"inspector": Pick(inspectors, "name")},
    **_CHOICE,
    **_OBJECTED,
)
def agree_inspector(delivery: GasoilDelivery, act: Act, *, inspector: Provider) -> None:
    """It is decided once both parties have named the same one."""
    if both_agree(delivery, act, "inspector", inspector):
        _choose(delivery, act, inspector)
        act.say(f"Both parties agree on {inspector} as the inspector.")
    else:
        act.say(f"{act.actor} would agree to {inspector}. The other party must name the same.")


@action(
    GasoilDelivery,
    "Appoint the inspector",
    by=EXCHANGE,
    fields={"inspector": Pick(inspectors, "name")},
    meets=limits.APPOINTMENT,
    **_CHOICE,
    **_OBJECTED,
)
def appoint_inspector(delivery: GasoilDelivery, act: Act, *, inspector: Provider) -> None:
    """The appointment binds both parties."""
    delivery.inspector, delivery.objected = inspector, False
    act.open(limits.INSPECTION)  # any reasons that the seller still owes stay due
    act.say(f"The Exchange appointed {inspector} as the inspector.")


@action(
    GasoilDelivery,
    "Reject the nomination",
    rule="K1.7(a)",
    by=SELLER,
    source="day_nominated",
    target=("installation_nominated",),
    fields={
        "reasons": Reason(
            help_text="All of them. A clerical error, or a detail that the installation accepts, is none."
        )
    },
    meets=limits.REJECTION,
    audience=ON_SITE,
)
def reject_nomination(delivery: GasoilDelivery, act: Act, *, reasons: str) -> str | None:
    _unchoose(delivery, act)
    delivery.nomination, delivery.earlier_nomination = delivery.earlier_nomination, {}
    if not delivery.nomination:
        _await_nomination(delivery, act)
        act.say(f"{delivery.seller} rejected the nomination: {reasons}")
        return "installation_nominated"
    _choose(
        delivery, act, Provider.objects.get(pk=delivery.nomination["chosen"] or delivery.nomination["inspectors"][0])
    )
    act.say(f"{delivery.seller} rejected the new nomination, so the earlier one stands: {reasons}")
    return None


def clear_installation(delivery: GasoilDelivery, act: Act) -> None:
    """Go back to before K1.6, because the location has changed."""
    _unchoose(delivery, act)
    act.cancel(limits.DELIVERY_DAY, limits.REJECTION)
    delivery.installation, delivery.contact, delivery.nomination, delivery.earlier_nomination = None, "", {}, {}
    if not delivery.awaits_excise_certificate:
        act.open(limits.INSTALLATION)
