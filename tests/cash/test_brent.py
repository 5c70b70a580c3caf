from apps.settlement import ledger
from apps.settlement.expiry.models import BrentPosition, Efp
from apps.settlement.models import Payment
from tests.cash.helpers import contract, gained, payment
from tests.imports.helpers import HEADER, load

BRENT = contract("brent", "2024-04", "82")  # trading ceases at 19:30 on 29 February


def states():
    return dict(BrentPosition.objects.values_list("account__member__code", "state"))


def test_notices_open_on_the_last_trading_day_and_follow_the_position(rehearse):
    desk = rehearse("2024-02-28T23:00", **BRENT)
    assert states() == {}
    desk.at("2024-02-29T09:00").do("ALD", "elect_cash")
    desk.do("BRK", "elect_cash", lots=4)
    assert "Only 6" in desk.refused("BRK", "elect_cash", lots=7).message
    assert desk.refused("OUT", "elect_cash", "BRK").code == "not_found"
    load(desk, f"{HEADER}ALD,house,brent,2024-04,12,82\nBRK,house,brent,2024-04,-12,82\n")
    desk.at("2024-02-29T20:31")
    assert list(BrentPosition.objects.order_by("pk").values_list("state", "cash_lots")) == [
        ("cash_elected", 12),
        ("awaiting_efp", 4),
    ]
    desk.do("clearing-house", "direct_cash_settlement", "BRK")
    desk.at("2024-03-01T12:00").do("exchange", "enter_published_price", published_price="83.62")
    assert payment("BRK").amount == -19_440


def test_an_efp_needs_both_sides_and_closes_at_its_own_price(rehearse):
    desk = rehearse("2024-03-01T12:00", **BRENT)
    desk.do("exchange", "enter_published_price", published_price="83.62")
    assert (Payment.objects.count(), gained("ALD")) == (0, 16_200)
    assert desk.api("exchange").get("/api/v1/expiry-board/").json()["expiries"][0]["stage"] == "Awaiting EFPs"
    desk.do("ALD", "propose_efp", counterparty="out", price="83")
    assert "No such account" in desk.refused("OUT", "confirm_efp").message
    desk.do("ALD", "decline_efp")
    desk.do("ALD", "propose_efp", counterparty="BRK", price="83")
    desk.do("BRK", "propose_efp", counterparty="ALD", price="84")
    _, first, second = Efp.objects.order_by("pk")
    assert desk.refused("ALD", "confirm_efp", first).code == "forbidden"
    assert states() == {"ALD": "awaiting_efp", "BRK": "awaiting_efp"}
    desk.do("BRK", "confirm_efp", first)
    assert desk.refused("ALD", "confirm_efp", second).code == "not_open"
    assert (states(), gained("ALD"), gained("BRK")) == ({"ALD": "closed", "BRK": "closed"}, 10_000, -10_000)
    assert ledger.outstanding() == {"USD": 0}


def test_an_efp_agreed_before_the_index_is_settled_when_that_is_known(rehearse):
    desk = rehearse("2024-02-29T20:00", **BRENT)
    desk.do("BRK", "propose_efp", counterparty="ALD", price="81")
    desk.do("ALD", "confirm_efp")
    desk.at("2024-03-01T12:00").do("exchange", "enter_published_price", published_price="83.62")
    assert (gained("ALD"), gained("BRK")) == (-10_000, 10_000)
