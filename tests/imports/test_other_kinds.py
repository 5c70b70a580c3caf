import os
from unittest import mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.members.models import Member
from apps.positions import actions, tasks
from apps.positions.models import Import
from ice_portal.commands.imports import import_file
from tests.imports.helpers import HEADER, faults, held, load, send

TENDERS = "member,product,period,lots,location,duty paid\n"
TWO = TENDERS + "ALD,G,Mar24,12,Rotterdam,\nALD,G,Mar24,8,antwerp,no\n"


def short(desk):
    return desk.stage.period.delivery_positions.get(side="short").gasoilposition


def parcels(desk):
    return list(short(desk).parcels.order_by("pk").values_list("lots", "location", "duty_paid"))


def test_a_members_tenders_take_effect_on_receipt(gasoil):
    desk = gasoil()
    record = send(desk, TWO, "tenders", "ALD")
    assert (record.state, record.summary) == ("applied", "2 tenders for 20 lots")
    assert parcels(desk) == [(12, "rotterdam", True), (8, "antwerp", False)]
    assert short(desk).state == "tendered"
    assert desk.browser("BRK").get(record.get_absolute_url()).status_code == 404


def test_one_bad_tender_stops_them_all(gasoil):
    desk = gasoil()
    rows = "ALD,G,Mar24,15,ghent,\nALD,G,Mar24,6,ghent,\nBRK,G,Mar24,1,ghent,\nALD,G,Apr24,1,ghent,\nALD,G,Mar24,1,,\n"
    found = faults(send(desk, TENDERS + rows, "tenders", "ALD"))
    assert list(found) == [3, 4, 5, 6] and parcels(desk) == []
    assert found[3] == "ALD house has only 5 lots left to tender. (Rule K1.2(a))"
    assert "only for ALD" in found[4] and "no short position" in found[5] and "location" in found[6]


def test_a_faulty_file_never_looks_done(gasoil):
    given = {"kind": "tenders", "file": SimpleUploadedFile("t.csv", (TENDERS + "ALD,G,Mar24,21,ghent,").encode())}
    page = gasoil().browser("ALD").post("/imports/new/upload/", given, follow=True).text
    assert "Not done. Nothing was loaded" in page and "only 20 lots left" in page


def test_the_same_tenders_saved_again_are_not_doubled(gasoil):
    desk = gasoil()
    first = send(desk, TENDERS + "ALD,G,Mar24,5,ghent,\n", "tenders", "ALD")
    resaved = "Lots;Location;Seller;Product;Month\r\n5;GHENT;ald;low-sulphur-gasoil;2024-03\r\n"
    second = send(desk, resaved, "tenders", "ALD")
    assert (second.state, second.repeats, len(parcels(desk))) == ("repeated", first, 1)
    send(desk, resaved, "tenders", "ALD", again=True)
    assert len(parcels(desk)) == 2


@pytest.mark.parametrize(("received", "late"), [("14:00:00", False), ("14:00:01", True)])
def test_the_time_of_receipt_counts_however_slow_the_worker(gasoil, monkeypatch, received, late):
    monkeypatch.setattr(actions, "SMALL_BYTES", 0)
    desk = gasoil().at(f"2024-03-12T{received}")
    record = send(desk, TWO, "tenders", "ALD")
    desk.at("2024-03-12T14:05")
    tasks.work_on_imports()
    assert ("late" in Import.fetch(record.pk).summary) == late
    assert short(desk).deadline("tender").state == ("met_late" if late else "met")
    assert bool(desk.offences) == late


def test_staff_enter_a_members_tenders_in_its_name(gasoil):
    desk = gasoil()
    record = send(desk, TWO, "tenders")
    entry = short(desk).journal.last()
    assert entry.actor == "ALD, entered by Clearing house" and record.reference in entry.data["entered_because"]


def test_closures_move_a_timetable_only_when_loaded(gasoil):
    desk = gasoil("2024-03-01T09:00")
    record = send(desk, "date,reason\n2024-03-13,Storm\n2024-03-13,Storm\n2024-12-24,\n", "closures")
    assert (record.summary, record.skipped) == ("2 new closures", [{"reason": "already entered", "rows": 1}])
    assert str(desk.stage.period.last_trading_day) == "2024-03-12"
    desk.do("clearing-house", "apply", record)
    assert str(desk.stage.period.last_trading_day) == "2024-03-11"  # two Business Days before the 14th


MEMBERS = "code,name,category,clearer,privileges\nNEW,=Sample,trade,GEN,oil\nGEN,Sample General,general,,\n"


def test_members_are_added_with_their_clearers_in_any_order(rehearse):
    desk = rehearse("2024-03-01T09:00")
    assert load(desk, MEMBERS, "members").summary == "2 new members"
    new = Member.objects.get(code="NEW")
    assert (new.name, new.is_clearing, new.clearer.code, new.privileges) == ("=Sample", False, "GEN", ["oil"])
    assert load(desk, MEMBERS, "members").summary == "0 new members"
    rows = "code,name,category,clearer\nGEN,G,trade,\nA B,Spaced,,\nONE,1,,NEW\nTWO,2,,\nTWO,2,,\n"
    found = faults(load(desk, rows, "members"))
    assert list(found) == [2, 3, 4, 6] and Member.objects.count() == 2
    assert "category cannot be changed" in found[2] and "not a clearing member" in found[4]


def test_the_command_loads_a_file_or_lists_its_faults(rehearse, tmp_path, capsys, monkeypatch):
    rehearse("2024-03-01T09:00", members=["ALD"])
    monkeypatch.setattr(actions, "SMALL_BYTES", 0)
    path = tmp_path / "book.csv"

    def run(rows, *more):
        path.write_text(HEADER + rows)
        with mock.patch("ice_portal.commands.django.open_exchange"):
            return import_file(["positions", str(path), "--user", "exchange", *more]), capsys.readouterr()

    status, said = run("ZZZ,,B,Jun24,1,80\n")
    assert status == 1 and said.err.startswith("Line 2: There is no member ZZZ")
    assert (run("ALD,,B,Jun24,1,80\n", "--preview")[0], held()) == (0, [])
    status, said = run(",,B,Jun24,1,80\n", "--default", "member=ALD")
    assert (status, held()) == (0, [("ALD", "2024-06", 1)]) and "book.csv is loaded" in said.out


def test_the_command_loads_from_a_pipe(rehearse, monkeypatch):
    rehearse("2024-03-01T09:00")
    reading, writing = os.pipe()
    os.write(writing, MEMBERS.encode())
    os.close(writing)
    monkeypatch.setattr("sys.stdin", os.fdopen(reading))
    with mock.patch("ice_portal.commands.django.open_exchange"):
        assert import_file(["members", "-", "--user", "exchange"]) == 0
    assert Member.objects.count() == 2
