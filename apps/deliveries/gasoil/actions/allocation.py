"""The clearing house passes tenders to buyers (K1.4)."""

from decimal import Decimal

from apps.deliveries import actions as shared
from apps.deliveries.allocating import declare_allocation
from apps.deliveries.gasoil import limits
from apps.deliveries.gasoil.allocating import GasoilBook
from apps.deliveries.gasoil.models import GasoilDelivery, GasoilMonth, GasoilPosition
from apps.deliveries.models import SELLER
from apps.members.models import OPERATORS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Figure


@action(GasoilMonth, "Opened", by=SYSTEM, opens=True)
def open_month(month: GasoilMonth, act: Act) -> None:
    shared.open_month(month, act)
    act.open(limits.QUOTATION)
    act.open(limits.ALLOCATION)


@action(
    GasoilMonth,
    "Enter the quotation",
    rule="J1.11(a)(vii)",
    by=OPERATORS,
    source=ANY,
    fields={"price": Figure(label="Dollars a tonne")},
    meets=limits.QUOTATION,
    when=lambda month: month.quotation is None,
    otherwise="The quotation has been entered. To change it, correct it.",
)
def enter_quotation(month: GasoilMonth, act: Act, *, price: Decimal) -> None:
    """The official quotation on the Trading Day before the tender day. It prices any excess, shortfall or duty."""
    month.quotation = price
    act.say(f"The official quotation for {london(month.period.day('quotation_day'))} is {price}.")


declare_allocation(GasoilMonth, GasoilBook, limits.ALLOCATION)


@action(GasoilDelivery, "Allocated", rule="K1.4", by=SYSTEM, opens=True, target=("allocated", "untendered"))
def pass_tender(delivery: GasoilDelivery, act: Act) -> str:
    seller, buyer = delivery.seller, delivery.buyer
    if delivery.parcel is None:
        act.say(f"{seller} is matched to {buyer} for {delivery.lots} lots that it has not tendered.")
        short = GasoilPosition.objects.get(period=delivery.period, account=delivery.seller_account, side="short")
        missed = short.deadline(limits.LATER_TENDER.key)
        text = f"{seller} did not tender by the time that the Exchange set."
        act.failure("tender", SELLER, text, "I.17(d)", failed_at=missed.due_at if missed else act.at)
        return "untendered"
    act.say(f"{seller} delivers {delivery.lots} lots to {buyer} at {delivery.location.title()}.")
    act.open(limits.RANGE)
    return "allocated"
