"""May 2024: the Tender Day is 16 April, and delivery runs from 1 May to 30 June."""

import pytest

from tests.imports.helpers import send
from tests.warrants.helpers import HOUSE, PAIR, cash, failures, position, script, told

CONTAINERS = "containerised-white-sugar"


@pytest.fixture
def sugar(rehearse):
    def open_desk(held=None, product="white-sugar", **more):
        return rehearse("2024-04-16T10:00", **script(product, "600", held or {"ALD": -80, "BRK": 80}, **more))

    return open_desk


def allocated(desk, **tender):
    desk.do("ALD", "tender", lots=80, port="Antwerp", **tender)
    desk.at("2024-04-16T10:45").do(HOUSE, "allocate")
    return desk


def loaded(desk, **loading):
    desk.do("BRK", "nominate", PAIR, delivery_day="2024-05-10")
    desk.do("BRK", "appoint_supervisor", PAIR)
    assert desk.due()["appoint_supervisor"] == "2024-05-07T23:59"  # 48 hours before the 10th begins
    desk.at("2024-05-13T09:00").do("ALD", "record_loading", PAIR, bill_of_lading_date="2024-05-10", **loading)
    return desk


def presented(desk, notice, day):
    desk.at(f"{notice}T11:00").do("ALD", "give_document_notice", PAIR)
    desk.at(f"{day}T08:00").do("BRK", "pay", PAIR)
    desk.do("ALD", "lodge_documents", PAIR)
    return desk


def test_small_sellers_combine_to_make_a_port_and_the_rest_are_moved(sugar):
    desk = sugar({"ALD": -50, "CED": -30, "DAM": -5, "BRK": 85})
    assert "not one of" in desk.refused("ALD", "tender", lots=50, port="Dover").message
    assert "Stuffing Rate" in desk.refused("ALD", "tender", lots=50, port="Santos", stuffing_rate=20).message
    for seller, lots, port in (("ALD", 50, "Antwerp"), ("CED", 30, "Santos"), ("DAM", 5, "Le Havre")):
        desk.do(seller, "tender", lots=lots, port=port)
    desk.at("2024-04-16T10:45").do(HOUSE, "review_ports")
    assert "Antwerp 50, Le Havre 5, Santos 30" in told(desk, "CED") and "ALD" not in told(desk, "CED")
    assert "That port qualifies" in desk.do("CED", "revise_tender", port="Antwerp").text
    assert desk.refused(HOUSE, "determine_port").code == "too_early"
    assert desk.at("2024-04-16T13:01").refused("DAM", "revise_tender", port="Antwerp").code == "too_late"
    assert "Choose from: Antwerp" in desk.refused(HOUSE, "determine_port", port="Santos").message
    desk.do(HOUSE, "determine_port")
    desk.do(HOUSE, "allocate")
    assert {each["location"] for each in desk.report()["deliveries"].values()} == {"Antwerp"}


def test_a_tie_between_ports_is_the_clearing_houses_choice(sugar):
    desk = sugar({"ALD": -20, "BRK": 20}, CONTAINERS, settings={})
    assert "sugar_ports" in desk.refused("ALD", "tender", lots=10, port="Santos").message
    desk.stage.setting("sugar_ports", "Antwerp, Santos")
    rows = "".join(f"ALD,{CONTAINERS},May24,10,{port},Brazil,25\n" for port in ("Antwerp", "Santos"))
    assert (
        send(desk, f"member,product,period,lots,port,origin,stuffing_rate\n{rows}", "tenders", "ALD").state == "applied"
    )
    refusal = desk.at("2024-04-16T13:01").refused(HOUSE, "determine_port")
    assert "Antwerp, Santos" in refusal.message and refusal.rule.startswith("WWWWWW.9")
    desk.do(HOUSE, "determine_port", port="Santos")
    desk.do(HOUSE, "allocate")
    assert desk.delivery().location == "Santos"


