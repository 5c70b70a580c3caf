"""Proposes who delivers to whom, and says why."""

from collections.abc import Iterator, Sequence

from apps.rulebook.allocation.book import RULE, Buyer, Match, Parcel, Proposal, Score, check_book, counted
from apps.rulebook.allocation.candidates import Group
from apps.rulebook.allocation.effort import Effort
from apps.rulebook.allocation.groups import balanced_groups
from apps.rulebook.allocation.parties import Parties
from apps.rulebook.allocation.regrouping import best_by_trading, best_of_every_split
from apps.rulebook.allocation.scoring import preferred_by_buyer, score
from apps.rulebook.context import Line

MOST_PARTIES_IN_A_SMALL_BOOK = 8
STEPS_FOR_A_SMALL_BOOK = 4_000_000
STEPS_FOR_PAIRS = 2_600_000
STEPS_FOR_LOCATIONS = 1_000_000
MOST_NAMED = 8


def propose(parcels: Sequence[Parcel], buyers: Sequence[Buyer]) -> Proposal:
    """Aims at the fewest pairs, then the fewest locations, then the most preferred lots, then the fewest matches."""
    check_book(parcels, buyers)
    if not parcels:
        return Proposal([], Score(0, 0, 0), [Line("No lots are open, so there is nothing to allocate", RULE)])
    parties = Parties(parcels, buyers)
    if len(parties.lots) <= MOST_PARTIES_IN_A_SMALL_BOOK:
        plans, proved = best_of_every_split(parties, Effort(STEPS_FOR_A_SMALL_BOOK))
        most_groups = len(plans)
    else:
        grouping = balanced_groups(parties.lots, Effort(STEPS_FOR_PAIRS))
        plans, proved = best_by_trading(parties, grouping.groups, Effort(STEPS_FOR_LOCATIONS)), False
        most_groups = grouping.most
    matches = sorted(match for plan in plans.values() for match in plan.matches)
    result = score(parcels, buyers, matches)
    working = [
        *_on_pairs(parties, sorted(plans, key=lambda group: (len(group), group)), result.pairs, most_groups),
        *_on_locations(parcels, buyers, matches, result.locations),
        *_on_preferences(parcels, buyers, matches),
    ]
    if proved:
        working.append(Line("No allocation does better on pairs, then locations, then preferred lots", RULE))
    return Proposal(matches, result, working)


def _on_pairs(parties: Parties, groups: list[Group], pairs: int, most_groups: int) -> Iterator[Line]:
    def side(members: list[int]) -> str:
        return _listed([f"{parties.names[party]} {abs(parties.lots[party])}" for party in members], " + ")

    lots = counted(sum(parcel.lots for parcel in parties.parcels), "lot")
    sides = f"{counted(len(parties.stock), 'Seller')} to {counted(len(parties.accounts), 'Buyer')}"
    named = _listed([" to ".join(map(side, parties.sides(group))) for group in groups], "; ")
    yield Line(f"Allocated {lots} from {sides}, in {counted(len(groups), 'group')} whose lots balance: {named}", RULE)
    least = len(parties.lots) - most_groups
    bound = "the fewest possible" if pairs == least else f"the fewest found; none can have fewer than {least}"
    how = "A group needs one pair fewer than it has parties"
    yield Line(f"{how}. This allocation has {counted(pairs, 'seller-buyer pair')}, {bound}", RULE)


def _on_locations(
    parcels: Sequence[Parcel], buyers: Sequence[Buyer], matches: list[Match], locations: int
) -> Iterator[Line]:
    places: dict[str, set[str]] = {}
    for match in matches:
        if (location := parcels[match.parcel].location) is not None:
            places.setdefault(buyers[match.buyer].member, set()).add(location)
    spread = [f"{member} ({', '.join(sorted(at))})" for member, at in sorted(places.items()) if len(at) > 1]
    if places:
        who = f"More than one: {_listed(spread, '; ')}" if spread else "No Buyer has more than one"
        yield Line(f"Locations, summed over Buyers: {locations}. {who}", RULE)
    untendered = [f"{parcel.member} {parcel.lots}" for parcel in parcels if parcel.location is None]
    if untendered:
        yield Line(f"Lots not yet tendered count as no location: {_listed(untendered, '; ')}", RULE, "warning")


def _on_preferences(parcels: Sequence[Parcel], buyers: Sequence[Buyer], matches: list[Match]) -> Iterator[Line]:
    met, unmet = [], []
    for buyer, got in zip(buyers, preferred_by_buyer(parcels, buyers, matches), strict=True):
        if asked := min(buyer.lots, sum(wish.lots for wish in buyer.preferences if wish.locations)):
            places = " or ".join(dict.fromkeys(at for wish in buyer.preferences for at in wish.locations))
            if got == asked:
                met.append(f"{buyer.member}, {counted(got, 'lot')} at {places}")
            else:
                unmet.append(f"{buyer.member}, {got} of {counted(asked, 'lot')} at {places}")
    if met:
        yield Line(f"Preferences met: {_listed(met, '; ')}", "K1.3(c)(iii)")
    if unmet:
        yield Line(f"Preferences do not bind, and these are not met in full: {_listed(unmet, '; ')}", "K1.3(d)")


def _listed(items: list[str], separator: str) -> str:
    more = [f"{len(items) - MOST_NAMED} more"] if len(items) > MOST_NAMED else []
    return separator.join(items[:MOST_NAMED] + more)
