"""I.17, and referral under I.18(a) and (b)."""

from decimal import Decimal

from apps.deliveries.gasoil.models import GasoilDelivery
from apps.deliveries.models import Delivery
from apps.disputes.models import Case
from apps.disputes.proceedings.models import Charge
from apps.members.models import Member
from apps.notifications.models import Notification
from apps.notifications.reminding import remind
from apps.workflow import clock
from tests.disputes.support import INVOICE_BACK, ON, case, due, go, owed, stage


def prepare(desk):
    desk.through("nominate_delivery_day")


def settle(desk, **terms):
    for party in ("BRK", "ALD"):
        desk.do(party, "settle_amicably", ON, **terms)


def test_an_unsettled_case_passes_to_the_exchange_after_five_calendar_days(dispute):
    desk = dispute("report_non_performance")
    assert due(desk)["settle_amicably"] == "2024-03-24T23:59"
    desk.at("2024-03-24T12:00")
    remind(clock.now())
    reminded = Notification.objects.filter(subject__contains="Reminder: Settle amicably")
    assert {each.user.username for each in reminded} == {"ald", "brk"}
    assert stage(desk.at("2024-03-24T23:59:59")) == "amicable"
    assert stage(desk.at("2024-03-25T00:00:01")) == "with_exchange"
    assert (Case.objects.count(), case().about) == (1, ["other", "loading"])
    assert desk.refused("exchange", "determine_by_exchange", ON).code == "must_refer"


def test_only_a_party_or_the_clearing_house_reports_and_only_against_a_party(desk):
    assert desk.refused("OUT", "report_non_performance", ON, against="ALD").code == "not_found"
    assert "against" in desk.refused("BRK", "report_non_performance", ON, against="OUT").fields
    assert desk.refused("clearing-house", "claim_force_majeure", ON).code == "forbidden"
    desk.do("BRK", "report_non_performance", ON, against="ALD")
    assert stage(desk) == "amicable"


def test_a_settlement_needs_the_same_terms_from_both_and_closes_the_case(dispute):
    desk = dispute("report_non_performance")
    desk.do("ALD", "settle_amicably", ON, terms="We load on Friday.")
    desk.do("ALD", "settle_amicably", ON, terms="We load on Friday.")
    desk.do("BRK", "settle_amicably", ON, terms="You load on Thursday.")
    assert stage(desk) == "amicable"
    desk.do("ALD", "settle_amicably", ON)
    assert (stage(desk), case().settlement["terms"]) == ("settled", "You load on Thursday.")
    assert desk.refused("exchange", "refer", ON).code == "wrong_state"


def test_a_later_settlement_only_lets_the_exchange_determine(dispute):
    desk = dispute("report_non_performance").at("2024-03-25T09:00")
    settle(desk)
    assert stage(desk) == "with_exchange"
    desk.do("exchange", "determine_by_exchange", ON, directions=[{"kind": "invoice_back", "price": "821"}])
    assert (stage(desk), desk.delivery().state) == ("final", "invoiced_back")
    assert desk.refused("ALD", "appeal", ON).code == "wrong_state"


def test_a_settlement_that_was_in_time_counts_when_it_is_entered_afterwards(dispute):
    desk = dispute("report_non_performance")
    desk.do("ALD", "settle_amicably", ON)
    letter = {"party": "buyer", "received_at": "2024-03-24T17:00", "reason": "By letter."}
    desk.at("2024-03-25T09:00").do("exchange", "settle_amicably", ON, entered_for=letter)
    assert stage(desk) == "settled"


def test_force_majeure_goes_straight_to_the_exchange_and_must_be_referred(desk):
    desk.do("ALD", "claim_force_majeure", ON)
    assert stage(desk) == "with_exchange"
    settle(desk)
    assert desk.refused("exchange", "determine_by_exchange", ON).rule == "I.18(a)(iii)"
    desk.do("exchange", "refer", ON)
    assert stage(desk) == "referred"


def late_documents(desk):
    desk = desk.through("record_inspection").at("2024-03-28T12:00")
    desk.do("ALD", "lodge_documents", ON)
    assert desk.refused("ALD", "accept_documents", ON).code == "forbidden"
    return desk


def test_accepted_documents_lead_to_the_exchanges_determination(desk):
    desk = late_documents(desk)
    desk.do("BRK", "accept_documents", ON)
    assert desk.refused("exchange", "refer", ON).rule == "I.17(c)(i)"
    desk.do("exchange", "determine_by_exchange", ON)
    assert stage(desk) == "final"


def test_refused_documents_must_be_referred(desk):
    desk = late_documents(desk)
    desk.do("BRK", "refuse_documents", ON)
    assert desk.refused("exchange", "determine_by_exchange", ON).rule == "I.17(c)(ii)"
    assert desk.refused("BRK", "accept_documents", ON).code == "not_open"
    desk.do("exchange", "refer", ON)


def test_documents_cannot_be_accepted_in_a_case_about_loading(dispute):
    assert dispute("report_non_performance").refused("BRK", "accept_documents", ON).code == "not_open"


