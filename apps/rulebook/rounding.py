"""Every rounding that the rulebook uses. "Up" and "down" mean along the number line, also below zero."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from apps.rulebook.values import Positive, Shape

Mode = Literal["tie-up", "tie-down", "half-away", "up", "down"]
CENT = Decimal("0.01")
_WORDS = {
    "tie-up": "to the nearest {}, a tie going up",
    "tie-down": "to the nearest {}, a tie going down",
    "half-away": "to the nearest {}, a tie going away from zero",
    "up": "up to a multiple of {}",
    "down": "down to a multiple of {}",
}


def round_to(value: Decimal | Fraction, step: Decimal, mode: Mode = "tie-up") -> Decimal:
    """Round to a multiple of `step`. Exact: pass a Fraction where a division must not be cut short first."""
    steps = Fraction(value) / Fraction(step)
    if mode == "half-away":
        mode = "tie-up" if steps >= 0 else "tie-down"
    if mode == "tie-up":
        whole = math.floor(steps + Fraction(1, 2))
    elif mode == "tie-down":
        whole = math.ceil(steps - Fraction(1, 2))
    else:
        whole = math.ceil(steps) if mode == "up" else math.floor(steps)
    return whole * step


def money(value: Decimal | Fraction) -> Decimal:
    """To the cent, so that payer and payee always get the same figure."""
    return round_to(value, CENT, "half-away")


def is_multiple(value: Decimal, step: Decimal) -> bool:
    return (Fraction(value) / Fraction(step)).denominator == 1


def shown(value: Decimal | Fraction, places: int = 10) -> str:
    """An unrounded figure for the working, with an ellipsis where digits are cut."""
    cut = round_to(value, Decimal(1).scaleb(-places), "half-away")
    return f"{cut.normalize():f}" + ("" if Fraction(cut) == Fraction(value) else "…")


class Rounding(Shape):
    """A rounding as it stands in a product's terms."""

    step: Positive
    mode: Mode = "tie-up"
    rule: str = ""

    def __call__(self, value: Decimal | Fraction) -> Decimal:
        return round_to(value, self.step, self.mode)

    def __str__(self) -> str:
        return _WORDS[self.mode].format(f"{self.step:f}")
