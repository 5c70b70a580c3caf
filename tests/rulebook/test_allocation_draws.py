import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import permutations
from math import comb

import pytest

from apps.rulebook import Refusal
from apps.rulebook.allocation.draws import draw_lots, pro_rata, shuffled


def test_the_documented_examples_replay():
    # Worked from the output of sha256sum, as docs/allocation.md shows. Recorded draws depend on these.
    assert shuffled("ABCD", "sample") == list("BACD")
    assert pro_rata(2, [1, 1, 1, 1], "sample") == [1, 1, 0, 0]
    assert draw_lots(3, [5, 3], "sample") == [2, 1]


def test_every_order_is_equally_likely():
    seen = Counter(tuple(shuffled("abc", seed)) for seed in range(3000))
    assert set(seen) == set(permutations("abc"))
    assert all(420 < count < 580 for count in seen.values())  # 500, within four standard deviations


def test_largest_remainders_take_the_odd_lots():
    # Quotas 4.7, 3.6, 1.7 and 0.
    assert pro_rata(10, {"A": 47, "B": 36, "C": 17, "D": 0}, "x") == {"A": 5, "B": 3, "C": 2, "D": 0}
    assert pro_rata(3, [Decimal("0.5"), Decimal(1)], "x") == [1, 2]


def test_tied_remainders_are_drawn():
    assert {tuple(pro_rata(1, [5, 5, 5], seed)) for seed in range(40)} == {(1, 0, 0), (0, 1, 0), (0, 0, 1)}


def test_shares_add_up_and_stay_within_holdings():
    rng = random.Random(1)
    for seed in range(300):
        held = [rng.choice([0, 1, 2, 7, 256, 900]) for _ in range(rng.randint(0, 7))]
        total = rng.randint(0, sum(held))
        for share in (pro_rata, draw_lots):
            lots = share(total, held, seed)
            assert sum(lots) == total
            assert all(0 <= got <= had for got, had in zip(lots, held, strict=True))
        for got, had in zip(pro_rata(total, held, seed), held, strict=True):
            assert abs(got - Fraction(total * had, sum(held) or 1)) < 1


def test_drawn_lots_follow_the_hypergeometric_law():
    seen = Counter(draw_lots(4, {"A": 3, "B": 5, "C": 2}, seed)["A"] for seed in range(4000))
    for lots in range(4):
        expected = 4000 * comb(3, lots) * comb(7, 4 - lots) / comb(10, 4)
        assert abs(seen[lots] - expected) < 4 * expected**0.5


def test_a_large_draw_is_near_its_mean():
    first, second = draw_lots(1_000_000, [3_000_000, 1_000_000], "large")
    assert first + second == 1_000_000
    assert abs(first - 750_000) < 1500  # four standard deviations of 375


@pytest.mark.parametrize(
    ("share", "total", "held", "words"),
    [
        (draw_lots, 5, [1, 3], "from the 4"),
        (draw_lots, 1, [10**9, 1], "at most"),
        (draw_lots, -1, [1], "negative"),
        (pro_rata, 1, {"A": 2, "B": -1}, "Holder B"),
        (pro_rata, 1, [0, 0], "nobody"),
    ],
)
def test_an_impossible_draw_is_refused(share, total, held, words):
    with pytest.raises(Refusal, match=words):
        share(total, held, "x")
