import pytest

from apps.warehousing import tasks
from apps.warehousing.models import DepositoryOrder, EWarrant, PaperWarrant, StockReport, Warehouse
from tests.warrants.helpers import HOUSE, KEEPER, SHED, told, warrant

ISSUE = {
    **{"commodity": "cocoa", "number": "c1", "warehouse": "Shed", "member": "ALD", "unit": "standard"},
    **{"origin": "Ghana", "gross_weight": "10.1", "tare": "0.1", "weighed_on": "2024-03-01"},
    **{"rent_paid_to": "2024-05-31", "owner": "First Owner", "duty": "exempt"},
}


@pytest.fixture
def register(rehearse):
    def open_register(*warrants):
        silo = {"name": "Silo", "keeper": KEEPER, "area": "Norfolk", "commodities": ["wheat"], "capacity": 200}
        others = [{**SHED, "name": "Annex"}, {**SHED, "name": "Rival", "keeper": "Other"}, silo]
        held = [{"member": "ALD", "commodity": "cocoa", **each} for each in warrants]
        return rehearse("2024-03-04T10:00", members=["ALD", "BRK"], warehouses=[SHED, *others], warrants=held)

    return open_register


def test_a_warrant_is_issued_once_in_the_keepers_own_warehouse(register):
    desk = register()
    for change, words in [
        ({"warehouse": "Rival"}, "cannot be chosen"),
        ({"warehouse": "Silo"}, "not listed for cocoa"),
        ({"unit": None}, "size of unit"),
        ({"tare": "11"}, "more than the tare"),
        ({"unit": "bulk"}, "no tare"),
        ({"weighed_on": "2024-03-05"}, "in the future"),
        ({"number": "a b"}, "no space"),
    ]:
        assert words in desk.refused(KEEPER, "issue", PaperWarrant(), **ISSUE | change).message
    assert desk.refused("ALD", "issue", PaperWarrant(), **ISSUE).code == "forbidden"
    assert desk.api(KEEPER).post("/api/v1/warrants/issue/", ISSUE).status_code == 201
    assert desk.refused(KEEPER, "issue", PaperWarrant(), **ISSUE).code == "already_issued"
    desk.do(KEEPER, "issue", PaperWarrant(), **ISSUE | {"number": "C2"})
    assert desk.api("Other").get("/api/v1/warrants/").json()["results"] == []
    desk.do("ALD", "accept_nomination", "C1", all_waiting=True)
    assert [(warrant(n).state, warrant(n).member.code) for n in ("C1", "C2")] == [("nominated", "ALD")] * 2


def test_a_transfer_needs_acceptance_and_hides_earlier_owners(register):
    desk = register({"number": "C1"})
    desk.do("ALD", "record_owner", "C1", owner="Secret Client")
    assert desk.refused(KEEPER, "transfer", "C1", member="BRK").code == "forbidden"
    desk.do("ALD", "transfer", "C1", member="BRK", owner="New Client")
    url = f"/api/v1/warrants/{warrant('C1').pk}/"
    assert warrant("C1").member.code == "ALD"
    assert "Secret" not in desk.api("BRK").get(url).content.decode()
    desk.do("BRK", "accept_nomination", "C1")
    assert (warrant("C1").owner, warrant("C1").state) == ("New Client", "immobilised")
    assert "Secret" not in desk.api("BRK").get(url).content.decode()
    assert "Secret" in desk.api(KEEPER).get(url).content.decode()
    assert desk.api("ALD").get(url).status_code == 404
    assert "BRK has accepted" in told(desk, "ALD")


def test_changes_recorded_after_their_time_are_marked_late(register):
    desk = register({"number": "C1"})
    assert not desk.at("2024-03-04T20:00").do("ALD", "record_owner", "C1", owner="A").late
    assert desk.at("2024-03-04T20:01").do("ALD", "record_owner", "C1", owner="B").late
    weights = {"gross_weight": "10", "weighed_on": "2024-03-04"}
    assert not desk.at("2024-03-05T23:00").do(KEEPER, "reweigh", "C1", **weights).late
    assert desk.at("2024-03-06T09:00").do(KEEPER, "reweigh", "C1", **weights).late
    assert "needs a reason" in desk.refused(KEEPER, "record_rent", "C1", rent_paid_to="2024-01-01").message


