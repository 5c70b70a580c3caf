"""Lists the small sets of parties whose lots cancel. Sellers' lots are positive, and Buyers' negative."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb

from apps.rulebook.allocation.effort import Effort

Group = tuple[int, ...]
MOST_CANDIDATES = 6000
MOST_LOTS_IN_A_BITSET = 1 << 17


class Candidates:
    """Balanced groups of three or more parties, smallest first. An int, as a bitset, stands for some of them."""

    def __init__(self, lots: Sequence[int], parties: Sequence[int], effort: Effort) -> None:
        self.groups: list[Group] = []
        self.sizes: list[tuple[int, range]] = []  # the candidates of each size, as a bitset and as indexes
        self.complete_to = 2
        for size in range(3, len(parties) // 2 + 1):
            cost = comb(len(parties), (size + 1) // 2) + 3 * comb(len(parties), size // 2)
            if cost > effort.left:
                break
            first = len(self.groups)
            for group in _balanced_sets(lots, parties, size):
                self.groups.append(group)
                if len(self.groups) == MOST_CANDIDATES:
                    break
            effort.spend(cost + size * (len(self.groups) - first))
            if len(self.groups) > first:
                self.sizes.append(((1 << len(self.groups)) - (1 << first), range(first, len(self.groups))))
            if len(self.groups) == MOST_CANDIDATES:
                break
            self.complete_to = size
        self._holding = dict.fromkeys(parties, 0)
        for index, group in enumerate(self.groups):
            bit = 1 << index
            for party in group:
                self._holding[party] |= bit

    def touching(self, group: Group) -> int:
        """The candidates that share a party with the group."""
        bits = 0
        for party in group:
            bits |= self._holding.get(party, 0)
        return bits


def _balanced_sets(lots: Sequence[int], parties: Sequence[int], size: int) -> Iterator[Group]:
    """Meets in the middle: a set is a head that lies before some party, that party, and a tail after it."""
    head_size, tail_size = size // 2, (size - 1) // 2
    values = [lots[party] for party in parties]
    heads: dict[int, list[Group]] = {}
    for at, party in enumerate(parties):
        tail_sums = map(sum, combinations(values[at + 1 :], tail_size))
        for tail, total in zip(combinations(parties[at + 1 :], tail_size), tail_sums, strict=True):
            for head in heads.get(-total - values[at], ()):
                yield (*head, party, *tail)
        head_sums = map(sum, combinations(values[:at], head_size - 1))
        for head, total in zip(combinations(parties[:at], head_size - 1), head_sums, strict=True):
            heads.setdefault(total + values[at], []).append((*head, party))


def balanced_part(lots: Sequence[int], parties: Sequence[int]) -> Group:
    """Some, not all, of a balanced group that balance too, of any size. Empty if none, or if the lots are vast."""
    others = sorted(parties, key=lambda party: abs(lots[party]))[:-1]  # one part or the other lacks the largest
    sides = [party for party in others if lots[party] > 0], [party for party in others if lots[party] < 0]
    if sum(abs(lots[party]) for party in others) > MOST_LOTS_IN_A_BITSET:
        return ()
    reachable = [1], [1]
    for side, sums in zip(sides, reachable, strict=True):
        for party in side:
            sums.append(sums[-1] | sums[-1] << abs(lots[party]))
    shared = reachable[0][-1] & reachable[1][-1] & ~1
    if not shared:
        return ()
    part = []
    for side, sums in zip(sides, reachable, strict=True):
        total = (shared & -shared).bit_length() - 1
        for at in reversed(range(len(side))):
            if not sums[at] >> total & 1:
                part.append(side[at])
                total -= abs(lots[side[at]])
    return tuple(part)
