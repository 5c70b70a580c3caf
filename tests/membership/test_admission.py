import pytest

from apps.members import standing
from apps.members.models import Member, User
from apps.membership.models import Membership
from apps.rehearsals.stages.membership import named
from tests.membership.support import (
    APPLICATION,
    EUA,
    GASOIL,
    GILT,
    PANELLISTS,
    bar,
    convene,
    due,
    member,
    seen,
    state,
    terms,
)


@pytest.fixture
def desk(rehearse):
    return rehearse("2024-02-01T10:00", members=["BRK", "CED"], panellists=PANELLISTS)


def refer(desk, **changes):
    desk.do("applicant", "apply", "members", **{**APPLICATION, **changes})
    desk.do("exchange", "refer", "member:LIN")


def admit(desk):
    refer(desk)
    desk.do("BRK", "confirm_clearing_agreement", "member:LIN")
    desk.do("director", "approve", "member:LIN")
    return User.objects.get(username="applicant")


def test_membership_begins_at_the_notified_time_and_the_login_becomes_the_members(desk):
    refer(desk)
    desk.do("BRK", "confirm_clearing_agreement", "member:LIN")
    desk.do("director", "approve", "member:LIN", effective_at="2024-02-05T08:00")
    login = User.objects.get(username="applicant")
    assert (login.role, login.member.code, state("member:LIN")) == ("member", "LIN", "approved")
    assert bar("LIN") == "not_a_member"
    desk.at("2024-02-05T08:01")
    assert (state("member:LIN"), state("individual:Sample trader")) == ("active", "registered")
    assert (bar("LIN"), bar("LIN", EUA), bar("LIN", GILT)) == (None, "no_privilege", "no_privilege")
    assert bar("LIN", check=standing.why_not_clear) == "not_clearing"
    assert Membership.objects.filter(code="LIN").count() == 1


def test_a_non_clearer_cannot_trade_without_a_confirmed_clearing_agreement(desk):
    refer(desk)
    desk.do("director", "approve", "member:LIN")
    assert bar("LIN") == "no_clearer"
    desk.do("BRK", "confirm_clearing_agreement", "member:LIN")
    assert bar("LIN") is None
    desk.do("BRK", "end_clearing_agreement", "member:LIN")
    assert bar("LIN") == "no_clearer"
    assert seen(desk, "BRK", "member:LIN") is None
    assert "BRK no longer clears for LIN" in seen(desk, "BRK", "member:BRK")


def test_a_clearer_that_declines_is_taken_home_since_the_record_closes_to_it(desk):
    refer(desk)
    url = f"{named('member:LIN').get_absolute_url()}decline_clearing_agreement/"
    page = desk.browser("BRK").post(url, follow=True)
    assert page.status_code == 200 and "has not agreed to clear" in page.content.decode()


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"category": "individual", "clearing": "clearing_member", "clearer": None}, "B.10.1(a)"),
        ({"ice_block": True, "clearing": "clearing_member", "clearer": None}, "B.10.1(f)"),
        ({"category": "individual", "clearing": "sponsored_principal"}, "B.10.1"),
        ({"clearer": None}, "B.3.1(g)"),
        ({"body_corporate": False}, "B.3.2(b)"),
        ({"statement_signed": False}, "B.1.5"),
        ({"code": "ced"}, ""),
        ({"code": "L N"}, ""),
    ],
)
def test_an_application_that_the_rules_do_not_allow_is_refused(rehearse, changes, rule):
    desk = rehearse("2024-02-01T10:00", members=["BRK", "CED"])
    assert desk.refused("applicant", "apply", "members", **{**APPLICATION, **changes}).rule == rule
    assert not Membership.objects.filter(member=None).exists()


def test_trader_and_clearer_must_both_hold_the_privilege(desk):
    desk.do("CED", "cancel_privilege", "member:CED", privilege="oil")
    assert desk.refused("applicant", "apply", "members", **{**APPLICATION, "clearer": "CED"}).code == "no_privilege"
    admit(desk)
    desk.do("BRK", "cancel_privilege", "member:BRK", privilege="oil")
    assert "clears through BRK" in standing.why_not_trade(member("LIN"), terms(GASOIL)).message


