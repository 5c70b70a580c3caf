"""C.13 and I.18(c) to (m)."""

from decimal import Decimal

import pytest

from apps.disputes.benches import DELIVERY_PANEL
from apps.disputes.proceedings.models import Panellist
from apps.members.models import Role, User
from apps.settlement.models import LedgerEntry
from tests.disputes.support import COSTS, INVOICE_BACK, ON, case, go, owed, stage

THREE = {"members": ["p1", "p2", "p3"], "chair": "p1"}
HOW = {"kind": "how_to_deliver", "text": "Load at once."}


def prepare(desk):
    go(desk.through("nominate_delivery_day"), "refer")


def test_a_panel_is_three_disinterested_members_with_one_in_the_chair(dispute):
    desk = dispute("refer")
    desk.do("chairman", "appoint", "panellists", user=desk.stage.cast("new", Role.COMMITTEE).username)
    barred = {row.login: DELIVERY_PANEL.why_not(case(), row) for row in Panellist.serving(Role.COMMITTEE)}
    assert {name for name, why in barred.items() if why} == {"conflicted", "client", "new"}
    page = desk.browser("chairman").get(f"/cases/{case().pk}/convene_panel/").text
    assert "has declared an interest in ALD" in page and "has not yet made a declaration" in page
    for members in (["p1", "p2"], ["p1", "p2", "p3", "p4"], ["p1", "p2", "p2"], ["p1", "p2", "client"]):
        desk.refused("chairman", "convene_panel", ON, members=members, chair="p1")
    assert "chair" in desk.refused("chairman", "convene_panel", ON, **THREE | {"chair": "p4"}).fields
    assert desk.refused("p1", "convene_panel", ON, **THREE).code == "not_found"
    assert "urgent" in desk.refused("exchange", "convene_panel", ON, **THREE, urgent=False).fields
    desk.do("exchange", "convene_panel", ON, **THREE, urgent=True)
    assert desk.refused("p2", "determine", ON, finding="no_failure").code == "forbidden"


def test_the_directors_appoint_the_chairman_who_takes_over_the_open_cases(dispute):
    desk = dispute("refer")
    user = desk.stage.cast("new", Role.COMMITTEE).username
    assert desk.refused("p1", "appoint", "panellists", user=user).rule == "C.13.2"
    assert desk.refused("chairman", "appoint", "panellists", user=user, chairman=True).rule == "C.13.1"
    assert "user" in desk.refused("chairman", "appoint", "panellists", user="quillon").fields
    desk.do("director", "appoint", "panellists", user=user, chairman=True)
    assert desk.refused("chairman", "convene_panel", ON, **THREE).code == "not_found"
    assert case().deadline("convening").owner == User.objects.get(username="new").party
    desk.do("new", "convene_panel", ON, **THREE)


def test_a_panel_decides_nothing_until_each_member_confirms_independence(dispute):
    desk = dispute("convene_panel", convene_panel={"members": ["p1", "p2", "slow"]})
    assert "slow" in desk.refused("p1", "determine", ON, finding="no_failure").message
    desk.refused("p2", "confirm_independence", ON)
    desk.do("slow", "confirm_independence", ON)
    desk.do("p1", "determine", ON, finding="no_failure")


def test_an_upheld_objection_leads_to_a_replacement(dispute):
    desk = dispute("convene_panel")
    desk.do("BRK", "object_to_panellist", ON, panellist="p1")
    assert desk.refused("p1", "determine", ON, finding="no_failure").code == "panel_not_whole"
    desk.do("chairman", "decide_objection", ON, decision="upheld")
    assert desk.refused("p1", "determine", ON, finding="no_failure").code == "forbidden"
    for barred in ("conflicted", "p2"):
        desk.refused("chairman", "replace_panellist", ON, panellist="p1", replacement=barred)
    desk.do("chairman", "replace_panellist", ON, panellist="p1", replacement="p4")
    assert desk.api("p1").get(f"/api/v1/cases/{case().pk}/").status_code == 404
    assert case().deadline("determination").owner_name == "p4"
    desk.do("p4", "determine", ON, finding="no_failure")


@pytest.mark.parametrize("how", [("declare_interest", ON, {}), ("declare_interests", "", {"members": ["BRK"]})])
def test_a_member_who_becomes_interested_loses_the_papers_at_once(dispute, how):
    desk = dispute("convene_panel")
    desk.do("p2", how[0], how[1], **how[2])
    assert "ALD" not in desk.api("p2").get(f"/api/v1/cases/{case().pk}/").text
    assert desk.refused("p1", "determine", ON, finding="no_failure").code == "panel_not_whole"
    desk.do("exchange", "replace_panellist", ON, panellist="p2", replacement="p5")
    desk.do("p1", "determine", ON, finding="no_failure")


def test_submissions_are_timed_for_each_party_and_a_hearing_is_minuted(dispute):
    desk = dispute("convene_panel")
    assert desk.refused("ALD", "submit", ON).code == "not_open"
    assert "until" in desk.refused("p1", "direct_submissions", ON, until="2024-03-25T10:00").fields
    desk.do("p1", "direct_submissions", ON, until="2024-03-26T12:00")
    desk.do("p1", "schedule_hearing", ON, at="2024-03-27T10:00")
    assert not desk.at("2024-03-26T12:00").do("ALD", "submit", ON).late
    assert desk.refused("ALD", "submit", ON).code == "not_open"
    assert desk.at("2024-03-26T12:01").do("BRK", "submit", ON).late
    assert desk.refused("p1", "record_hearing", ON).code == "too_early"
    desk.at("2024-03-27T12:00").do("secretary", "record_hearing", ON)
    filed = desk.api("BRK").get(f"/api/v1/cases/{case().pk}/").json()["filings"]
    assert [each["by"] for each in filed] == ["ALD", "BRK", "Secretary"]


