"""What goes into an allocation, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass

from apps.rulebook.context import Line
from apps.rulebook.errors import Refusal

RULE = "K1.4"


@dataclass(frozen=True)
class Parcel:
    """Lots that a Seller delivers. Those not yet tendered have no location: they fit any Buyer and count as none."""

    member: str
    lots: int
    location: str | None


@dataclass(frozen=True)
class Preference:
    """Up to `lots` are wanted at any of `locations` (K1.3(c)(iii))."""

    lots: int
    locations: tuple[str, ...]


@dataclass(frozen=True)
class Buyer:
    """One account's long position. A member may have several."""

    member: str
    lots: int
    preferences: tuple[Preference, ...] = ()


@dataclass(frozen=True, order=True)
class Match:
    """`parcel` and `buyer` are indexes into the inputs."""

    parcel: int
    buyer: int
    lots: int


@dataclass(frozen=True)
class Score:
    """Distinct seller-buyer pairs of members, locations summed over buying members, and lots where preferred."""

    pairs: int
    locations: int
    preferred_lots: int


@dataclass(frozen=True)
class Proposal:
    matches: list[Match]
    score: Score
    working: list[Line]


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def check_lots(lots: object, what: str) -> None:
    if type(lots) is not int or lots < 1:
        raise Refusal("invalid", f"{what} must be a whole number of lots, at least 1, not {lots!r}.", RULE)


def check_book(parcels: Sequence[Parcel], buyers: Sequence[Buyer]) -> None:
    for parcel in parcels:
        check_lots(parcel.lots, f"A parcel of Seller {parcel.member}")
    for buyer in buyers:
        check_lots(buyer.lots, f"The position of Buyer {buyer.member}")
        for preference in buyer.preferences:
            check_lots(preference.lots, f"A preference of Buyer {buyer.member}")
    short, long = sum(parcel.lots for parcel in parcels), sum(buyer.lots for buyer in buyers)
    if short != long:
        message = f"Sellers deliver {counted(short, 'lot')} but Buyers hold {long}. The totals must be equal."
        raise Refusal("unbalanced", message, RULE)
