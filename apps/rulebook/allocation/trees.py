"""The ways to join a balanced group with one pair fewer than it has parties."""

from collections.abc import Iterable, Iterator, Sequence

from apps.rulebook.allocation.parties import Tree


def staircase(lots: Sequence[int], sellers: Iterable[int], buyers: Iterable[int]) -> Tree:
    """Fills each Buyer in turn from each Seller in turn."""
    tree: Tree = {}
    waiting, buyer, wanted = iter(buyers), -1, 0
    for seller in sellers:
        left = lots[seller]
        while left:
            if not wanted:
                buyer = next(waiting)
                wanted = -lots[buyer]
            tree[seller, buyer] = moved = min(left, wanted)
            left, wanted = left - moved, wanted - moved
    return tree


def neighbours(tree: Tree, sellers: Sequence[int], buyers: Sequence[int], start: int) -> Iterator[Tree]:
    """Each tree that brings in one new pair and so drops an old one. Such steps lead to every tree of the group."""
    parents = _rooted(tree)
    count = len(sellers) * len(buyers)
    for number in range(start, start + count):
        seller, buyer = sellers[number % len(sellers)], buyers[number % count // len(sellers)]
        if (seller, buyer) in tree or not (path := _path(parents, seller, buyer)):
            continue
        falling = list(zip(path[::2], path[1::2], strict=True))
        moved = min(tree[pair] for pair in falling)
        changed = {**tree, (seller, buyer): moved}
        for pair in zip(path[2::2], path[1::2], strict=False):
            changed[pair] += moved
        for pair in falling:
            changed[pair] -= moved
            if not changed[pair]:
                del changed[pair]
        yield changed


def _rooted(tree: Tree) -> dict[int, int | None]:
    joined: dict[int, list[int]] = {}
    for seller, buyer in tree:
        joined.setdefault(seller, []).append(buyer)
        joined.setdefault(buyer, []).append(seller)
    parents: dict[int, int | None] = {}
    for root in joined:
        if root not in parents:
            parents[root], reached = None, [root]
            for party in reached:
                children = [other for other in joined[party] if other not in parents]
                parents.update(dict.fromkeys(children, party))
                reached += children
    return parents


def _path(parents: dict[int, int | None], start: int, end: int) -> list[int]:
    """Empty if the two are not joined, which happens when part of the group balances by itself."""
    up, down = [start], [end]
    for path in up, down:
        while (parent := parents[path[-1]]) is not None:
            path.append(parent)
    if up[-1] != down[-1]:
        return []
    while down and up and down[-1] == up[-1]:
        meeting = up.pop()
        down.pop()
    return [*up, meeting, *reversed(down)]
