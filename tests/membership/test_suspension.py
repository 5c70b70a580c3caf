import pytest

from apps.members import standing
from apps.membership.models import Decision
from apps.notifications.models import Notification
from apps.rehearsals.stages.membership import named
from tests.membership.support import EUA, GASOIL, bar, charges, due, notices, seen, state

CLEAR, ACCEPT = standing.why_not_clear, standing.why_not_accept_allocation


@pytest.fixture
def desk(rehearse):
    return rehearse("2024-01-31T10:00", members=["ELM", "CED"])


def test_scenario_7_only_a_trading_suspension_of_over_seven_days_is_reconsidered(desk):
    desk.at("2024-06-03T10:00").do("director", "suspend", "member:ELM", permissions=["trade"], days=7)
    desk.do("director", "suspend", "member:ELM", permissions=["accept_allocations"], days=30)
    assert not Decision.objects.exists()
    desk.do("director", "suspend", "member:CED", permissions=["trade"], days=8)
    assert due("decision:CED") == {"request_reconsideration": "2024-06-17"}
    assert (desk.at("2024-06-10T23:59") and bar("ELM")) == "suspended"
    assert (desk.at("2024-06-11T00:01") and bar("ELM"), state("member:ELM"), bar("CED")) == (
        None,
        "suspended",
        "suspended",
    )
    assert (
        desk.refused("exchange", "extend_deadline", "member:CED", deadline="x", until="2024-07-01T10:00").code
        == "not_open"
    )


def test_each_permission_and_each_market_is_suspended_separately(desk):
    desk.do("director", "suspend", "member:ELM", permissions=["accept_allocations"])
    assert (bar("ELM"), bar("ELM", check=ACCEPT), bar("ELM", check=CLEAR)) == (None, "suspended", None)
    desk.do("director", "suspend", "member:CED", permissions=["trade"], markets=["emissions"])
    assert (bar("CED"), bar("CED", EUA), bar("CED", EUA, ACCEPT)) == (None, "suspended", None)


def test_a_clearers_suspension_stops_those_that_it_clears_for(rehearse):
    desk = rehearse("2024-01-31T10:00", memberships=[{"member": "IVY", "clearer": "BRK"}])
    desk.do("director", "suspend", "member:BRK", permissions=["clear"])
    assert bar("IVY") == "suspended"
    desk.do("director", "lift_suspension", "member:BRK")
    assert (bar("IVY"), state("member:BRK")) == (None, "active")


def test_a_suspension_is_announced_to_all_without_its_reasons(desk):
    desk.do("director", "suspend", "member:ELM", reasons="Secret shortfall.")
    assert notices() == ["Suspension: Sample member ELM (ELM)"]
    told = Notification.objects.filter(user__username__in=["ced", "clearing-house"])
    assert {each.user.username for each in told} == {"ced", "clearing-house"}
    assert not told.filter(text__contains="Secret").exists()
    assert seen(desk, "CED", "member:ELM") is None and seen(desk, "CED", "decision:ELM") is None


def test_a_suspension_stops_no_delivery(gasoil):
    desk = gasoil()
    desk.do("director", "suspend", "member:ALD")
    assert desk.through("accept_range").delivery().lots == 20


def test_reconsideration_stays_nothing_and_can_shorten_a_suspension(desk):
    desk.do("director", "suspend", "member:ELM", days=60)
    desk.do("ELM", "request_reconsideration", "decision:ELM")
    assert bar("ELM") == "suspended"
    assert "suspended_until" in desk.refused("director", "reconsider", "decision:ELM", outcome="amend").fields
    desk.do("director", "reconsider", "decision:ELM", outcome="amend", suspended_until="2024-02-09")
    assert (desk.at("2024-02-10T00:01") and bar("ELM")) is None


def test_insolvency_suspends_everything_with_no_decision_and_the_directors_may_terminate(desk):
    desk.do("director", "suspend", "member:ELM", permissions=["clear"])
    assert desk.refused("director", "terminate", "member:ELM").rule == "B.7.3"
    desk.do("exchange", "record_automatic_suspension", "member:ELM", ground="insolvency")
    assert {bar("ELM"), bar("ELM", check=ACCEPT), bar("ELM", check=CLEAR)} == {"suspended"}
    desk.do("director", "terminate", "member:ELM")
    assert (state("member:ELM"), bar("ELM"), Decision.objects.count()) == ("terminated", "not_a_member", 0)


