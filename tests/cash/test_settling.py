from decimal import Decimal
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.rulebook import calculate
from apps.settlement import ledger, runs, sets
from apps.settlement.models import LedgerEntry, Payment, Settlement
from tests.cash.helpers import ENERGY, contract, gained, instructed, payment, settle_at
from tests.imports.helpers import HEADER, faults, load


def test_the_days_add_up_to_the_final_settlement_though_positions_change(rehearse):
    desk = rehearse("2024-03-13T18:00", **ENERGY)
    settle_at(desk, "2024-03-13", "167")
    assert (gained("ALD"), ledger.outstanding(), Payment.objects.count()) == (2000, {"EUR": 0}, 0)
    load(
        desk,
        f"{HEADER}ALD,house,msci-europe-energy,2024-03,10,165\nALD,house,msci-europe-energy,2024-03,-4,166\nOUT,house,msci-europe-energy,2024-03,4,166\n",
    )
    settle_at(desk.at("2024-03-14T18:00"), "2024-03-14", "164")
    settle_at(desk, "2024-03-12", "150")  # an older day changes nothing
    assert [gained(code) for code in ("ALD", "BRK", "OUT")] == [-200, 1000, -800]
    desk.at("2024-03-18T09:00").do("exchange", "enter_index_value", index_value="168")
    settle_at(desk.at("2024-03-18T09:31"), "2024-03-15", "1")
    assert [gained(code) for code in ("ALD", "BRK", "OUT")] == [2200, -3000, 800]
    assert [payment(code).amount for code in ("ALD", "BRK", "OUT")] == [2400, -4000, 1600]


def test_a_delivered_future_settles_each_difference_at_once(rehearse):
    desk = rehearse(
        "2024-03-11T18:00",
        product="low-sulphur-gasoil",
        period="2024-03",
        prices={"final": "825"},
        positions=contract("", "", "820")["positions"],
    )
    settle_at(desk, "2024-03-11", "822")
    assert gained("ALD") == 2000
    desk.at("2024-03-12T12:30")
    assert gained("ALD") == 5000
    desk.do("clearing-house", "correct_final_price", price="819")
    assert (gained("ALD"), gained("BRK"), ledger.outstanding()) == (-1000, 1000, {"USD": 0})


def test_eurodollar_settles_through_margin(rehearse):
    desk = rehearse("2024-03-18T16:01", **contract("eurodollar-3m", "2024-03", "94.5"))
    desk.do("exchange", "enter_rate", rate="5.4")
    assert (gained("ALD"), ledger.outstanding(), Payment.objects.count()) == (2500, {"USD": 0}, 0)


def test_a_late_file_is_settled_for_the_difference_until_payment(rehearse):
    desk = instructed(rehearse)
    late = f"{HEADER}BRK,house,msci-europe-energy,2024-03,-6,165\nOUT,house,msci-europe-energy,2024-03,-4,165\n"
    load(desk, late)
    assert [each.amount for each in Payment.objects.order_by("pk")] == [3120, -1872, -1248]
    desk.do("clearing-house", "confirm_payment", "ALD")
    assert "has been paid" in " ".join(faults(load(desk, late.replace("-4", "-5"))).values())


@given(
    st.integers(-(10**13), 10**13),
    st.integers(-(10**6), 10**6).filter(bool),
    st.sampled_from(["gcf-repo-mbs", "long-gilt"]),
)
def test_cents_are_those_of_the_calculator(difference, lots, product):
    given = {"lots": lots, "contract_price": 0, "final_price": Decimal(difference).scaleb(-8)}
    result = calculate("cash_settlement", product, "2024-03", given).result
    assert (
        sets.cents(difference, int(result["point_value"].scaleb(8)), lots, product == "long-gilt")
        == result["amount"] * 100
    )


def test_the_database_rounds_a_half_away_from_zero_and_never_uses_floats(rehearse):
    script = contract("gcf-repo-mbs", "2024-03", "94.995", lots=1)
    script["positions"].append({"member": "OUT", "lots": 9_999_999, "price": "-9905.00000001"})
    rehearse("2024-03-28T20:00", **script).do("exchange", "override_price", price="95")
    assert (gained("ALD"), gained("BRK")) == (Decimal("20.84"), Decimal("-20.84"))  # a tick is 20.835
    assert gained("OUT") == Decimal("416699958330416.70")  # 10000.00000001 × 4167 × 9,999,999


def test_chunks_are_settled_exactly_once_after_a_failure_and_a_later_run_waits(rehearse, monkeypatch):
    random = Random(5)
    held = [{"member": random.choice(["ALD", "BRK"]), "lots": random.randint(1, 9), "price": "165"} for _ in range(10)]
    monkeypatch.setattr(runs, "CHUNK_ROWS", 3)
    desk = rehearse("2024-03-14T18:00", **{**ENERGY, "positions": held})
    settle_at(desk, "2024-03-13", "166")
    settle_at(desk, "2024-03-14", "168")
    assert list(Settlement.objects.order_by("pk").values_list("state", flat=True)) == ["settling", "waiting"]
    assert runs.work()
    settle = sets.settle
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(sets, "settle", lambda *given: settle(*given) and 1 / 0)
        runs.work(strict=True)
    assert LedgerEntry.objects.exclude(position=None).count() == 3
    while runs.work(strict=True):
        pass
    assert LedgerEntry.objects.exclude(position=None).count() == 20
    assert gained("ALD") == 300 * sum(each["lots"] for each in held if each["member"] == "ALD")
    assert ledger.outstanding() == {"EUR": 0}
