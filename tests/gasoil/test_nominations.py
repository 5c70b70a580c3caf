"""K1.5 to K1.8. In March 2024 the 16th is a Saturday."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from apps.compliance.models import Offence
from apps.deliveries.gasoil import timing
from apps.deliveries.timing import HOUR, not_before_cause
from apps.rulebook.calendars import DAY, LONDON, at
from tests.support.desk import GASOIL, london

ON = "ALD/BRK"
INSPECTORS = ["North", "Delta"]


@pytest.mark.parametrize(("first_day", "allowed"), [("15", False), ("16", True), ("27", True), ("28", False)])
def test_a_range_lies_wholly_in_the_delivery_period(gasoil, first_day, allowed):
    desk = gasoil().through("allocate")
    (desk.do if allowed else desk.refused)("BRK", "nominate_range", ON, first_day=f"2024-03-{first_day}")
    assert desk.delivery().state == ("range_nominated" if allowed else "allocated")


def test_each_barge_loading_has_its_own_notice_and_deadline(gasoil):
    desk = gasoil().through("nominate_range", nominate_range={"lots": 12})
    assert [desk.delivery(name).lots for name in (ON, "ALD/BRK#2")] == [12, 8]
    assert desk.due("ALD/BRK#2") == {"nominate_range": "2024-03-13T10:00"}
    assert desk.at("2024-03-13T10:01").offences == ["BRK 3.3"]
    assert desk.do("BRK", "nominate_range", "ALD/BRK#2", first_day="2024-03-25", lots=5).late
    assert desk.do("BRK", "nominate_range", "ALD/BRK#3", first_day="2024-03-26").late
    assert desk.at("2024-03-13T10:30").offences == ["BRK 3.3"]


def test_silence_is_an_offence_at_noon_and_acceptance_at_two(gasoil):
    desk = gasoil().through("nominate_range").at("2024-03-13T14:00:00")
    assert (desk.offences, desk.delivery().first_day) == (["ALD 3.5"], None)
    assert desk.at("2024-03-13T14:00:01").report()["deliveries"][ON]["range"] == ["2024-03-20", "2024-03-24"]
    desk.refused("ALD", "reject_range", ON)
    assert desk.delivery().journal.filter(kind="deemed").get().at == london("2024-03-13T14:00")


@pytest.mark.parametrize(
    ("nominated", "reply"), [("11:00:00", "13T12:00"), ("11:00:01", "14T12:00"), ("15:00", "14T12:00")]
)
def test_a_reply_is_never_due_within_an_hour_of_a_late_notice(gasoil, nominated, reply):
    desk = gasoil().through("allocate").at(f"2024-03-13T{nominated}")
    assert desk.do("BRK", "nominate_range", ON, first_day="2024-03-20").late
    assert desk.due()["accept_range"] == desk.due()["reject_range"] == f"2024-03-{reply}"
    assert desk.at(f"2024-03-{reply}").delivery().state == "range_nominated"


def rejected(gasoil):
    desk = gasoil().through("nominate_range").at("2024-03-13T11:00")
    desk.do("ALD", "reject_range", ON)
    desk.at("2024-03-13T13:00").do("ALD", "give_berth_evidence", ON)
    return desk


def test_after_a_rejection_both_parties_must_give_the_same_range(gasoil):
    desk = rejected(gasoil)
    desk.do("ALD", "agree_range", ON, first_day="2024-03-22")
    desk.do("BRK", "agree_range", ON, first_day="2024-03-23")
    assert desk.due() == {"agree_range": "2024-03-13T16:00", "nominate_second_range": "2024-03-13T16:00"}
    desk.do("ALD", "agree_range", ON, first_day="2024-03-23")
    assert desk.report()["deliveries"][ON]["range"] == ["2024-03-23", "2024-03-27"]


def test_a_second_range_is_wholly_outside_the_first_and_a_missed_one_opens_a_case(gasoil):
    desk = rejected(gasoil).at("2024-03-13T16:01")
    assert (desk.offences, list(desk.report()["cases"])) == (["BRK 3.7"], [ON])
    for overlapping in ("2024-03-16", "2024-03-24"):
        desk.refused("BRK", "nominate_second_range", ON, first_day=overlapping)
    assert desk.do("BRK", "nominate_second_range", ON, first_day="2024-03-25").late


@pytest.mark.parametrize(("first_day", "due"), [("16", "13"), ("18", "15"), ("20", "15"), ("21", "18"), ("22", "19")])
def test_the_installation_is_due_at_noon_at_least_48_hours_ahead(gasoil, first_day, due):
    desk = gasoil().through("accept_range", nominate_range={"first_day": f"2024-03-{first_day}"})
    assert desk.due()["nominate_installation"] == f"2024-03-{due}T12:00"
    assert desk.at(f"2024-03-{due}T12:01").offences == ["ALD 3.8"]


def test_a_range_decided_too_late_moves_the_installation_to_the_next_business_day(gasoil):
    desk = gasoil().through("nominate_range", nominate_range={"first_day": "2024-03-16"}).at("2024-03-13T14:01")
    assert desk.due()["nominate_installation"] == "2024-03-14T12:00"


def test_an_installation_must_be_recognised_and_may_take_part_of_the_lots(gasoil):
    places = [*GASOIL["installations"], {"name": "Old", "location": "rotterdam", "recognised": False}]
    desk = gasoil(installations=places).through("accept_range")
    assert "not recognised" in desk.refused("ALD", "nominate_installation", ON, installation="Old").message
    desk.do("ALD", "nominate_installation", ON, installation="Maas", lots=15)
    rest = desk.report()["deliveries"]["ALD/BRK#2"]
    assert (rest["lots"], rest["range"], rest["installation"]) == (5, ["2024-03-20", "2024-03-24"], None)
    assert desk.due("ALD/BRK#2")["nominate_installation"] == "2024-03-15T12:00"


@pytest.mark.parametrize(
    ("received", "earliest", "replies"),
    [("18T14:00:00", 21, "18"), ("18T14:00:01", 22, "19"), ("16T10:00", 21, "18"), ("15T10:00", 20, "15")],
)
def test_a_nomination_needs_48_hours_from_when_it_counts(gasoil, received, earliest, replies):
    desk = gasoil().through("nominate_installation").at(f"2024-03-{received}")
    for day in (earliest - 1, 25):
        assert "day" in desk.refused("BRK", "nominate_delivery_day", ON, day=f"2024-03-{day}").fields
    desk.do("BRK", "nominate_delivery_day", ON, day=f"2024-03-{earliest}")
    assert desk.due()["select_inspector"] == desk.due()["reject_nomination"] == f"2024-03-{replies}T16:30"


def test_non_working_days_do_not_count_toward_a_non_working_delivery_day(gasoil):
    place = {"name": "Maas", "location": "rotterdam", "works_saturdays": False, "works_sundays": False}
    desk = gasoil(installations=[place]).through("nominate_installation")
    assert desk.due()["nominate_delivery_day"] == "2024-03-20T14:00"
    # Thursday 10:00 to Sunday 00:00 is 62 hours, but only 38 without the Saturday.
    assert (
        "38 hours" in desk.at("2024-03-21T10:00").refused("BRK", "nominate_delivery_day", ON, day="2024-03-24").message
    )


def test_once_no_day_can_be_nominated_both_offences_are_recorded(gasoil):
    desk = gasoil().through("nominate_installation")
    assert desk.at("2024-03-21T14:00:00").offences == []
    assert desk.at("2024-03-21T14:00:01").offences == ["BRK 3.11", "BRK 3.9"]
    assert desk.at("2024-03-25T00:00").report()["cases"][ON]["stage"] == "amicable"


def test_two_different_listed_inspectors_are_needed(gasoil):
    desk = gasoil().through("nominate_installation")
    for inspectors in (["North"], ["North", "North"], ["North", "Nobody"], ["North", "Delta", "West"]):
        assert desk.refused("BRK", "nominate_delivery_day", ON, day="2024-03-22", inspectors=inspectors).fields


def test_a_rejection_in_time_needs_a_new_nomination(gasoil):
    desk = gasoil().through("select_inspector")
    desk.at("2024-03-19T16:30:00").do("ALD", "reject_nomination", ON)
    assert (desk.delivery().delivery_day, desk.delivery().inspector) == (None, None)
    assert desk.due()["nominate_delivery_day"] == "2024-03-21T14:00"


def test_a_late_rejection_is_refused_and_is_one_offence_however_often_it_is_tried(gasoil):
    desk = gasoil().through("nominate_delivery_day").at("2024-03-19T16:30:01", sweep=False)
    assert [desk.refused("ALD", "reject_nomination", ON).code for _ in range(2)] == ["too_late"] * 2
    assert (desk.offences, str(desk.delivery().delivery_day)) == (["ALD 3.10"], "2024-03-22")


def test_a_renomination_needs_the_same_notice_and_its_rejection_revives_the_first(gasoil):
    desk = gasoil().through("select_inspector", select_inspector={"inspector": "Delta"}).at("2024-03-20T10:00")
    desk.refused("BRK", "nominate_delivery_day", ON, day="2024-03-22")
    desk.do("BRK", "nominate_delivery_day", ON, day="2024-03-23", inspectors=INSPECTORS)
    desk.do("ALD", "reject_nomination", ON)
    assert (str(desk.delivery().delivery_day), desk.delivery().inspector.name) == ("2024-03-22", "Delta")


def test_only_a_proposed_inspector_can_be_selected_and_silence_picks_the_first(gasoil):
    desk = gasoil().through("nominate_delivery_day")
    desk.refused("ALD", "select_inspector", ON, inspector="West")
    assert desk.at("2024-03-19T16:31").refused("ALD", "select_inspector", ON, inspector="Delta").code == "too_late"
    assert (desk.delivery().inspector.name, desk.offences) == ("North", [])


@pytest.mark.parametrize(("reasons", "offences"), [("Both work for the buyer.", []), ("", ["ALD 3.12"])])
def test_an_objection_needs_its_reasons_and_the_exchange_appoints(gasoil, reasons, offences):
    desk = gasoil().through("nominate_delivery_day")
    desk.refused("exchange", "appoint_inspector", ON, inspector="West")
    desk.do("ALD", "object_to_inspectors", ON, reasons=reasons)
    assert (desk.at("2024-03-19T16:46").offences, desk.delivery().inspector) == (offences, None)
    desk.do("exchange", "appoint_inspector", ON, inspector="West")
    assert "Record the inspection" in desk.browser("West").get("/").text


def test_the_parties_may_agree_another_inspector(gasoil):
    desk = gasoil().through("nominate_delivery_day")
    desk.do("ALD", "object_to_inspectors", ON, reasons="")
    for party in ("ALD", "BRK"):
        desk.do(party, "agree_inspector", ON, inspector="West")
    assert (desk.at("2024-03-19T17:00").offences, desk.delivery().inspector.name) == ([], "West")


def test_a_missing_excise_certificate_suspends_the_sellers_duties(gasoil):
    desk = gasoil().through("accept_range", nominate_range={"excise_status": "non_registered_trader"})
    assert desk.at("2024-03-15T15:00").offences == ["BRK 3.4"]
    assert "nominate_installation" not in desk.due()
    assert desk.do("BRK", "give_excise_certificate", ON).late
    assert desk.due()["nominate_installation"] == "2024-03-18T12:00"


def test_documents_are_not_due_until_the_excise_certificate_comes(gasoil):
    desk = gasoil().through("record_inspection", nominate_range={"excise_status": "non-registered"})
    assert desk.at("2024-04-03T09:00").offences == ["BRK 3.4"]
    desk.do("BRK", "give_excise_certificate", ON)
    assert desk.due()["lodge_documents"] == "2024-04-03T11:00"


def test_naming_no_customer_on_a_client_account_goes_to_compliance(gasoil):
    positions = [GASOIL["positions"][0], {**GASOIL["positions"][1], "account": "client"}]
    desk = gasoil(positions=positions).through(
        "accept_range", nominate_range={"customer": ""}, accept_range={"customer": ""}
    )
    assert [(each.member.code, each.rule) for each in Offence.objects.all()] == [("BRK", "K1.5(g)")]
    assert "named no customer" not in desk.browser("ALD").get(desk.delivery().get_absolute_url()).text


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(
    cause=st.datetimes(london("2016-01-01").replace(tzinfo=None), london("2040-01-01").replace(tzinfo=None)),
    lag=st.integers(0, 9),
)
def test_a_reply_falls_on_the_first_business_day_that_leaves_an_hour(db, cause, lag):
    business, cause = timing.business_days(), cause.replace(tzinfo=LONDON)
    day = business.roll(cause.date() - lag * DAY, "back")
    due = not_before_cause(day, "12:00", cause, "").at
    assert business.is_open(due.date())
    assert due >= cause + HOUR > at(business.add(due.date(), -1), "12:00")
