"""The cocoa book, apart from the database."""

from collections import Counter
from types import SimpleNamespace as Plain

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.deliveries.softs.allocating import CocoaBook, Units
from apps.rulebook import Refusal


def holder(code, lots=0, clients=()):
    account = Plain(member=Plain(code=code))
    return Plain(reference=f"POS-{code}", account=account, lots=lots, allocated_lots=0, clients=clients)


@settings(max_examples=40)
@given(st.lists(st.integers(1, 250), min_size=1, max_size=4), st.data())
def test_units_go_whole_whenever_they_can(longs, data):
    bulk = data.draw(st.integers(0, sum(longs) // 100))
    large = data.draw(st.integers(0, sum(longs) // 10 - 10 * bulk))
    counts = {100: bulk, 10: large, 1: sum(longs) - 100 * bulk - 10 * large}
    book = object.__new__(CocoaBook)
    book.month, book.day = Plain(period=Plain(product="london-cocoa")), "2024-05-16"
    book.sellers = [(holder("S"), Units(1, "London", size, None, [Plain(pk=0)] * n)) for size, n in counts.items() if n]
    splits = [data.draw(st.integers(0, lots)) for lots in longs]
    book.buyers = [
        holder(f"B{n}", lots, [{"lots": part}, {"lots": lots - part}])
        for n, (lots, part) in enumerate(zip(longs, splits, strict=True))
    ]
    if bulk > sum(lots // 100 for lots in longs) or 10 * bulk + large > sum(lots // 10 for lots in longs):
        with pytest.raises(Refusal, match="Direct the conversion"):
            book.solve()
        return
    received = Counter()
    for match in book.solve().matches:
        assert match.lots % book.unit(match.parcel) == 0
        received[match.buyer] += match.lots
    assert [received[n] for n in range(len(longs))] == longs
