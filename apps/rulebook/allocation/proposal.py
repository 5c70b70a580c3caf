"""Proposes who delivers to whom."""

from collections.abc import Sequence

from apps.rulebook.allocation.book import RULE, Buyer, Match, Parcel, Proposal, check_book, counted
from apps.rulebook.allocation.scoring import score
from apps.rulebook.context import Line


def propose(parcels: Sequence[Parcel], buyers: Sequence[Buyer]) -> Proposal:
    check_book(parcels, buyers)
    left, wanted = [parcel.lots for parcel in parcels], [buyer.lots for buyer in buyers]
    matches = []
    while any(left):
        parcel = left.index(max(left))
        buyer = wanted.index(left[parcel] if left[parcel] in wanted else max(wanted))
        matches.append(Match(parcel, buyer, min(left[parcel], wanted[buyer])))
        left[parcel] -= matches[-1].lots
        wanted[buyer] -= matches[-1].lots
    result = score(parcels, buyers, matches)
    return Proposal(sorted(matches), result, [Line(f"Largest first gives {counted(result.pairs, 'pair')}", RULE)])
