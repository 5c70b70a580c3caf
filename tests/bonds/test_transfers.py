"""Transfers and failures. Shares take the same steps."""

from decimal import Decimal

from apps.workflow.engine import as_system
from tests.bonds.months import HOUSE, book, earned, owing
from tests.imports.helpers import faults, load

LOT = Decimal("102159.17")
PAIR = "ALD/BRK"


def confirm(desk, **values):
    return desk.do(HOUSE, "confirm_transfer", PAIR, **values)


def blamed(desk):
    cases = desk.delivery().cases.filter(closed_at=None)
    return [(each["kind"], each["against"]) for case in cases for each in case.failures]


def outside(member):
    """The sums that pass outside the depository."""
    return earned(member, posting__key__regex=r"^DLV-\d+:\d+:")


def in_default(desk, party, **moved):
    desk.at("2023-06-30T12:00")
    if moved:
        confirm(desk, **moved)
    desk.at("2023-06-30T14:00").do(HOUSE, "declare_default", PAIR, party=party)


def test_each_party_sees_only_its_own_instructions(allocated):
    allocated.do("ALD", "submit_instructions", PAIR, settlement_agent="Sellers Agent")
    url = allocated.delivery().get_absolute_url()
    assert [b"Sellers Agent" in allocated.browser(by).get(url).content for by in ("ALD", HOUSE, "BRK")] == [1, 1, 0]
    assert allocated.at("2023-06-30T08:00").do("BRK", "submit_instructions", PAIR).late


def test_confirmations_that_are_refused(allocated):
    desk = allocated.at("2023-06-30T10:00")
    assert desk.refused("ALD", "confirm_transfer", PAIR).code == "forbidden"
    assert "holds 0 lots" in desk.refused(HOUSE, "confirm_transfer", PAIR, leg="buyer").message
    assert "10 lots left" in desk.refused(HOUSE, "confirm_transfer", PAIR, quantity=11).message
    assert "settled_at" in desk.refused(HOUSE, "confirm_transfer", PAIR, settled_at="2023-06-30T10:01").fields
    confirm(desk, quantity=4, reference="T1")
    assert desk.refused(HOUSE, "confirm_transfer", PAIR, quantity=4, reference="T1").code == "duplicate"
    assert owing(desk) == 12 * LOT


def test_the_sellers_miss_is_not_held_against_the_buyer(allocated):
    desk = allocated.at("2023-06-30T13:01")
    assert blamed(desk) == [("non_delivery", "seller")]
    assert confirm(desk.at("2023-07-03T09:00"), leg="seller").late
    assert desk.due()["confirm_transfer"] == "2023-07-04T13:00"
    assert not confirm(desk, leg="buyer").late
    assert desk.refused(HOUSE, "charge_interest", PAIR, base_rate="5").code == "not_open"


def test_more_time_for_the_seller_is_not_held_against_the_buyer(allocated):
    allocated.do(HOUSE, "extend_deadline", PAIR, deadline="deliver", until="2023-06-30T16:00")
    assert not confirm(allocated.at("2023-06-30T15:00")).late and blamed(allocated) == []


def test_a_transfer_in_time_that_is_recorded_afterwards_withdraws_the_miss(allocated):
    done = confirm(allocated.at("2023-06-30T15:00"), settled_at="2023-06-30T13:00")
    assert (done.late, done.record.state, blamed(allocated), owing(allocated)) == (False, "settled", [], 0)


def test_a_file_of_confirmations(allocated):
    desk, name = allocated.at("2023-06-30T15:00"), allocated.delivery().reference
    header = "delivery,status,leg,lots,reference,at\n"
    assert "10 lots left" in faults(load(desk, f"{header}{name},settled,seller,11,T1,\n", "confirmations"))[2]
    rows = [
        "matched,,,M1,2023-06-29T16:00",
        "settled,seller,,T1,2023-06-30T09:00",
        "settled,buyer,10,T2,2023-06-30T09:30",
    ]
    record = load(desk, header + "".join(f"{name},{row}\n" for row in rows), "confirmations")
    assert (record.faults, desk.delivery().state, blamed(desk), owing(desk)) == ([], "settled", [], 0)


def test_an_accepted_delay_costs_the_buyer_interest_for_each_part(allocated):
    desk = allocated
    desk.at("2023-06-30T14:00").do(HOUSE, "accept_delay", PAIR)
    assert blamed(desk) == []
    confirm(desk.at("2023-07-03T09:00"), quantity=6)
    confirm(desk.at("2023-07-05T09:00"))
    desk.do(HOUSE, "charge_interest", PAIR, base_rate="5")
    assert outside("BRK") == -6 * Decimal("41.98")  # 102,159.17 × 5% × 3/365
    assert "charge_interest" in desk.due()
    desk.do(HOUSE, "charge_interest", PAIR, base_rate="5")
    assert outside("ALD") == 6 * Decimal("41.98") + 4 * Decimal("69.97") and desk.due() == {}
    desk.do(HOUSE, "pass_on_entitlement", PAIR, amount="531.76")
    assert outside("ALD") == outside("BRK") == book("clearing_house") == 0


