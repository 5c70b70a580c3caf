"""Sections MMM and NNN."""

from decimal import Decimal

import pytest
from django.core import mail

from apps.deliveries.emissions.models import Auction, Bid, Participant, RegistryAccount
from apps.disputes.models import Case
from apps.members.models import Member, User
from apps.notifications.models import Notification
from apps.rulebook import Refusal
from apps.rulebook.allocation.draws import shuffled
from apps.settlement import ledger
from tests.energy.courses import BUYS, HOUSE, Sale, cash_to, fresh


def refusal(step, *args, **values):
    with pytest.raises(Refusal) as caught:
        step(*args, **values)
    return caught.value


def everything_shown(desk, by, auction, bid):
    browser = desk.browser(by)
    urls = ["/", "/inbox/", "/bids/", "/bids/?export=csv", "/api/v1/bids/", f"/api/v1/bids/?auction={auction.pk}"]
    urls += [auction.get_absolute_url(), f"/api/v1{auction.get_absolute_url()}", "/api/v1/deadlines/"]
    urls += [bid.get_absolute_url(), f"/api/v1{bid.get_absolute_url()}", "/admin/emissions/bid/"]
    urls += [f"/admin/emissions/bid/{bid.pk}/change/"]
    return {url: (response := browser.get(url)).status_code == 200 and response.getvalue().decode() for url in urls}


def test_nobody_but_the_bidder_learns_of_a_bid_before_the_close(rehearse):
    sale = Sale(rehearse, reserve_price="61.23")
    desk, head, told = (
        sale.desk,
        fresh(sale.auction).journal_hash,
        set(Notification.objects.values_list("pk", flat=True)),
    )
    colleague = User.objects.create(username="colleague", member=desk.user("ALD").member, email="c@sample.invalid")
    bid = sale.bid("ALD", 87, "73.19")
    desk.do("ALD", "amend_bid", bid, lots=87, price="73.19")
    desk.do("ALD", "report_mistake", bid)
    desk.at("2024-06-05T10:00")

    assert "73.19" in everything_shown(desk, "ALD", sale.auction, bid)["/bids/?export=csv"]
    for by in ("BRK", "exchange", HOUSE, "compliance"):
        shown = everything_shown(desk, by, sale.auction, bid)
        assert not shown[bid.get_absolute_url()] and shown[sale.auction.get_absolute_url()]
        text = " ".join(filter(None, shown.values()))
        assert "73.19" not in text and str(bid.pk) not in text, by
        assert ("61.23" in text) == (by == "exchange")
    assert fresh(sale.auction).journal_hash == head
    news = Notification.objects.exclude(pk__in=told)
    assert {each.user for each in news} == {colleague} and not any("73.19" in each.text for each in news)
    assert not any("73.19" in each.body for each in mail.outbox)
    assert desk.api("exchange").post(f"/api/v1{bid.get_absolute_url()}void_bid/", {"reason": "x"}).status_code == 404

    desk.at("2024-06-05T10:00:01")
    assert "73.19" in desk.browser("exchange").get(bid.get_absolute_url()).content.decode()
    assert desk.browser("BRK").get(bid.get_absolute_url()).status_code == 404


def test_bids_stay_sealed_if_the_auction_is_cancelled_first(rehearse):
    sale = Sale(rehearse)
    bid = sale.bid("ALD", 100, "70.00")
    sale.desk.do("exchange", "cancel_auction", sale.auction, ground="systems")
    sale.desk.at("2024-06-05T11:00")
    assert fresh(bid).state == "lost" and not Bid.visible_to(sale.desk.user("exchange"))


def test_the_window_lasts_two_hours_on_one_business_day(rehearse):
    sale = Sale(rehearse)
    assert refusal(sale.announce, "2024-06-12", closes_at="2024-06-12T09:59").rule == "NNN.1(p)"
    assert refusal(sale.announce, "2024-06-12", amendable_until="2024-06-12T10:00").rule == "NNN.1(s)"
    assert refusal(sale.announce, "2024-06-08").code == "not_listed"
    late = sale.announce("2024-06-12", closes_at="2024-06-12T15:00")
    assert late.journal.filter(code="auction.warning", rule="NNN.4(a)").exists()
    assert "already announced" in refusal(sale.announce, "2024-06-12").message
    sale.auction = late
    assert refusal(sale.bid, "ALD", 1, "70.00").code == "too_early"


def test_a_bid_needs_a_listed_participant_whole_cents_and_room_under_the_cap(rehearse):
    sale = Sale(rehearse, most_percent="60")
    desk = sale.desk
    assert refusal(sale.bid, "ALD", 1, "70.005").rule == "MMM.4(a)"
    assert "cannot be chosen" in refusal(sale.bid, "ALD", 1, "70.00", participant="Sample BRK").message
    first = sale.bid("ALD", 40, "70.00")
    assert refusal(sale.bid, "ALD", 21, "69.00").code == "bid_too_large"
    desk.do("ALD", "withdraw_bid", first)
    sale.bid("ALD", 60, "69.00")

    new = desk.do("ALD", "list_participant", Participant(), name="New", account="client", is_client=True).record
    assert refusal(sale.bid, "ALD", 1, "70.00", participant="New").rule == "NNN.3"
    desk.do("ALD", "notify_registry_account", RegistryAccount(), account="client", number="SAMPLE-2")
    assert refusal(sale.bid, "ALD", 1, "70.00", participant="New").code == "short_notice"
    desk.do("exchange", "allow_short_notice", new)
    assert sale.bid("ALD", 60, "70.00", participant="New").state == "lodged"


