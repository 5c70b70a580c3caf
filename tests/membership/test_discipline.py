import pytest

from apps.compliance.models import Offence
from apps.disputes.proceedings.models import Charge
from apps.rehearsals.stages.membership import named
from tests.membership.support import PANELLISTS, bar, charges, convene, due, notices, seen, state

CASE = "discipline:ELM"


@pytest.fixture
def desk(rehearse):
    return rehearse("2024-03-01T10:00", members=["ELM", "CED"])


@pytest.fixture
def court(rehearse):
    return rehearse("2024-03-01T10:00", members=["ELM", "CED"], panellists=PANELLISTS)


def investigate(desk, matter="trading", **more):
    desk.do("compliance", "open_investigation", "disciplinary-cases", member="ELM", matter=matter, **more)


def to_committee(desk, matter="trading_misconduct", **more):
    investigate(desk, matter, **more)
    desk.do("compliance", "report", CASE, report="Internal view.")
    desk.do("compliance", "refer_to_committee", CASE)


def to_panel(desk, **more):
    to_committee(desk, **more)
    desk.do("arc", "serve_notice", CASE)
    desk.do("ELM", "defend", CASE)
    desk.do("arc", "refer_to_panel", CASE)
    convene(desk, CASE, "Broker")


def sanction(desk, **given):
    desk.do("Broker", "find_breach", CASE)
    desk.do("Broker", "impose_sanction", CASE, **given)


def register(desk, name):
    desk.do("ELM", "register_individual", "member:ELM", name=name, starts_on="2024-03-06")
    desk.at("2024-03-06T10:00").do("exchange", "register", f"individual:{name}")


def test_the_member_never_learns_who_complained_nor_the_complainant_of_the_case(desk):
    complaint = desk.do("CED", "complain", "complaints", member="ELM").record
    investigate(desk, complaint=complaint.pk)
    desk.do("compliance", "report", CASE, report="Internal view.")
    assert seen(desk, "ELM", "complaint:ELM") is None and seen(desk, "CED", CASE) is None
    assert "CMP-" not in (shown := seen(desk, "ELM", CASE)) and "Internal view" not in shown
    assert seen(desk, "arc", CASE) is None and seen(desk, "clearing-house", CASE) is None
    desk.do("compliance", "answer_complaint", "complaint:ELM", answer="We have looked into it.")
    assert "looked into it" in seen(desk, "CED", "complaint:ELM")


def test_scenario_13_silence_for_twenty_working_days_admits_the_facts(desk):
    to_committee(desk)
    desk.at("2024-03-15T10:00").do("arc", "serve_notice", CASE)
    assert due(CASE) == {"defend": "2024-04-16"}
    assert not (desk.at("2024-04-16T23:59") and named(CASE).facts_admitted)
    assert desk.at("2024-04-17T00:01") and named(CASE).facts_admitted
    assert desk.refused("ELM", "defend", CASE).code == "too_late"
    assert desk.refused("compliance", "take_no_action", CASE).code == "forbidden"
    desk.do("arc", "extend_deadline", CASE, deadline="defence", until="2024-04-30T17:00")
    assert not desk.do("ELM", "defend", CASE).record.facts_admitted


def test_scenario_14_a_finding_binds_when_fourteen_days_have_passed_and_only_then_is_published(court):
    to_panel(court)
    sanction(court.at("2024-12-18T10:00"), fine="400000", costs="5000")
    assert due(CASE)["appeal"] == "2025-01-01"
    assert court.at("2025-01-01T23:59").refused("arc", "publish", CASE).code == "wrong_state"
    assert (state(CASE), charges()) == ("decided", [])
    court.at("2025-01-02T00:01")
    assert (state(CASE), charges()) == ("binding", [("ELM", "400000.00"), ("ELM", "5000.00")])
    assert seen(court, "CED", CASE) is None
    court.do("arc", "publish", CASE, text="A fine was imposed.")
    assert "A fine was imposed." in (shown := seen(court, "CED", CASE))
    assert "400,000" not in shown and notices() == [f"Disciplinary outcome {named(CASE)}"]


def test_scenario_15_the_officer_may_fine_20000_for_each_offence(desk):
    investigate(desk.at("2024-06-03T10:00"))
    refusal = desk.refused("compliance", "impose_summary_measure", CASE, fine="20000.01")
    assert (refusal.code, refusal.rule) == ("over_limit", "TP 10.1")
    desk.do("compliance", "restate_matter", CASE, matter="trading", offences=2)
    assert desk.do("compliance", "impose_summary_measure", CASE, fine="40000").record.state == "decided"
    assert due(CASE)["appeal"] == "2024-06-10"


