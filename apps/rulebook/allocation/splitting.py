"""Turns shipments between members into few matches between their parcels and accounts."""

from collections.abc import Iterator, Sequence

from apps.rulebook.allocation.book import Match
from apps.rulebook.allocation.effort import Effort
from apps.rulebook.allocation.groups import balanced_groups
from apps.rulebook.allocation.parties import Location, Parties, Shipments
from apps.rulebook.allocation.preferences import preferred_shares
from apps.rulebook.allocation.scoring import preferred_by_buyer
from apps.rulebook.allocation.trees import staircase

STEPS_AN_ENTRY = 200
Amounts = dict[int, int]


def split(parties: Parties, shipments: Shipments, effort: Effort) -> list[Match]:
    owed: dict[tuple[int, Location], Amounts] = {}
    for (seller, buyer, location), lots in shipments.items():
        owed.setdefault((seller, location), {})[buyer] = lots
    pieces: dict[int, Amounts] = {}
    for (seller, location), buyers in owed.items():
        there = [index for index in parties.entries[seller] if parties.parcels[index].location == location]
        for parcel, buyer, lots in _pair_off({index: parties.parcels[index].lots for index in there}, buyers, effort):
            pieces.setdefault(buyer, {})[parcel] = lots
    return [
        Match(match.parcel, parties.entries[buyer][match.buyer], match.lots)
        for buyer, received in pieces.items()
        for match in _among_accounts(parties, buyer, received, effort)
    ]


def _among_accounts(parties: Parties, buyer: int, pieces: Amounts, effort: Effort) -> list[Match]:
    """Here a match's `buyer` counts the member's own accounts."""
    accounts = parties.accounts[buyer]
    wanted = {number: account.lots for number, account in enumerate(accounts)}
    matches = [Match(*each) for each in _pair_off(pieces, wanted, effort)]
    if len(accounts) == 1 or not parties.liked[buyer]:
        return matches
    by_location: dict[Location, Amounts] = {}
    for parcel, lots in pieces.items():
        by_location.setdefault(parties.parcels[parcel].location, {})[parcel] = lots
    left = {location: sum(there.values()) for location, there in by_location.items()}
    shares = preferred_shares(accounts, left)
    if sum(preferred_by_buyer(parties.parcels, accounts, matches)) == sum(shares.values()):
        return matches
    due: dict[Location, Amounts] = {location: {} for location in left}
    for (number, place), lots in shares.items():
        if lots:
            due[place][number] = lots
            left[place] -= lots
            wanted[number] -= lots
    locations = list(left)
    for at, number, lots in _pair_off(dict(enumerate(left.values())), wanted, effort):
        due[locations[at]][number] = due[locations[at]].get(number, 0) + lots
    return [Match(*each) for place in locations for each in _pair_off(by_location[place], due[place], effort)]


def _pair_off(supply: Amounts, demand: Amounts, effort: Effort) -> Iterator[tuple[int, int, int]]:
    givers, takers = [key for key in supply if supply[key]], [key for key in demand if demand[key]]
    keys, lots = givers + takers, [supply[key] for key in givers] + [-demand[key] for key in takers]
    effort.spend(8 * len(keys))
    groups: Sequence[Sequence[int]] = [range(len(keys))]
    if len(givers) > 1 and len(takers) > 1:
        groups = balanced_groups(lots, Effort(STEPS_AN_ENTRY * len(keys), effort)).groups
    for group in groups:
        tree = staircase(lots, [at for at in group if lots[at] > 0], [at for at in group if lots[at] < 0])
        for (giver, taker), moved in tree.items():
            yield keys[giver], keys[taker], moved