def test_a_missed_payment_opens_a_case_against_the_buyer(desk):
    desk.through("release_documents").at("2024-04-02T12:00:01")
    assert [(each["kind"], each["against"]) for each in case().failures] == [("payment", "buyer")]


def test_a_defaulters_case_is_not_referred(dispute):
    desk = dispute("report_non_performance")
    assert desk.refused("exchange", "leave_to_default_rules", ON).code == "not_open"
    Member.objects.filter(code="BRK").update(defaulter_since=clock.now())
    assert desk.refused("exchange", "refer", ON).code == "defaulter"
    desk.do("exchange", "leave_to_default_rules", ON)
    assert case().closed


def test_the_fee_may_be_charged_reduced_or_waived(dispute):
    desk = dispute("report_non_performance")
    assert "fee" in desk.refused("exchange", "refer", ON, fee="2500.01").fields
    desk.do("exchange", "refer", ON, fee="2500")
    assert owed(desk) == "5000.00"
    assert desk.refused("exchange", "charge_fee", ON, party="ALD").code == "duplicate"
    sellers, buyers = Charge.objects.order_by("pk")
    desk.do("exchange", "reduce", sellers, amount="1000")
    assert desk.do("exchange", "reduce", buyers, amount="0").record.state == "cancelled"
    assert owed(desk) == "1000.00"
    assert desk.do("secretary", "record_payment", sellers).record.state == "paid"
    assert owed(desk) == "0.00"


def withheld(desk):
    """10% of 20 lots × 100 t × 820.00 is withheld on 2 April."""
    desk.through("release_documents", record_inspection={"results": {"sulphur_ppm": "12"}})
    desk.do("BRK", "dispute_quality", ON)
    return desk


def test_withheld_money_is_released_with_interest_when_the_case_ends(desk):
    desk = withheld(desk).through("pay_seller")
    assert desk.delivery().withheld == Decimal(164_000)
    assert desk.refused("clearing-house", "release_withheld", ON).code == "case_open"
    settle(desk.at("2024-04-12T10:00"), withheld_to_buyer="20000")
    desk.do("exchange", "determine_by_exchange", ON)
    # 144,000 × 5% × 10 ÷ 360 = 200.
    assert "USD 144,200.00 to the seller and USD 20,000.00 to the buyer" in desk.delivery().journal.last().text
    assert (desk.delivery().state, owed(desk)) == ("paid", "0.00")


def test_nothing_is_withheld_once_the_dispute_has_ended(desk):
    desk = withheld(desk)
    settle(desk)
    desk.do("exchange", "determine_by_exchange", ON)
    assert desk.through("pay_seller").delivery().state == "paid"


def test_a_family_sets_its_own_period_and_lets_the_exchange_decide(dispute, monkeypatch):
    monkeypatch.setattr(GasoilDelivery, "amicable_in_business_days", True)
    monkeypatch.setattr(GasoilDelivery, "exchange_determines_under", "EEEE.16")
    desk = dispute("report_non_performance")
    assert due(desk)["settle_amicably"] == "2024-03-26T23:59"
    desk.do("exchange", "determine_by_exchange", ON)
    assert case().decisions[0]["rule"] == "EEEE.16"


def test_a_family_may_have_an_outside_forum(dispute, monkeypatch):
    monkeypatch.setattr(GasoilDelivery, "outside_forum", "Refined Sugar Association")
    desk = dispute("refer")
    assert stage(desk) == "referred_outside"
    desk.do("exchange", "record_outcome", ON, finding="no_failure")
    assert (stage(desk), case().decisions[0]["body"]) == ("final", "Refined Sugar Association")


def test_the_clearing_house_may_be_a_party(desk):
    Delivery.objects.update(buyer=None, buyer_account=None)
    on = "ALD/clearing-house"
    desk.do("ALD", "report_non_performance", on, against="clearing-house")
    desk.do("clearing-house", "settle_amicably", on)
    desk.do("ALD", "settle_amicably", on)
    assert (case().state, case().failures[0]["against"]) == ("settled", "buyer")


def test_invoicing_back_a_delivery_with_money_withheld_releases_it(desk):
    withheld(desk).through("pay_seller").do("exchange", "refer", ON)
    desk.do("chairman", "convene_panel", ON, members=["p1", "p2", "p3"], chair="p1")
    desk.do("p1", "determine", ON, finding="failed_to_perform", directions=[INVOICE_BACK])
    # The seller returns the 1,640,000 that it has had, and the buyer is repaid it.
    assert (desk.delivery().withheld, owed(desk)) == (0, "3280000.00")


def test_a_panel_may_find_against_either_party_where_blame_is_open(desk):
    go(desk, "convene_panel", "refer")
    assert "against" in desk.refused("p1", "determine", ON, finding="failed_to_perform", against=None).fields
    desk.do("p1", "determine", ON, finding="failed_to_perform", against="BRK")
    assert desk.at("2024-04-11T00:01").offences == ["BRK 1.2"]