@pytest.mark.parametrize(
    ("individual", "too_much", "most"),
    [
        ("Trader", {"fine": "25000.01"}, {"fine": "25000"}),
        ("Trader", {"suspension_months": 4}, {"suspension_months": 3}),
        (None, {"fine": "250000.01"}, {"fine": "250000"}),
    ],
)
def test_scenario_15_the_committees_limits(desk, individual, too_much, most):
    to_committee(desk, individual=individual)
    desk.do("arc", "call_summary_hearing", CASE, at="2024-06-03T10:00")
    assert desk.refused("arc", "determine_summarily", CASE, **most).code == "too_early"
    assert desk.at("2024-06-03T11:00").refused("arc", "determine_summarily", CASE, **too_much).code == "over_limit"
    assert "recommend_expulsion" in desk.refused("arc", "determine_summarily", CASE, recommend_expulsion=True).fields
    desk.do("arc", "determine_summarily", CASE, **most)
    assert due(CASE)["appeal"] == "2024-06-10"


@pytest.mark.parametrize("matter", ["trading_misconduct", "violence"])
def test_the_officer_has_no_summary_power_outside_e_7_1(desk, matter):
    investigate(desk, matter)
    assert desk.refused("compliance", "impose_summary_measure", CASE, fine="100").code == "not_open"


def test_scenario_16_a_market_offence_is_appealed_in_one_business_day_and_the_fine_may_rise(desk):
    investigate(desk, "market_offence")
    desk.at("2024-12-24T10:00").do("compliance", "impose_summary_measure", CASE, fine="500")
    assert due(CASE)["appeal"] == "2024-12-27"
    assert desk.refused("compliance", "appeal", CASE).code == "not_open"
    desk.at("2024-12-27T23:00").do("ELM", "appeal", CASE)
    desk.do("ELM", "ask_to_withdraw_appeal", CASE)
    desk.do("arc", "decide_withdrawal", CASE, leave=False)
    desk.do("arc", "rehear", CASE, fine="750")
    assert (state(CASE), charges()) == ("binding", [("ELM", "750.00")])
    assert desk.refused("ELM", "appeal", CASE).code == "wrong_state"


def test_an_exclusion_starts_when_it_binds_and_is_undone_if_the_time_to_appeal_is_extended(desk):
    investigate(desk)
    desk.do("compliance", "impose_summary_measure", CASE, fine="100", exclusion_days=5)
    assert (bar("ELM"), desk.at("2024-03-09T10:00") and bar("ELM")) == (None, "suspended")
    desk.do("secretary", "extend_deadline", CASE, deadline="appeal_officer:respondent", until="2024-03-12T17:00")
    assert (state(CASE), bar("ELM"), charges()) == ("decided", None, [("ELM", "0.00")])
    desk.do("ELM", "waive_appeal", CASE)
    assert (bar("ELM"), desk.at("2024-03-15T00:01") and bar("ELM")) == ("suspended", None)


def test_ignoring_a_sanction_is_a_new_offence(desk):
    investigate(desk)
    desk.do("compliance", "impose_summary_measure", CASE, fine="100", days_to_pay=7)
    desk.do("ELM", "waive_appeal", CASE)
    desk.at("2024-03-09T10:00")
    assert [(each.member.code, each.rule) for each in Offence.objects.all()] == [("ELM", "E.4.12(a)")]
    desk.do("exchange", "record_payment", Charge.objects.get())
    assert named(CASE).deadline("payment").state == "met_late"


def test_only_outside_e_7_1_can_the_respondent_force_a_panel(desk):
    to_committee(desk, "trading")
    desk.do("arc", "call_summary_hearing", CASE, at="2024-03-20T10:00")
    assert desk.refused("ELM", "object_to_summary_hearing", CASE).code == "not_open"
    to_committee(desk, "other")
    desk.do("arc", "call_summary_hearing", CASE, at="2024-03-20T10:00")
    assert desk.do("ELM", "object_to_summary_hearing", CASE).record.state == "noticed"


def test_a_panels_decision_on_appeal_from_the_committee_is_final(court):
    to_committee(court)
    court.do("arc", "call_summary_hearing", CASE, at="2024-03-20T10:00")
    court.at("2024-03-20T12:00").do("arc", "determine_summarily", CASE, fine="1000")
    court.do("ELM", "appeal", CASE)
    convene(court, CASE, "Broker")
    court.do("Broker", "dismiss", CASE)
    assert (state(CASE), named(CASE).breach, charges()) == ("binding", False, [])


def test_the_panel_sees_neither_the_record_nor_an_offer_until_it_should(court):
    investigate(court)
    earlier = court.do("compliance", "warn", CASE).record.reference
    to_panel(court)
    court.do("compliance", "propose_settlement", CASE, terms="Without prejudice.", fine="1234")
    court.do("ELM", "agree_settlement", CASE)
    assert "Ratify" not in seen(court, "Broker", CASE)
    assert earlier in seen(court, "arc", CASE)
    assert not any(text in seen(court, "Broker", CASE) for text in (earlier, "Without prejudice", "Internal view"))
    assert court.refused("Broker", "impose_sanction", CASE).code == "wrong_state"
    court.do("Broker", "find_breach", CASE)
    assert earlier in (shown := seen(court, "Broker", CASE)) and "Without prejudice" not in shown


