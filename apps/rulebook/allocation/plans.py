"""The best way to deliver within one balanced group."""

import heapq
from dataclasses import dataclass, replace

from apps.rulebook.allocation.book import Match
from apps.rulebook.allocation.candidates import Group
from apps.rulebook.allocation.effort import Effort
from apps.rulebook.allocation.parties import Location, Parties, Shipments, Tree
from apps.rulebook.allocation.placing import ExactPlacing, Rank, place_quickly, rank
from apps.rulebook.allocation.splitting import split
from apps.rulebook.allocation.trees import neighbours, staircase

Cost = tuple[int, ...]  # a Rank, then the number of matches
MOST_LOCATIONS_PLACED_EXACTLY = 7
MOST_BUYERS_PLACED_EXACTLY = 40
STRIDE = 7919  # a prime, so that successive trees start on different neighbours


@dataclass(frozen=True)
class Plan:
    """`settled` means that the group has no plan of better rank."""

    cost: Cost
    matches: list[Match]
    settled: bool = False


def best_plan(parties: Parties, group: Group, effort: Effort) -> Plan:
    """Always gives a valid plan, even with no effort left."""
    return _Planner(parties, group, effort).run()


class _Planner:
    def __init__(self, parties: Parties, group: Group, effort: Effort) -> None:
        self.parties, self.effort = parties, effort
        self.sellers, self.buyers = parties.sides(group)
        self.stock = parties.stock_of(self.sellers)
        self.steps = parties.steps_to_weigh(group)
        self.ideal = self._ideal()
        self.tried: list[tuple[Rank, Tree]] = []
        self.best = Plan((len(group),), [])  # any tree has fewer pairs
        effort.spend(60 + self.steps)

    def run(self) -> Plan:
        choice = any(len(self.parties.stock[seller]) > 1 for seller in self.sellers)
        complete = self._try_trees(self.effort.share(self.effort.left // 2) if choice else self.effort)
        if choice and self._can_improve():
            complete &= self._place_exactly()
        return replace(self.best, settled=complete or not self._can_improve())

    def _can_improve(self) -> bool:
        return self.best.cost[:3] > self.ideal[:3]

    def _ideal(self) -> Cost:
        pairs, named = len(self.sellers) + len(self.buyers) - 1, len(self.stock) - (None in self.stock)
        untendered = self.stock.get(None, 0)
        locations = max(named, sum(-self.parties.lots[buyer] > untendered for buyer in self.buyers))
        preferred = sum(self.parties.preferred(buyer, self.stock) for buyer in self.buyers)
        liked = sum(
            lots for at, lots in self.stock.items() if any(at in self.parties.liked[buyer] for buyer in self.buyers)
        )
        entries = [sum(len(self.parties.entries[party]) for party in side) for side in (self.sellers, self.buyers)]
        return pairs, locations, -min(preferred, liked), max(pairs, *entries)

    def _first_tree(self) -> Tree:
        """Both sides in order of location, so that most Buyers meet one location, and one that they prefer."""
        order: dict[Location, int] = {location: at for at, location in enumerate(self.stock)}
        stock, liked = self.parties.stock, self.parties.liked
        sellers = sorted(self.sellers, key=lambda seller: order[max(stock[seller], key=stock[seller].__getitem__)])
        middle = len(order) / 2
        buyers = sorted(self.buyers, key=lambda one: next((order[at] for at in liked[one] if at in order), middle))
        return staircase(self.parties.lots, sellers, buyers)

    def _try_trees(self, effort: Effort) -> bool:
        """Steps on from the best tree so far that has a neighbour untried. True if no tree is left."""
        first = self._first_tree()
        seen = {frozenset(first)}
        frontier = [(self._try(first, effort), 0, neighbours(first, self.sellers, self.buyers, 0))]
        only_one = min(len(self.sellers), len(self.buyers)) == 1
        while frontier and effort and self.best.cost > self.ideal and not only_one:
            tree = next(frontier[0][2], None)
            effort.spend(15 + 2 * len(first))
            if tree is None:
                heapq.heappop(frontier)
            elif (pairs := frozenset(tree)) not in seen:
                seen.add(pairs)
                onward = neighbours(tree, self.sellers, self.buyers, STRIDE * len(seen))
                heapq.heappush(frontier, (self._try(tree, effort), -len(seen), onward))
        return only_one or not frontier

    def _try(self, tree: Tree, effort: Effort) -> Rank:
        effort.spend(self.steps)
        found = self._offer(tree, place_quickly(self.parties, tree), effort)
        self.tried.append((found, tree))
        return found

    def _offer(self, tree: Tree, shipments: Shipments, effort: Effort) -> Rank:
        found = rank(self.parties, tree, shipments)
        if (*found, self.ideal[3]) < self.best.cost:
            effort.spend(self.steps)
            matches = split(self.parties, shipments, effort)
            if (*found, len(matches)) < self.best.cost:
                self.best = Plan((*found, len(matches)), matches)
        return found

    def _place_exactly(self) -> bool:
        """True if every tree that was tried has been placed at its best."""
        if len(self.stock) > MOST_LOCATIONS_PLACED_EXACTLY or len(self.buyers) > MOST_BUYERS_PLACED_EXACTLY:
            return False
        placing = ExactPlacing(self.parties, self.sellers, self.buyers, self.effort)
        for _, tree in sorted(self.tried, key=lambda tried: tried[0]):
            if not (self.effort and self._can_improve()):
                break
            pairs, locations, preferred, _matches = self.best.cost
            if shipments := placing.better_than((pairs, locations, preferred), tree):
                self._offer(tree, shipments, self.effort)
        return bool(self.effort)
