"""Only the time of receipt decides lateness, whenever the sweep runs."""

import pytest
from django.db import connection

from apps.compliance.models import Offence
from apps.contracts.models import Closure
from apps.deliveries.gasoil.models import GasoilPosition
from apps.rulebook import Refusal
from apps.workflow import clock, lateness
from apps.workflow.engine import perform
from apps.workflow.models import Deadline, Entry, Site
from apps.workflow.sweep import sweep
from tests.support.desk import faults, london

ON, CH = "ALD/BRK", "clearing-house"


def by_phone(party, received_at):
    return {"party": party, "received_at": received_at, "reason": "By phone: their network was down."}


def test_a_notice_received_in_time_but_committed_after_the_sweep_is_not_late(gasoil):
    desk = gasoil().at("2024-03-12T14:00:05")
    assert desk.offences == ["ALD 3.2"]
    position, given = GasoilPosition.objects.get(side="short"), {"lots": 20, "location": "ghent"}
    assert not perform(position, "tender", desk.user("ALD"), given, at=london("2024-03-12T14:00:00")).late
    assert (desk.offences, Offence.objects.get().state) == ([], "withdrawn")
    assert "Agree or impose" not in desk.browser("exchange").get("/").text


def test_a_notice_is_late_even_if_no_sweep_has_run(gasoil):
    desk = gasoil().at("2024-03-12T14:00:01", sweep=False)
    assert (desk.do("ALD", "tender", lots=20).late, desk.offences) == (True, ["ALD 3.2"])


def test_staff_enter_a_notice_at_its_true_time_with_the_evidence(gasoil):
    desk = gasoil().at("2024-03-12T14:20")
    entered = {**by_phone("holder", "2024-03-12T13:55"), "evidence": {"name": "call.txt", "content_base64": "aGk="}}
    position = desk.do(CH, "tender", "ALD", lots=20, entered_for=entered).record
    entry = position.journal.get(code="deliveryposition.tender")
    assert (entry.at, entry.recorded_at) == (london("2024-03-12T13:55"), london("2024-03-12T14:20"))
    assert (entry.actor, position.documents.get().name, desk.offences) == (
        "ALD, entered by Clearing house",
        "call.txt",
        [],
    )


def test_a_timely_part_tender_does_not_excuse_the_rest(gasoil):
    desk = gasoil().at("2024-03-12T14:20")
    desk.do(CH, "tender", "ALD", lots=5, entered_for=by_phone("holder", "2024-03-12T13:55"))
    assert desk.offences == ["ALD 3.2"]


def test_only_a_clerk_enters_a_notice_and_only_at_a_possible_time(gasoil):
    desk = gasoil().through("nominate_range").at("2024-03-13T12:30")
    assert desk.refused(CH, "accept_range", ON).code == "forbidden"
    for who in ("ALD", "compliance"):
        assert (
            desk.refused(who, "accept_range", ON, entered_for=by_phone("seller", "2024-03-13T11:00")).code
            == "forbidden"
        )
    for impossible in ("2024-03-13T12:31", "2024-03-13T08:59"):
        assert (
            "entered_for.received_at"
            in desk.refused(CH, "accept_range", ON, entered_for=by_phone("seller", impossible)).fields
        )
    assert (
        "entered_for.party"
        in desk.refused(CH, "accept_range", ON, entered_for=by_phone("buyer", "2024-03-13T11:00")).fields
    )


def test_a_timely_notice_undoes_a_deemed_outcome(gasoil):
    desk = gasoil().through("nominate_range")
    desk.do("ALD", "reject_range", ON)
    assert desk.at("2024-03-13T14:10").delivery().state == "range_decided"
    desk.do(CH, "give_berth_evidence", ON, entered_for=by_phone("seller", "2024-03-13T13:50"))
    assert (desk.delivery().state, desk.delivery().first_day, desk.offences) == ("range_rejected", None, [])
    assert set(desk.due()) == {"agree_range", "nominate_second_range"}


