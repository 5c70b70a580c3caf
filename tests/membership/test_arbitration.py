import pytest

from apps.compliance.models import Offence
from apps.notifications.models import Notification
from apps.rehearsals.stages.membership import named
from tests.membership.support import PANELLISTS, due, seen, state

ARB = "arbitration:ELM"
BOARD = {"members": ["lawyer", "broker", "counsel"], "chair": "lawyer", "representing": ["X", "Y", "Z"]}
DIRECTORS = [{"name": "First", "role": "director"}, {"name": "Second", "role": "director"}]


@pytest.fixture
def desk(rehearse):
    return rehearse("2024-03-25T10:00", members=["ELM", "CED", "X"])


@pytest.fixture
def court(rehearse):
    return rehearse("2024-03-25T10:00", members=["ELM", "CED", "X", "Y", "Z"], panellists=PANELLISTS)


def refer(desk, respondent="CED"):
    desk.do("ELM", "give_notice", "arbitrations", respondent=respondent)
    desk.at("2024-04-03T10:00").do("ELM", "refer", ARB)


def appoint(desk):
    desk.do("director", "appoint_board", ARB, **BOARD)


def award(desk, **given):
    """The claimant lodges nothing, and the board goes on without it."""
    appoint(desk)
    desk.do("Lawyer", "give_papers_notice", ARB)
    given = {"in_favour_of": "claimant", "text": "Sealed reasons.", "fees": "1500", **given}
    desk.at("2024-05-31T10:00").do("Lawyer", "make_award", ARB, **given)


def test_scenario_18_four_clear_days_then_the_case_and_the_award_are_timed_from_the_reference(desk):
    desk.do("director", "expel", "member:ELM")  # which takes away no right to arbitration
    desk.do("ELM", "give_notice", "arbitrations", respondent="CED")
    assert desk.at("2024-04-02T23:00").refused("ELM", "refer", ARB).code == "too_early"
    record = desk.at("2024-04-03T00:01").do("ELM", "refer", ARB).record
    assert (due(ARB)["lodge_case"], due(ARB)["make_award"]) == ("2024-04-24", "2024-07-03")
    assert (record.registration_fee, record.deposited) == (25, 100)
    assert seen(desk, "X", ARB) is None and seen(desk, "clearing-house", ARB) is None


def test_scenario_19_the_defence_runs_from_despatch_and_the_request_for_a_hearing_from_its_lodging(desk):
    refer(desk)
    assert desk.at("2024-05-01T10:00").do("ELM", "lodge_case", ARB, text="Short by ten tonnes.").late
    assert due(ARB)["forward_pleading"] == "2024-05-08"
    assert "ten tonnes" not in seen(desk, "CED", ARB)
    assert desk.refused("CED", "lodge_defence", ARB).code == "not_open"
    desk.at("2024-05-07T10:00").do("secretary", "forward_pleading", ARB)
    assert "ten tonnes" in seen(desk, "CED", ARB) and due(ARB)["lodge_defence"] == "2024-05-29"
    desk.at("2024-05-24T10:00").do("CED", "lodge_defence", ARB)
    desk.at("2024-05-28T10:00").do("secretary", "forward_pleading", ARB)
    assert (due(ARB)["request_hearing"], due(ARB)["lodge_reply"]) == ("2024-06-07", "2024-06-12")
    assert desk.at("2024-06-08T00:01").refused("ELM", "request_hearing", ARB).code == "too_late"


def test_scenario_20_neither_party_sees_the_award_until_the_fees_less_the_deposit_are_paid(court):
    refer(court)
    award(court, attachments=[{"name": "sealed-award.txt", "content_base64": "c2VhbGVk"}])
    assert "£1,400.00" in court.at("2024-06-03T10:00").do("secretary", "invite", ARB).text
    assert not (court.at("2024-07-01T23:59") and named(ARB).recoverable)
    assert court.at("2024-07-02T00:01") and named(ARB).recoverable
    court.do("CED", "take_up_award", ARB)
    assert court.refused("ELM", "take_up_award", ARB).code == "not_open"
    assert "amount" in court.refused("secretary", "confirm_payment", ARB, amount="1399.99").fields
    urls = [
        f"/api/v1{named(ARB).get_absolute_url()}downloads/award/",
        f"/api/v1/documents/{named(ARB).documents.get().pk}/",
    ]
    for party in ("ELM", "CED", "director"):
        assert "Sealed reasons" not in (shown := seen(court, party, ARB)) and "sealed-award" not in shown
        assert [court.api(party).get(url).status_code for url in urls] == [404, 404]
    assert not Notification.objects.filter(user__role="member", text__contains="“Award”").exists()
    court.do("secretary", "confirm_payment", ARB, amount="1400")
    for party in ("ELM", "CED"):
        assert "Sealed reasons" in seen(court, party, ARB)
        assert [court.api(party).get(url).status_code for url in urls] == [200, 200]
    assert named(ARB).award["fees_borne_by"] == "CED"
    court.do("secretary", "report_to_compliance", ARB, party="respondent")
    assert [(each.member.code, each.rule) for each in Offence.objects.all()] == [("CED", "H.9")]


