"""Apart from the models, whose module mypy reads many times over: it never finishes on a named tuple's methods."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple


class Series(NamedTuple):
    option_type: str
    strike: Decimal
    start_date: date | None = None  # of a balance-of-month option

    def __str__(self) -> str:
        return f"{self.strike:f} {self.option_type}{f' from {self.start_date}' if self.start_date else ''}"

    def intrinsic(self, price: Decimal) -> Decimal:
        return price - self.strike if self.option_type == "call" else self.strike - price
