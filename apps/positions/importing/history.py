"""An export lists the positions of ended periods too. Sent back as they stand, they change nothing and are no fault."""

from collections import Counter
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.files.model import Columns

LEFT_OUT = "held as they are in a period that has ended"
_COLUMNS = ("member", "account", "customer", "lots", "price", "option_type", "strike", "start_date")


def _key(row: Any) -> tuple[Any, ...]:
    return tuple(None if value == "" else value for value in row)


class History:
    def __init__(self) -> None:
        self._unmatched: dict[tuple[str, str], Counter[tuple[Any, ...]]] = {}

    def add(self, period: ContractPeriod) -> None:
        if (period.product, period.period) not in self._unmatched:
            rows = period.positions.values_list("account__member__code", "account__code", *_COLUMNS[2:])
            self._unmatched[period.product, period.period] = Counter(map(_key, rows.iterator()))

    def holds(self, columns: Columns, place: int) -> bool:
        """Each position answers for one row."""
        unmatched = self._unmatched.get((columns["product"][place], columns["period"][place]))
        if not unmatched or columns["strip"][place]:
            return False
        key = _key(columns[name][place] for name in _COLUMNS)
        unmatched[key] -= 1
        return unmatched[key] >= 0
