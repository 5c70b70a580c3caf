from datetime import date
from decimal import Decimal

import pytest

from apps.disputes.proceedings.models import Charge
from apps.warehousing.actions.title import status_faults
from apps.warehousing.fees import GRADING
from apps.warehousing.models import CocoaGrading, Grader, Grading, PaperWarrant, RobustaGrading
from tests.warrants.helpers import GRADERS, KEEPER, SHED, due, told, warrant
from tests.warrants.test_register import ISSUE

FIRST, SECOND = ["g1", "g2", "g3"], ["g4", "g5", "g6"]


@pytest.fixture
def room(rehearse):
    def open_room(*numbers, warrants=(), **changes):
        desk = rehearse(
            "2024-03-04T10:00", members=["ALD"], warehouses=[SHED], graders=GRADERS, warrants=list(warrants)
        )
        for number in numbers:
            desk.do(KEEPER, "issue", PaperWarrant(), **ISSUE | {"number": number, **changes})
            desk.do("ALD", "accept_nomination", number)
        return desk

    return open_room


def grading():
    return Grading.fetch(Grading.objects.latest("pk").pk)


def to_the_panel(desk, day, *numbers):
    if warrant(numbers[0]).commodity == "cocoa":
        desk.do("ALD", "apply_for_cocoa_grading", CocoaGrading(), warrant=numbers[0])
    else:
        desk.do("ALD", "apply_for_robusta_grading", RobustaGrading(), warrants=list(numbers))
    desk.at(f"{day}T10:00").do(KEEPER, "draw_sample", numbers[0])
    desk.do("exchange", "receive_sample", numbers[0])
    desk.do("exchange", "convene_panel", numbers[0], graders=FIRST)


def test_a_sample_waits_for_its_notice_and_must_arrive_in_sixty_days(room):
    desk = room("C1").at("2024-03-04T12:01")
    desk.do("ALD", "apply_for_cocoa_grading", CocoaGrading(), warrant="C1")
    assert desk.refused("ALD", "apply_for_cocoa_grading", CocoaGrading(), warrant="C1").code == "not_gradable"
    assert desk.at("2024-03-05T10:00").refused(KEEPER, "draw_sample", "C1").code == "too_early"
    desk.at("2024-03-06T10:00").do(KEEPER, "draw_sample", "C1", kilograms="2.5")
    assert warrant("C1").net_weight == Decimal("9.9975")
    assert due(grading(), "sample") == "2024-05-05 23:59"
    assert desk.at("2024-05-06T09:00").refused("exchange", "receive_sample", "C1").code == "too_late"
    assert grading().state == "discontinued" and warrant("C1").under_grading is None


def test_a_panel_has_three_graders_with_no_conflict_and_an_appeal_has_new_ones(room):
    desk = room("C1")
    to_the_panel(desk, "2024-03-05", "C1")

    def declare(name, *ties):
        desk.do(name, "declare_ties", Grader.objects.get(user__username=name), ties=list(ties))

    assert "three graders" in desk.refused("exchange", "convene_panel", "C1", graders=FIRST[:2]).message
    for tie, words in (("ald", "the applicant"), ("FIRST OWNER", "the owner"), ("Firm 5", "same company")):
        declare("g4", tie)
        assert words in desk.refused("exchange", "convene_panel", "C1", graders=SECOND).message
    declare("g4")
    declare("g2", "ALD")
    assert desk.refused("g1", "record_result", "C1").code == "conflict"
    declare("g2")
    assert desk.refused("g4", "record_result", "C1").code == "not_found"
    url = f"/api/v1/gradings/{grading().pk}/"
    assert "ALD" not in desk.api("g1").get(url).content.decode()
    desk.do("g1", "record_result", "C1", slaty="20.1")
    assert "g1" not in desk.api("ALD").get(url).content.decode()
    assert "Not tenderable" in told(desk, "ALD")
    assert due(grading(), "appeal") == "2024-04-04 23:59"  # 20 Business Days, across Easter
    assert desk.refused("ALD", "apply_for_cocoa_grading", CocoaGrading(), warrant="C1").rule == "GWP E 1.10.4"
    desk.at("2024-04-02T10:00").do("ALD", "appeal", "C1")
    desk.do("exchange", "receive_sample", "C1")
    assert "under appeal" in desk.refused("exchange", "convene_panel", "C1", graders=["g1", "g4", "g5"]).message
    desk.do("exchange", "convene_panel", "C1", graders=SECOND)
    assert desk.do("g5", "record_result", "C1", slaty="20").record.state == "final"
    assert warrant("C1").valid_to == date(2024, 9, 30)


