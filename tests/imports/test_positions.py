import csv
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.contracts.models import ContractPeriod
from apps.members.models import Account
from apps.positions import actions, holdings, tasks
from apps.positions.importing import positions, progress, running
from apps.positions.models import Import, Position
from apps.rulebook import Refusal
from apps.workflow import storage
from apps.workflow.acts import Act
from tests.imports.helpers import HEADER, faults, held, load, send

BOOK = HEADER + "ALD,,brent,2024-06,10,82.50\nBRK,client,brent,Jun24,-10,82.50\n"
LOADED = [("ALD", "2024-06", 10), ("BRK", "2024-06", -10)]


@pytest.fixture
def desk(rehearse):
    return rehearse("2024-03-12T09:00", members=["ALD", "BRK"])


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(actions, "SMALL_BYTES", 0)


def test_a_preview_changes_nothing_until_it_is_loaded(desk):
    record = send(desk, BOOK + "Total,,,,0,\n")
    assert (record.state, record.summary) == ("checked", "2 positions in 2 accounts and 1 period")
    assert [row["period"] for row in record.preview] == ["2024-06", "2024-06"]
    assert [each["rows"] for each in record.skipped] == [1]
    assert not (Position.objects.exists() or ContractPeriod.objects.exists() or Account.objects.exists())
    page = desk.browser("clearing-house").get(record.get_absolute_url()).text
    assert "as understood" in page and "Rows left out" in page

    assert desk.do("clearing-house", "apply", record).record.state == "applied"
    assert held(source=record.reference) == LOADED
    assert desk.refused("clearing-house", "apply", record).code == "wrong_state"


def test_a_preview_lapses_after_a_day(desk):
    record = send(desk, BOOK)
    desk.at("2024-03-13T09:01")
    assert Import.fetch(record.pk).state == "discarded"


def test_every_bad_row_is_listed_and_nothing_is_loaded(desk):
    bad = [
        "ZZZ,,brent,2024-06,1,82",
        "ALD,,brent,2024-06,1.5,82",
        "ALD,,long-gilt,2024-07,1,99",
        "ALD,my account,brent,2024-06,1,82",
        "ALD,,brent,2024-06,1,82.123456789",
    ]
    record = load(desk, BOOK + "\n".join(bad))
    found = faults(record)
    assert record.state == "refused" and list(found) == [4, 5, 6, 7, 8]
    for line, words in zip(found, ["no member ZZZ", "whole number", "long-gilt", "my account", "decimal"], strict=True):
        assert words in found[line]
    assert not Position.objects.exists()


def test_the_document_lists_more_faults_than_the_page(desk):
    record = load(desk, HEADER + "ZZZ,,brent,2024-06,1,82\n" * 250)
    with storage.path_of(record.documents.last().sha256).open(encoding="utf-8-sig") as listing:
        assert [row["line"] for row in csv.DictReader(listing)] == [str(line) for line in range(2, 252)]
    assert (record.fault_count, len(record.faults)) == (250, 200)


def test_a_file_replaces_only_the_accounts_and_periods_that_it_names(desk):
    load(desk, BOOK + "ALD,,brent,2024-07,3,82\n")
    assert load(desk, BOOK).summary.endswith("in place of 2")
    assert held() == [*LOADED, ("ALD", "2024-07", 3)]
    load(desk, HEADER + "ALD,,brent,2024-06,0,0\n")
    assert held() == [("BRK", "2024-06", -10), ("ALD", "2024-07", 3)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("member,lots\nALD,1\n", "product"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><FIXML>&b;</FIXML>', "entities"),
        (HEADER + "ALD,,brent,2024-06,1,82\n" * 12, "limit of 10 rows"),
    ],
)
def test_a_fault_of_the_whole_file_is_refused_at_once(desk, large, monkeypatch, text, words):
    monkeypatch.setattr("apps.files.limits.MAX_ROWS", 10)
    with pytest.raises(Refusal, match=words):
        send(desk, text)
    assert not Import.objects.exists()


def test_the_uploader_settles_what_the_file_leaves_open(desk):
    text = "product;period;lots;price\nbrent;2024-06;1;1.234\n"
    load(desk, text, decimal_mark="point", defaults=[{"column": "member", "value": "ALD"}])
    assert Position.objects.get().price == Decimal("1.234")


def test_a_member_cannot_send_positions_or_see_another_file(desk):
    with pytest.raises(Refusal, match="not one of"):
        send(desk, BOOK, by="ALD")
    assert desk.browser("ALD").get(send(desk, BOOK).get_absolute_url()).status_code == 404


