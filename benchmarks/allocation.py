"""Measures allocation proposals: `python -m benchmarks.allocation`. It takes about a minute."""

import json
import time
from collections.abc import Sequence
from pathlib import Path
from random import Random
from statistics import median

from apps.rulebook.allocation import Buyer, Match, Parcel, Preference, propose, score

Book = tuple[list[Parcel], list[Buyer]]
BOOKS = Path(__file__).parent.parent / "tests/rulebook/cases/allocation-books.ndjson"
PORTS = ("rotterdam", "amsterdam", "antwerp", "flushing", "ghent")


def single_port(short: Sequence[int], long: Sequence[int]) -> Book:
    parcels = [Parcel(f"S{at}", lots, PORTS[0]) for at, lots in enumerate(short)]
    return parcels, [Buyer(f"B{at}", lots) for at, lots in enumerate(long)]


def generated(size: int, ports: int, seed: int) -> Book:
    """Log-normal lots. With several ports, a third of Sellers use two, and half of Buyers prefer one."""
    rng = Random(f"{size}-{seed}")
    short, long = ([1 + int(rng.lognormvariate(4.1, 1.1)) for _ in range(size)] for _ in range(2))
    gap = sum(short) - sum(long)
    (long if gap > 0 else short)[-1] += abs(gap)
    if ports == 1:
        return single_port(short, long)
    parcels, buyers = [], []
    for at, lots in enumerate(short):
        first = rng.randint(1, lots) if rng.random() < 1 / 3 else lots
        parts = zip((first, lots - first), rng.sample(PORTS[:ports], 2), strict=True)
        parcels += [Parcel(f"S{at}", part, port) for part, port in parts if part]
    for at, lots in enumerate(long):
        wishes = (Preference(lots, (rng.choice(PORTS[:ports]),)),) if rng.random() < 0.5 else ()
        buyers.append(Buyer(f"B{at}", lots, wishes))
    return parcels, buyers


def largest_first(parcels: list[Parcel], buyers: list[Buyer]) -> list[Match]:
    left, wanted, matches = [parcel.lots for parcel in parcels], [buyer.lots for buyer in buyers], []
    while any(left):
        parcel, buyer = left.index(max(left)), wanted.index(max(wanted))
        matches.append(Match(parcel, buyer, min(left[parcel], wanted[buyer])))
        left[parcel] -= matches[-1].lots
        wanted[buyer] -= matches[-1].lots
    return matches


def report(name: str, books: list[Book]) -> None:
    ours, seconds = [], []
    for book in books:
        start = time.process_time()
        ours.append(propose(*book).score)
        seconds.append(time.process_time() - start)
    plain = [score(*book, largest_first(*book)) for book in books]
    cells = [
        f"{sum(getattr(each, aim) for each in ours)} ({sum(getattr(each, aim) for each in plain)})"
        for aim in ("pairs", "locations", "preferred_lots")
    ]
    print("", name, len(books), *cells, f"{1000 * median(seconds):.1f}", f"{1000 * max(seconds):.1f}", "", sep=" | ")


def main() -> None:
    known = [json.loads(line) for line in BOOKS.read_text(encoding="utf-8").splitlines()]
    print("Books, count, pairs, locations, preferred lots (largest first in brackets), median and worst CPU ms")
    best = sum(book["best_known_pairs"] for book in known)
    report(f"Reference (best known: {best} pairs)", [single_port(book["short"], book["long"]) for book in known])
    for ports in (1, 5):
        for size, count in ((2, 50), (4, 20), (8, 10), (25, 5), (60, 5), (500, 2)):
            report(f"{size} × {size}, {ports} of 5 ports", [generated(size, ports, seed) for seed in range(count)])


if __name__ == "__main__":
    main()
