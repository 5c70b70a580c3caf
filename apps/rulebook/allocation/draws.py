"""Seeded draws that anyone can replay with SHA-256 alone. docs/allocation.md gives the method.

Holders take part in the order given, so pass them in a stable order, such as by member code.
Recorded draws must replay in every later release: never change how the blocks are used.
"""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar, overload

from apps.rulebook.errors import Refusal

T = TypeVar("T")
Seed = str | int
Weight = int | Decimal | Fraction
BLOCK_BITS = 256
MOST_LOTS_IN_A_DRAW = 10**9


class Stream:
    """Block n, counted from 0, is the SHA-256 of the UTF-8 text "<seed>:<n>", read as a big-endian number."""

    def __init__(self, seed: Seed) -> None:
        self._prefix = f"{seed}:".encode(errors="surrogatepass")
        self._used = 0

    def block(self) -> int:
        self._used += 1
        return int.from_bytes(hashlib.sha256(b"%b%d" % (self._prefix, self._used - 1)).digest())

    def below(self, limit: int) -> int:
        """From 0 to limit − 1. Against 2^256, the bias of the remainder is too small ever to be seen."""
        return self.block() % limit

    def heads(self, coins: int) -> int:
        """The ones among `coins` bits: whole blocks, then the low bits of one more."""
        whole, rest = divmod(coins, BLOCK_BITS)
        heads = sum(self.block().bit_count() for _ in range(whole))
        return heads + (self.below(1 << rest).bit_count() if rest else 0)


def shuffled(items: Iterable[T], seed: Seed) -> list[T]:
    """The items in a drawn order (Fisher–Yates, from the last place down)."""
    order, stream = list(items), Stream(seed)
    for place in range(len(order) - 1, 0, -1):
        other = stream.below(place + 1)
        order[place], order[other] = order[other], order[place]
    return order


@overload
def pro_rata(total: int, weights: Mapping[T, Weight], seed: Seed) -> dict[T, int]: ...
@overload
def pro_rata(total: int, weights: Sequence[Weight], seed: Seed) -> list[int]: ...
def pro_rata(total: int, weights: Any, seed: Seed) -> Any:
    """Whole shares of `total` by largest remainder, ties drawn. Every holder is in the answer, even with 0."""
    exact = [Fraction(weight) for weight in _amounts(total, weights)]
    whole = sum(exact)
    if total and not whole:
        raise Refusal("nothing_held", f"{total} lots cannot be shared out, because nobody holds any.")
    quotas = [total * weight / (whole or 1) for weight in exact]
    shares = [math.floor(quota) for quota in quotas]
    by_remainder = sorted(shuffled(range(len(quotas)), seed), key=lambda holder: shares[holder] - quotas[holder])
    for holder in by_remainder[: total - sum(shares)]:
        shares[holder] += 1
    return _shaped_like(weights, shares)


@overload
def draw_lots(total: int, holdings: Mapping[T, int], seed: Seed) -> dict[T, int]: ...
@overload
def draw_lots(total: int, holdings: Sequence[int], seed: Seed) -> list[int]: ...
def draw_lots(total: int, holdings: Any, seed: Seed) -> Any:
    """How many of each holder's lots fall among `total` lots drawn without replacement, all equally likely."""
    in_play = _amounts(total, holdings)
    if total > sum(in_play):
        raise Refusal("too_few_lots", f"{total} lots cannot be drawn from the {sum(in_play)} that are held.")
    if sum(in_play) > MOST_LOTS_IN_A_DRAW:
        raise Refusal("out_of_range", f"A draw takes at most {MOST_LOTS_IN_A_DRAW:,} lots, not {sum(in_play):,}.")
    stream, drawn, wanted = Stream(seed), [0] * len(in_play), total
    # Every lot in play tosses a coin, so one hash serves 256 lots and each round halves the field.
    while wanted:
        heads = in_play if wanted == sum(in_play) else [stream.heads(lots) for lots in in_play]
        if sum(heads) > wanted:
            in_play = heads
        else:
            wanted -= sum(heads)
            drawn = [had + won for had, won in zip(drawn, heads, strict=True)]
            in_play = [lots - won for lots, won in zip(in_play, heads, strict=True)]
    return _shaped_like(holdings, drawn)


def _amounts(total: int, holders: Any) -> list[Any]:
    if total < 0:
        raise Refusal("invalid", f"The lots to share out cannot be negative ({total}).")
    named = dict(holders if isinstance(holders, Mapping) else enumerate(holders))
    for holder, amount in named.items():
        if amount < 0:
            raise Refusal("invalid", f"Holder {holder} cannot take part with a negative amount ({amount}).")
    return list(named.values())


def _shaped_like(holders: Any, shares: list[int]) -> Any:
    return dict(zip(holders, shares, strict=True)) if isinstance(holders, Mapping) else shares