def test_a_defaulter_never_keeps_the_gain_on_a_buy_in(allocated):
    desk = allocated
    in_default(desk, "seller")
    assert blamed(desk) == [("non_delivery", "seller")]
    desk.do(HOUSE, "buy_in", PAIR, cost="1020000.00", expenses="91.70")
    assert "0 lots left" in desk.refused(HOUSE, "confirm_transfer", PAIR, leg="seller").message
    assert confirm(desk).record.state == "settled"
    assert (outside("ALD"), book("exchange"), book("clearing_house"), owing(desk)) == (0, 1500, 0, 0)
    assert desk.delivery().cases.get().state == "made_good"


def test_a_buy_in_leaves_a_case_that_is_about_more_than_the_transfer(allocated):
    desk = allocated
    in_default(desk, "seller")
    desk.do("BRK", "report_non_performance", desk.delivery(), against="seller", about="payment")
    desk.do(HOUSE, "buy_in", PAIR, cost="1020000.00")
    assert confirm(desk).record.state == "settled"
    assert blamed(desk) == [("non_delivery", "seller"), ("payment", "seller")]


def test_the_balance_of_a_part_delivery_is_paid_only_against_bonds(allocated):
    desk = allocated
    in_default(desk, "seller", quantity=4)
    desk.do(HOUSE, "buy_in", PAIR, quantity=1, cost=LOT)
    assert desk.refused(HOUSE, "settle_balance", desk.delivery().account_sale).code == "not_open"
    confirm(desk)
    assert (desk.delivery().state, desk.delivery().account_sale.amount, owing(desk)) == ("settled", 9 * LOT, 0)


def test_after_the_sixth_business_day_only_cash_is_left(allocated):
    desk = allocated
    in_default(desk, "buyer", leg="seller", quantity=3)
    desk.at("2023-07-11T09:00")
    assert desk.refused(HOUSE, "confirm_transfer", PAIR, leg="seller").code == "too_late"
    assert "holds 3 lots" in desk.refused("exchange", "fix_cash_price", PAIR, price="96").message
    desk.do(HOUSE, "sell_out", PAIR, proceeds=3 * LOT - 100)
    desk.do("exchange", "fix_cash_price", PAIR, price="96.00")
    assert (outside("ALD"), outside("BRK"), book("clearing_house")) == (7 * 420, -7 * 420 - 100, 0)
    desk.do("exchange", "correct_final_price", price="96.52")  # the futures were still closed at 96.00
    assert outside("ALD") == 7 * 520 and book("clearing_house") == 0


def test_invoicing_back_leaves_what_has_moved(allocated):
    desk = allocated
    confirm(desk.at("2023-06-30T12:00"), quantity=4)
    as_system(desk.delivery(), "invoice_back", price=Decimal("97.42"))
    assert (desk.delivery().invoice.amount, outside("BRK"), owing(desk)) == (4 * LOT, 6000, 12000)


def test_force_majeure_is_for_the_exchange(allocated):
    assert allocated.refused(HOUSE, "fix_invoicing_back_price", PAIR, price="96.42").code == "forbidden"
    assert allocated.do("exchange", "fix_invoicing_back_price", PAIR, price="96.42").record.state == "invoiced_back"
    assert owing(allocated) == 0


def test_a_default_can_be_resolved_by_agreement(allocated):
    in_default(allocated, "seller")
    allocated.do(HOUSE, "record_resolution", PAIR, price="96.50")
    assert (allocated.delivery().state, outside("BRK"), allocated.due()) == ("adp", 800, {})
    assert blamed(allocated) == []


def test_a_bad_delivery_is_reversed_with_its_cash(allocated):
    desk = allocated
    confirm(desk.at("2023-06-30T10:00"))
    assert "buyer's leg first" in desk.refused(HOUSE, "reverse_transfer", PAIR, transfer=1).message
    for number in (2, 1):
        desk.do(HOUSE, "reverse_transfer", PAIR, transfer=number)
    assert (desk.delivery().state, desk.delivery().invoice.state, owing(desk)) == ("to_settle", "issued", 20 * LOT)
    assert blamed(desk.at("2023-06-30T13:01")) == [("non_delivery", "seller")]
    assert confirm(desk).record.closed and owing(desk) == 0
