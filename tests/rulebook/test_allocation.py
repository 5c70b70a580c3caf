import json
import os
import random
import subprocess
import sys
from collections import Counter
from functools import cache
from itertools import combinations, pairwise, product
from pathlib import Path

import pytest

from apps.rulebook import Refusal, answer_request
from apps.rulebook.allocation import Buyer, Match, Parcel, Preference, Score, propose, score

PORTS = ("amsterdam", "rotterdam", "antwerp")


def cut(rng, total, parts):
    return [high - low for low, high in pairwise([0, *sorted(rng.sample(range(1, total), parts - 1)), total])]


def random_book(rng, total, sellers, buyers, extra):
    """Each side has up to `extra` more entries than members."""

    def entries(letter, members):
        names = [*range(members), *rng.choices(range(members), k=rng.randint(0, min(extra, total - members)))]
        return zip([f"{letter}{name}" for name in names], cut(rng, total, len(names)), strict=True)

    def preferences(lots):
        count = rng.choice([0, 1, 1, 2])
        return tuple(
            Preference(rng.randint(1, lots), tuple(rng.sample(PORTS, rng.randint(1, 2)))) for _ in range(count)
        )

    return (
        [Parcel(name, lots, rng.choice([*PORTS, *PORTS, None])) for name, lots in entries("S", sellers)],
        [Buyer(name, lots, preferences(lots)) for name, lots in entries("B", buyers)],
    )


@cache
def ways_to_take(lots, left):
    if not left:
        return [] if lots else [()]
    return [(one, *rest) for one in range(min(lots, left[0]) + 1) for rest in ways_to_take(lots - one, left[1:])]


def most_preferred(buyer, received):
    """By the max-flow min-cut theorem, so that it shares nothing with the code under test."""
    cuts = []
    for flags in product([False, True], repeat=len(buyer.preferences)):
        kept = [wish for wish, flag in zip(buyer.preferences, flags, strict=True) if flag]
        dropped = sum(wish.lots for wish in buyer.preferences) - sum(wish.lots for wish in kept)
        cuts.append(dropped + sum(lots for at, lots in received if any(at in wish.locations for wish in kept)))
    return min(cuts)


def brute_force(parcels, buyers):
    """The best score over every table of whole lots."""
    buyers = sorted(buyers, key=lambda buyer: buyer.member)

    @cache
    def best(index, left, sellers, places):
        if index == len(buyers):
            return 0, 0, 0
        if buyers[index].member != buyers[index - 1].member and sellers:
            return best(index, left, frozenset(), frozenset())
        costs = []
        for taken in ways_to_take(buyers[index].lots, left):
            got = [(parcel, lots) for parcel, lots in zip(parcels, taken, strict=True) if lots]
            who = sellers | {parcel.member for parcel, _ in got}
            where = places | ({parcel.location for parcel, _ in got} - {None})
            liked = most_preferred(buyers[index], [(parcel.location, lots) for parcel, lots in got])
            rest = best(index + 1, tuple(had - lots for had, lots in zip(left, taken, strict=True)), who, where)
            costs.append((rest[0] + len(who - sellers), rest[1] + len(where - places), rest[2] - liked))
        return min(costs)

    pairs, locations, preferred = best(0, tuple(parcel.lots for parcel in parcels), frozenset(), frozenset())
    return Score(pairs, locations, -preferred)


def assert_valid(parcels, buyers, matches):
    given, taken = Counter(), Counter()
    for match in matches:
        assert match.lots > 0
        given[match.parcel] += match.lots
        taken[match.buyer] += match.lots
    assert given == {index: parcel.lots for index, parcel in enumerate(parcels)}
    assert taken == {index: buyer.lots for index, buyer in enumerate(buyers)}
    keys = [(match.parcel, match.buyer) for match in matches]
    assert keys == sorted(set(keys))


def words(proposal):
    return " | ".join(f"{line.text} [{line.rule}]" for line in proposal.working)


def single_port(short, long):
    parcels = [Parcel(f"S{at}", lots, "rotterdam") for at, lots in enumerate(short)]
    return parcels, [Buyer(f"B{at}", lots) for at, lots in enumerate(long)]


def test_small_books_are_optimal_on_all_three_aims():
    rng = random.Random(1)
    for _ in range(150):
        sellers = rng.randint(1, 4)
        parcels, buyers = random_book(rng, rng.randint(7, 15), sellers, rng.randint(2, 7 - sellers), extra=2)
        proposal = propose(parcels, buyers)
        assert_valid(parcels, buyers, proposal.matches)
        assert proposal.score == brute_force(parcels, buyers), (parcels, buyers)
        assert "No allocation does better" in words(proposal)


def test_middling_books_have_the_fewest_pairs():
    rng = random.Random(2)
    for _ in range(25):
        total = rng.randint(20, 400)
        short, long = cut(rng, total, 5), cut(rng, total, 6)
        lots = short + [-each for each in long]
        # The most groups is the most times that a running total, in any order, can come back to zero.
        most = {(): 0}
        for size in range(1, 12):
            for some in combinations(range(11), size):
                before = max(most[fewer] for fewer in combinations(some, size - 1))
                most[some] = before + (sum(lots[at] for at in some) == 0)
        proposal = propose(*single_port(short, long))
        assert proposal.score.pairs == 11 - most[tuple(range(11))]
        assert "the fewest possible" in words(proposal)


