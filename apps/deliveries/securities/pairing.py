from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

S = TypeVar("S")
B = TypeVar("B")


def pairs(
    sellers: Iterable[tuple[S, int]], buyers: Iterable[tuple[B, int]]
) -> Iterator[tuple[S | None, B | None, int]]:
    """Sets sellers' lots against buyers', each side in its order. What one side has over is paired with None."""
    wanting = deque((buyer, lots) for buyer, lots in buyers if lots)
    for seller, left in sellers:
        while left and wanting:
            buyer, wanted = wanting.popleft()
            lots = min(left, wanted)
            yield seller, buyer, lots
            left -= lots
            if wanted > lots:
                wanting.appendleft((buyer, wanted - lots))
        if left:
            yield seller, None, left
    for buyer, lots in wanting:
        yield None, buyer, lots
