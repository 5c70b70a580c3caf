"""Worked scenarios for Sections F, G and P. The answers are model-labelled; levels and hours are test settings."""

from decimal import Decimal

import pytest

from apps.positions.limits.models import AccountIdentification, LimitDirection
from apps.rulebook import calculate

PAIR = {"trade_id": "T1", "buyer": "ALD", "seller": "BRK"}
GILT = {"product": "long-gilt", "period": "2024-06"}
BUND_LEG = {"product": "long-bund", "period": "2024-06", "lots": 80, "price": "131.00"}
PUT = {"product": "low-sulphur-gasoil-option", "option_type": "put", "strike": 800}
SUDDEN = {"lots": 1500, "undertakings": True}


@pytest.mark.parametrize(("when", "late"), [("10:30", False), ("10:31", True)])
def test_01_a_trade_assigned_after_30_minutes_is_accepted_and_flagged(market, when, late):
    m = market()
    m.feed({"trade_id": "T1", "member": "ALD", "account": "u"})
    outcome = m.at(f"2024-03-05T{when}").do("ALD", "assign", m.side("ALD"), account="s", customer="X")
    assert (outcome.late, bool(outcome.record.flag)) == (late, late)
    assert m.reported == [("ALD", "TP 9.1")] * late
    assert m.lots() == {"ALD s long": 10}


def test_02_a_give_up_accepted_the_next_day_is_refused(market):
    m = market()
    m.feed(PAIR)
    m.do("ALD", "give_up", m.side("ALD"), to="CED")
    assert m.at("2024-03-06T09:00").refused("CED", "accept_give_up", m.side("ALD")).code == "too_late"
    assert m.lots() == {"ALD house long": 10, "BRK house short": 10}


def test_03_an_efp_in_the_expiring_gasoil_month_has_an_hour(market):
    m = market("2024-03-12T13:00", period="2024-03")
    assert m.register("efp").state == "registered"
    m.at("2024-03-12T13:01")
    assert m.submission_refused("efp").code == "too_late"


def test_04_an_efp_in_an_expiring_emission_future_has_half_an_hour(market):
    m = market("2024-12-16T17:30", "eua", "2024-12")
    assert m.submit("efp").state == "submitted"
    m.at("2024-12-16T17:31")
    assert m.submission_refused("efp").code == "too_late"


def test_05_the_close_of_the_systems_cuts_the_gas_hour_short(market):
    m = market("2024-03-05T17:45", "uk-natural-gas", trading_hours="07:00-17:00", system_close="17:45")
    assert m.register("efp").state == "registered"
    m.at("2024-03-05T17:46")
    assert m.submission_refused("efp").code == "too_late"


@pytest.mark.parametrize(("price", "state"), [(786, "registered"), (818, "registered"), (821, "awaiting_approval")])
def test_06_an_efp_outside_both_parameters_awaits_compliance(market, price, state):
    m = market(off_book_price_move=15)
    m.price("2024-03-04", 800)
    m.feed({"buyer": "CED", "seller": "DAM", "price": 810}, {"buyer": "DAM", "seller": "CED", "price": 820})
    assert m.register("efp", price=price).state == state
    assert m.lots() == ({"ALD house long": 100, "BRK house short": 100} if state == "registered" else {})


def test_07_another_member_sees_an_efps_volume_but_no_price_or_names(market):
    m = market()
    answer, everything = m.seen("CED", m.register("efp", price="818.25"))
    everything += m.api("CED").get("/api/v1/trades/").content.decode()
    everything += b"".join(m.desk.browser("CED").get("/trades/?export=csv").streaming_content).decode()
    assert answer["lots"] == 100
    assert [
        secret for secret in ("818.25", '"ALD"', "ALD ", "BRK<", "BRK ", "Sample trader") if secret in everything
    ] == []


