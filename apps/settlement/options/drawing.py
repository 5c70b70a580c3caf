"""Chooses the writers. docs/allocation.md gives the method, which needs only SHA-256."""

import secrets
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django.conf import settings

from apps.rulebook.allocation.draws import draw_lots, pro_rata
from apps.settlement.options import rules
from apps.settlement.options.book import Pool
from apps.settlement.options.models import Assignment, OptionExpiry, Series
from apps.workflow.proofs import proof


def draw(expiry: OptionExpiry, series: Series, day: date, lots: int, written: Mapping[Pool, int]) -> Assignment:
    """Largest first, so that a place in the order tells nobody whose it is."""
    order = sorted(written, key=lambda pool: (-written[pool], pool.account, pool.customer))
    # Nobody chooses the seed. A rehearsal must come out the same each time.
    seed = secrets.token_hex(16) if settings.MODE == "live" else f"sample {expiry.period.product} {series} {day}"
    made = Assignment(expiry=expiry, day=day, seed=seed, method=rules.method(expiry.period), **series._asdict())
    made.lots = min(lots, sum(written.values()))
    made.writers = [{"account": pool.account, "customer": pool.customer, "written": written[pool]} for pool in order]
    for writer, assigned in zip(made.writers, replay(made), strict=True):
        writer["assigned"] = assigned
    return made


def replay(made: Assignment) -> list[int]:
    choose: Any = pro_rata if made.method == "pro-rata" else draw_lots
    return choose(made.lots, [writer["written"] for writer in made.writers], made.seed)


def replays(made: Assignment) -> bool:
    return replay(made) == [writer["assigned"] for writer in made.writers]


@proof("Every assignment of options follows from its seed")
def assignments() -> Iterator[str]:
    return (f"{made.reference} does not replay" for made in Assignment.objects.iterator() if not replays(made))
