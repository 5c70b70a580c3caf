"""Each corporate action's method and exact ratio (Corporate Actions Policy, section 6)."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from pydantic import Field

from apps.rulebook.errors import Refusal
from apps.rulebook.rounding import shown
from apps.rulebook.values import Count, NonNegative, Positive, Shape

MOST_CASH_PERCENT = 67
MANDATORY_OFFER_PERCENT = 75


class Event(Shape):
    event: Literal["split", "rights", "dividend", "demerger", "takeover", "delisting"]
    cum_price: Positive | None = Field(None, description="The last close with the entitlement")
    old_shares: Positive | None = Field(None, description="Split or stock dividend: the holding before")
    new_shares: Positive | None = Field(None, description="Split or stock dividend: the whole holding after")
    entitlement_value: NonNegative | None = Field(None, description="Split: what is also paid out on a share")
    subscription_price: NonNegative | None = Field(None, description="Rights: the price of a new share")
    dividend: NonNegative | None = Field(None, description="Rights: a dividend that the new shares miss")
    held: Positive | None = Field(None, description="Rights: the shares that earn the offer")
    offered: Positive | None = Field(None, description="Rights: the new shares offered for them")
    ordinary_dividend: NonNegative | None = None
    special_dividend: NonNegative | None = None
    demerged_value: NonNegative | None = Field(None, description="Demerger: the value split off from each share")
    shares_per_share: NonNegative | None = Field(None, description="Takeover: the offeror's shares for each one")
    cash_per_share: NonNegative | None = Field(None, description="Takeover")
    offeror_price: Positive | None = Field(None, description="Takeover: needed when the offer includes cash")
    deliverable: bool | None = Field(
        None, description="The new shares can be delivered: by default no for a demerger, yes for a takeover"
    )
    shares_accepted: Count | None = Field(None, ge=0, description="Takeover: to test whether the offer is effective")
    shares_outstanding: Count | None = Field(None, ge=1, description="Takeover")
    mandatory: bool | None = Field(None, description="Takeover: the law requires the offer")

    def need(self, rule: str, *keys: str) -> list[Decimal]:
        if absent := [key for key in keys if getattr(self, key) is None]:
            raise Refusal.of_fields({key: [f"is required for this {self.event}"] for key in absent}, rule)
        return [getattr(self, key) for key in keys]


@dataclass(frozen=True)
class Effect:
    """`working` is the sum behind a ratio, or the reason for another method."""

    method: Literal["ratio", "none", "fair_value", "package"]
    working: str
    rule: str
    ratio: Fraction = Fraction(1)
    keeps_lot: bool = False


def _left(price: Decimal, paid_out: Decimal, field: str, rule: str) -> Fraction:
    if paid_out >= price:
        raise Refusal.of_field(field, f"{paid_out:f} a share leaves nothing of a cum price of {price:f}.", rule)
    return Fraction(price - paid_out)


def _split(given: Event, dividend_adjusted: bool) -> Effect:
    rule = "Policy 6.1"
    old, new = given.need(rule, "old_shares", "new_shares")
    ratio, working = Fraction(old) / Fraction(new), f"{old:f} ÷ {new:f}"
    if value := given.entitlement_value:
        (price,) = given.need(rule, "cum_price")
        ratio *= _left(price, value, "entitlement_value", rule) / Fraction(price)
        working += f" × ({price:f} − {value:f}) ÷ {price:f}"
    return Effect("ratio", working, rule, ratio)


def _rights(given: Event, dividend_adjusted: bool) -> Effect:
    rule = "Policy 6.2"
    price, cost, held, offered = given.need(rule, "cum_price", "subscription_price", "held", "offered")
    missed = given.dividend or Decimal(0)
    value = Fraction(price - missed - cost) / (Fraction(held) / Fraction(offered) + 1)
    worth = f"E = ({price:f} − {missed:f} − {cost:f}) ÷ ({held:f} ÷ {offered:f} + 1) = {shown(value)}"
    if value <= 0:
        return Effect("none", f"The right has no value: {worth}", rule)
    return Effect("ratio", f"({price:f} − E) ÷ {price:f}, where {worth}", rule, 1 - value / Fraction(price))


def _dividend(given: Event, dividend_adjusted: bool) -> Effect:
    rule = "Policy 6.3.2" if dividend_adjusted else "Policy 6.3.1"
    (price,) = given.need(rule, "cum_price")
    in_stock = given.old_shares is not None or given.new_shares is not None
    if given.special_dividend is None and not in_stock:
        given.need(rule, "ordinary_dividend")
    ordinary, special = given.ordinary_dividend or Decimal(0), given.special_dividend or Decimal(0)
    left = _left(price, ordinary + special, "special_dividend" if special else "ordinary_dividend", rule)
    top = f"({price:f} − {ordinary:f} − {special:f})"
    if not dividend_adjusted:
        if in_stock:
            message = "Only a dividend adjusted future takes a stock dividend. Enter a special one as a split."
            raise Refusal.of_field("new_shares", message, rule)
        if not special:
            return Effect("none", "An ordinary dividend changes no contract", rule)
        return Effect("ratio", f"{top} ÷ ({price:f} − {ordinary:f})", rule, left / Fraction(price - ordinary))
    ratio, working = left / Fraction(price), f"{top} ÷ {price:f}"
    if not in_stock:
        return Effect("ratio", working, rule, ratio, keeps_lot=True)
    old, new = given.need(rule, "old_shares", "new_shares")
    return Effect("ratio", f"{working} × {old:f} ÷ {new:f}", rule, ratio * Fraction(old) / Fraction(new), old == new)


def _demerger(given: Event, dividend_adjusted: bool) -> Effect:
    rule = "Policy 6.4"
    if given.deliverable:
        return Effect("package", "The new shares join the old in a package: lot and prices stay", "Policy 5.2, 6.4")
    price, value = given.need(rule, "cum_price", "demerged_value")
    ratio = _left(price, value, "demerged_value", rule) / Fraction(price)
    return Effect("ratio", f"({price:f} − {value:f}) ÷ {price:f}", rule, ratio)


def _takeover(given: Event, dividend_adjusted: bool) -> Effect:
    rule = "Policy 6.6"
    shares, cash = given.shares_per_share, given.cash_per_share
    if not shares and not cash:
        raise Refusal.of_field("shares_per_share", "Give the shares or the cash offered for each share.", rule)
    if given.shares_accepted is not None or given.shares_outstanding is not None:
        accepted, issued = given.need(rule, "shares_accepted", "shares_outstanding")
        if accepted > issued:
            raise Refusal.of_field("shares_accepted", f"Only {issued} shares are outstanding.", rule)
        if not (accepted * 100 >= issued * MANDATORY_OFFER_PERCENT if given.mandatory else accepted * 2 > issued):
            return Effect("none", f"With {accepted} of {issued} shares the offer is not yet effective", rule)
    if not shares:
        return Effect("fair_value", "The offer is all cash", rule)
    if given.deliverable is False:
        return Effect("fair_value", "The offeror's shares cannot be delivered", rule)
    if not cash:
        return Effect("ratio", f"1 ÷ {shares:f}", rule, 1 / Fraction(shares))
    (price,) = given.need(rule, "offeror_price")
    offer = cash + shares * price
    if cash * 100 > offer * MOST_CASH_PERCENT:
        return Effect("fair_value", f"Cash of {cash:f} is over {MOST_CASH_PERCENT}% of an offer of {offer:f}", rule)
    return Effect("ratio", f"{price:f} ÷ ({cash:f} + {shares:f} × {price:f})", rule, Fraction(price) / Fraction(offer))


def _delisting(given: Event, dividend_adjusted: bool) -> Effect:
    return Effect("fair_value", "The shares can no longer be delivered", "Policy 6.8")


# Each event's function, and the inputs that it reads.
EVENTS: dict[str, tuple[Callable[[Event, bool], Effect], str]] = {
    "split": (_split, "old_shares new_shares cum_price entitlement_value"),
    "rights": (_rights, "cum_price subscription_price dividend held offered"),
    "dividend": (_dividend, "cum_price ordinary_dividend special_dividend old_shares new_shares"),
    "demerger": (_demerger, "cum_price demerged_value deliverable"),
    "takeover": (
        _takeover,
        "shares_per_share cash_per_share offeror_price deliverable shares_accepted shares_outstanding mandatory",
    ),
    "delisting": (_delisting, ""),
}


def effect_of(given: Event, dividend_adjusted: bool) -> Effect:
    function, keys = EVENTS[given.event]
    read = {"event", "cum_price", *keys.split()}
    if stray := [key for key in Event.model_fields if key not in read and getattr(given, key)]:
        raise Refusal.of_fields({key: [f"is no part of a {given.event}"] for key in stray})
    return function(given, dividend_adjusted)