def test_an_application_is_confidential_and_its_clearer_sees_only_what_it_must(desk):
    refer(desk, office="9 Private Lane")
    assert desk.refused("applicant", "apply", "members", **APPLICATION).code == "duplicate"
    assert seen(desk, "CED", "member:LIN") is None
    assert "Private Lane" in seen(desk, "director", "member:LIN")
    assert "Sample applicant firm" in (shown := seen(desk, "BRK", "member:LIN")) and "Private Lane" not in shown
    assert desk.refused("exchange", "approve", "member:LIN").code == "forbidden"
    assert [row["code"] for row in desk.api("CED").get("/api/v1/members/").json()["results"]] == ["CED"]


def test_scenario_6_a_refusal_is_reconsidered_within_28_days_of_a_request_made_within_14(desk):
    refer(desk)
    desk.at("2024-02-20T10:00").do("director", "refuse", "member:LIN", reasons="Too little capital.")
    assert due("decision:LIN") == {"request_reconsideration": "2024-03-05"}
    assert "Too little capital." in seen(desk, "applicant", "decision:LIN")
    desk.at("2024-03-05T23:00").do("applicant", "request_reconsideration", "decision:LIN")
    assert due("decision:LIN") == {"reconsider": "2024-04-02"}
    desk.do("director", "reconsider", "decision:LIN", outcome="revoke")
    desk.do("director", "approve", "member:LIN")
    assert state("member:LIN") == "active"


def test_a_request_on_the_fifteenth_day_is_too_late(desk):
    refer(desk)
    desk.at("2024-02-20T10:00").do("director", "refuse", "member:LIN")
    assert (
        desk.at("2024-03-06T00:01").refused("applicant", "request_reconsideration", "decision:LIN").code == "too_late"
    )
    assert state("decision:LIN") == "final"


def test_a_successful_appeal_returns_the_deposit_and_binds_the_directors(desk):
    refer(desk)
    desk.do("director", "refuse", "member:LIN")
    desk.do("applicant", "request_reconsideration", "decision:LIN")
    desk.at("2024-02-10T10:00").do("director", "reconsider", "decision:LIN", outcome="confirm")
    assert due("decision:LIN") == {"appeal": "2024-02-24"}
    desk.do("applicant", "appeal", "decision:LIN")
    assert (
        desk.refused("secretary", "convene_panel", "decision:LIN", members=["broker"], chair="broker").rule == "E.4.14"
    )
    convene(desk, "decision:LIN", "Lawyer", "Broker")
    desk.at("2024-03-01T10:00").do("Lawyer", "make_award", "decision:LIN", award="allowed")
    assert due("decision:LIN")["follow_award"] == "2024-03-29"
    assert desk.refused("director", "follow_award", "decision:LIN", outcome="confirm").rule == "B.8.6"
    desk.do("director", "follow_award", "decision:LIN", outcome="revoke")
    desk.do("secretary", "return_deposit", "decision:LIN")
    assert (state("member:LIN"), named("decision:LIN").deposit) == ("referred", "returned")


def test_a_variation_changes_nothing_until_the_directors_approve(desk):
    login = admit(desk)
    desk.stage.act(login, named("member:LIN"), "apply_to_vary", clearing="clearing_member", privileges=["emissions"])
    assert bar("LIN", EUA) == "no_privilege"
    desk.do("director", "refuse", "change:LIN")
    desk.stage.act(login, named("decision:LIN"), "request_reconsideration")
    desk.do("director", "reconsider", "decision:LIN", outcome="revoke")
    desk.do("director", "approve", "change:LIN")
    assert (bar("LIN", EUA), member("LIN").clearer, bar("LIN", check=standing.why_not_clear)) == (None, None, None)
    assert standing.why_not_clear(member("LIN"), terms(GASOIL), member("CED")).rule == "B.10.1(b)"