def test_buyers_exchange_tenders_with_consent_until_noon(sugar):
    desk = sugar({"ALD": -80, "CED": -90, "BRK": 80, "DAM": 90})
    desk.do("CED", "tender", lots=90, port="Santos")
    allocated(desk).do("BRK", "exchange_tenders", PAIR, other="CED/DAM")
    assert desk.refused(HOUSE, "answer_exchange", PAIR).code == "not_open"
    desk.at("2024-04-17T12:00").do("DAM", "exchange_tenders", "CED/DAM", other=PAIR)
    assert "exchange" not in told(desk, "ALD")
    desk.at("2024-04-17T12:30").do(HOUSE, "answer_exchange", "CED/DAM")
    found = {name: each["lots"] for name, each in desk.report()["deliveries"].items()}
    assert found == {"ALD/DAM": 80, "CED/BRK": 80, "CED/DAM": 10}
    assert desk.delivery("CED/BRK").deadline("nomination").owner_name == "BRK"
    assert desk.refused("BRK", "exchange_tenders", "CED/BRK", other="ALD/DAM").code == "too_late"


def test_rejected_documents_are_presented_again_and_only_old_grounds_count(sugar):
    desk = presented(loaded(allocated(sugar())), "2024-05-13", "2024-05-14")
    desk.at("2024-05-14T13:00").do("BRK", "reject_documents", PAIR, documents=["invoice"])
    desk.do(HOUSE, "return_documents", PAIR)
    assert cash()["BRK"] == "0.00" and "Settle the balance" not in told(desk, HOUSE)
    presented(desk, "2024-05-15", "2024-05-16")
    assert desk.refused("BRK", "reject_documents", PAIR, documents=["origin_certificate"]).code == "new_ground"
    desk.do("BRK", "reject_documents", PAIR, documents=["origin_certificate"], new_discrepancy=True)
    assert desk.at("2024-05-16T15:01").delivery().state == "documents_accepted"
    desk.do(HOUSE, "pay_seller", PAIR)
    assert cash() == {"ALD": "2400000.00", "BRK": "-2400000.00"}
    desk.do(HOUSE, "correct_final_price", desk.stage.period, price="600.10")
    assert desk.delivery().invoice.amount == 2400400


def test_a_late_notice_counts_for_the_next_day_and_an_unpaid_seller_keeps_title(sugar):
    desk = loaded(allocated(sugar()))
    desk.at("2024-05-13T12:01").do("ALD", "give_document_notice", PAIR)
    assert desk.due()["pay"] == "2024-05-15T09:00"
    desk.do("ALD", "lodge_documents", PAIR)
    assert desk.at("2024-05-15T14:01").refused("BRK", "reject_documents", PAIR).code == "too_late"
    assert desk.refused(HOUSE, "pay_seller", PAIR).code == "not_open"
    assert failures() == [("payment", "buyer")] and desk.delivery().forum() == "the Refined Sugar Association"


def test_a_chemist_decides_a_dispute_of_quality(sugar):
    desk = loaded(allocated(sugar()))
    assert desk.due()["dispute_quality"] == "2024-05-15T23:59"
    desk.do("BRK", "dispute_quality", PAIR)
    assert failures() == []
    assert "the most is 45" in desk.do(HOUSE, "record_chemists_certificate", PAIR, quality={"colour": "46"}).text
    assert failures() == [("quality", "seller")]


def test_a_seller_may_decline_over_a_quarter_of_the_containers_in_a_week(sugar):
    desk, rest = allocated(sugar(product=CONTAINERS), stuffing_rate=24), f"{PAIR}#2"
    desk.do("BRK", "nominate", PAIR, delivery_day="2024-05-10", lots=20)
    assert desk.refused("ALD", "decline_nomination", PAIR).code == "not_open"
    assert "may decline" in desk.do("BRK", "nominate", rest, delivery_day="2024-05-16", lots=20).text
    desk.do("ALD", "decline_nomination", rest)
    assert "may decline" not in desk.do("BRK", "nominate", rest, delivery_day="2024-05-17").text
    weights = {"bill_of_lading_date": "2024-05-10", "net_weights": ["1000"]}
    assert (
        "41 or 42"
        in desk.at("2024-05-13T09:00").refused("ALD", "record_loading", PAIR, containers=43, **weights).message
    )
    kilograms = weights | {"net_weights": ["999800"]}
    assert "about 1000" in desk.refused("ALD", "record_loading", PAIR, containers=42, **kilograms).message
    assert failures() == [("stuffing", "seller")] * 2


