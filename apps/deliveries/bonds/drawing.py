"""The draw of a notice day. It takes plain data, so that anyone who holds the record can replay it."""

from collections.abc import Mapping
from typing import Any

from apps.rulebook.allocation.draws import draw_lots, pro_rata
from apps.rulebook.register import Setting

LARGEST, AT_RANDOM, ALL = "largest", "random", "all"


def _method(text: str) -> str:
    if (word := text.strip().lower()) not in (LARGEST, AT_RANDOM):
        raise ValueError(f"must be {LARGEST} or {AT_RANDOM}")
    return word


REMAINDERS = Setting(
    "gilt_allocation_remainders",
    "SSSS.3",
    "Who takes the lots left over when gilts are shared pro rata: the buyers with the largest fractions (largest), or"
    " those drawn from the long lots that remain (random).",
    _method,
    LARGEST,
)


def _shares(total: int, longs: list[int], method: str, seed: str) -> list[int]:
    if method == ALL:
        return longs
    if method == LARGEST:
        return pro_rata(total, longs, seed)
    whole = [total * lots // sum(longs) for lots in longs]
    rest = draw_lots(total - sum(whole), [lots - part for lots, part in zip(longs, whole, strict=True)], seed)
    return [part + more for part, more in zip(whole, rest, strict=True)]


def run(draw: Mapping[str, Any]) -> list[list[int]]:
    """For each of `bonds`, the lots that each of `longs` takes. Recorded draws must replay in every later release."""
    seed, found = draw["seed"], []
    left = _shares(sum(bond["lots"] for bond in draw["bonds"]), draw["longs"], draw["method"], f"{seed}/lots")
    for number, bond in enumerate(draw["bonds"], 1):
        found.append(draw_lots(bond["lots"], left, f"{seed}/{number}"))
        left = [lots - taken for lots, taken in zip(left, found[-1], strict=True)]
    return found