def test_a_deemed_outcome_that_has_been_acted_on_stands(gasoil):
    desk = gasoil().through("nominate_range")
    desk.do("ALD", "reject_range", ON)
    desk.at("2024-03-13T14:10").do("ALD", "nominate_installation", ON)
    assert (
        desk.refused(CH, "give_berth_evidence", ON, entered_for=by_phone("seller", "2024-03-13T13:50")).code
        == "overtaken"
    )


def test_cash_that_arrived_in_time_withdraws_the_case(gasoil):
    desk = gasoil().through("release_documents").at("2024-04-02T12:10")
    assert desk.delivery().cases.filter(closed_at=None).exists()
    assert not desk.do(CH, "confirm_payment", ON, entered_for=by_phone("clearing_house", "2024-04-02T11:58")).late
    assert not desk.delivery().cases.filter(closed_at=None).exists()


def test_after_an_outage_the_sweep_catches_up_in_order_and_dates_each_miss_when_it_fell_due(gasoil):
    desk = gasoil().through("nominate_range").at("2024-03-16T09:00", sweep=False)
    assert sweep(clock.now()) > 0
    assert sweep(clock.now()) == 0
    dated = [(each.item, each.opened_at) for each in Offence.objects.order_by("pk")]
    assert dated == [("3.5", london("2024-03-13T12:00")), ("3.8", london("2024-03-15T12:00"))]
    assert desk.delivery().state == "range_decided"


def test_one_deadline_that_fails_does_not_stop_the_sweep(gasoil, monkeypatch, caplog):
    def fail_on_tenders(record, deadline, work):
        assert deadline.key != "tender"
        lateness.enforce(record, deadline, work)

    gasoil().at("2024-03-12T14:01", sweep=False)
    monkeypatch.setattr("apps.workflow.sweep.enforce", fail_on_tenders)
    sweep(clock.now())
    assert dict(Deadline.objects.filter(key__in=["tender", "preference"]).values_list("key", "state")) == {
        "tender": "open",
        "preference": "lapsed",
    }
    assert "could not be enforced" in caplog.text


def test_an_extension_withdraws_a_miss_and_is_enforced_in_its_turn(gasoil):
    desk = gasoil().through("allocate").at("2024-03-13T10:30")
    assert desk.refused("BRK", "extend_deadline", ON, deadline="range", until="2024-03-13T15:00").code == "forbidden"
    desk.refused("exchange", "extend_deadline", ON, deadline="range", until="2024-03-13T10:15")
    desk.do("exchange", "extend_deadline", ON, deadline="range", until="2024-03-13T15:00", reason="Their fax was down.")
    assert (desk.offences, desk.due()) == ([], {"nominate_range": "2024-03-13T15:00"})
    assert "Their fax was down." in desk.browser("ALD").get(desk.delivery().get_absolute_url()).text
    assert desk.at("2024-03-13T15:01").offences == ["BRK 3.3"]


def test_the_inspectors_target_follows_an_extended_loading(gasoil):
    desk = gasoil().through("select_inspector").at("2024-03-26T09:00")
    desk.do("exchange", "extend_deadline", ON, deadline="loading", until="2024-03-27T17:00", reason="Fog.")
    inspection = desk.delivery().deadline("inspection")
    assert (inspection.state, inspection.due_at) == ("open", london("2024-03-27T17:00"))


def test_a_waived_deadline_is_still_owed_but_never_late(gasoil):
    desk = gasoil().through("allocate")
    desk.do("exchange", "waive_deadline", ON, deadline="range")
    assert "No time limit" in desk.at("2024-03-15T09:00").browser("BRK").get("/").text
    assert (desk.do("BRK", "nominate_range", ON, first_day="2024-03-25").late, desk.offences) == (False, [])