def test_hidden_groups_are_all_found_in_a_large_book():
    # Each of 60 Buyers needs a pair, and the book is built so that one each is enough.
    rng = random.Random(3)
    long = [rng.randint(100, 999) for _ in range(60)]
    short = [long[at] + long[at + 1] for at in range(0, 60, 2)]
    rng.shuffle(long)
    assert propose(*single_port(short, long)).score.pairs <= 61


def test_equal_lots_go_where_they_are_preferred_in_a_large_book():
    parcels = [Parcel(f"S{at:02}", 10, PORTS[at % 3]) for at in range(30)]
    buyers = [Buyer(f"B{at:02}", 10, (Preference(10, (PORTS[at // 10],)),)) for at in range(30)]
    assert propose(parcels, buyers).score == Score(30, 30, 300)


@pytest.mark.parametrize(("total", "members"), [(60_000, 500), (10**9, 7)])
def test_large_books_are_valid(total, members):
    parcels, buyers = random_book(random.Random(4), total, members, members, extra=members // 2)
    assert_valid(parcels, buyers, propose(parcels, buyers).matches)


def test_reference_books_come_within_two_percent_of_the_best_known():
    # The best known are the HiGHS solver's. The benchmark runs all six books; two of the slow ones are left out here.
    lines = (Path(__file__).parent / "cases/allocation-books.ndjson").read_text(encoding="utf-8").splitlines()
    books = [json.loads(line) for line in lines[:3] + lines[-1:]]
    pairs = sum(propose(*single_port(book["short"], book["long"])).score.pairs for book in books)
    assert pairs <= 1.02 * sum(book["best_known_pairs"] for book in books)


def test_the_proposal_does_not_depend_on_hash_order():
    rng = random.Random(5)
    books = [random_book(rng, 60, members, members, extra=4) for members in (3, 3, 3, 4, 8, 12)]
    script = f"from apps.rulebook.allocation import *\nprint(ascii([propose(*book) for book in {books!r}]))"
    root, env = Path(__file__).parents[2], os.environ | {"PYTHONHASHSEED": "7"}
    other = subprocess.run(
        [sys.executable, "-c", script], cwd=root, env=env, capture_output=True, text=True, check=True
    )
    assert other.stdout.strip() == ascii([propose(*book) for book in books])


def test_a_members_parcels_go_whole_to_its_buyers_accounts():
    parcels = [Parcel("S", lots, "ghent") for lots in (3, 4, 5, 9)]
    assert len(propose(parcels, [Buyer("B", lots) for lots in (9, 4, 8)]).matches) == 4


def test_the_working_names_groups_and_preferences():
    parcels = [Parcel("ALD", 9, "antwerp"), Parcel("CED", 6, "ghent"), Parcel("ELM", 5, None)]
    buyers = [Buyer("BRK", 11, (Preference(11, ("ghent",)),)), Buyer("DAM", 9, (Preference(4, ("antwerp",)),))]
    proposal = propose(parcels, buyers)
    assert proposal.matches == [Match(0, 1, 9), Match(1, 0, 6), Match(2, 0, 5)]
    assert proposal.score == Score(3, 2, 10)
    for phrase in (
        "ALD 9 to DAM 9; CED 6 + ELM 5 to BRK 11 [K1.4]",
        "3 seller-buyer pairs, the fewest possible",
        "no location: ELM 5",
        "met: DAM, 4 lots at antwerp",
        "BRK, 6 of 11 lots at ghent [K1.3(d)]",
    ):
        assert phrase in words(proposal)


def test_an_empty_book_has_nothing_to_allocate():
    assert propose([], []).matches == []


def test_a_lot_meets_at_most_one_preference():
    buyer = Buyer("B", 9, (Preference(4, ("ghent", "antwerp")), Preference(4, ("ghent",))))
    parcels = [Parcel("S", 5, "ghent"), Parcel("S", 2, "antwerp"), Parcel("T", 2, None)]
    assert score(parcels, [buyer], [Match(0, 0, 5), Match(1, 0, 2), Match(2, 0, 2)]) == Score(2, 2, 7)


@pytest.mark.parametrize(
    ("matches", "message"),
    [
        ([Match(0, 0, 3), Match(1, 1, 1)], "Seller S1 has 2 lots at rotterdam, with 1 allocated"),
        ([Match(0, 0, 3), Match(1, 0, 2)], "Buyer B0 holds 4 lots but is allocated 5"),
        ([Match(0, 0, 4), Match(0, 1, -1), Match(1, 1, 2)], "S0 with B1"),
        ([Match(-1, 0, 2)], "parcel -1"),
        ([Match(0, 2, 2)], "Buyer 2"),
    ],
)
def test_an_amendment_must_cover_every_lot_once(matches, message):
    with pytest.raises(Refusal, match=message):
        score(*single_port([3, 2], [4, 1]), matches)


@pytest.mark.parametrize(("short", "long", "message"), [([3], [4], "3 lots but Buyers hold 4"), ([3, 0], [3], "S1")])
def test_a_faulty_book_is_refused(short, long, message):
    with pytest.raises(Refusal, match=message):
        propose(*single_port(short, long))


def test_the_calc_names_the_field_with_an_unknown_location():
    book = {"tenders": [{"member": "A", "lots": 1}], "buyers": [{"member": "B", "lots": 1, "locations": ["hull"]}]}
    answer = answer_request({"calc": "allocation", "product": "low-sulphur-gasoil", "period": "2024-03", "input": book})
    assert "hull" in answer["error"]["fields"]["buyers.0.locations"][0]
