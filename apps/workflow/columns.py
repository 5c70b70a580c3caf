"""Exact numbers in the database: scaled integers, because SQLite would keep a decimal as a float."""

from decimal import Decimal
from functools import lru_cache
from typing import Any

from django import forms
from django.db import models

from apps.rulebook import Refusal


@lru_cache(maxsize=10_000)
def _unscaled(scaled: int, places: int) -> Decimal:
    """With two decimals, or as many more as it has."""
    number = Decimal(scaled).scaleb(-places)
    short = number.normalize()
    return short if int(short.as_tuple().exponent) < -2 else number.quantize(Decimal("0.01"))


class ScaledField(models.Field[Any, Any]):
    """A Decimal in Python. A value that does not fit exactly is refused, never rounded."""

    places = 0

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def to_python(self, value: Any) -> Decimal | None:
        return None if value is None else Decimal(str(value))

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        if value is None:
            return None
        return _unscaled(int(value), self.places)

    def get_prep_value(self, value: Any) -> int | None:
        if value is None:
            return None
        scaled = Decimal(str(value)).scaleb(self.places)
        if scaled != scaled.to_integral_value():
            raise Refusal("invalid", f"{value} has more than {self.places} decimal places.")
        if abs(scaled) >= 2**63:
            raise Refusal("invalid", f"{value} is too large to record.")
        return int(scaled)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": forms.DecimalField, "decimal_places": self.places, **kwargs})


class MoneyField(ScaledField):
    places = 2


class FigureField(ScaledField):
    """A price, rate, weight or volume."""

    places = 8