def test_the_smallest_shipment_of_a_small_tender_cannot_be_declined(sugar):
    """Five lots are the fewest that fill ten containers of 24 tonnes."""
    desk = sugar({"ALD": -11, "BRK": 11}, product=CONTAINERS)
    desk.do("ALD", "tender", lots=11, port="Antwerp", stuffing_rate=24)
    desk.at("2024-04-16T13:30").do(HOUSE, "determine_port")
    desk.do(HOUSE, "allocate")
    assert "fewer than 10" in desk.refused("BRK", "nominate", PAIR, delivery_day="2024-05-10", lots=4).message
    assert "may decline" not in desk.do("BRK", "nominate", PAIR, delivery_day="2024-05-10", lots=5).text
    assert "may decline" in desk.do("BRK", "nominate", f"{PAIR}#2", delivery_day="2024-05-17").text


def test_force_majeure_is_forfeited_without_evidence_and_a_new_port_needs_a_new_nomination(sugar):
    desk = allocated(sugar())
    assert desk.refused("BRK", "nominate", PAIR, delivery_day="2024-07-01").code == "outside_window"
    desk.do("BRK", "nominate", PAIR, delivery_day="2024-05-10")
    desk.do("ALD", "propose_substitution", PAIR, port="Santos")
    assert desk.do("BRK", "consent_to_substitution", PAIR).record.state == "allocated"
    for _ in range(2):
        desk.at("2024-05-01T10:00").do("BRK", "notify_force_majeure", PAIR, days=3)
    assert desk.due()["nominate"] == "2024-06-30T16:00"
    assert desk.refused("ALD", "give_force_majeure_evidence", PAIR).code == "not_open"
    assert desk.at("2024-05-16T00:01").due()["nominate"] == "2024-06-16T16:00"
    assert desk.at("2024-06-28T16:01").refused("ALD", "take_off_market", PAIR).code == "too_late"
    assert failures() == [("nomination", "buyer")]


@pytest.mark.parametrize(("product", "asked"), [("white-sugar", False), (CONTAINERS, True)])
def test_only_containers_are_asked_for_a_stuffing_rate(sugar, product, asked):
    form = sugar(product=product).browser("ALD").get(f"{position('ALD').get_absolute_url()}tender/").content.decode()
    assert ('name="stuffing_rate"' in form, "(optional)" in form) == (asked, False)


def test_force_majeure_extends_only_the_lots_that_it_affects(sugar):
    desk = allocated(sugar())
    desk.at("2024-05-01T10:00").do("ALD", "notify_force_majeure", PAIR, days=4, lots=30)
    ends = [(each.lots, str(each.delivery_due_on())) for each in (desk.delivery(), desk.delivery(f"{PAIR}#2"))]
    assert ends == [(30, "2024-08-14"), (50, "2024-06-30")]


@pytest.mark.parametrize(("proceeds", "buyer_pays"), [(2_300_000, "-101500.00"), (2_500_000, "0.00")])
def test_unpaid_sugar_is_sold_and_the_buyer_bears_a_loss_but_takes_no_gain(sugar, proceeds, buyer_pays):
    desk = loaded(allocated(sugar()))  # 80 lots × 50 t × 600 = 2,400,000
    desk.at("2024-05-13T11:00").do("ALD", "give_document_notice", PAIR)
    desk.do("ALD", "lodge_documents", PAIR)
    desk.do("BRK", "accept_documents", PAIR)
    sale = {"proceeds": proceeds, "costs": 1500}
    assert desk.refused(HOUSE, "sell_unpaid_sugar", PAIR, **sale).code == "not_open"
    desk.at("2024-05-14T15:00").do(HOUSE, "sell_unpaid_sugar", PAIR, **sale)
    assert desk.refused("BRK", "pay", PAIR).code == "wrong_state"
    desk.do(HOUSE, "settle_sale", PAIR)
    assert cash() == {"ALD": "2400000.00", "BRK": buyer_pays}
    assert desk.delivery().closed and desk.report()["outstanding"] == {"USD": "0.00"}
    assert desk.report()["cases"][PAIR]["stage"] == "made_good"
    working = desk.api("BRK").get(f"/api/v1{desk.delivery().invoice.get_absolute_url()}").json()["working"]
    assert any("surplus" in line["text"] for line in working) == (proceeds > 2_401_500)
