"""The lots that are open in each contract. Only these totals are public (G.17.2)."""

from collections import Counter
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.positions.holdings import LONG, netted

_SERIES = ("option_type", "strike", "start_date")


def open_interest(period: ContractPeriod) -> list[dict[str, Any]]:
    """As positions now stand, counted on the long side after each account's netting (G.17.3)."""
    if period.state == "ceased":  # frozen rows stay after they have been settled or delivered
        return []
    totals: Counter[tuple[Any, ...]] = Counter()
    for (*series, _, _, side), lots in netted(period.positions.all(), *_SERIES).items():
        if side == LONG:
            totals[tuple(series)] += lots
    return [{**dict(zip(_SERIES, series, strict=True)), "lots": lots} for series, lots in totals.items()]
