"""Which family delivers which products."""

from dataclasses import dataclass

from apps.contracts.models import ContractPeriod
from apps.deliveries.models import DeliveryMonth, DeliveryPosition
from apps.rulebook.terms import Terms


@dataclass(frozen=True)
class Family:
    """When positions are loaded, the month gets `open_month`, and each position `open_position` or `restate_position`.

    A family declares its own version of those actions to start its deadlines.
    """

    terms: type[Terms]
    month: type[DeliveryMonth]
    position: type[DeliveryPosition]
    asks_for_final_price: bool = False  # as a task for the clearing house, once trading has ceased

    def __post_init__(self) -> None:
        _FAMILIES.append(self)


_FAMILIES: list[Family] = []


def family_of(period: ContractPeriod) -> Family | None:
    delivered = period.settlement == "physical" and period.kind == "future"
    return next((family for family in _FAMILIES if delivered and isinstance(period.terms, family.terms)), None)