def test_a_clearer_cannot_stop_clearing_while_it_clears_for_another(desk):
    admit(desk)
    assert desk.refused("BRK", "apply_to_vary", "member:BRK", category="trade").code == "clears_for_others"


def test_consent_to_a_change_of_control_can_rename_the_firm(desk):
    desk.do("CED", "seek_consent", "member:CED", subject="control", new_name="Sample successor")
    desk.do("director", "approve", "change:CED")
    assert member("CED").name == "Sample successor"


def test_who_may_take_allocations_from_whom(rehearse):
    listed = [{"member": "TRA", "category": "trade"}, {"member": "IND", "category": "individual", "clearer": "GEN"}]
    rehearse("2024-02-01T10:00", memberships=listed)
    firms = Member.objects.all()
    allowed = {
        (taker.code, giver.code)
        for taker in firms
        for giver in firms
        if not standing.why_not_accept_allocation(taker, terms(GASOIL), giver)
    }
    assert allowed == {("GEN", "GEN"), ("TRA", "GEN"), ("IND", "GEN"), ("IND", "IND")}


def test_a_member_added_in_the_admin_is_an_active_general_participant(desk):
    client, inline = desk.browser("exchange"), {"accounts-TOTAL_FORMS": 0, "accounts-INITIAL_FORMS": 0}
    initial = client.get("/admin/members/member/add/").context["adminform"].form
    given = {name: initial[name].value() for name in ("category", "is_clearing", "privileges")}
    assert client.post("/admin/members/member/add/", {"code": "NEW", "name": "N", **given, **inline}).status_code == 302
    assert (state("member:NEW"), bar("NEW"), bar("NEW", EUA), bar("NEW", GILT)) == ("active", None, None, None)
    changed = {"code": "NEW", "name": "Renamed", "category": "trade", **inline}
    assert client.post(f"/admin/members/member/{member('NEW').pk}/change/", changed).status_code == 302
    assert (member("NEW").name, member("NEW").category) == ("Renamed", "general")


def test_scenario_12_an_individual_is_put_forward_three_business_days_ahead(desk):
    given = {"starts_on": "2024-04-03"}
    desk.at("2024-03-27T17:00").do("CED", "register_individual", "member:CED", name="First", **given)
    late = desk.at("2024-03-28T09:00").refused("CED", "register_individual", "member:CED", name="Second", **given)
    assert late.code == "short_notice" and "27 Mar 2024" in late.message and "Thu 4 Apr 2024" in late.message
    desk.do("exchange", "register", "individual:First")
    assert (state("individual:First"), desk.at("2024-04-03T00:01") and state("individual:First")) == (
        "approved",
        "registered",
    )


def test_a_transfer_needs_deregistration_and_two_business_days_and_leaves_the_firm_unable_to_trade(desk):
    login, first = admit(desk), named("individual:Sample trader")
    move = {"name": "Sample trader", "starts_on": "2024-02-05", "transfer_from": first.reference}
    assert desk.refused("CED", "register_individual", "member:CED", **move).rule == "TP 14.5(a)"
    desk.stage.act(login, first, "deregister")
    assert (bar("LIN"), f"{named('individual:Sample trader').answerable_until}") == ("no_individual", "2025-02-01")
    assert desk.do("CED", "register_individual", "member:CED", **move).text.startswith("Sample trader is put forward")


def test_an_individual_participant_has_one_responsible_individual(desk):
    refer(desk, category="individual")
    desk.do("director", "approve", "member:LIN")
    login = User.objects.get(username="applicant")
    assert (
        desk.refused(login, "register_individual", named("member:LIN"), name="B", starts_on="2024-03-01").rule
        == "B.6.3(c)"
    )


def test_an_applicant_sees_whose_move_it_is_and_is_not_asked_to_apply_again(desk):
    assert "Apply for membership" in desk.browser("applicant").get("/").text
    refer(desk)
    page = desk.browser("applicant").get("/")
    assert len(page.context["waiting"]) == 1 and "Apply for membership" not in page.text
