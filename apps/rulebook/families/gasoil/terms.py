from decimal import Decimal
from typing import ClassVar

from apps.rulebook.errors import Refusal
from apps.rulebook.terms import Terms
from apps.rulebook.values import NonNegative, Number, Positive, Shape


class Limit(Shape):
    """One test of the J1.1 specification."""

    label: str
    min: Number | None = None
    max: Number | None = None
    winter_max: Number | None = None
    below: Number | None = None

    def ceiling(self, winter: bool) -> Decimal | None:
        return self.winter_max if winter and self.winter_max is not None else self.max

    def allows(self, result: Decimal, winter: bool) -> bool:
        ceiling = self.ceiling(winter)
        return (
            (self.min is None or result >= self.min)
            and (ceiling is None or result <= ceiling)
            and (self.below is None or result < self.below)
        )

    def words(self, winter: bool) -> str:
        bounds = {"at least": self.min, "at most": self.ceiling(winter), "below": self.below}
        return ", ".join(f"{word} {figure}" for word, figure in bounds.items() if figure is not None)


class GasoilTerms(Terms):
    model_name: ClassVar[str] = "gasoil.future"

    currency: str
    lot_size: Positive
    tick: Positive
    lot_volume_m3: Positive
    tolerance_percent: NonNegative
    locations: tuple[str, ...]
    discounted_locations: tuple[str, ...]
    winter_months: tuple[int, ...]
    withholding_percent: NonNegative
    quality: dict[str, Limit]

    def location(self, name: str, field: str = "location") -> str:
        """The delivery location of that name, in any case, or a refusal beside `field`."""
        location = name.strip().lower()
        if location not in self.locations:
            message = f"Gasoil is delivered at {', '.join(self.locations)}, not at {name[:80]!r}."
            raise Refusal.of_field(field, message, "J1.3(b)")
        return location

    def volume_range(self, lots: int) -> tuple[Decimal, Decimal]:
        """The least and the most that may be delivered, in cubic metres (J1.11(a)(vii))."""
        volume = lots * self.lot_volume_m3
        tolerance = volume * self.tolerance_percent / 100
        return volume - tolerance, volume + tolerance