def test_a_tie_is_filled_in_the_order_of_a_recorded_draw(rehearse):
    sale = Sale(rehearse)
    bids = {bid.reference: bid for bid in (sale.bid("ALD", 70, "70.00"), sale.bid("BRK", 70, "70.00"))}
    auction = sale.clear()
    assert [fresh(bids[name]).won_lots for name in shuffled(sorted(bids), auction.seed)] == [70, 30]


def test_a_mistake_is_decided_before_the_price_and_too_few_bids_cancel(rehearse):
    sale = Sale(rehearse)
    desk, later = sale.desk, [sale.announce(day) for day in ("2024-06-12", "2024-06-19", "2024-06-26")]
    sale.bid("BRK", 99, "70.00")
    slip = sale.bid("ALD", 50, "700.00")
    desk.at("2024-06-05T10:01").do("ALD", "report_mistake", slip)
    assert refusal(sale.clear).code == "mistake_claimed"
    desk.do("exchange", "decide_mistake", slip, withdraw=True)
    assert sale.clear().state == "cancelled"
    desk.do("exchange", "carry_forward", sale.auction, auctions=[each.pk for each in later])
    assert [fresh(each).offered_lots for each in later] == [134, 133, 133]


def test_the_exchange_may_accept_a_bid_below_the_reserve(rehearse):
    sale = Sale(rehearse, reserve_price="70.00")
    sale.bid("BRK", 100, "70.00")
    assert sale.clear(accept_below_reserve=True).price == 70


def test_a_postponement_keeps_the_bids_sealed(rehearse):
    sale = Sale(rehearse)
    sale.bid("BRK", 100, "70.00")
    window = {"opens_at": "2024-06-06T08:00", "closes_at": "2024-06-06T10:00", "amendable_until": "2024-06-06T09:00"}
    sale.desk.do("exchange", "postpone_auction", sale.auction, **window)
    sale.desk.at("2024-06-06T09:59")
    assert not Bid.visible_to(sale.desk.user("exchange"))
    auction = sale.desk.at("2024-06-06T10:15").do("exchange", "clear_auction", sale.auction).record
    assert auction.timetable["payment_deadline"].isoformat() == "2024-06-07T09:00:00+01:00"


def paid(desk):
    desk.do("BRK", "confirm_delivery")
    desk.do(HOUSE, "confirm_payment", "BRK")
    desk.do(HOUSE, "request_transfer", "BRK")
    return desk


def test_a_five_day_contract_fails_on_the_seventh_day_and_the_rest_is_refunded(rehearse):
    desk = paid(Sale(rehearse, "euaa-auction", term="five-day").won())
    assert desk.due(BUYS)["record_credit"] == "2024-06-12T19:30"
    desk.do(HOUSE, "record_credit", "BRK", lots=60)
    assert desk.at("2024-06-14T19:30").delivery(BUYS).state == "delayed"
    assert desk.at("2024-06-14T19:31").delivery(BUYS).state == "failed"
    assert Case.objects.get().failures[0]["rule"] == "PPP.6(d)"
    desk.do("exchange", "determine_by_exchange", BUYS, directions=[{"kind": "invoice_back", "price": "71.00"}])
    assert ledger.outstanding() == {"EUR": 20_000 * 70}
    desk.do(HOUSE, "settle_balance", desk.delivery(BUYS).invoice)
    assert cash_to("BRK") == -30_000 * 70 + 20_000 * 1 and Auction.objects.get().state == "delivered"


def test_a_cause_beyond_the_clearing_houses_control_is_no_failure(rehearse):
    desk = paid(Sale(rehearse).won())
    desk.do(HOUSE, "excuse_delay", "BRK")
    assert desk.at("2024-06-20T12:00").do(HOUSE, "record_credit", "BRK").record.state == "delivered"
    assert not Case.objects.exists() and desk.refused("BRK", "claim_costs", amount="1").code == "not_open"


def test_a_charge_for_late_payment_needs_lateness_and_its_setting(rehearse):
    desk = Sale(rehearse, script={"settings": {"auction_late_penalty": "500"}}).won()
    assert desk.refused(HOUSE, "charge_late_payment", "BRK", penalty=True).code == "not_late"
    desk.at("2024-06-06T09:00:01").do(HOUSE, "confirm_payment", "BRK")
    assert "auction_late_interest_rate" in desk.refused(HOUSE, "charge_late_payment", "BRK", interest=True).message
    desk.do(HOUSE, "charge_late_payment", "BRK", penalty=True)
    assert ledger.outstanding() == {"EUR": Decimal(500)}


def test_a_member_that_may_clear_but_not_trade_cannot_bid(rehearse):
    sale = Sale(rehearse)
    Member.objects.filter(code="ALD").update(may_trade=False)
    assert refusal(sale.bid, "ALD", 1, "73.19").code == "suspended"
