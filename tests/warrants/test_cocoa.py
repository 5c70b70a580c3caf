from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from apps.deliveries.models import DeliveryMonth
from apps.deliveries.softs.models import TenderedUnit
from apps.rehearsals.stages.deliveries import named_deliveries
from apps.warehousing.actions import title
from apps.workflow.engine import as_system
from tests.imports.helpers import faults, send
from tests.warrants.helpers import HOUSE, KEEPER, PAIR, cash, due, failures, position, script, told, warrant

# 183 days before settlement, so a unit of 10 t at 2,000 is invoiced at 19,900.
AGED = {"weighed_on": "2023-11-30"}


@pytest.fixture
def cocoa(rehearse):
    def open_desk(held, *warrants, product="london-cocoa", notices=True, **more):
        stock = [{**AGED, **each} for each in warrants]
        more = {"prices": {"final": "2000", "interest_rate": "5"}, **more}
        desk = rehearse("2024-05-16T09:00", **script(product, "2000", held, stock, **more))
        for buyer in [member for member, lots in held.items() if lots > 0 and notices]:
            desk.do(buyer, "give_position_notice")
        return desk

    return open_desk


def allocate(desk, *numbers):
    desk.do("ALD", "tender", warrants=list(numbers))
    desk.at("2024-05-16T10:30").do(HOUSE, "allocate")
    return desk


def deliver(desk):
    desk.at("2024-05-31T08:00").do("BRK", "pay", PAIR)
    desk.at("2024-05-31T09:30").do(HOUSE, "pay_seller", PAIR)
    return desk


def test_a_seller_sees_each_warrants_invoice_or_every_reason_against_it(cocoa):
    bad = {"number": "BAD", "gross_weight": "9.84", "graded_on": "2023-10-31", "rent_paid_to": "2024-05-30"}
    desk = cocoa({"ALD": -2, "BRK": 2}, {"number": "OK"}, bad, {"number": "HERS", "member": "BRK"})
    url = f"delivery-positions/{position('ALD').pk}/"
    good, barred = desk.api("ALD").get(f"/api/v1/{url}").json()["stock"]
    assert (good["tenderable"], good["amount"], barred["tenderable"]) == (True, "19900.00", False)
    assert all(rule in barred["working"] for rule in ("EEEE.5(e)", "EEEE.3(e)(ii)", "EEEE.6(c)"))
    form = desk.browser("ALD").get(f"/{url}tender/").content.decode()
    assert "GBP 19,900.00" in form and 'value="BAD" disabled' in form and "HERS" not in form
    assert len(desk.refused("ALD", "tender", warrants=["OK", "BAD"]).fields["warrants"]) == 3
    assert desk.refused("ALD", "tender", warrants=["HERS"]).code == "not_held"
    assert desk.refused("ALD", "tender", warrants=[{"a": 1}]).code == "invalid"
    assert warrant("OK").state == "immobilised"


def test_a_warrant_is_in_one_tender_only_and_can_be_withdrawn_until_ten(cocoa):
    desk = cocoa({"ALD": -2, "BRK": 2}, {"number": "S", "count": 3}, product="euro-cocoa")
    assert desk.refused("ALD", "tender", warrants=["S-1", "S-2", "S-3"]).rule == "EEEE1.12"
    desk.do("ALD", "tender", warrants=["s-1"])
    assert "in a tender already" in desk.refused("ALD", "tender", warrants=["S-1"]).message
    twin = TenderedUnit.objects.get()
    twin.pk = None
    with pytest.raises(IntegrityError), transaction.atomic():
        twin.save()
    assert desk.refused("ALD", "transfer", "S-1", member="BRK").code == "wrong_state"
    desk.at("2024-05-16T10:00").do("ALD", "withdraw_tender", warrants=["S-1"])
    desk.do("ALD", "tender", warrants=["S-1", "S-2"])
    assert desk.at("2024-05-16T10:01").refused("ALD", "withdraw_tender", warrants=["S-1"]).code == "too_late"
    desk.do(HOUSE, "withdraw_tender", "ALD", warrants=["S-1"])
    assert desk.do("ALD", "tender", warrants=["S-3"]).late


def test_a_file_tenders_all_its_warrants_or_none(cocoa):
    desk = cocoa({"ALD": -12, "BRK": 12}, {"number": "S", "count": 2}, {"number": "L", "unit": "large"})
    text = "member,product,period,lots,warrant\nALD,london-cocoa,May24,1,S-1\nALD,london-cocoa,May24,1,S-2\n"
    found = faults(send(desk, text + "ALD,london-cocoa,May24,1,L\nALD,london-cocoa,May24,1,\n", "tenders", "ALD"))
    assert "10 lots, not 1" in found[4] and "needs its warrant" in found[5] and not TenderedUnit.objects.exists()
    assert send(desk, text + "ALD,london-cocoa,May24,10,L\n", "tenders", "ALD").summary == "3 tenders for 12 lots"


