from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.contracts.models import ContractPeriod
from apps.contracts.notices.models import Notice
from apps.contracts.prices.models import PriceList
from apps.positions.holdings import LOADED, replace_positions
from apps.positions.trades.models import TradeBatch, TradeSide
from apps.workflow.acts import Act
from tests.imports.helpers import load

T1 = {"trade_id": "T1", "buyer": "ALD", "seller": "BRK"}
HELD = {"ALD house long": 10, "BRK house short": 10}


def test_a_batch_is_one_entry_and_its_queries_do_not_grow_with_its_rows(market):
    m = market()
    m.feed(T1)
    counts = []
    for size in (3, 200):
        with CaptureQueriesContext(connection) as queries:
            m.feed(*(T1 | {"trade_id": f"{size}-{n}", "price": 800 + n} for n in range(size)))
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert ContractPeriod.objects.get().journal.filter(code=LOADED).count() == 3
    assert m.lots() == {"ALD house long": 2040, "BRK house short": 2040}


def test_new_replace_and_cancel_apply_in_order_and_only_once(market):
    m = market()
    rows = [
        T1,
        T1 | {"trade_id": "T2"},
        T1 | {"action": "replace", "seller": "CED", "lots": 7, "price": 801},
        T1 | {"trade_id": "T2", "action": "cancel"},
    ]
    m.feed(*rows)
    after = {"ALD house long": 7, "CED house short": 7}
    assert (m.lots(), m.rows("ALD"), m.rows("BRK")) == (after, [(7, "801.00")], [])
    assert sorted(TradeSide.objects.values_list("state", flat=True)) == ["booked"] * 2 + ["reversed"] * 4
    m.feed(*rows, state="repeated")
    m.feed(*rows, again=True)
    assert (m.lots(), TradeSide.objects.count()) == (after, 6)


def test_a_bad_row_loads_nothing_and_is_named(market):
    m = market()
    m.feed(T1)
    rows = [
        T1 | {"trade_id": "GOOD"},
        T1 | {"lots": 11},
        T1 | {"trade_id": "T9", "action": "cancel"},
        T1 | {"trade_id": "T3", "buyer": "ZED"},
        T1 | {"trade_id": "T4", "day": "2024-03-06"},
        T1 | {"trade_id": "T5", "period": "2024-02"},
        T1 | {"trade_id": "T6", "trade_type": "settlement"},
    ]
    reasons = {fault["line"]: fault["reason"] for fault in m.feed(*rows, state="refused").faults}
    words = ["other terms", "no trade T9", "no member ZED", "future", "last traded", "no settlement price"]
    assert [word in reasons[line] for line, word in enumerate(words, 3)] == [True] * 6
    assert m.lots() == HELD


def test_a_trade_without_permission_is_kept_and_flagged(market):
    m = market()
    m.change("ALD", may_trade=False)
    m.feed(T1, T1 | {"trade_id": "T2"})
    assert (m.lots()["ALD house long"], m.reported) == (20, [("ALD", "B.7")])
    assert "suspended" in m.side("ALD").flag


def test_a_closing_trade_or_a_cancellation_leaves_no_gross_pair(market):
    m = market()
    own = {"member": "ALD", "account": "client"}
    m.feed(own | {"trade_id": "T1"}, own | {"trade_id": "T2", "lots": -4, "position_effect": "close"})
    assert m.lots() == {"ALD client long": 6}
    restated = m.contract | {"lots": 30, "price": 805}
    replace_positions(Act.unattached(), [(m.side("ALD").account, restated)])
    m.feed(own | {"trade_id": "T1", "action": "cancel"})
    assert m.lots() == {"ALD client long": 20}


def test_a_batch_is_assigned_in_part_and_then_all_at_once(market):
    m = market()
    m.feed(*({"trade_id": name, "member": "ALD", "account": "u"} for name in ("T1", "T2")))
    batch = TradeBatch.objects.get()
    assert m.due(batch, "assignment") == "2024-03-05T10:30+00:00"
    assert m.refused("ALD", "assign", m.side("ALD"), account="s", lots=11).code == "invalid"
    m.do("ALD", "assign", m.side("ALD"), account="s", customer="X", lots=4)
    assert m.lots() == {"ALD s long": 4, "ALD u long": 16}
    m.do("ALD", "assign_all", batch)
    m.at("2024-03-05T11:00")
    assert (m.lots(), m.state(batch), m.reported) == ({"ALD s long": 4, "ALD house long": 16}, "done", [])


def test_reassigning_is_flagged_after_30_minutes_and_refused_after_the_cut_off(market):
    m = market(position_cut_off="10:00")
    m.feed(T1)
    assert m.at("2024-03-06T10:00").do("ALD", "assign", m.side("ALD"), account="m").late
    assert m.at("2024-03-06T10:01").refused("BRK", "assign", m.side("BRK"), account="m").rule == "G.17.4"
    assert m.reported == [("ALD", "TP 9.1")]


