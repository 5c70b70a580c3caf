"""Files of positions that come after daily settlements. The energy future is worth EUR 100 a point."""

import pytest

from apps.positions.holdings import open_lots
from apps.positions.models import Position
from tests.cash.helpers import ENERGY, gained, payment, settle_at
from tests.imports.helpers import faults, load, send


def book(*rows, heading="price"):
    lines = "".join(f"msci-europe-energy,2024-03,{row}\n" for row in rows)
    return f"product,period,member,account,lots,{heading}\n{lines}"


def fixml(price, *held, product="msci-europe-energy", more='MMY="202403"'):
    reports = (
        f'<PosRpt SetPx="{price}"><Pty ID="{member}" R="4"/><Pty ID="{account}" R="38"/>'
        f'<Instrmt ID="{product}" {more}/><Qty Typ="FIN" Long="{long}" Short="{short}"/></PosRpt>'
        for member, account, long, short in held
    )
    return f"<FIXML><Batch>{''.join(reports)}</Batch></FIXML>"


@pytest.fixture
def desk(rehearse):
    """ALD bought 10 at 165 from BRK, and has had 2,000 at 167."""
    desk = rehearse("2024-03-13T18:00", **ENERGY)
    settle_at(desk, "2024-03-13", "167")
    return desk.at("2024-03-14T18:00")


def test_daily_snapshots_add_up_to_what_the_trades_made(desk):
    first = book("ALD,,10,167", "BRK,,-10,167")
    assert "2 accounts keep their contract prices" in send(desk, first).summary
    assert load(desk, first).state == "applied"
    # The day's snapshot comes before its price: ALD has sold 4 to OUT.
    second = fixml("168", ("ALD", "H", 6, 0), ("BRK", "H", 0, 10), ("OUT", "H", 4, 0))
    assert "A change of 4 lots" in load(desk, second).summary
    assert load(desk, second).state == "applied"
    assert "loaded as IMP" in faults(load(desk, first, priced_at="settlement"))[None]
    settle_at(desk, "2024-03-14", "168")
    assert [gained(code) for code in ("ALD", "BRK", "OUT")] == [3000, -3000, 0]

    exported = desk.api("clearing-house").get("/api/v1/positions/?export=csv")
    assert load(desk, exported.getvalue()).state == "applied"
    desk.at("2024-03-18T09:00").do("exchange", "enter_index_value", index_value="170")
    desk.at("2024-03-18T09:31")
    assert [payment(code).amount for code in ("ALD", "BRK", "OUT")] == [1200, -2000, 800]
    # The closing snapshot is at the final price, and moves no money.
    load(desk, book("ALD,,6,170", "BRK,,-10,170", "OUT,,4,170"))
    assert [gained(code) for code in ("ALD", "BRK", "OUT")] == [4200, -5000, 800]


def test_a_file_that_would_take_money_back_is_asked_about(desk):
    asked = {
        book("ALD,,10,168"): "takes EUR 3,000.00 from ALD house",
        book("ALD,,10,167", "ALD,,-4,166"): "takes EUR 2,400.00 from ALD house",
        book("ALD,,6,165", heading="trade price"): "leaves out lots",
    }
    for text, words in asked.items():
        assert words in faults(load(desk, text))[None]
    assert "one price" in faults(load(desk, book("ALD,,10,167", "ALD,,-4,166"), priced_at="settlement"))[None]
    assert "keep their" in send(desk, book("ALD,,10,168", heading="Settlement Price")).summary
    assert "takes EUR 1,000.00" in send(desk, book("ALD,,10,166", heading="Contract price")).summary
    assert "takes EUR 800.00" in load(desk, book("ALD,,6,165"), priced_at="contract").summary
    settle_at(desk, "2024-03-14", "168")
    assert gained("ALD") == 1800


def test_a_closing_snapshot_keeps_the_final_settlement_though_no_day_was_settled(rehearse):
    desk, closing = rehearse("2024-03-15T18:00", **ENERGY), book("ALD,,10,168.12", "BRK,,-10,168.12")
    assert "priced_at" in faults(load(desk, closing))[None]
    desk.at("2024-03-18T09:00").do("exchange", "enter_index_value", index_value="168.12")
    assert load(desk.at("2024-03-18T09:31"), closing).state == "applied"
    assert payment("ALD").amount == 3120


def test_a_snapshot_closes_each_side_of_a_gross_account(desk):
    load(desk, book("OUT,S,20,164", "OUT,S,-5,166"))
    load(desk, fixml("167", ("OUT", "S", 12, 7), ("ALD", "H", 0, 0)))
    out = desk.stage.member("OUT").account("s").pk
    held = open_lots(desk.stage.period)
    assert (held[out, "long"], held[out, "short"], len(held)) == (12, 7, 3)
    settle_at(desk, "2024-03-14", "170")
    assert (gained("OUT"), gained("ALD")) == (100 * (20 * 3 - 5 * 1 + 5 * 3), 2000)


def test_a_snapshot_keeps_the_premium_that_is_due_on_exercise(desk):
    load(desk, "member,product,period,option_type,strike,lots,price\nALD,B,2024-06,call,85,10,1.20\n")
    series = 'MMY="202406" PutCall="1" StrkPx="{}"'
    load(desk, fixml("3.10", ("ALD", "H", 7, 0), product="B", more=series.format(85)))
    rows = Position.objects.filter(option_type="call").order_by("pk")
    assert [(row.lots, str(row.price)) for row in rows] == [(10, "1.20"), (-3, "3.10")]
    other = fixml("1", ("ALD", "H", 1, 0), product="B", more=series.format(90))
    assert "85.00 call go from 7 to 0" in faults(load(desk, other))[None]