def test_the_tenderable_stock_reads_back_as_one_tender_and_each_bad_row_is_named(cocoa):
    desk = cocoa({"ALD": -6, "BRK": 6}, {"number": "S", "count": 6}, {"number": "X", "graded_on": "2023-01-05"})
    url = desk.api("ALD").get(f"/api/v1/delivery-positions/{position('ALD').pk}/").json()["downloads"]["tenders"]
    text = desk.api("ALD").get(url).getvalue().decode("utf-8-sig")
    found = faults(send(desk, text.replace("S-2", "X").replace("S-6", "S-1"), "tenders", "ALD"))
    assert set(found) == {3, 7} and "expired" in found[3] and "in a tender already" in found[7]
    assert send(desk, text, "tenders", "ALD").summary == "6 tenders for 6 lots"
    assert position("ALD").journal.filter(code="deliveryposition.tender").count() == 1


def test_an_invoices_working_says_which_unit_each_step_is_for(cocoa):
    desk = cocoa({"ALD": -3, "BRK": 3}, {"number": "S", "count": 2}, {"number": "T", "gross_weight": "10.1"})
    steps = [line["text"] for line in allocate(desk, "S-1", "S-2", "T").delivery().invoice.working]
    values = [(text.partition(":")[0], text.rpartition(" ")[2]) for text in steps if "Value at the EDSP" in text]
    assert values == [("S-1 and 1 like it", "20000"), ("T", "20200")]
    assert steps[-1].endswith("59899.00")  # 30.1 t × 2,000, less 0.5%
    assert "the month's last day" in desk.delivery().deadline("payment").working


def test_the_keeper_is_given_the_time_for_a_conversion_and_told_if_it_is_called_off(cocoa):
    desk = cocoa({"ALD": -10, "BRK": 10}, {"number": "L", "unit": "large"}, {"number": "S", "count": 10})
    desk.do("ALD", "tender", warrants=["L"])
    desk.at("2024-05-16T10:30").do(HOUSE, "direct_conversion", "ALD", warrant="L")
    desk.do("ALD", "answer_conversion", warrant="L", answer="convert")
    assert due(warrant("L"), "conversion") == "2024-05-30 10:00" and "Due from you: Convert" in told(desk, KEEPER)
    assert desk.refused(KEEPER, "correct_details", "L", origin="Peru", duty="paid").code == "wrong_state"
    desk.do("ALD", "answer_conversion", warrant="L", answer="substitute", warrants=[f"S-{n + 1}" for n in range(10)])
    assert warrant("L").deadline("conversion") is None and "free again" in told(desk, KEEPER)
    desk.do(KEEPER, "correct_details", "L", origin="Peru", duty="paid")
    assert (warrant("L").origin, warrant("L").duty) == ("Peru", "paid")


def test_whole_units_go_to_the_clients_that_can_take_them(cocoa):
    desk = cocoa({"ALD": -20, "BRK": 10, "CED": 10}, {"number": "L", "unit": "large"}, {"number": "S", "count": 10})
    assert "add up to 9" in desk.refused("BRK", "give_position_notice", clients=[{"client": "a", "lots": 9}]).message
    desk.do("CED", "give_position_notice")
    desk.do("CED", "give_position_notice", clients=[{"client": "a", "lots": 4}, {"client": "b", "lots": 6}])
    desk.do("BRK", "give_position_notice")
    desk.do("ALD", "tender", warrants=["L", *(f"S-{n}" for n in range(1, 11))])
    assert desk.at("2024-05-16T10:30").refused("CED", "give_position_notice").code == "too_late"
    month = DeliveryMonth.fetch(DeliveryMonth.objects.get().pk)
    desk.do(HOUSE, "propose_allocation", month)
    assert "cannot be split" in desk.refused(HOUSE, "amend_allocation", month, line=1, other_line=2, lots=5).message
    desk.do(HOUSE, "allocate", month)
    assert [unit.number for unit in desk.delivery().tendered()] == ["L"]


