"""Given the lots between each Seller and Buyer, chooses the locations that they come from."""

from dataclasses import dataclass
from itertools import accumulate

from apps.rulebook.allocation.effort import Effort
from apps.rulebook.allocation.flow import SOURCE, Network
from apps.rulebook.allocation.parties import Location, Parties, Shipments, Tree
from apps.rulebook.allocation.preferences import add_preferences

Rank = tuple[int, int, int]  # pairs, locations, and minus the preferred lots: less is better


def rank(parties: Parties, tree: Tree, shipments: Shipments) -> Rank:
    received: dict[int, dict[Location, int]] = {}
    for (_, buyer, location), lots in shipments.items():
        if location is not None:
            stock = received.setdefault(buyer, {})
            stock[location] = stock.get(location, 0) + lots
    preferred = sum(parties.preferred(buyer, stock) for buyer, stock in received.items())
    return len(tree), sum(map(len, received.values())), -preferred


def place_quickly(parties: Parties, tree: Tree) -> Shipments:
    """Largest first, from a location that covers the lots, that the Buyer already has, and that it prefers."""
    shipments: Shipments = {}
    used: set[tuple[int, Location]] = set()
    choices = []
    for (seller, buyer), lots in tree.items():
        if len(parties.stock[seller]) == 1:
            (location,) = parties.stock[seller]
            shipments[seller, buyer, location] = lots
            used.add((buyer, location))
        else:
            choices.append((lots, seller, buyer))
    left = {seller: dict(parties.stock[seller]) for _, seller, _ in choices}
    for lots, seller, buyer in sorted(choices, reverse=True):
        stock = left[seller]
        while lots:
            merits = {
                place: (
                    place is not None and (buyer, place) not in used,
                    there != lots,
                    there < lots,
                    place not in parties.liked[buyer],
                    abs(there - lots),
                )
                for place, there in stock.items()
                if there
            }
            location = min(merits, key=merits.__getitem__)
            shipments[seller, buyer, location] = moved = min(lots, stock[location])
            used.add((buyer, location))
            stock[location] -= moved
            lots -= moved
    return shipments


@dataclass(frozen=True, slots=True)
class _Option:
    """A set of locations that one Buyer might be confined to, as a bitset."""

    places: int
    most_preferred: int
    claims: list[tuple[tuple[int, int], int]]


class ExactPlacing:
    """Tries every set of locations for every Buyer, by branch and bound.

    Sets can be served if no Seller owes more from some of its locations than it has there (Hall's condition).
    `_spare` holds what is left of each such limit.
    """

    def __init__(self, parties: Parties, sellers: list[int], buyers: list[int], effort: Effort) -> None:
        self._parties, self._buyers, self._effort = parties, buyers, effort
        named = [location for location in parties.stock_of(sellers) if location is not None]
        self._bit: dict[Location, int] = {None: 0} | {location: 1 << at for at, location in enumerate(named)}
        self._everywhere = (1 << len(named)) - 1
        self._held = {seller: sum(self._bit[place] for place in parties.stock[seller]) for seller in sellers}
        self._subsets = {seller: _subsets(held) for seller, held in self._held.items()}
        self._spare = {
            (seller, places): sum(lots for at, lots in parties.stock[seller].items() if self._within(at, places))
            for seller in sellers
            for places in self._subsets[seller]
        }

    def better_than(self, bar: Rank, tree: Tree) -> Shipments | None:
        """The best shipments along the tree, if they beat `bar`."""
        options = sorted(((buyer, self._options(tree, buyer)) for buyer in self._buyers), key=lambda two: len(two[1]))
        fewest = [*accumulate((each[0].places.bit_count() for _, each in reversed(options)), initial=0)]
        most = [*accumulate((max(one.most_preferred for one in each) for _, each in reversed(options)), initial=0)]
        allowed: dict[int, int] = {}
        best = None

        def choose(to_go: int, count: int, covered: int, preferred: int) -> None:
            nonlocal bar, best
            if not to_go:
                shipments = self._ship(tree, allowed)
                if (found := rank(self._parties, tree, shipments)) < bar:
                    bar, best = found, shipments
                return
            buyer, each = options[-to_go]
            self._effort.spend(4 * len(each))
            for option in each:
                so_far, reach = count + option.places.bit_count(), covered | option.places
                least = so_far + max(fewest[to_go - 1], (self._everywhere ^ reach).bit_count())
                hope = preferred + option.most_preferred
                if (len(tree), least, -hope - most[to_go - 1]) < bar and self._effort and self._fits(option):
                    allowed[buyer] = option.places
                    self._claim(option, 1)
                    choose(to_go - 1, so_far, reach, hope)
                    self._claim(option, -1)

        choose(len(options), 0, 0, 0)
        return best

    def _within(self, location: Location, places: int) -> bool:
        return not self._bit[location] & ~places

    def _options(self, tree: Tree, buyer: int) -> list[_Option]:
        owed = {seller: tree[seller, buyer] for seller in self._held if (seller, buyer) in tree}
        within_reach: dict[Location, int] = {}
        for seller, lots in owed.items():
            for location, there in self._parties.stock[seller].items():
                within_reach[location] = within_reach.get(location, 0) + min(lots, there)
        options, steps = [], self._parties.steps_to_weigh([buyer])
        for places in _subsets(sum(self._bit[location] for location in within_reach)):
            self._effort.spend(4)
            if all(lots <= self._spare[seller, places & self._held[seller]] for seller, lots in owed.items()):
                claims = [
                    ((seller, wider), lots)
                    for seller, lots in owed.items()
                    for wider in self._subsets[seller]
                    if not places & self._held[seller] & ~wider
                ]
                allowed = {at: lots for at, lots in within_reach.items() if self._within(at, places)}
                options.append(_Option(places, self._parties.preferred(buyer, allowed), claims))
                self._effort.spend(steps + len(claims))
        return sorted(options, key=lambda option: (option.places.bit_count(), -option.most_preferred))

    def _fits(self, option: _Option) -> bool:
        self._effort.spend(4 + len(option.claims))
        return all(lots <= self._spare[limit] for limit, lots in option.claims)

    def _claim(self, option: _Option, sign: int) -> None:
        for limit, lots in option.claims:
            self._spare[limit] -= sign * lots

    def _ship(self, tree: Tree, allowed: dict[int, int]) -> Shipments:
        """The most preferred lots within the sets. Along a tree, the members' totals fix each pair's lots."""
        network, arcs = Network(), {}
        for seller in self._held:
            for location, lots in self._parties.stock[seller].items():
                network.add(SOURCE, (seller, location), lots)
        for (seller, buyer), lots in tree.items():
            for location in self._parties.stock[seller]:
                if self._within(location, allowed[buyer]):
                    arcs[seller, buyer, location] = network.add((seller, location), (buyer, location), lots)
        for buyer in self._buyers:
            add_preferences(network, buyer, self._parties.accounts[buyer])
        for buyer, location in dict.fromkeys(key[1:] for key in arcs):
            for number, account in enumerate(self._parties.accounts[buyer]):
                network.add((buyer, location), ("account", buyer, number), account.lots, cost=1)
        network.fill()
        self._effort.spend(network.steps + 2 * self._parties.steps_to_weigh(self._buyers))
        return {key: network.carried(arc) for key, arc in arcs.items() if network.carried(arc)}


def _subsets(places: int) -> list[int]:
    return [subset for subset in range(places + 1) if not subset & ~places]
