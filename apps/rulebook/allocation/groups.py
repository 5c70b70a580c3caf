"""Splits the parties into as many balanced groups as it can.

A group of n parties needs n − 1 pairs, so each further group saves a pair.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from apps.rulebook.allocation.candidates import Candidates, Group, balanced_part
from apps.rulebook.allocation.effort import Effort

Chance = Callable[[], float]
T = TypeVar("T")
MOST_PARTIES_BRANCHED = 32
MOST_PARTIES_SPLIT = 30
# Tuned on generated books: see docs/allocation.md.
PARTIES_A_ROUND = 60
STEPS_TO_LIST, STEPS_TO_WALK, STEPS_A_CANDIDATE = 220_000, 60_000, 200
CHANCE_TO_GROW, CHANCE_TO_LOSE_A_GROUP, CHANCE_TO_SKIP_A_SIZE = 0.12, 0.03, 0.12


@dataclass(frozen=True)
class Grouping:
    """No split has more than `most` groups."""

    groups: list[Group]
    most: int


def balanced_groups(lots: Sequence[int], effort: Effort) -> Grouping:
    """Sellers' lots are positive and Buyers' negative. Groups hold indexes into `lots`."""
    twos, others = _equal_and_opposite(lots)
    sellers = sum(lots[party] > 0 for party in others)
    most = min(sellers, len(others) - sellers, len(others) // 3)
    groups = [others] if others else []
    if most > 1:
        groups, most = _search(lots, others, most, effort)
    return Grouping(twos + groups, len(twos) + most)


def _equal_and_opposite(lots: Sequence[int]) -> tuple[list[Group], Group]:
    """Taking such a two never costs a group: the two groups that held them balance together without them."""
    waiting: dict[int, list[int]] = {}
    twos: list[Group] = []
    for party, value in enumerate(lots):
        if waiting.get(-value):
            twos.append((waiting[-value].pop(), party))
        else:
            waiting.setdefault(value, []).append(party)
    return twos, tuple(party for parties in waiting.values() for party in parties)


def _search(lots: Sequence[int], parties: Group, most: int, effort: Effort) -> tuple[list[Group], int]:
    chance = Random(0).random  # the one method whose sequence Python promises never to change
    candidates = Candidates(lots, _mixed(parties, chance), effort.share(effort.left // 4))
    groups = [parties]
    if len(parties) <= MOST_PARTIES_BRANCHED:
        groups, proved = _branch(parties, candidates, most, effort.share(effort.left // 5))
        if proved:
            return groups, len(groups)
    groups = _Walk(lots, candidates, groups, chance).run(most, effort.share(effort.left // 3))
    # Fewer parties at a time leave room to list larger groups.
    while effort and len(groups) < most:
        groups.sort(key=len)
        rest = _mixed(groups.pop(), chance)
        groups = _mixed(groups, chance)
        opened, some = [tuple(rest)], rest[:PARTIES_A_ROUND]
        while groups and len(some) < PARTIES_A_ROUND:
            opened.append(groups.pop())
            some += opened[-1]
        candidates = Candidates(lots, _mixed(some, chance), effort.share(STEPS_TO_LIST))
        steps = min(STEPS_TO_WALK, STEPS_A_CANDIDATE * len(candidates.groups))
        groups += _Walk(lots, candidates, opened, chance).run(most - len(groups), effort.share(steps))
        effort.spend(len(parties))
    return groups, most


def _mixed(items: Sequence[T], chance: Chance) -> list[T]:
    return sorted(items, key=lambda _: chance())


def _branch(parties: Group, candidates: Candidates, most: int, effort: Effort) -> tuple[list[Group], bool]:
    """Tries every split, taking groups smallest first. Also says whether no better one can exist."""
    best: list[Group] = []

    def extend(taken: list[Group], open_to: int, left: int) -> None:
        nonlocal best
        if len(taken) > len(best):
            best = taken
        while open_to and effort and len(best) + 1 < most:
            group = candidates.groups[(open_to & -open_to).bit_length() - 1]
            if len(taken) + left // len(group) <= len(best) + 1:
                return
            effort.spend(3)
            extend([*taken, group], open_to & ~candidates.touching(group), left - len(group))
            open_to &= open_to - 1

    extend([], (1 << len(candidates.groups)) - 1, len(parties))
    # In a better split, all but the largest group would be of this size or less.
    needed = (len(parties) - 3 * len(best)) // 2
    proved = len(best) + 1 == most or (bool(effort) and needed <= candidates.complete_to)
    used = {party for group in best for party in group}
    return [*best, tuple(party for party in parties if party not in used)], proved


class _Walk:
    """Trades one group for another at random, with a bias to small ones, until there is room for one more.

    The parties in no chosen group balance too, and count as the last group.
    """

    def __init__(self, lots: Sequence[int], candidates: Candidates, groups: list[Group], chance: Chance) -> None:
        self.lots, self.candidates, self.chance = lots, candidates, chance
        self.free = {party: None for group in groups for party in group}
        self.chosen: dict[Group, int] = {}
        self.group_of: dict[int, Group] = {}
        # For each candidate, how many chosen groups it overlaps: one bitset for each binary digit of the count.
        self.overlaps = [0] * max(2, (candidates.complete_to + 1).bit_length())
        for group in sorted(groups, key=len)[:-1]:
            self._take(group)

    def run(self, most: int, effort: Effort) -> list[Group]:
        best = [*self.chosen, tuple(self.free)]
        cost = 8 + len(self.candidates.groups) // 1000
        while effort and len(best) < most:
            effort.spend(cost)
            if not self.candidates.groups:
                break
            if not self._move():
                continue
            while len(self.chosen) + 1 >= len(best):
                best = [*self.chosen, tuple(self.free)]
                effort.spend(4 + len(self.free) + len(best) // 16)
                if len(self.free) > MOST_PARTIES_SPLIT or not (part := balanced_part(self.lots, best[-1])):
                    break
                self._take(part)
        return best

    def _move(self) -> bool:
        """Takes a candidate that overlaps no chosen group, or else one that displaces one group, or rarely two."""
        odd, crowded = self.overlaps[0], 0
        for digit in self.overlaps[2:]:
            crowded |= digit
        several = crowded | self.overlaps[1]
        kick = self.chance() < CHANCE_TO_LOSE_A_GROUP
        group = self._pick(odd | several, 0)
        if not group or len(group) == len(self.free):
            group = self._pick(crowded | (odd & several) if kick else several, CHANCE_TO_SKIP_A_SIZE)
        if not group or group in self.chosen:
            return False
        displaced = dict.fromkeys(self.group_of[party] for party in group if party not in self.free)
        growth = len(group) - sum(map(len, displaced))
        if growth == len(self.free) or (displaced and growth > 0 and self.chance() > CHANCE_TO_GROW**growth):
            return False
        for other in displaced:
            self._release(other)
        self._take(group)
        return True

    def _pick(self, barred: int, skip: float) -> Group:
        """A candidate that is not barred. Each size in turn is passed over with the chance `skip`."""
        for sized, places in self.candidates.sizes:
            if self.chance() >= skip and (bits := sized ^ (sized & barred)):
                below = bits & ((2 << places[int(self.chance() * len(places))]) - 1)
                return self.candidates.groups[(below or bits).bit_length() - 1]
        return ()

    def _take(self, group: Group) -> None:
        carry = self.chosen[group] = self.candidates.touching(group)
        for place, digit in enumerate(self.overlaps):
            self.overlaps[place], carry = digit ^ carry, digit & carry
        for party in group:
            del self.free[party]
            self.group_of[party] = group

    def _release(self, group: Group) -> None:
        borrow = self.chosen.pop(group)
        for place, digit in enumerate(self.overlaps):
            self.overlaps[place] = digit = digit ^ borrow
            borrow &= digit
        self.free.update(dict.fromkeys(group))