def test_title_and_payment_move_together_or_not_at_all(cocoa, monkeypatch):
    desk = allocate(cocoa({"ALD": -2, "BRK": 2}, {"number": "S", "count": 2}), "S-1", "S-2")
    assert desk.at("2024-05-31T08:00").refused(HOUSE, "pay_seller", PAIR).code == "wrong_state"
    desk.do("BRK", "pay", PAIR)
    real = title.change_hands
    monkeypatch.setattr(title, "change_hands", lambda each, *rest: real(each, *rest) if each.number == "S-1" else 1 / 0)
    with pytest.raises(ZeroDivisionError):
        desk.at("2024-05-31T09:30").do(HOUSE, "pay_seller", PAIR)
    assert (warrant("S-1").member.code, cash()) == ("ALD", {"BRK": "-39800.00"})
    monkeypatch.undo()
    desk.do(HOUSE, "pay_seller", PAIR)
    assert (warrant("S-1").member.code, cash()["ALD"]) == ("BRK", "39800.00")
    desk.do(HOUSE, "correct_final_price", desk.stage.period, price="2100")
    assert desk.delivery().invoice.amount == 2 * 20895 and desk.delivery().invoice.state == "balance_due"


def test_a_direction_can_be_met_by_another_unit_with_no_worse_discount_or_by_substitutes(cocoa):
    sizes = [("L1", "-10"), ("WORSE", "-11"), ("SAME", "-10")]
    large = [{"number": number, "unit": "large", "allowances": {"slaty": cut}} for number, cut in sizes]
    desk = cocoa({"ALD": -10, "BRK": 6, "CED": 4}, *large, {"number": "S", "count": 10})
    standard = [f"S-{n}" for n in range(1, 11)]
    desk.do("ALD", "tender", warrants=["L1"])
    assert desk.refused(HOUSE, "direct_conversion", "ALD", warrant="L1").code == "too_early"
    desk.at("2024-05-16T11:00").do(HOUSE, "direct_conversion", "ALD", warrant="L1")
    assert desk.refused(HOUSE, "allocate").code == "too_early"
    assert (
        desk.refused("ALD", "answer_conversion", answer="convert_another", warrants=["WORSE"]).code == "worse_discount"
    )
    assert "need converting" in desk.refused("ALD", "answer_conversion", answer="substitute", warrants=["SAME"]).message
    desk.do("ALD", "answer_conversion", answer="convert_another", warrants=["SAME"])
    assert warrant("L1").state == "immobilised" and "convert Warrant SAME into 10 standard" in told(desk, KEEPER)
    desk.at("2024-05-17T12:00").do("ALD", "answer_conversion", warrant="L1", answer="substitute", warrants=standard)
    assert (warrant("SAME").state, warrant("SAME").conversion) == ("immobilised", {})
    assert (
        desk.at("2024-05-17T12:01").refused("ALD", "answer_conversion", warrant="L1", answer="convert").code
        == "too_late"
    )
    desk.do(HOUSE, "allocate")
    assert (desk.delivery().state, desk.delivery().invoice.amount) == ("allocated", 6 * 19900)


def test_an_unanswered_direction_stands_and_cash_settlement_frees_the_unit(cocoa):
    desk = cocoa({"ALD": -10, "BRK": 6, "CED": 4}, {"number": "L", "unit": "large"})
    desk.do("ALD", "tender", warrants=["L"])
    desk.at("2024-05-16T11:00").do(HOUSE, "direct_conversion", "ALD", warrant="L")
    assert desk.at("2024-05-17T13:00").report()["cases"]["ALD"]["stage"] == "amicable"
    desk.do(HOUSE, "allocate")
    assert failures() == [("conversion", "seller")] * 2
    assert "not yet converted" in desk.refused("ALD", "complete_conversion", PAIR).message
    light = [{"number": f"N{n}", "unit": "standard", "gross_weight": "9.8"} for n in range(10)]
    assert desk.refused(KEEPER, "convert", "L", units=light, weighed_on="2024-05-17").code == "outside_tolerance"
    for delivery, state in zip(named_deliveries(desk.stage).values(), ("tendered", "immobilised"), strict=True):
        as_system(delivery, "invoice_back", price=Decimal(2000))
        assert warrant("L").state == state


def test_a_conversion_from_bulk_can_be_extended_by_ten_business_days(cocoa):
    desk = cocoa({"ALD": -100, "BRK": 100}, {"number": "B", "unit": "bulk"})
    desk.do("ALD", "tender", warrants=["B"])
    desk.at("2024-05-16T11:00").do(HOUSE, "direct_conversion", "ALD", warrant="B", large=10)
    desk.do("ALD", "answer_conversion", answer="convert")
    desk.at("2024-05-17T13:00").do(HOUSE, "allocate")
    desk.at("2024-06-13T09:59").do("ALD", "notify_delay", PAIR, expected_on="2024-06-20")
    desk.at("2024-06-13T11:00")
    assert failures() == [("conversion", "seller")]
    desk.do(HOUSE, "decide_delay", PAIR, extend=True)
    assert desk.due()["complete_conversion"] == "2024-06-27T10:00"
    assert desk.report()["cases"][PAIR]["stage"] == "withdrawn"


