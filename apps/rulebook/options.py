"""What all options share, so that one expiry workflow serves every family."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from apps.rulebook.terms import Terms
from apps.rulebook.values import Number, Positive, Shape, SignedLots

OptionType = Literal["call", "put"]


class OptionTerms(Terms):
    """`automatic` is what happens at expiry with no instruction; `instructions` is what a holder may give.

    `premium_due` counts from the trade, or from exercise or expiry. `assignment` is how writers are chosen.
    """

    underlying: str | None = None
    style: Literal["american", "european"] = "european"
    delivers: Literal["future", "cash", "shares"] = "future"
    automatic: Literal["never", "in-the-money", "one-tick"] = "never"
    instructions: tuple[Literal["exercise", "abandon"], ...] = ("exercise",)
    premium_due: Literal["trade", "exercise"] = "trade"
    assignment: Literal["random", "pro-rata"] = "random"
    strike_step: Positive | None = None
    exercise_rule: str = ""

    def exercises_itself(self, intrinsic: Decimal) -> bool:
        if self.automatic == "one-tick" and self.tick is not None:
            return intrinsic >= self.tick
        return self.automatic != "never" and intrinsic > 0


class OptionPosition(Shape):
    """The keys that every `exercise` calc starts from."""

    option_type: OptionType
    strike: Number
    lots: SignedLots = Field(description="Held is positive, written is negative")

    def intrinsic(self, price: Decimal) -> Decimal:
        """How far in the money the option is at that price; below zero when it is out of the money."""
        return price - self.strike if self.option_type == "call" else self.strike - price

    @property
    def future_lots(self) -> int:
        """The futures that exercise opens: a put reverses the sign."""
        return self.lots if self.option_type == "call" else -self.lots