@pytest.mark.parametrize(
    ("outcome", "after"),
    [({"outcome": "revoke"}, "active"), ({"outcome": "amend", "suspended_until": "2024-03-01"}, "suspended")],
)
def test_an_expulsion_can_be_revoked_or_made_a_suspension(desk, outcome, after):
    desk.do("director", "expel", "member:ELM")
    assert (bar("ELM"), notices()) == ("not_a_member", ["Expulsion: Sample member ELM (ELM)"])
    desk.do("ELM", "request_reconsideration", "decision:ELM")
    desk.do("director", "reconsider", "decision:ELM", **outcome)
    assert state("member:ELM") == after
    assert (desk.at("2024-03-02T09:00") and bar("ELM")) is None


def test_scenario_8_a_months_notice_ends_with_the_month_and_jurisdiction_lasts_a_year(desk):
    assert desk.refused("ELM", "resign", "member:ELM", last_day="2024-02-28").code == "short_notice"
    desk.do("ELM", "resign", "member:ELM")
    assert (desk.at("2024-02-29T23:59") and bar("ELM")) is None
    desk.at("2024-03-01T00:01")
    assert (state("member:ELM"), bar("ELM")) == ("resigned", "not_a_member")
    assert f"{named('member:ELM').jurisdiction_until}" == "2025-02-28"


def test_a_member_leaves_only_once_its_obligations_are_met(desk):
    desk.do("exchange", "demand_subscription", "member:ELM", amount="4500", due_on="2024-02-15")
    assert desk.refused("arc", "sanction_subscription", "member:ELM", sanction="warning").code == "not_open"
    desk.do("ELM", "resign", "member:ELM")
    desk.at("2024-03-01T09:00").do("arc", "sanction_subscription", "member:ELM", sanction="fine", fine="500")
    assert (state("member:ELM"), charges()) == ("active", [("ELM", "500.00")])
    assert desk.do("exchange", "confirm_subscription", "member:ELM").late
    assert desk.refused("exchange", "confirm_resignation", "member:ELM").code == "obligations"
    desk.do("ELM", "request_reconsideration", "decision:ELM")
    desk.do("director", "reconsider", "decision:ELM", outcome="revoke")
    desk.do("exchange", "confirm_resignation", "member:ELM")
    assert (state("member:ELM"), charges()) == ("resigned", [("ELM", "0.00")])


def test_an_open_position_is_an_obligation(gasoil):
    assert "open positions" in gasoil().do("ALD", "resign", "member:ALD").text


def test_an_estate_keeps_the_membership_for_six_months_without_trading(rehearse):
    desk = rehearse("2024-01-31T10:00", memberships=[{"member": "IVY", "category": "individual", "clearer": "BRK"}])
    assert desk.refused("director", "record_death", "member:BRK", died_on="2024-01-20").code == "not_open"
    desk.do("director", "record_death", "member:IVY", died_on="2024-01-20")
    assert (desk.at("2024-07-20T23:00") and bar("IVY")) == "suspended"
    assert (desk.at("2024-07-21T00:01") and state("member:IVY")) == "terminated"


def test_standing_decides_whether_a_trade_is_registered(rehearse):
    settings = {"trading_hours": "01:00-23:00", "off_book_facilities": "block", "off_book_months": 36}
    settings |= {"block_minimum": 25, "block_reporting_minutes": 15}
    desk = rehearse("2024-01-31T10:00", members=["ELM", "CED"], settings=settings)
    block = {"buyer": "ELM", "seller": "CED", "product": GASOIL, "period": "2024-06", "lots": 100, "price": "800"}
    assert desk.do("ELM", "submit_block", "trades", **block).record.state == "submitted"
    desk.do("director", "suspend", "member:CED", permissions=["trade"])
    assert desk.refused("ELM", "submit_block", "trades", **block).code == "suspended"
    desk.do("director", "expel", "member:ELM")
    assert desk.refused("ELM", "submit_block", "trades", **block).code == "not_a_member"


def test_a_suspended_firm_is_told_so_on_its_first_page_with_what_the_directors_owe_it(desk):
    desk.do("director", "suspend", "member:CED", permissions=["trade"], markets=["emissions"], days=8)
    desk.do("CED", "request_reconsideration", "decision:CED")
    page = desk.browser("CED").get("/")
    assert "CED is suspended" in page.text and "ELM is suspended" not in desk.browser("ELM").get("/").text
    assert [task.deadline.label for task in page.context["waiting"]] == ["Confirm, amend or revoke"]
