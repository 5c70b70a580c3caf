"""A share's entry in the List of Contract Details: from the input, else from the product's terms."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pydantic import Field

from apps.rulebook.context import Context
from apps.rulebook.errors import Refusal
from apps.rulebook.families.equities.terms import PriceUnit, ShareTerms
from apps.rulebook.values import Lots, Shape


class ShareDetails(Shape):
    lot_size: Lots | None = Field(None, description="Shares in a lot; by default the product's")
    currency: str | None = Field(None, pattern=r"^[A-Z]{3}$", description="Such as GBP; by default the product's")
    price_unit: PriceUnit | None = Field(None, description="Minor if prices are in pence or cents")


def detail(ctx: Context[ShareTerms], given: Shape, key: str) -> Any:
    value = getattr(given, key, None)
    return getattr(ctx.terms, key, None) if value is None else value


def missing(ctx: Context[ShareTerms], keys: list[str]) -> Refusal:
    message = (
        f"The contract details of {ctx.terms.id} lack {', '.join(keys)}. Give each in the input, or have staff add"
        " the share as a product with its details."
    )
    return Refusal("missing_setting", message, ctx.terms.details_rule, {key: ["is missing"] for key in keys})


def required(ctx: Context[ShareTerms], given: Shape, *keys: str) -> list[Any]:
    """The details named, or one refusal that names all those missing."""
    found = {key: detail(ctx, given, key) for key in keys}
    if absent := [key for key, value in found.items() if value is None]:
        raise missing(ctx, absent)
    return list(found.values())


@dataclass(frozen=True)
class Lot:
    shares: int
    currency: str
    minor: bool

    def value(self, price: Decimal, shares: int) -> Decimal:
        """In major units, unrounded."""
        return price * shares / (100 if self.minor else 1)

    def words(self, price: Decimal, shares: int) -> str:
        return f"{shares} shares × {price:f}{' ÷ 100' if self.minor else ''}"


def lot_of(ctx: Context[ShareTerms], given: ShareDetails) -> Lot:
    shares, currency, unit = required(ctx, given, "lot_size", "currency", "price_unit")
    ctx.show(f"A lot is {int(shares)} shares, priced in {unit} units of {currency}", ctx.terms.details_rule)
    return Lot(int(shares), currency, unit == "minor")