def test_each_party_may_answer_expert_advice_before_the_determination(dispute):
    desk = dispute("convene_panel")
    desk.do("p1", "ask_expert", ON, expert="Quillon", until="2024-03-26T12:00")
    desk.do("Quillon", "give_advice", ON)
    desk.do("ALD", "answer_advice", ON)
    assert desk.refused("p1", "determine", ON, finding="no_failure").rule == "I.18(h)"
    desk.at("2024-03-29T00:01").do("p1", "determine", ON, finding="no_failure")


def cash(code):
    rows = LedgerEntry.objects.filter(account__member__code=code, working__in=["Paid to the member", "Received"])
    return -sum(each.amount for each in rows)


def test_invoicing_back_binds_at_once_and_counts_an_interim_payment(dispute):
    desk = dispute("convene_panel")
    desk.do("p1", "direct_interim_payment", ON, party="BRK", amount="15000")
    assert cash("BRK") == 0
    desk.do("clearing-house", "make_interim_payment", ON)
    assert cash("BRK") == Decimal(15_000)
    desk.do("p1", "give_directions", ON, directions=[{"kind": "invoice_back", "price": "830"}])
    # 2,000 tonnes × (830 − 820), in all.
    assert (cash("BRK"), cash("ALD"), owed(desk)) == (Decimal(20_000), Decimal(-20_000), "0.00")
    assert (desk.delivery().state, stage(desk)) == ("invoiced_back", "panel")
    desk.refused("p1", "determine", ON, finding="failed_to_perform", directions=[INVOICE_BACK])


def test_a_faulty_direction_is_named_and_nothing_takes_effect(dispute):
    desk = dispute("convene_panel")
    for faulty, name in (({"kind": "costs", "amount": "1"}, "against"), (HOW | {"price": "1"}, "price")):
        refusal = desk.refused("p1", "determine", ON, finding="no_failure", directions=[INVOICE_BACK, faulty])
        assert list(refusal.fields) == [f"directions.1.{name}"]
    assert (stage(desk), desk.delivery().closed) == ("panel", False)


def test_a_direction_on_how_to_deliver_resets_the_deadlines(dispute):
    desk = dispute("determine", determine={"directions": [HOW | {"deliver_by": "2024-04-12"}]})
    # The range is 8 to 12 April, and the installation is due 48 hours before it, on a Business Day.
    assert desk.due() == {"nominate_installation": "2024-04-05T12:00", "record_inspection": "2024-04-12T23:59"}
    desk.do("ALD", "nominate_installation", ON, installation="Maas")
    desk.do("BRK", "nominate_delivery_day", ON, day="2024-04-09")
    assert not desk.at("2024-04-09T18:00").do("Delta", "record_inspection", ON, completed_on="2024-04-09").late


@pytest.mark.parametrize(
    ("lasted_until", "directions", "rule"),
    [
        # Delivery was due by Sunday 24 March. Five days end on the 29th; five Business Days, over Easter, on 2 April.
        ("2024-03-28", [HOW], None),
        ("2024-03-29", [HOW], "J1.16"),
        ("2024-04-01", [HOW, INVOICE_BACK], None),
        ("2024-04-02", [HOW, INVOICE_BACK], "I.18(i)"),
        (None, [], "J1.16"),
    ],
)
def test_long_force_majeure_ends_in_invoicing_back(dispute, lasted_until, directions, rule):
    desk = dispute("convene_panel").at("2024-04-03T10:00")
    given = {"finding": "force_majeure", "lasted_until": lasted_until}
    if rule:
        assert desk.refused("p1", "determine", ON, **given, directions=directions).rule == rule
    desk.do("p1", "determine", ON, **given, directions=[INVOICE_BACK] if rule else directions)
    assert stage(desk) == "determined"


def test_a_chairman_who_sat_appoints_a_stand_in(dispute):
    desk = dispute("appeal", convene_panel={"members": ["p1", "p2", "chairman"]})
    desk.refused("chairman", "convene_appeals_panel", ON, members=["chairman", "p4", "p5"])
    desk.do("chairman", "convene_appeals_panel", ON, members=["p3", "p4", "p5"], chair="p4")
    desk.do("p4", "decide_appeal", ON, decision="allowed", directions=[COSTS | {"amount": "1500"}])
    assert (owed(desk), desk.offences) == ("1500.00", ["ALD 1.1"])


def test_a_panellist_who_has_confirmed_is_not_asked_again_while_another_has_yet_to(dispute):
    desk = dispute("convene_panel", convene_panel={"members": ["p1", "p2", "slow"]})

    def buttons(by):
        return [offer.action.name for offer in desk.browser(by).get(f"/cases/{case().pk}/").context["offers"]]

    assert "confirm_independence" in buttons("slow") and "confirm_independence" not in buttons("p2")