def test_only_a_failure_for_residue_has_a_second_try_and_only_one(room):
    desk = room("C1")
    for day in ("2024-03-05", "2024-03-06"):
        to_the_panel(desk, day, "C1")
        assert "Not tenderable" in desk.do("g1", "record_result", "C1", residue="106").text
    assert desk.refused("ALD", "apply_for_cocoa_grading", CocoaGrading(), warrant="C1").code == "not_gradable"
    desk.do("ALD", "appeal", "C1")
    assert desk.do("exchange", "receive_sample", "C1", sound=False).record.state == "final"


def test_a_member_is_warned_when_regrading_opens_and_a_second_grading_lasts_a_year(room):
    held = {"member": "ALD", "commodity": "cocoa", "graded_on": "2023-11-20"}
    desk = room(warrants=[{"number": "C", "count": 2, **held}])
    assert "1 Apr 2024" in desk.refused("ALD", "apply_for_cocoa_grading", CocoaGrading(), warrant="C-1").message
    assert "lapses" not in told(desk.at("2024-04-01T08:59"), "ALD")
    assert "lapses after Fri 31 May 2024" in told(desk.at("2024-04-02T09:00"), "ALD")
    assert "You can now apply" not in told(desk, KEEPER)
    desk.do("ALD", "apply_for_regrading", "C-1")
    desk.at("2024-04-03T10:00").do(KEEPER, "draw_sample", "C-1")
    desk.do("exchange", "receive_sample", "C-1")
    assert status_faults(warrant("C-1")) == []
    desk.do("exchange", "convene_panel", "C-1", graders=FIRST)
    assert "regrading began" in status_faults(warrant("C-1"))[0].message
    desk.do("g1", "record_result", "C-1")
    assert warrant("C-1").valid_to == date(2025, 4, 30)
    assert "Warrant C-2" in "".join(
        n.subject
        for n in desk.at("2024-06-01T09:00").user("ALD").notifications.filter(text__contains="grading has lapsed")
    )


def test_many_units_that_lapse_together_make_few_messages_but_keep_their_deadlines(room):
    desk = room(
        warrants=[{"number": "C", "count": 6, "member": "ALD", "commodity": "cocoa", "graded_on": "2023-11-20"}]
    )
    assert told(desk.at("2024-04-02T09:00"), "ALD").count("last day for 6 of your units") == 3
    assert {due(warrant(f"C-{n + 1}"), "regrading") for n in range(6)} == {"2024-05-31 23:59"}
    assert told(desk.at("2024-06-01T09:00"), "ALD").count("grading has lapsed") == 3
    assert warrant("C-6").journal.filter(code="warrant.note_lapse").exists()


@pytest.mark.parametrize("fumigated", [True, False])
def test_infested_cocoa_is_graded_but_suspended(room, fumigated):
    desk = room("C1")
    to_the_panel(desk, "2024-03-05", "C1")
    desk.do("g1", "record_result", "C1", infested=True)
    assert (warrant("C1").state, due(warrant("C1"), "fumigation")) == ("suspended", "2024-03-26 23:59")
    assert desk.refused("exchange", "lift_suspension", "C1").code == "not_open"
    if fumigated:
        desk.do("ALD", "give_fumigation_evidence", "C1")
    desk.at("2024-03-27T09:00").do("exchange", "lift_suspension", "C1")
    assert warrant("C1").validly_graded(date(2024, 3, 27)) == fumigated


