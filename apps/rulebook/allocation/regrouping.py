"""Among splits with equally many groups, finds one that suits locations and preferences."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from apps.rulebook.allocation.candidates import Group
from apps.rulebook.allocation.effort import Effort
from apps.rulebook.allocation.parties import Parties
from apps.rulebook.allocation.plans import Cost, Plan, best_plan

QUICK_STEPS_A_PARTY = 300
LARGEST_GROUP_THAT_TRADES = 12
MOST_PARTIES_TRADED = 3


def best_of_every_split(parties: Parties, effort: Effort) -> tuple[dict[Group, Plan], bool]:
    """For a small book. Also says whether the search was finished."""
    splits = list(_splits(parties.lots, tuple(range(len(parties.lots)))))
    most = max(map(len, splits))
    splits = [split for split in splits if len(split) == most]
    groups = sorted({group for split in splits for group in split}, key=lambda group: (len(group), group))
    plans = {group: best_plan(parties, group, effort) for group in groups}
    best = min(splits, key=lambda split: _total(plans[group] for group in split))
    return {group: plans[group] for group in best}, all(plan.settled for plan in plans.values())


def _splits(lots: list[int], group: Group) -> Iterator[list[Group]]:
    if not group:
        yield []
    for size in range(1, len(group)):
        for others in combinations(group[1:], size):
            if lots[group[0]] + sum(lots[party] for party in others) == 0:
                for split in _splits(lots, _without(group[1:], others)):
                    yield [(group[0], *others), *split]


def best_by_trading(parties: Parties, groups: list[Group], effort: Effort) -> dict[Group, Plan]:
    """Lets groups trade parties with equal lots, then spends what is left on the groups that could do better."""
    trading = _Trading(parties, effort.share(effort.left * 2 // 3))
    plans = trading.run([tuple(sorted(group)) for group in groups])
    unsettled = sorted((group for group, plan in plans.items() if not plan.settled), key=len)
    for done, group in enumerate(unsettled):
        if effort:
            deeper = best_plan(parties, group, effort.share(effort.left // (len(unsettled) - done)))
            plans[group] = min(plans[group], deeper, key=lambda plan: plan.cost)
    return plans


class _Trading:
    def __init__(self, parties: Parties, effort: Effort) -> None:
        self.parties, self.effort = parties, effort
        self.stock = parties.stock_of(parties.stock)
        self.known: dict[Group, Plan] = {}
        self.plans: dict[Group, Plan] = {}
        self.offers: dict[int, list[tuple[Group, Group]]] = {}

    def run(self, groups: list[Group]) -> dict[Group, Plan]:
        for group in sorted(groups, key=len):
            self._adopt(group)
        waiting = list(self.plans)
        for group in waiting:
            if self.effort and group in self.plans and not self._content(group):
                waiting += self._trade(group)
        return self.plans

    def _plan(self, group: Group) -> Plan:
        if group not in self.known:
            self.known[group] = best_plan(self.parties, group, self.effort.share(QUICK_STEPS_A_PARTY * len(group)))
        return self.known[group]

    def _adopt(self, group: Group) -> None:
        self.plans[group] = self._plan(group)
        for lots, part in self._parts(group):
            self.offers.setdefault(lots, []).append((group, part))

    def _content(self, group: Group) -> bool:
        """One location for each Buyer, every preference that can be met, and one match for each pair."""
        pairs, locations, preferred, matches = self.plans[group].cost
        _, buyers = self.parties.sides(group)
        wished = sum(self.parties.preferred(buyer, self.stock) for buyer in buyers)
        return locations <= len(buyers) and -preferred == wished and matches == pairs

    def _parts(self, group: Group) -> Iterator[tuple[int, Group]]:
        """Trading a part and trading the rest come to the same, so only the one that is net short is offered."""
        if len(group) > LARGEST_GROUP_THAT_TRADES:
            return
        for size in range(1, min(len(group) // 2, MOST_PARTIES_TRADED) + 1):
            for part in combinations(group, size):
                self.effort.spend(6)
                lots = sum(self.parties.lots[party] for party in part)
                if lots > 0 or (lots < 0 and 2 * size < len(group)):
                    yield abs(lots), part if lots > 0 else _without(group, part)

    def _trade(self, group: Group) -> list[Group]:
        """Makes the first trade that helps, and gives the two new groups."""
        for lots, part in self._parts(group):
            for other, theirs in self.offers[lots]:
                self.effort.spend(2)
                if other == group or other not in self.plans:
                    continue
                if not self.effort:
                    return []
                self.effort.spend(25)
                new = [tuple(sorted(_without(group, part) + theirs)), tuple(sorted(_without(other, theirs) + part))]
                if _total(map(self._plan, new)) < _total([self.plans[group], self.plans[other]]):
                    del self.plans[group], self.plans[other]
                    for each in new:
                        self._adopt(each)
                    return new
        return []


def _without(group: Group, part: Group) -> Group:
    return tuple(party for party in group if party not in part)


def _total(plans: Iterable[Plan]) -> Cost:
    return tuple(map(sum, zip(*(plan.cost for plan in plans), strict=True)))