def test_a_closure_moves_open_deadlines_and_tells_their_owners(gasoil):
    desk = gasoil().through("allocate")
    closure = desk.do("exchange", "add_closure", Closure(), day="2024-03-13", reason="Day of mourning").record
    assert desk.due() == {"nominate_range": "2024-03-14T10:00"}
    assert desk.stage.period.timetable["tender_day"] == "2024-03-12"  # it has passed, so it stays as published
    assert "Day of mourning" in desk.user("BRK").notifications.first().text
    desk.do("exchange", "withdraw", closure)
    assert desk.due() == {"nominate_range": "2024-03-13T10:00"}


@pytest.mark.parametrize(("announced", "tender_day"), [("2024-03-07T09:00", "11"), ("2024-03-11T18:00", "13")])
def test_closing_the_tender_day_never_moves_it_into_the_past(gasoil, announced, tender_day):
    desk = gasoil(announced)
    desk.do("exchange", "add_closure", Closure(), day="2024-03-12")
    assert Deadline.objects.get(key="tender").due_at == london(f"2024-03-{tender_day}T14:00")


def test_the_exchange_can_postpone_the_last_trading_day(gasoil):
    desk = gasoil("2024-03-12T09:00")
    desk.do("exchange", "amend_date", date="last_trading_day", day="2024-03-13")
    due = dict(Deadline.objects.filter(key__in=["tender", "cessation"]).values_list("key", "due_at"))
    assert due == {"cessation": london("2024-03-13T12:00"), "tender": london("2024-03-13T14:00")}


def test_a_state_cannot_be_set_around_its_transition(gasoil):
    desk = gasoil().through("allocate")
    delivery = desk.delivery()
    delivery.refresh_from_db()
    with pytest.raises(AttributeError):
        delivery.state = "paid"
    url = f"/admin/deliveries/delivery/{delivery.pk}/"
    page = desk.browser(CH).post(f"{url}change/", {"state": "paid"}).text
    assert f"/deliveries/{delivery.pk}/nominate_range/" in page
    assert desk.browser(CH).post(f"{url}delete/", {"post": "yes"}).status_code == 403
    assert desk.delivery().state == "allocated"


def test_a_live_database_has_no_clock_to_set(db, settings):
    Site.objects.create(mode="live")
    for mode in ("demo", "live"):
        settings.MODE = mode
        with pytest.raises(Refusal):
            clock.move_to(london("2024-03-12T14:00"))


@pytest.mark.parametrize(
    ("tampering", "fault"),
    [
        ("UPDATE workflow_entry SET text = 'x' WHERE code = 'deliveryposition.tender'", "has been altered"),
        ("DELETE FROM workflow_entry WHERE code = 'delivery.release_documents'", "does not end where"),
        ("UPDATE settlement_ledgerentry SET amount = 1 WHERE book = 'member'", "is out by"),
        ("UPDATE workflow_deadline SET state = 'met'", "with no deadline"),
        ("UPDATE workflow_document SET sha256 = 'ab'", "missing or altered"),
    ],
)
def test_verify_finds_tampering(gasoil, tampering, fault):
    gasoil().through("release_documents")
    with pytest.raises(TypeError):
        Entry.objects.update(text="x")
    mark = connection.savepoint()
    connection.cursor().execute(tampering)
    assert any(fault in each for each in faults())
    connection.savepoint_rollback(mark)


@pytest.mark.parametrize(("announced", "last_trading_day"), [("13T12:00", "14"), ("13T19:00", "18")])
def test_late_news_of_a_closure_moves_an_index_futures_expiry_forward(rehearse, announced, last_trading_day):
    desk = rehearse(f"2024-03-{announced}", product="ftse-100", period="2024-03")  # the third Friday is the 15th
    desk.do("exchange", "add_closure", Closure(), day="2024-03-15")
    assert str(desk.stage.period.last_trading_day) == f"2024-03-{last_trading_day}"
