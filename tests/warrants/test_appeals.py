"""A second look at a Grading Result. The first is given on 5 March 2024, so an appeal is open to 4 April."""

from datetime import date

import pytest

from apps.disputes.proceedings.models import Charge
from apps.warehousing.actions.title import status_faults
from tests.warrants.helpers import KEEPER, due, warrant
from tests.warrants.test_grading import FIRST, SECOND, grading, room, to_the_panel  # noqa: F401

BULK = {"unit": "bulk", "gross_weight": "1000", "tare": "0"}
ALLOWANCES = [{"name": "Slaty", "amount": "-10"}, {"name": "FFA", "amount": "-30"}]


@pytest.fixture
def bulk(room):  # noqa: F811
    def graded(ffa):
        desk = room("B", **BULK)
        to_the_panel(desk, "2024-03-05", "B")
        desk.do("g1", "record_result", "B", slaty="8", ffa=ffa, allowances=ALLOWANCES)
        return desk

    return graded


def hear(desk, graders=SECOND):
    desk.do("exchange", "receive_sample", "B")
    desk.do("exchange", "convene_panel", "B", graders=graders)


def bars(number):
    return " ".join(each.message for each in status_faults(warrant(number)))


def test_an_appeal_on_free_fatty_acids_changes_only_that_and_leaves_the_other_appeal(bulk):
    desk = bulk("3.6")
    desk.stage.script = desk.stage.script.model_copy(update={"product": "london-cocoa"})
    desk.stage.setting("grading_appeal_fee", "GBP 90")
    assert due(grading(), "ffa_appeal") == "2024-04-04 23:59"
    desk.do("ALD", "appeal_ffa", "B")
    assert Charge.objects.get().amount == 90
    hear(desk)
    assert desk.refused("g4", "record_result", "B", ffa="3").code == "not_open"
    assert desk.refused("g4", "record_ffa", "B", ffa="3.5").rule == "EEEE.4(g)"
    assert desk.refused("g4", "record_ffa", "B", ffa="2", discount="5").rule == "EEEE.4(g)"
    assert desk.do("g4", "record_ffa", "B", ffa="3.5", discount="20").record.state == "graded"
    result = warrant("B").result
    assert result["tenderable"] and float(result["figures"]["slaty"]) == 8
    assert {name: float(each) for name, each in result["allowances"].items()} == {"slaty": -10, "ffa": -20}
    assert (warrant("B").valid_to, warrant("B").times_failed) == (date(2025, 3, 31), 0)
    assert desk.refused("ALD", "appeal_ffa", "B").code == "not_open"
    desk.do("ALD", "appeal", "B")
    desk.do("exchange", "receive_sample", "B")
    for sat in (FIRST, SECOND):
        assert "under appeal" in desk.refused("exchange", "convene_panel", "B", graders=sat).message


def test_the_appeal_on_free_fatty_acids_outlives_the_other_but_not_its_twenty_days(bulk):
    desk = bulk("3")
    desk.do("ALD", "appeal", "B")
    hear(desk)
    assert desk.do("g4", "record_result", "B", ffa="3").record.state == "final"
    assert "appeal_ffa" in desk.api("ALD").get(f"/api/v1/gradings/{grading().pk}/").content.decode()
    assert desk.at("2024-04-05T09:00").refused("ALD", "appeal_ffa", "B").code == "too_late"


def test_an_appeal_on_free_fatty_acids_can_be_dropped_or_widened(bulk):
    desk = bulk("3")
    desk.do("ALD", "appeal_ffa", "B")
    assert "under appeal" in bars("B")
    assert desk.do("ALD", "appeal", "B").record.state == "appealed" and not grading().ffa_only
    assert desk.do("exchange", "receive_sample", "B", sound=False).record.state == "final"
    assert "appeal" not in bars("B") and warrant("B").result["tenderable"]


def test_a_unit_made_from_bulk_keeps_its_allowance_for_free_fatty_acids(bulk):
    desk = bulk("3")
    units = [{"number": f"L{n}", "unit": "large", "gross_weight": "100"} for n in range(10)]
    desk.do(KEEPER, "convert", "B", units=units, weighed_on="2024-03-05", rent_paid_to="2025-01-31")
    assert warrant("L9").rent_paid_to == date(2025, 1, 31)
    to_the_panel(desk, "2024-03-06", "L0")
    desk.do("g1", "record_result", "L0")
    assert {name: float(each) for name, each in warrant("L0").result["allowances"].items()} == {"ffa": -30}
    assert desk.refused("ALD", "appeal_ffa", "L0").code == "not_open"


def test_a_mistyped_result_is_referred_back_and_keeps_its_date(room):  # noqa: F811
    desk = room("R", commodity="robusta", unit=None)
    to_the_panel(desk, "2024-03-05", "R")
    assert desk.do("g1", "record_result", "R").record.state == "final"
    desk.at("2024-04-15T10:00").do("exchange", "refer_back", "R")
    assert "being corrected" in bars("R")
    assert desk.refused("ALD", "withdraw_application", "R").code == "wrong_state"
    desk.do("g2", "record_result", "R", parcels=[{"defects": "8.1"}])
    assert (warrant("R").graded_on, warrant("R").times_graded) == (date(2024, 3, 5), 1)
    assert "not tenderable" in bars("R") and due(grading(), "appeal") == "2024-04-22 23:59"
