"""The Exchange's list of warehouses and grain stores."""

from decimal import Decimal
from typing import Any

from apps.members.models import Provider, Role
from apps.rulebook import Refusal
from apps.warehousing.limits import EXCHANGE
from apps.warehousing.models import COMMODITIES, KEEPER, WHEAT, Warehouse, plain
from apps.warehousing.terms import terms_on
from apps.workflow.acts import Act
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Figure, Pick, Reason, Several, Text, Whole


def _keepers(record: object) -> Any:
    return Provider.objects.filter(kind=Role.WAREHOUSEKEEPER, listed=True)


def _rent_field(**options: Any) -> Figure:
    return Figure(label="Robusta rent, dollars a tonne a month", min_value=Decimal(0), **options)


def _delivery_area(area: str, commodity: str, act: Act) -> str:
    """The listed area that these words start, as "London" does for "London and the Home Counties"."""
    if commodity == WHEAT:
        return area
    areas = terms_on(commodity, act.today).delivery_areas
    found = [
        each for each in areas if each.replace("-", " ").lower().split()[: len(area.split())] == plain(area).split()
    ]
    found += [each for each in areas if plain(each) == plain(area)]
    if len(set(found)) != 1:
        message = f"{area} is not a delivery area for {commodity}. They are: {', '.join(areas)}."
        raise Refusal.of_field("area", message, "EEEE.3(c), GGGG.3(c)")
    return str(found[0])


@action(
    Warehouse,
    "List a warehouse or store",
    rule="GWP D 1.7, GSK 3.2",
    by=EXCHANGE,
    opens=True,
    fields={
        "name": Text(),
        "keeper": Pick(_keepers, "name"),
        "area": Text(max_length=80, label="Delivery area", help_text="For a grain store, its district."),
        "commodities": Several(Choice(COMMODITIES)),
        "monthly_rent": _rent_field(required=False),
        "capacity": Whole(required=False, label="Registered capacity for wheat, tonnes"),
    },
)
def list_warehouse(
    place: Warehouse,
    act: Act,
    *,
    name: str,
    keeper: Provider,
    area: str,
    commodities: list[str],
    monthly_rent: Decimal | None,
    capacity: int | None,
) -> None:
    if Warehouse.objects.filter(name__iexact=name).exists():
        raise Refusal.of_field("name", f"{name} is already listed.", code="already_listed")
    if WHEAT in commodities and not capacity:
        raise Refusal.of_field("capacity", "A grain store needs its registered capacity.", "GSK 3.10")
    place.area = min((_delivery_area(area, commodity, act) for commodity in commodities), key=len)
    place.name, place.keeper, place.commodities = name, keeper, commodities
    place.monthly_rent, place.capacity = monthly_rent, capacity
    act.say(f"{place} is listed for {' and '.join(commodities)}, kept by {keeper}.")


@action(
    Warehouse,
    "Publish the rent",
    rule="GGGG.6(b)",
    by=(KEEPER, EXCHANGE),
    fields={"monthly_rent": _rent_field()},
    when=lambda place: "robusta" in place.commodities,
    otherwise="Only robusta is invoiced by its warehouse's own rent.",
)
def publish_rent(place: Warehouse, act: Act, *, monthly_rent: Decimal) -> None:
    """It applies to tenders made from now on."""
    place.monthly_rent = monthly_rent
    act.say(f"The rent for robusta is USD {monthly_rent} a tonne a month.")


def warranted_tonnes(place: Warehouse) -> Decimal:
    live = place.warrants.filter(commodity=WHEAT, closed_at=None)
    return sum(live.values_list("gross_weight", flat=True), Decimal(0))


@action(
    Warehouse,
    "Declare the stock of wheat",
    rule="GSK 3.10.1",
    by=KEEPER,
    fields={"tonnes": Whole(label="Segregated wheat in store, tonnes")},
    audience=(KEEPER, EXCHANGE),
    when=lambda place: WHEAT in place.commodities,
    otherwise="This is not a grain store.",
)
def declare_stock(place: Warehouse, act: Act, *, tonnes: int) -> None:
    """E Warrants can be created only within the stock and the registered capacity."""
    if tonnes < (warranted := warranted_tonnes(place)):
        raise Refusal.of_field("tonnes", f"E Warrants stand for {warranted:.0f} tonnes in this store.", "GSK 3.6")
    place.stock = tonnes
    act.say(f"{tonnes} tonnes of wheat are in segregated store.")


@action(Warehouse, "Suspend", by=EXCHANGE, source="listed", target="suspended", fields={"reason": Reason()}, minor=True)
def suspend_warehouse(place: Warehouse, act: Act, *, reason: str) -> None:
    """Nothing stored here can be newly tendered. Tenders already made go on to delivery."""
    act.say(f"{place} is suspended.")


@action(Warehouse, "Reinstate", by=EXCHANGE, source="suspended", target="listed", fields={"reason": Reason()})
def reinstate_warehouse(place: Warehouse, act: Act, *, reason: str) -> None:
    act.say(f"{place} is listed again.")