def test_a_substitution_needs_the_buyer_and_the_clearing_house(cocoa):
    desk = allocate(cocoa({"ALD": -1, "BRK": 1}, {"number": "S1"}, {"number": "S2", "origin": "Togo"}), "S1")
    assert desk.due()["object_to_tender"] == "2024-05-17T10:00"
    desk.do("BRK", "object_to_tender", PAIR)
    assert failures() == [("objection", "seller")]
    desk.do("ALD", "propose_substitution", PAIR, warrants=["S2"])
    assert desk.refused(HOUSE, "approve_substitution", PAIR).code == "not_open"
    desk.do("BRK", "consent_to_substitution", PAIR)
    desk.do(HOUSE, "approve_substitution", PAIR)
    assert (warrant("S1").state, warrant("S2").state) == ("immobilised", "tendered")
    assert desk.delivery().invoice.amount == 19900 - 10 * 25


def test_a_claim_is_barred_after_the_acceptance_date_and_invoicing_back_returns_the_goods(cocoa):
    desk = deliver(allocate(cocoa({"ALD": -1, "BRK": 1}, {"number": "S1"}), "S1"))
    assert desk.at("2024-06-14T17:00:01").refused("BRK", "claim", PAIR).code == "too_late"
    as_system(desk.delivery(), "invoice_back", price=Decimal(2000))
    assert warrant("S1").member.code == "ALD" and desk.delivery().invoice.state == "balance_due"


@pytest.mark.parametrize(("notice", "end"), [(True, "arbitration"), (False, "accepted")])
def test_a_rejection_that_fails_leaves_only_arbitration(cocoa, notice, end):
    people = [{"name": "Surveyor", "role": "inspector"}]
    desk = deliver(allocate(cocoa({"ALD": -2, "BRK": 2}, {"number": "S", "count": 2}, people=people), "S-1", "S-2"))
    desk.do("BRK", "claim", PAIR, warrants=["S-2"], reject=True)
    assert (warrant("S-1").state, warrant("S-2").state) == ("immobilised", "held")
    desk.do(HOUSE, "appoint_inspector", PAIR, inspector="Surveyor")
    seen = desk.api("Surveyor").get(f"/api/v1/deliveries/{desk.delivery().pk}/").content.decode()
    assert "S-2" in seen and "19900" not in seen and "39,800" not in seen
    desk.at("2024-06-20T10:00").do("Surveyor", "report_inspection", PAIR)
    assert (due(desk.delivery(), "ruling"), desk.due()["give_arbitration_notice"]) == (
        "2024-06-27 23:59",
        "2024-07-04T23:59",
    )
    desk.do(HOUSE, "rule_on_rejection", PAIR, upheld=False)
    if notice:
        desk.do("BRK", "give_arbitration_notice", PAIR)
    assert desk.at("2024-07-05T09:00").refused("ALD", "give_arbitration_notice", PAIR).code == "too_late"
    assert (desk.delivery().state, warrant("S-2").state) == (end, "immobilised")


def test_an_early_report_cannot_cut_short_the_claims_on_other_units(cocoa):
    desk = deliver(allocate(cocoa({"ALD": -2, "BRK": 2}, {"number": "S", "count": 2}), "S-1", "S-2"))
    desk.do("BRK", "claim", PAIR, warrants=["S-1"])
    desk.do(HOUSE, "appoint_inspector", PAIR)
    assert "17:00 BST on Fri 14 Jun" in desk.refused(HOUSE, "report_inspection", PAIR).message
    desk.do("BRK", "claim", PAIR, warrants=["S-2"])
    assert desk.do(HOUSE, "report_inspection", PAIR).record.state == "reported"


def test_the_clearing_house_is_told_by_when_and_where_to_direct_a_conversion(cocoa):
    desk = cocoa({"ALD": -10, "BRK": 5, "CED": 5}, {"number": "L", "unit": "large"})
    desk.do("ALD", "tender", warrants=["L"])
    assert due(DeliveryMonth.objects.get(), "direction") == "2024-05-16 16:00"
    assert position("ALD").reference in desk.at("2024-05-16T10:30").refused(HOUSE, "allocate").message


def test_a_missing_setting_is_named_and_euro_allowances_are_converted(cocoa):
    desk = cocoa({"ALD": -1, "BRK": 1}, {"number": "S1", "allowances": {"slaty": "-10"}}, product="euro-cocoa")
    desk.do("ALD", "tender", warrants=["S1"])
    assert "cocoa_euro_rate" in desk.at("2024-05-16T10:30").refused(HOUSE, "allocate").message
    desk.stage.setting("cocoa_euro_rate", "1.17")
    desk.do(HOUSE, "allocate")
    assert desk.delivery().invoice.amount == 19900 - 117