def test_paper_leaves_the_depository_before_the_goods_leave_the_store(register):
    desk = register({"number": "C1"})
    assert desk.refused("ALD", "request_load_out", "C1", day="2024-03-11").code == "wrong_state"
    assert desk.refused("BRK", "withdraw_warrants", DepositoryOrder(), warrants=["C1"]).code == "invalid"
    assert (
        "Business Day"
        in desk.refused("ALD", "withdraw_warrants", DepositoryOrder(), warrants=["C1"], day="2024-03-04").message
    )
    desk.do("ALD", "withdraw_warrants", DepositoryOrder(), warrants=["C1"])
    desk.do("ALD", "cancel_order", "C1")
    desk.do("ALD", "withdraw_warrants", DepositoryOrder(), warrants=["C1"])
    assert desk.refused(HOUSE, "complete_order", "C1").code == "too_early"
    desk.do(HOUSE, "start_packing", "C1")
    assert desk.refused("ALD", "cancel_order", "C1").code == "wrong_state"
    desk.at("2024-03-05T10:00").do(HOUSE, "complete_order", "C1")
    assert "48 hours" in desk.refused("ALD", "request_load_out", "C1", day="2024-03-07").message
    desk.do("ALD", "request_load_out", "C1", day="2024-03-08")
    assert warrant("C1").load_out["rent_stops"] == "2024-05-04"
    assert desk.at("2024-03-08T15:00").do(KEEPER, "load_out", "C1", loaded_on="2024-03-08").record.closed


def test_e_warrants_stay_within_the_store_and_end_with_july(register):
    desk, fields = register(), {"warehouse": "Silo", "member": "ALD", "rent_paid_to": "2024-05-31"}
    desk.do(KEEPER, "declare_stock", "Silo", tonnes=150)
    desk.do(KEEPER, "create_e_warrant", EWarrant(), number="W1", **fields)
    assert (
        "declared stock is 150" in desk.refused(KEEPER, "create_e_warrant", EWarrant(), number="W2", **fields).message
    )
    desk.do(KEEPER, "declare_stock", "Silo", tonnes=500)
    desk.do(KEEPER, "create_e_warrant", EWarrant(), number="W2", **fields)
    assert "capacity is 200" in desk.refused(KEEPER, "create_e_warrant", EWarrant(), number="W3", **fields).message
    desk.do("ALD", "accept_nomination", "W1")
    desk.do("ALD", "request_load_out", "W1", day="2024-03-04")
    url = f"/api/v1/warrants/{warrant('W1').pk}/"
    code = desk.api("ALD").get(url).json()["authentication_code"]
    assert code not in desk.api(KEEPER).get(url).content.decode()
    assert desk.refused(KEEPER, "withdraw_wheat", "W1", code="é", weight="100").code == "wrong_code"
    done = desk.do(KEEPER, "withdraw_wheat", "W1", code=code, weight="98.5", price="180")
    assert "The storekeeper owes the owner GBP 270.00" in done.text
    assert Warehouse.objects.get(name="Silo").stock == 400
    desk.at("2024-07-31T23:59")
    assert not warrant("W2").closed
    desk.at("2024-08-01T00:01")
    assert warrant("W2").closed


def test_an_owners_own_conversion_loses_the_grading(register):
    desk = register({"number": "L1", "unit": "large"})
    desk.do("ALD", "withdraw_warrants", DepositoryOrder(), warrants=["L1"])
    desk.at("2024-03-05T10:00").do(HOUSE, "complete_order", "L1")
    units = [{"number": f"S{n}", "unit": "standard", "gross_weight": "10"} for n in range(10)]
    assert "10 lots" in desk.refused(KEEPER, "convert", "L1", units=units[1:], weighed_on="2024-03-05").message
    desk.do(KEEPER, "convert", "L1", units=units, weighed_on="2024-03-05")
    assert warrant("L1").closed and warrant("S0").state == "nominated" and warrant("S0").result["lapsed"]


def test_staff_get_one_stock_report_a_business_day(register):
    desk = register({"number": "C", "count": 3}, {"number": "OLD", "graded_on": "2023-09-15"})
    desk.do("exchange", "suspend", "C-1")
    desk.do(KEEPER, "record_rework", "C-2", work="rebagging", gross_weight="10.05", weighed_on="2024-03-04")
    for when in ("2024-03-04T19:59", "2024-03-04T20:00", "2024-03-04T20:05", "2024-03-09T21:00"):
        desk.at(when)
        tasks.report_stock()
    (row,) = StockReport.objects.get().rows
    assert [float(row[key]) for key in ("tonnes", "certified", "suspended", "lapsing")] == [40.05, 20, 10, 10]
    assert "Certified stock: cocoa 20 t" in told(desk, "exchange") and "Certified" not in told(desk, "ALD")
    assert desk.do("exchange", "lift_suspension", "C-1").record.state == "immobilised"


def test_an_e_warrant_that_is_handed_back_leaves_the_store_without_a_code(rehearse):
    stock = [{"number": "W", "member": "ALD", "commodity": "wheat"}]
    desk = rehearse("2024-05-02T10:00", members=["ALD"], warehouses=[SHED | {"commodities": ["wheat"]}], warrants=stock)
    assert desk.refused(KEEPER, "withdraw_wheat", "W", weight="100").code == "wrong_state"
    desk.do("ALD", "abdicate", "W")
    assert desk.api("ALD").get(f"/api/v1/warrants/{warrant('W').pk}/").status_code == 404
    assert desk.do(KEEPER, "withdraw_wheat", "W", weight="100").record.state == "cancelled"