@pytest.mark.parametrize(
    ("given", "rule"),
    [
        ({"subject": "panel_determination"}, "I.18(l)"),
        ({"subject": "default_step"}, "D.5.14"),
        ({"respondent": "elm"}, "H.1.1"),
        ({"claimant": "X"}, "H.3(a)"),
    ],
)
def test_what_cannot_go_to_arbitration(desk, given, rule):
    assert desk.refused("ELM", "give_notice", "arbitrations", **{"respondent": "CED", **given}).rule == rule


def test_a_non_member_pays_fifty_pounds_and_acts_through_the_secretary(desk):
    desk.do("secretary", "give_notice", "arbitrations", claimant="Sample client", respondent="ELM")
    by_post = {"party": "claimant", "received_at": "2024-04-03T09:00", "reason": "By post."}
    record = desk.at("2024-04-04T10:00").do("secretary", "refer", ARB, entered_for=by_post).record
    assert (record.registration_fee, due(ARB)["lodge_case"]) == (50, "2024-04-24")


def test_the_board_represents_three_other_members_with_at_most_one_director(rehearse):
    desk = rehearse("2024-03-25T10:00", members=["ELM", "CED", "X", "Y", "Z"], panellists=PANELLISTS + DIRECTORS)
    refer(desk)

    def refused(**changes):
        return desk.refused("director", "appoint_board", ARB, **{**BOARD, **changes})

    assert refused(members=["lawyer", "first", "second"]).message.startswith("At most one")
    assert "exactly 3" in refused(members=["lawyer", "broker"]).message
    assert "it is a party" in refused(representing=["X", "Y", "CED"]).message
    appoint(desk)
    assert desk.refused("director", "replace_panellist", ARB, panellist="broker", replacement="first").rule == "H.3(d)"


def test_the_board_waits_for_a_party_that_has_time_and_gives_seven_business_days_notice(court):
    refer(court)
    appoint(court)
    given = {"in_favour_of": "respondent", "fees": "60"}
    assert court.refused("Lawyer", "make_award", ARB, **given).rule == "H.4(a)"
    assert court.at("2024-04-25T10:00").refused("Lawyer", "make_award", ARB, **given).rule == "H.4(i)"
    court.do("Lawyer", "give_papers_notice", ARB)
    assert court.at("2024-05-07T23:00").refused("Lawyer", "make_award", ARB, **given).rule == "H.4(i)"
    court.at("2024-05-08T09:00").do("Lawyer", "make_award", ARB, **given)
    court.do("secretary", "invite", ARB)
    assert "£40.00 of the deposits is to be returned" in court.do("CED", "take_up_award", ARB).text


def test_a_further_paper_needs_consent_and_a_withdrawal_48_hours(court):
    refer(court)
    appoint(court)
    assert court.refused("ELM", "file", ARB).rule == "H.4(f)"
    court.do("Lawyer", "consent_to_paper", ARB, party="claimant")
    court.do("ELM", "file", ARB)
    assert court.refused("ELM", "file", ARB).rule == "H.4(f)"
    court.do("Lawyer", "schedule_hearing", ARB, at="2024-05-10T10:00")
    assert court.at("2024-05-08T10:01").refused("ELM", "withdraw", ARB).code == "too_late"
    court.do("Lawyer", "schedule_hearing", ARB, at="2024-05-10T10:01")
    assert court.do("ELM", "withdraw", ARB).record.state == "board"
    assert court.do("Lawyer", "agree_withdrawal", ARB).record.state == "withdrawn"


def test_an_unpaid_deposit_lets_the_board_discontinue(court):
    refer(court)
    appoint(court)
    for party in ("claimant", "respondent"):
        court.do("Lawyer", "call_for_deposit", ARB, party=party, amount="400", until="2024-04-10T17:00")
    assert court.do("secretary", "confirm_deposit", ARB, party="claimant").record.deposited == 500
    assert court.refused("Lawyer", "discontinue", ARB).code == "not_open"
    court.at("2024-04-11T09:00").do("Lawyer", "discontinue", ARB)
    assert state(ARB) == "discontinued"


def test_the_clearing_house_may_call_on_the_matched_member_and_two_awards_follow(court):
    refer(court, "clearing-house")
    court.do("ELM", "lodge_case", ARB, text="Short by ten tonnes.")
    court.do("secretary", "forward_pleading", ARB)
    assert named(ARB).deadline("defence").owner == "role:clearing_house"
    court.do("clearing-house", "call_upon", ARB, member="CED")
    assert named(ARB).deadline("defence").owner_name == "CED"
    assert court.refused("clearing-house", "lodge_defence", ARB).code == "forbidden"
    assert "ten tonnes" in seen(court, "clearing-house", ARB)
    award(court)
    assert named(ARB).award["second_award"] and "Sealed reasons" not in seen(court, "clearing-house", ARB)
    assert court.api("secretary").get(f"/api/v1{named(ARB).get_absolute_url()}downloads/award/").status_code == 200