def test_robusta_takes_its_worse_parcel_and_is_never_graded_again(room):
    desk = room("R1", "R2", "R3", commodity="robusta", unit=None, parcels=2)
    to_the_panel(desk, "2024-03-05", "R1", "R2")
    assert desk.do("g1", "record_result", "R1", infested=True).record.state == "discontinued"
    to_the_panel(desk, "2024-03-06", "R1", "R2")
    assert "each parcel" in desk.refused("g1", "record_result", "R1").message
    assert desk.do("g1", "record_result", "R1", parcels=[{}, {"defects": "5"}]).record.state == "final"
    assert [(warrant(n).result["class"], warrant(n).valid_to) for n in ("R1", "R2")] == [("2", None)] * 2
    assert desk.refused("ALD", "apply_for_robusta_grading", RobustaGrading(), warrants=["R1"]).rule == "GWP E 1.10.6"
    to_the_panel(desk, "2024-03-07", "R3")
    desk.do("g1", "record_result", "R3", parcels=[{}, {"defects": "8.1"}])
    assert due(grading(), "appeal") == "2024-03-14 23:59"
    desk.do("ALD", "appeal", "R3")
    assert due(grading(), "appeal_sample") == "2024-03-21 23:59"


def test_a_later_holder_does_not_see_what_an_earlier_one_lodged(room):
    desk = room("C1")
    to_the_panel(desk, "2024-03-05", "C1")
    desk.do("g1", "record_result", "C1", infested=True)
    desk.do("ALD", "give_fumigation_evidence", "C1")
    url = f"/api/v1/warrants/{warrant('C1').pk}/"
    (lodged,) = desk.api("ALD").get(url).json()["documents"]
    desk.at("2024-03-27T09:00").do("exchange", "lift_suspension", "C1")
    desk.stage.member("BRK")
    desk.do("ALD", "transfer", "C1", member="BRK", owner="New Client")
    desk.do("BRK", "accept_nomination", "C1")
    assert desk.api("BRK").get(url).json()["documents"] == []
    assert (desk.api("BRK").get(lodged["url"]).status_code, desk.api(KEEPER).get(lodged["url"]).status_code) == (
        404,
        200,
    )


def test_fees_follow_the_notice_and_a_paid_appeal_fee_is_never_returned(room):
    desk = room("C1")
    fees = {"grading_fee": "GBP 90, standard=60", "grading_appeal_fee": "eur 120.5", "grader_fee": "GBP 15"}
    for key, text in (fees | {"sample_withdrawal_fee": "GBP 20"}).items():
        desk.stage.setting(key, text)
    to_the_panel(desk, "2024-03-05", "C1")
    desk.do("g1", "record_result", "C1")
    desk.do("ALD", "appeal", "C1")
    desk.do("exchange", "receive_sample", "C1")
    desk.do("ALD", "withdraw_application", "C1")
    url = f"/api/v1/gradings/{grading().pk}/"
    shown = [(each["currency"], each["amount"]) for each in desk.api("ALD").get(url).json()["fees"]]
    assert shown == [("GBP", "60.00"), ("EUR", "120.50"), ("GBP", "20.00")]
    assert desk.api(KEEPER).get(url).json()["fees"] == []
    appeal_fee = Charge.objects.get(currency="EUR")
    desk.do("exchange", "record_payment", appeal_fee)
    assert desk.refused("exchange", "reduce", appeal_fee, amount="0").rule == "GWP E 1.8.2"
    own = desk.api("g2").get(f"/api/v1/graders/{Grader.objects.get(user__username='g2').pk}/").json()
    assert [(each["day"], each["fee"]) for each in own["sittings"]] == [("2024-03-05", "15.00")]


@pytest.mark.parametrize("text", ["60", "GBP", "GBP -1", "GBP 1.005", "GBP 1, huge=2", "GBP 1, bulk=2, bulk=3"])
def test_a_fee_that_cannot_be_read_is_refused(text):
    with pytest.raises(ValueError, match="must"):
        GRADING.parse(text)
