"""The grid users through which a member delivers or takes (S.9(a), T.4, T.5, W.10(a), X.7)."""

from datetime import date
from typing import Any

from apps.deliveries.central.billing import HOUSE
from apps.deliveries.gas_power import limits
from apps.deliveries.gas_power.models import AHEAD, COMMODITIES, ENERGY_ACCOUNTS, GasPowerDelivery, Transferor
from apps.deliveries.gas_power.nominating import has_blanket_form
from apps.deliveries.gas_power.spans import in_words
from apps.deliveries.models import BUYER, SELLER
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Day, Reason, Text, Upload

SIDES = {SELLER: "As transferor, when we sell", BUYER: "As transferee, when we buy"}


def _named_in(transferor: Transferor) -> list[tuple[GasPowerDelivery, list[date]]]:
    """The deliveries that name it for days still to be delivered."""
    found = []
    for side in SIDES:
        for delivery in GasPowerDelivery.loaded().filter(closed_at=None, **{side: transferor.member}).order_by("pk"):
            shares = {day: delivery.on(day).get("transferors", ()) for day in delivery.days_at(*AHEAD)}
            if days := [day for day in shares if any(each["id"] == transferor.pk for each in shares[day])]:
                found.append((delivery, days))
    return found


@action(
    Transferor,
    "Register a transferor or transferee",
    rule="S.9(a), W.10(a)",
    by=Role.MEMBER,
    opens=True,
    fields={
        "name": Text(help_text="Your own firm's name, if it uses the grid itself."),
        "commodity": Choice(COMMODITIES),
        "grid_code": Text(max_length=40, sample="SAMPLE", help_text="Its code on UK Link, or its BSC party id."),
        "energy_account": Choice(ENERGY_ACCOUNTS, required=False, help_text="Electricity only."),
        "authorisation": Text(
            max_length=80, default="", label="ECVNA Authorisation", help_text="Electricity only: its number (X.7)."
        ),
    },
    tell=HOUSE,
)
def register_transferor(
    transferor: Transferor,
    act: Act,
    *,
    name: str,
    commodity: str,
    grid_code: str,
    energy_account: str | None,
    authorisation: str,
) -> None:
    """A grid user that can deliver or take for you. You then name it when you confirm a delivery."""
    assert act.user and act.user.member
    for field, value in {"energy_account": energy_account, "authorisation": authorisation}.items():
        if bool(value) != (commodity == "electricity"):
            message = "Gas has no use for this." if value else "Electricity needs this."
            raise Refusal.of_field(field, message, "X.3(c)")
    if Transferor.objects.filter(member=act.user.member, commodity=commodity, name__iexact=name, closed_at=None):
        raise Refusal.of_field("name", f"You have already registered {name} for {commodity}.")
    transferor.member, transferor.name, transferor.commodity = act.user.member, name, commodity
    transferor.grid_code, transferor.energy_account = grid_code, energy_account or ""
    transferor.authorisation = authorisation
    act.say(f"{transferor.member} registered {name} for {commodity}.")


@action(
    Transferor,
    "Lodge a blanket form",
    rule="T.4(b), T.5(b)",
    by="holder",
    fields={"side": Choice(SIDES), "first_day": Day(label="First gas day"), "form": Upload(label="The signed form")},
    when=lambda transferor: transferor.commodity == "gas",
    otherwise="Electricity has no blanket form.",
    tell=HOUSE,
)
def lodge_blanket_form(transferor: Transferor, act: Act, *, side: str, first_day: date, form: Any) -> None:
    """It serves every gas day from then on, if lodged by 12:00 on the day before (17:30 for the daily contract)."""
    if first_day <= act.today:
        raise Refusal.of_field("first_day", "A blanket form can apply from tomorrow at the earliest.", "T.4(b)")
    transferor.blanket_forms.append({"side": side, "first_day": first_day.isoformat(), "lodged_at": act.at.isoformat()})
    for found, _ in _named_in(transferor):
        delivery = act.hold(found)
        named = [
            day
            for day in limits.lacking_forms(delivery)
            if delivery.on(day)["transferors"][0]["id"] == transferor.pk and has_blanket_form(delivery, transferor, day)
        ]
        if named:
            act.do(delivery, "apply_blanket_form", transferor=transferor, days=named)
    act.say(f"The blanket form of {transferor.name} for the {side}'s side applies from {london(first_day)}.")


@action(
    Transferor,
    "Report credit default",
    rule="W.10(a)(iii), W.11(a)(iii)",
    by="holder",
    source="registered",
    target="credit_default",
    fields={"reason": Reason(label="The notice, the level, and the half hours affected")},
    when=lambda transferor: transferor.commodity == "electricity",
    otherwise="Credit default is a matter for electricity only.",
    tell=HOUSE,
)
def report_credit_default(transferor: Transferor, act: Act, *, reason: str) -> None:
    """Report at once a Level 1 notice, or that it is or may come to be in credit default. It can then not be named."""
    affected = "".join(f" It is named in {each.reference} {in_words(days)}." for each, days in _named_in(transferor))
    act.say(f"{transferor.name} is, or may come to be, in credit default.{affected}")


@action(
    Transferor,
    "Report that the credit default is over",
    rule="X.5(b)",
    by="holder",
    source="credit_default",
    target="registered",
    fields={"reason": Reason()},
    tell=HOUSE,
)
def end_credit_default(transferor: Transferor, act: Act, *, reason: str) -> None:
    act.say(f"{transferor.name} is no longer in credit default.")


@action(
    Transferor,
    "Withdraw",
    rule="X.7(c)",
    by=("holder", HOUSE),
    target="withdrawn",
    fields={"reason": Reason()},
    tell=HOUSE,
    minor=True,
)
def withdraw_transferor(transferor: Transferor, act: Act, *, reason: str) -> None:
    """Its blanket forms end with it. To end an ECVNA Authorisation, ask the clearing house, whose consent it needs."""
    if transferor.authorisation and HOUSE not in act.capacities:
        raise Refusal("forbidden", "Only the clearing house can end an ECVNA Authorisation.", "X.7(c)")
    for delivery, days in _named_in(transferor):
        raise Refusal("in_use", f"It is named in {delivery.reference} {in_words(days)}. Name another there first.")
    act.say(f"{transferor.name} is withdrawn.")