def test_a_give_up_moves_the_contract_on_the_same_terms(market):
    m = market()
    m.feed({"trade_id": "T1", "member": "ALD", "account": "s", "customer": "Quince", "counterparty": "BRK"})
    side = m.side("ALD")
    m.change("DAM", privileges=[])
    assert m.refused("ALD", "give_up", side, to="DAM").code == "no_privilege"
    m.do("ALD", "give_up", side, to="BRK")
    m.do("BRK", "decline_give_up", side)
    m.do("ALD", "give_up", side, to="CED")
    assert [word for word in ("Quince", "BRK") if word in m.seen("CED", side)[1]] == []
    m.change("CED", category="trade")
    assert m.refused("CED", "accept_give_up", side, customer="X").code == "own_business_only"
    m.do("CED", "accept_give_up", side)
    assert (m.rows("ALD"), m.rows("CED")) == ([], [(10, "800.00")])
    m.feed({"trade_id": "T1", "member": "ALD", "action": "cancel"})
    assert m.lots() == {}


def test_an_amended_settlement_price_and_a_marker_reprice_their_own_trades(market):
    m = market()
    m.price("2024-03-04", 590)
    m.feed(
        {"trade_id": "T1", "member": "ALD", "trade_type": "tas", "price": "-0.25"},
        {"trade_id": "T2", "member": "BRK", "trade_type": "marker", "price": 0},
    )
    m.price("2024-03-05", 594)
    m.do("compliance", "approve_amendment", m.price("2024-03-05", 595))
    assert (m.rows("ALD"), m.rows("BRK")) == ([(10, "594.75")], [(10, "590.00")])
    m.do(
        "exchange", "enter_quote", PriceList(), series="low-sulphur-gasoil-2024-06-marker", day="2024-03-05", price=592
    )
    assert m.rows("BRK") == [(10, "592.00")]


def dispute(m, **values):
    return m.do("CED", "dispute", "trade-reviews", trade_id="T1", **values).record


def test_a_price_outside_the_range_is_adjusted_to_its_edge(market):
    m = market(no_cancellation_range=5)
    m.feed(T1 | {"price": 790})
    review = dispute(m)
    assert m.refused("DAM", "dispute", "trade-reviews", trade_id="T1").code == "already_disputed"
    m.do("exchange", "investigate", review, fair_value=800)
    m.do("exchange", "adjust", review)
    assert (m.rows("ALD"), m.rows("BRK")) == ([(10, "795.00")], [(-10, "795.00")])
    assert "adjusted to 795" in Notice.objects.get().text
    assert [name for name in ("CED", "BRK") if name in m.seen("ALD", review)[1]] == []


def test_a_mini_msci_trade_has_8_minutes_and_a_no_bust_range_in_ticks(market):
    m = market(product="mini-msci-acwi")
    m.feed(T1 | {"price": "401.50", "traded_at": "10:00"}, T1 | {"trade_id": "T2", "traded_at": "10:00"})
    m.at("2024-03-05T10:08")
    review = m.do("exchange", "investigate", dispute(m), fair_value=400).record
    assert (review.no_cancellation_range, review.within_range) == (60 * Decimal("0.025"), True)
    assert m.at("2024-03-05T10:09").refused("CED", "dispute", "trade-reviews", trade_id="T2").code == "too_late"
    assert m.refused("exchange", "adjust", review).code == "not_open"
    assert m.refused("exchange", "cancel_trade", review).code == "trade_stands"
    m.do("exchange", "cancel_trade", review, exceptional=True)
    assert (m.lots(), m.side("ALD").state) == (HELD, "reversed")


def test_a_dispute_on_volume_goes_to_compliance_and_only_on_the_day(market):
    m = market()
    m.feed(T1)
    review = dispute(m, ground="volume")
    assert (review.state, review.deadline("enquiry").owner) == ("referred", "role:compliance")
    m.do("compliance", "let_stand", review)
    assert (
        m.at("2024-03-06T09:00").refused("CED", "dispute", "trade-reviews", trade_id="T1", day="2024-03-05").rule
        == "G.15"
    )
    assert m.lots() == HELD


def test_on_the_last_day_a_trade_at_settlement_takes_the_final_price(market):
    m = market("2024-03-12T11:00", period="2024-03")
    m.price("2024-03-11", 590)
    m.feed(T1 | {"trade_type": "settlement", "price": "0.25"})
    m.at("2024-03-12T12:30").do("clearing-house", "enter_final_price", ContractPeriod.objects.get(), price=600)
    assert m.rows("ALD") == [(10, "600.25")]


def test_an_export_of_cleared_trades_books_nothing_again(market):
    m = market()
    m.feed({"buyer": "ALD", "seller": "BRK"}, T1 | {"trade_type": "block", "lots": 100})
    before = m.lots()
    text = b"".join(m.desk.browser("exchange").get("/trade-sides/?export=csv").streaming_content).decode()
    again = load(m.desk, text, "trades")
    assert (m.lots(), again.skipped) == (before, [{"reason": "already loaded", "rows": 4}])
    edited = load(m.desk, text.replace(",-10,", ",-11,"), "trades")
    assert "already booked on other terms" in edited.faults[0]["reason"]


def test_a_trade_timed_after_the_close_is_flagged(market):
    m = market("2024-03-12T12:30", period="2024-03")  # gasoil ceases at noon
    loaded = m.feed(T1 | {"time": "12:00:01", "desk": "x"}, T1 | {"trade_id": "T2", "time": "12:00:00"})
    assert (loaded.summary, loaded.ignored) == ("4 sides of trades, of which 2 timed after trading ceased", ["desk"])
    assert "after trading ceased" in m.side("ALD").flag and not m.side("ALD", "T2").flag