def test_08_a_block_needs_the_minimum_from_one_client(market):
    m = market(block_minimum=100)
    block = m.submit("block")
    assert m.lots() == {}
    assert m.do("BRK", "confirm", block).record.state == "registered"
    assert m.lots() == {"ALD house long": 100, "BRK house short": 100}
    refusal = m.submission_refused("block", orders=[{"client": "X", "lots": 60}, {"client": "Y", "lots": 40}])
    assert (refusal.code, refusal.rule) == ("orders_aggregated", "F.7.3")


def test_09_a_basis_trade_must_be_accepted_in_15_minutes_and_an_asset_allocation_only_submitted(market):
    m = market("2024-03-05T10:10", **GILT)
    m.hold("CED", 1, price=99)
    basis = m.submit("basis", agreed_at="2024-03-05T10:00", price=99)
    allocation = m.submit("asset_allocation", agreed_at="2024-03-05T10:00", price=99, second_leg=BUND_LEG)
    m.at("2024-03-05T10:16")
    confirmed = [m.do("BRK", "confirm", each).record for each in (basis, allocation)]
    assert [(each.state, each.late) for each in confirmed] == [("registered", True), ("registered", False)]
    assert m.reported == [("BRK", "TP 16A.18")]


def test_10_an_asset_allocation_ends_the_business_day_before_the_last_trading_day(market):
    m = market("2024-03-28T10:00", **GILT)
    leg = {"product": "ftse-100-flex-option", "period": "2024-04-02", "option_type": "call", "strike": 7900}
    leg |= {"lots": 10, "price": 5}
    assert m.register("asset_allocation", second_leg=leg).state == "registered"
    m.at("2024-04-02T10:00")
    assert m.submission_refused("asset_allocation", second_leg=leg).rule == "TP 16C.4"


def test_11_a_block_cannot_be_confirmed_once_the_buyer_is_a_defaulter(market):
    m = market()
    block = m.submit("block")
    m.default("ALD", "2024-03-05T10:02")
    assert m.at("2024-03-05T10:03").refused("BRK", "confirm", block).rule == "D.4.4"
    assert m.lots() == {}


def test_12_the_settlement_price_is_weighted_by_lots_and_leaves_out_blocks():
    """The example of TP 2.4.19."""
    trades = [
        (60, "592.25", "outright"),
        (180, "594.00", "outright"),
        (40, "594.25", "outright"),
        (500, "590", "block"),
    ]
    given = {"trades": [{"lots": lots, "price": price, "kind": kind} for lots, price, kind in trades]}
    assert calculate("daily_price", "low-sulphur-gasoil", "2024-03", given).result["price"] == Decimal("593.75")


def test_13_a_trade_at_settlement_is_carried_at_the_prior_price_and_then_repriced(market):
    m = market()
    m.price("2024-03-04", "590.00")
    m.feed(PAIR | {"trade_type": "settlement", "price": "0.25"})
    assert (m.rows("ALD"), m.side("ALD").provisional) == ([(10, "590.25")], True)
    m.at("2024-03-05T17:00")
    m.price("2024-03-05", "593.75")
    assert (m.rows("ALD"), m.rows("BRK"), m.side("ALD").provisional) == ([(10, "594.00")], [(-10, "594.00")], False)


@pytest.mark.parametrize(
    ("account", "held"), [("s", {"ALD s long": 6, "ALD s short": 5}), ("h", {"ALD house long": 1})]
)
def test_14_a_customer_account_nets_only_within_each_customer(market, account, held):
    m = market()
    trades = [("X", 10), ("X", -4), ("Y", -5)]
    m.feed(*({"member": "ALD", "account": account, "customer": name, "lots": lots} for name, lots in trades))
    assert m.lots() == held


