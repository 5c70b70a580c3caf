"""The cheapest greatest flow through a small network."""

from collections import defaultdict, deque
from collections.abc import Hashable

SOURCE, SINK = "source", "sink"


class Network:
    """Arcs are stored in twos, so `arc ^ 1` is an arc's reverse. `steps` counts the work done."""

    def __init__(self) -> None:
        self._leaving: dict[Hashable, list[tuple[int, Hashable, int]]] = defaultdict(list)
        self._room: list[int] = []
        self.steps = 0

    def add(self, start: Hashable, end: Hashable, room: int, cost: int = 0) -> int:
        arc = len(self._room)
        self._room += [room, 0]
        self._leaving[start].append((arc, end, cost))
        self._leaving[end].append((arc ^ 1, start, -cost))
        return arc

    def carried(self, arc: int) -> int:
        return self._room[arc ^ 1]

    def fill(self) -> None:
        """Send all that will go from SOURCE to SINK, always by a cheapest path."""
        while paths := self._cheapest_paths():
            for path in paths:
                lots = min(self._room[arc] for arc in path)
                for arc in path:
                    self._room[arc] -= lots
                    self._room[arc ^ 1] += lots

    def _cheapest_paths(self) -> list[list[int]]:
        """One for each arc into the sink that has one, so that many accounts need few searches."""
        self.steps += 10 + len(self._room)
        costs: dict[Hashable, int] = {SOURCE: 0}
        reached_by: dict[Hashable, tuple[int, Hashable]] = {}
        queue: deque[Hashable] = deque([SOURCE])
        while queue:
            node = queue.popleft()
            for arc, end, cost in self._leaving[node]:
                if self._room[arc] and (end not in costs or costs[node] + cost < costs[end]):
                    costs[end], reached_by[end] = costs[node] + cost, (arc, node)
                    if end != SINK:
                        queue.append(end)
        paths = []
        for back, node, refund in self._leaving[SINK]:
            if self._room[back ^ 1] and node in costs and costs[node] - refund == costs[SINK]:
                paths.append([back ^ 1])
                while node != SOURCE:
                    arc, node = reached_by[node]
                    paths[-1].append(arc)
        return paths
