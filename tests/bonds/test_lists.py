from decimal import Decimal

from apps.contracts.notices.models import Notice
from apps.deliveries.bonds.models import Bond, DeliverableList
from tests.bonds.months import BUND, GILTS, HOUSE, LONG, SHORT
from tests.imports.helpers import faults, load

TOO_LONG = {"isin": "GB000SAMPLE7", "coupon": "4", "maturity": "2036-06-02"}  # a day over 13 years


def drafting(gilts, *more):
    return gilts("2023-05-10T09:00", bonds=[{**bond, "listed": False} for bond in (*GILTS, *more)])


def lines(desk, by="exchange"):
    found = desk.api(by).get(f"/api/v1/deliverable-lists/{DeliverableList.objects.get().pk}/")
    return found.json()["bonds"] if found.status_code == 200 else None


def test_the_list_takes_the_eligible_gilts_with_their_published_factors(gilts):
    desk = drafting(gilts, TOO_LONG, {"isin": BUND, "coupon": "1.7", "maturity": "2032-08-15"})
    assert str(DeliverableList.objects.get().deadline("list").due_at.date()) == "2023-05-15"  # 29 May is a holiday
    assert desk.refused("exchange", "publish_list").code == "empty_list"
    desk.do("exchange", "add_eligible_bonds")
    assert {(line["isin"], Decimal(line["price_factor"])) for line in lines(desk)} == {
        (SHORT, Decimal("1.0187757")),
        (LONG, Decimal("1.0449380")),
    }
    # The 4¼% is ex-dividend until it pays on 7 June: 2,125 over 182 days, and then over 183.
    assert [(line["first_day"], line["daily_accrued"]) for line in lines(desk)[:2]] == [
        ("2023-06-01", "11.675824"),
        ("2023-06-07", "11.612022"),
    ]
    assert desk.refused("exchange", "add_eligible_bonds").code == "nothing_to_add"


def test_members_see_the_list_only_once_the_exchange_has_published_it(gilts):
    desk = drafting(gilts)
    desk.do(HOUSE, "add_eligible_bonds")
    desk.do("exchange", "leave_out_bond", isin=SHORT)
    assert lines(desk, "OUT") is None
    assert desk.refused(HOUSE, "publish_list").code == "forbidden"
    assert "isin" in desk.at("2023-05-30T09:00").refused("ALD", "tender", lots=1, isin=LONG).fields
    desk.do("exchange", "publish_list")
    assert [line["isin"] for line in lines(desk, "OUT")] == [LONG]
    assert LONG in Notice.objects.get().text
    assert desk.refused("exchange", "list_bond", isin=SHORT).code == "wrong_state"


def test_a_bond_outside_the_range_needs_figures_and_a_reason(gilts):
    desk, isin = drafting(gilts, TOO_LONG), TOO_LONG["isin"]
    assert desk.refused("exchange", "list_bond", isin=isin).code == "not_deliverable"
    assert "daily_accrued" in desk.refused("exchange", "list_bond", isin=LONG, initial_accrued="1").fields
    figures = {"price_factor": "1", "initial_accrued": "0", "daily_accrued": "10"}
    assert desk.refused("exchange", "list_bond", isin=isin, **figures).code == "not_deliverable"
    desk.do("exchange", "list_bond", isin=isin, reason="By the Exchange's decision.", **figures)
    assert [line["isin"] for line in lines(desk)] == [isin]


def test_the_lists_own_figures_bind_and_stand_once_a_seller_names_the_gilt(gilts):
    own = {"price_factor": "1.1", "initial_accrued": "500", "daily_accrued": "10"}
    desk = gilts(bonds=[{**GILTS[0], **own}, GILTS[1]])
    desk.do("ALD", "tender", lots=3, isin=SHORT)
    assert "stand" in desk.refused("exchange", "amend_list", DeliverableList.objects.get(), isin=SHORT).message
    desk.do("exchange", "amend_list", DeliverableList.objects.get(), isin=LONG, price_factor="1.05")
    desk.at("2023-05-30T11:40").do(HOUSE, "allocate")
    assert desk.delivery("ALD/CED").invoice.amount == Decimal("106275.00")  # 96,150 × 1.1 + 500 + 10


def test_a_file_fills_the_register_and_a_draft_list(gilts):
    desk = gilts("2023-05-10T09:00", bonds=[])
    header = "isin,name,maturity,amount in issue,product,period,factor\n"
    rows = f"{SHORT},4¼% Treasury Stock 2032,2032-06-07,40331,long-gilt,Jun23,\n{LONG},4½% Gilt,2034-09-07,1499,,,\n"
    assert load(desk, header + rows, "bonds", "exchange").summary == "2 new or amended bonds and 1 line of draft lists"
    assert Bond.objects.get(isin=SHORT).amount_outstanding == 40_331_000_000
    assert desk.refused("exchange", "add_eligible_bonds").code == "nothing_to_add"  # under £1.5bn
    assert load(desk, header + rows.replace("1499", "1500"), "bonds", "exchange").summary.startswith("1 new or")
    desk.do("exchange", "add_eligible_bonds")
    desk.do("exchange", "publish_list")
    assert "is published" in faults(load(desk, header + rows, "bonds", "exchange"))[2]
    assert (
        "check digit"
        in desk.refused("exchange", "add_bond", Bond(), **{**GILTS[0], "name": "x", "isin": "GB0004893087"}).message
    )