@pytest.mark.parametrize("ground", ["merger", "wholly_owned"])
def test_15_a_change_of_owner_is_five_business_days_before_expiry_and_asked_a_day_ahead(market, ground):
    m = market("2024-04-03T10:00", period="2024-04")
    m.hold("ALD", 10)
    asked = m.contract | {"ground": ground, "side": "long", "lots": 10, "to": "BRK"}
    assert (
        m.refused("ALD", "request_transfer", "position-transfers", **asked, transfer_on="2024-04-05").code == "too_late"
    )
    transfer = m.do("ALD", "request_transfer", "position-transfers", **asked, transfer_on="2024-04-04").record
    assert str(transfer.last_date) == "2024-04-04"
    m.at("2024-04-04T09:00")
    assert (
        m.refused("ALD", "request_transfer", "position-transfers", **asked, transfer_on="2024-04-04").code == "too_late"
    )


def test_16_a_transfer_may_not_close_out_in_the_spot_month(market):
    m = market()
    asked = {}
    for period in ("2024-03", "2024-06"):
        m.hold("ALD", 10, period=period)
        m.hold("BRK", -10, period=period)
        terms = m.contract | {"period": period, "ground": "client_request", "side": "long", "lots": 10, "to": "BRK"}
        asked[period] = m.do("ALD", "request_transfer", "position-transfers", **terms).record
    assert m.refused("BRK", "accept", asked["2024-03"]).rule == "F.8.1(c)"
    assert m.do("BRK", "accept", asked["2024-06"]).record.state == "effected"
    assert m.lots() == {}


def test_17_a_reportable_position_is_identified_in_one_and_three_business_days(market):
    m = market("2024-03-28T10:00", reportable_position=100)
    m.hold("ALD", 99)
    assert not AccountIdentification.objects.exists()
    m.hold("ALD", 1)
    account = AccountIdentification.objects.get()
    assert [m.due(account, key)[:10] for key in ("names", "particulars")] == ["2024-04-02", "2024-04-04"]


@pytest.mark.parametrize("delta", ["0.50", "-0.50"])
def test_18_short_puts_count_as_long_at_their_delta_unrounded(market, delta):
    m = market(position_limit=1000)
    m.price("2024-03-04", 12, delta=delta, **PUT)
    m.hold("ALD", 900)
    m.hold("ALD", -200, **PUT)
    assert (m.alert().net, m.alert().exceeds) == (1000, False)
    m.hold("ALD", -1, **PUT)
    assert (m.alert().net, m.alert().state) == (Decimal("1000.5"), "over")


def test_19_deltas_are_cured_in_a_trading_day_and_a_hedge_is_asked_in_a_business_day(market):
    m = market("2024-05-03T10:00", position_limit=1000)
    m.price("2024-05-02", 12, delta="0.50", **PUT)
    m.hold("ALD", -2000, **PUT)
    m.price("2024-05-03", 13, delta="0.55", **PUT)
    assert (m.alert().state, m.due(m.alert(), "cure", "ALD")[:10]) == ("curing", "2024-05-06")
    m.hold("BRK", 1001)
    assert (m.alert().state, m.due(m.alert(), "ask", "BRK")[:10]) == ("over", "2024-05-07")


def test_20_an_expiry_limit_gives_two_business_days_to_ask(market):
    m = market("2024-03-27T10:00", period="2024-04", expiry_limit=1000)
    m.hold("ALD", 1001)
    assert m.due(m.alert("expiry"), "ask", "ALD")[:10] == "2024-04-02"


def test_21_an_exemption_is_answered_in_five_business_days(market):
    m = market("2024-12-20T10:00")
    asked = m.do("ALD", "request_exemption", "limit-exemptions", product="low-sulphur-gasoil", **SUDDEN).record
    assert m.due(asked, "decision")[:10] == "2024-12-31"


def test_22_a_reduction_is_due_in_24_hours_across_the_change_of_clocks(market):
    m = market("2024-03-28T10:00", position_limit=1000)
    m.hold("ALD", 1100)
    m.at("2024-03-30T15:00").do("compliance", "order_reduction", m.alert())
    assert m.due(LimitDirection.objects.get(), "compliance") == "2024-03-31T16:00+01:00"