def test_a_worker_checks_and_loads_a_large_file(desk, large):
    api = desk.api("clearing-house")
    given = {"kind": "positions", "file": SimpleUploadedFile("book.csv", BOOK.encode())}
    sent = api.post("/api/v1/imports/upload/", given, format="multipart").json()
    url = f"/api/v1/imports/{Import.objects.get().pk}/"
    assert api.get(url).json()["progress"] == {"percent": 0, "words": "Waiting for a worker"}, sent
    assert "<progress" in desk.browser("clearing-house").get(url.removeprefix("/api/v1")).text
    tasks.work_on_imports()
    assert (api.get(url).json()["state"], held()) == ("checked", [])
    api.post(f"{url}apply/", {})
    tasks.work_on_imports()
    tasks.work_on_imports()
    assert (api.get(url).json()["state"], held()) == ("applied", LOADED)


def test_a_worker_that_dies_part_way_leaves_the_old_positions(desk, monkeypatch):
    load(desk, HEADER + "ALD,,brent,2024-06,7,80\n")
    monkeypatch.setattr(actions, "SMALL_BYTES", 0)
    record, insert = load(desk, BOOK), positions._insert

    def die(chunks, *more):
        insert([next(iter(chunks))[:1]], *more)
        raise SystemExit

    with monkeypatch.context() as dying, pytest.raises(SystemExit):
        dying.setattr(positions, "_insert", die)
        dying.setattr(progress.Progress, "clear", lambda self: None)
        tasks.work_on_imports()
    tasks.work_on_imports()  # too soon: the first worker may be alive
    assert held() == [("ALD", "2024-06", 7)]
    monkeypatch.setattr(progress, "SILENCE_SECONDS", -1)
    tasks.work_on_imports()
    assert (Import.fetch(record.pk).state, held()) == ("applied", LOADED)


def test_a_file_that_keeps_killing_workers_is_given_up(desk, large):
    record = load(desk, BOOK)
    Import.objects.update(attempts=running.MOST_ATTEMPTS)
    tasks.work_on_imports()
    assert "interrupted" in faults(Import.fetch(record.pk))[None]


@pytest.mark.parametrize(
    ("product", "period", "strip", "parts"),
    [
        ("uk-natural-gas", "2024-10", "season", ["2024-10", "2024-11", "2024-12", "2025-01", "2025-02", "2025-03"]),
        ("brent", "2024-07", "Q", ["2024-07", "2024-08", "2024-09"]),
        # Traded on a Thursday, a balance of month starts on the Saturday.
        ("uk-natural-gas-daily", "2024-04-25", "bom", [f"2024-04-{day}" for day in range(27, 31)]),
    ],
)
def test_a_strip_is_held_as_its_parts(desk, product, period, strip, parts):
    record = load(desk, f"member,product,period,strip,lots,price\nALD,{product},{period},{strip},5,70\n")
    assert held() == [("ALD", part, 5) for part in parts], record.faults


def test_strips_and_start_dates_must_fit_the_product(desk):
    rows = ["brent,2024-05,quarter,", "long-gilt,2024-06,quarter,", "ttt-ghk,2024-06,,", "brent,2024-06,,2024-06-10"]
    text = "product,period,strip,start_date,member,lots,price\n" + "".join(f"{row},ALD,1,1\n" for row in rows)
    found = faults(load(desk, text))
    for line, words in zip(range(2, 6), ["starts in January", "no quarter", "Give its", "not a balance"], strict=True):
        assert words in found[line]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_an_export_reads_back_unchanged(desk, extension):
    load(
        desk,
        "member,account,customer,product,period,option_type,strike,start_date,lots,price\n"
        "ALD,client,=1+1,brent,2024-06,,,,-20,82.505\n"
        'ALD,client,"Müller, \\N",brent-option,2024-06,put,80.5,,1200,1.234\n'
        "BRK,,007,ttt-ghk,2024-06,,,2024-06-10,3,-0.125\n",
    )
    columns = ("period", "account", "customer", "lots", "price", "option_type", "strike", "start_date")
    before, browser = set(Position.objects.values_list(*columns)), desk.browser("clearing-house")
    assert {(row[2], row[7]) for row in before} == {("=1+1", None), ("Müller, \\N", None), ("007", date(2024, 6, 10))}
    export = b"".join(browser.get(f"/positions/?export={extension}").streaming_content)
    Position.objects.all().delete()
    given = {"kind": "positions", "file": SimpleUploadedFile(f"positions.{extension}", export)}
    browser.post(browser.post("/imports/new/upload/", given).url + "apply/")
    assert set(Position.objects.values_list(*columns)) == before


def test_cessation_freezes_positions_except_for_the_clearing_houses_corrections(gasoil):
    desk = gasoil("2024-03-12T12:00")
    trade = [(Account.objects.first(), {"product": "low-sulphur-gasoil", "period": "2024-03", "lots": -1, "price": 8})]
    holdings.add_positions(Act.unattached(), trade)
    desk.at("2024-03-12T12:00:01")
    with pytest.raises(Refusal, match="frozen"):
        holdings.add_positions(Act.unattached(), trade)
    record = load(desk, HEADER + "ALD,,G,2024-03,-20,820\n")
    entry = desk.stage.period.journal.filter(code=holdings.LOADED).last()
    assert entry.text == f"1 position was loaded ({record}), after trading had ceased."
