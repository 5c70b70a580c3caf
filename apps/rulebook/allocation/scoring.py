"""Checks and measures any allocation, whether proposed or amended by an operator."""

from collections import Counter
from collections.abc import Iterable, Sequence

from apps.rulebook.allocation.book import RULE, Buyer, Match, Parcel, Score, check_book, check_lots, counted
from apps.rulebook.allocation.preferences import preferred_lots
from apps.rulebook.errors import Refusal

MOST_FAULTS_NAMED = 10


def score(parcels: Sequence[Parcel], buyers: Sequence[Buyer], matches: Iterable[Match]) -> Score:
    """Refuses, naming the parties, unless the matches cover every parcel and every Buyer exactly."""
    matches = list(matches)
    check_book(parcels, buyers)
    _check_cover(parcels, buyers, matches)
    sides = [(parcels[match.parcel], buyers[match.buyer]) for match in matches]
    return Score(
        pairs=len({(parcel.member, buyer.member) for parcel, buyer in sides}),
        locations=len({(buyer.member, parcel.location) for parcel, buyer in sides if parcel.location is not None}),
        preferred_lots=sum(preferred_by_buyer(parcels, buyers, matches)),
    )


def preferred_by_buyer(parcels: Sequence[Parcel], buyers: Sequence[Buyer], matches: Iterable[Match]) -> list[int]:
    received: list[dict[str | None, int]] = [{} for _ in buyers]
    for match in matches:
        stock, location = received[match.buyer], parcels[match.parcel].location
        stock[location] = stock.get(location, 0) + match.lots
    return [preferred_lots([buyer], stock) for buyer, stock in zip(buyers, received, strict=True)]


def _check_cover(parcels: Sequence[Parcel], buyers: Sequence[Buyer], matches: Sequence[Match]) -> None:
    given: Counter[int] = Counter()
    taken: Counter[int] = Counter()
    for match in matches:
        for what, index, known in (("parcel", match.parcel, parcels), ("Buyer", match.buyer, buyers)):
            if type(index) is not int or not 0 <= index < len(known):
                raise Refusal("invalid", f"A match names {what} {index!r}, which is not in this allocation.", RULE)
        check_lots(match.lots, f"The match of {parcels[match.parcel].member} with {buyers[match.buyer].member}")
        given[match.parcel] += match.lots
        taken[match.buyer] += match.lots
    faults = [
        f"Seller {parcel.member} has {counted(parcel.lots, 'lot')} "
        f"{'not yet tendered' if parcel.location is None else f'at {parcel.location}'}, with {given[index]} allocated."
        for index, parcel in enumerate(parcels)
        if given[index] != parcel.lots
    ] + [
        f"Buyer {buyer.member} holds {counted(buyer.lots, 'lot')} but is allocated {taken[index]}."
        for index, buyer in enumerate(buyers)
        if taken[index] != buyer.lots
    ]
    if len(faults) > MOST_FAULTS_NAMED:
        faults[MOST_FAULTS_NAMED:] = [f"{len(faults) - MOST_FAULTS_NAMED} more do not agree."]
    if faults:
        raise Refusal("not_covered", " ".join(["Every lot must be allocated exactly once.", *faults]), RULE)
