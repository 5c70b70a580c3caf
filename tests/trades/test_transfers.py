from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from apps.positions.models import Position
from apps.positions.trades.booking import Book, Place
from apps.positions.trades.models import Series
from apps.workflow.acts import Act


def ask(m, **changes):
    terms = m.contract | {"ground": "client_request", "side": "long", "lots": 10, "to": "BRK"} | changes
    return "ALD", "request_transfer", "position-transfers", terms


def request(m, **changes):
    *step, terms = ask(m, **changes)
    return m.do(*step, **terms).record


def refusal(m, **changes):
    *step, terms = ask(m, **changes)
    return m.refused(*step, **terms)


def test_lots_move_at_their_original_prices_oldest_first(market):
    m = market()
    m.hold("ALD", 6, "s", 790, customer="Quince")
    m.hold("ALD", 6, "s", 795, customer="Quince")
    transfer = request(m, account="s", customer="Quince")
    assert "Quince" not in m.seen("BRK", transfer)[1]
    m.do("BRK", "accept", transfer, account="c", customer="Rowan")
    assert (m.rows("ALD"), m.rows("BRK")) == ([(2, "795.00")], [(6, "790.00"), (4, "795.00")])
    assert "Rowan" not in m.seen("ALD", transfer)[1]


def test_at_the_prior_settlement_price_the_gain_so_far_stays_behind(market):
    m = market()
    m.hold("ALD", 10, "client", 790)
    transfer = request(m, account="client", price_basis="settlement")
    assert m.refused("BRK", "accept", transfer).code == "missing_price"
    m.price("2024-03-04", 800)
    m.do("BRK", "accept", transfer)
    assert (m.lots(), m.rows("BRK")) == ({"BRK house long": 10}, [(10, "800.00")])
    assert sorted(m.rows("ALD")) == [(-10, "800.00"), (10, "790.00")]


def test_what_is_refused(market):
    m = market("2024-03-05T18:00", system_close="18:00")
    m.hold("ALD", 10)
    option = {"product": "eua-option", "period": "2024-12", "option_type": "call", "strike": 60}
    assert refusal(m, ground="change_of_owner").rule == "F.8.1(g)"
    assert refusal(m, lots=11).code == refusal(m, side="short").code == "not_held"
    assert refusal(m, price_basis="zero").rule == "F.8.1(d)"
    assert refusal(m, price_basis="settlement", **option).rule == "F.8.1(e)"
    assert refusal(m, ground="same_owner").rule == refusal(m, to="ALD").rule == "F.8.1(a)"
    assert refusal(m, transfer_on="2024-03-09").code == "market_closed"
    assert request(m, ground="same_owner", to="ALD", to_account="m", lots=1).state == "effected"
    waiting = request(m, lots=1)
    m.at("2024-03-05T18:01")
    assert (refusal(m, lots=1).code, m.state(waiting)) == ("too_late", "refused")


def test_a_merger_needs_approval_and_is_checked_again_on_its_date(market):
    m = market()
    m.hold("ALD", 15)
    transfers = [request(m, ground="merger", transfer_on="2024-03-06") for _ in range(2)]
    for each in transfers:
        assert m.do("BRK", "accept", each).record.state == "awaiting_approval"
        assert m.do("exchange", "approve", each).record.state == "scheduled"
    assert m.lots() == {"ALD house long": 15}
    m.at("2024-03-06T08:00")
    assert [m.state(each) for each in transfers] == ["effected", "refused"]
    assert m.lots() == {"ALD house long": 5, "BRK house long": 10}


def test_only_the_clearing_house_moves_a_defaulters_position(market):
    m = market(period="2024-03")
    m.hold("ALD", 10)
    m.hold("BRK", -10)
    move = m.contract | {"defaulter": "ALD", "side": "long", "lots": 10, "to": "BRK"}
    assert m.refused("clearing-house", "move_defaulters_position", "position-transfers", **move).rule == "F.8.1(j)"
    m.default("ALD", "2024-03-09T10:00")
    m.do("clearing-house", "move_defaulters_position", "position-transfers", **move)
    assert m.lots() == {}


def test_a_close_out_is_reopened_only_with_the_exchanges_permission(market):
    m = market(position_cut_off="10:00")
    m.hold("ALD", 10, "client", 790)
    m.hold("ALD", -4, "client", 810)
    assert m.refused("ALD", "close_out", "position-close-outs", **m.contract, lots=5).rule == "G.17.5"
    assert m.refused("ALD", "close_out", "position-close-outs", **m.contract, lots=1, account="house").rule == "G.17.3"
    closed = m.do("ALD", "close_out", "position-close-outs", **m.contract, lots=4).record
    assert (m.lots(), str(closed.counts_for)) == ({"ALD client long": 6}, "2024-03-04")
    m.do("ALD", "ask_to_reopen", closed)
    assert m.refused("ALD", "permit_reopening", closed).code == "forbidden"
    m.do("exchange", "permit_reopening", closed)
    assert m.lots() == {"ALD client long": 10, "ALD client short": 4}


def test_any_member_sees_the_open_interest_after_netting_and_no_holder(market):
    m = market()
    for member, lots, account in [
        ("ALD", 10, "house"),
        ("ALD", -4, "house"),
        ("BRK", 5, "client"),
        ("BRK", -11, "client"),
    ]:
        m.hold(member, lots, account)
    period = Position.objects.first().period
    answer, everything = m.seen("CED", period)
    assert [row["lots"] for row in answer["open_interest"]] == [(10 - 4) + 5]  # the house nets; the client is gross
    assert "Open interest now" in everything and "BRK" not in everything
    m.at("2024-06-12T12:01")
    assert m.seen("CED", period)[0]["open_interest"] == []


def test_booking_keeps_the_lots_and_the_money_whatever_is_added_or_removed(market):
    m = market()
    m.hold("ALD", 1, "client")
    first = Position.objects.get()
    place = Place(first.period_id, first.account, "", Series())
    change = st.tuples(st.sampled_from(["open", "close", "remove"]), st.integers(-9, 9).filter(bool), st.integers(1, 3))

    def totals():
        rows = Position.objects.values_list("lots", "price")
        return sum(lots for lots, _ in rows), sum(lots * price for lots, price in rows)

    @settings(max_examples=15, suppress_health_check=list(HealthCheck))
    @given(st.lists(change, max_size=5))
    def conserved(changes):
        (lots_held, cost), book = totals(), Book()
        for how, lots, price in changes:
            book.remove(place, lots, price) if how == "remove" else book.add(place, lots, price, how == "close")
            lots *= -1 if how == "remove" else 1
            lots_held, cost = lots_held + lots, cost + lots * price
        book.post(Act.unattached(), "Booked", "")
        assert totals() == (lots_held, cost)

    conserved()