def test_an_appeal_needs_grounds_a_new_panel_and_a_lawyer_in_the_chair(court):
    register(court, "Trader")
    to_panel(court, individual="trader")
    court.do("Broker", "find_breach", CASE)
    assert court.refused("Broker", "impose_sanction", CASE, suspension_months=37).code == "over_limit"
    court.do("Broker", "impose_sanction", CASE, suspension_months=36)
    assert court.refused("ELM", "appeal", CASE).rule == "E.4.15(a)"
    court.do("ELM", "appeal", CASE, grounds=["sanction"])
    court.do("compliance", "appeal", CASE, grounds=["sanction"])
    again = court.refused("secretary", "convene_appeals_panel", CASE, members=["lawyer", "broker"], chair="lawyer")
    assert "already heard" in again.message
    convene(court, CASE, "Lawyer", action="convene_appeals_panel")
    assert court.refused("Lawyer", "decide_appeal", CASE, decision="rehear").rule == "E.4.15(b)"
    court.do("Lawyer", "decide_appeal", CASE, decision="vary", suspension_months=1)
    assert (state("individual:Trader"), bar("ELM")) == ("suspended", None)
    assert (court.at("2024-04-07T00:01") and state("individual:Trader")) == "registered"


def test_a_rehearing_starts_afresh(court):
    to_panel(court)
    sanction(court, fine="10")
    court.do("ELM", "appeal", CASE, grounds=["evidence"])
    convene(court, CASE, "Lawyer", action="convene_appeals_panel")
    court.do("Lawyer", "decide_appeal", CASE, decision="rehear")
    convene(court, CASE, "Counsel")
    assert (state(CASE), named(CASE).record_disclosed, named(CASE).sanctions) == ("panel", False, {})


def test_only_the_directors_expel_and_their_following_a_panel_is_not_reconsidered(court):
    to_panel(court)
    sanction(court, recommend_expulsion=True)
    court.do("ELM", "waive_appeal", CASE)
    assert court.do("compliance", "waive_appeal", CASE).record.state == "binding"
    assert state("member:ELM") == "active"
    court.do("director", "decide_expulsion", CASE, expel=True)
    assert (state("member:ELM"), named("decision:ELM")) == ("expelled", None)


def test_a_settlement_works_only_once_the_chairman_ratifies_it(rehearse):
    desk = rehearse("2024-03-01T10:00", members=["ELM"], panellists=[{"name": "Head", "role": "arc", "chairman": True}])
    investigate(desk, "other")
    desk.do("compliance", "propose_settlement", CASE, fine="30000")
    desk.do("ELM", "agree_settlement", CASE)
    assert (desk.refused("arc", "ratify_settlement", CASE).code, charges()) == ("not_the_chairman", [])
    desk.do("Head", "ratify_settlement", CASE)
    assert (state(CASE), charges()) == ("settled", [("ELM", "30000.00")])
    desk.do("arc", "withhold_publication", CASE)
    assert notices() == []


def test_a_missed_interview_costs_1000_a_day_only_if_the_summons_said_so(desk):
    investigate(desk)
    desk.do("compliance", "summon", CASE, at="2024-03-04T10:00", state_penalty=False)
    assert desk.at("2024-03-04T12:00").refused("compliance", "fine_absence", CASE, occasion="interview").rule == "C.14"
    desk.do("compliance", "summon", CASE, at="2024-03-05T10:00")
    desk.at("2024-03-07T12:00").do("compliance", "fine_absence", CASE, occasion="interview", exclude=True)
    assert "through" in desk.refused("compliance", "fine_absence", CASE, occasion="interview").fields
    assert (charges(), bar("ELM")) == ([("ELM", "3000.00")], "suspended")
    desk.do("compliance", "end_exclusion", CASE)
    assert bar("ELM") is None


def test_jurisdiction_ends_twelve_months_after_leaving(desk):
    register(desk, "Trader")
    desk.do("ELM", "deregister", "individual:Trader")
    desk.do("ELM", "resign", "member:ELM")
    given = {"member": "ELM", "matter": "other"}
    investigate(desk.at("2025-03-06T10:00"), individual="Trader")
    late = desk.at("2025-03-07T10:00").refused
    assert late("compliance", "open_investigation", "disciplinary-cases", individual="Trader", **given).rule == "B.11"
    investigate(desk.at("2025-04-06T10:00"))
    late = desk.at("2025-04-07T10:00").refused
    assert late("compliance", "open_investigation", "disciplinary-cases", **given).rule == "B.1.7(b)"


def test_scenario_17_an_emergency_suspension_lapses_after_seven_working_days_unless_extended(desk):
    desk.at("2024-12-20T10:00")
    for code in ("ELM", "CED"):
        desk.do("exchange", "suspend_at_once", "emergency-suspensions", member=code)
    assert due("emergency:ELM") == {"review": "2025-01-02"}
    desk.at("2025-01-02T23:00").do("exchange", "review", "emergency:CED", outcome="extend", until="2025-01-10")
    assert bar("ELM") == "suspended"
    desk.at("2025-01-03T00:01")
    assert (state("emergency:ELM"), bar("ELM"), bar("CED")) == ("lapsed", None, "suspended")
