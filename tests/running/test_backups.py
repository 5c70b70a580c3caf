import json
from zipfile import ZipFile

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.files.base import ContentFile
from django.core.management.color import no_style
from django.db import connection

from apps.members.models import Provider, User
from apps.notifications.feed import number_entries
from apps.operations import backups
from apps.rulebook import Refusal
from apps.workflow import storage
from apps.workflow.models import Document, Entry, Site
from tests.support.desk import faults


def content(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def empty_the_database():
    connection.check_constraints()
    tables = [name for name in connection.introspection.table_names() if name != "django_migrations"]
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), tables))


@pytest.fixture
def kept(settings, tmp_path, gasoil):
    settings.DATA_FOLDER = tmp_path / "old"
    desk = gasoil().through("lodge_documents", lodge_documents={"documents": [ContentFile(b"%PDF", "bill.pdf")]})
    desk.last_provider = Provider.objects.create(name="Gone").pk
    Provider.objects.filter(name="Gone").delete()
    backups.back_up(tmp_path / "backup.zip")
    yield desk, tmp_path / "backup.zip"
    ContentType.objects.clear_cache()


def test_a_backup_restores_whole_or_not_at_all_and_the_work_goes_on(kept, tmp_path, settings):
    desk, path = kept
    parts = content(path)
    document = next(name for name in parts if name.startswith("documents/"))
    with pytest.raises(Refusal, match="an exchange here already"):
        backups.restore(path)
    empty_the_database()
    settings.DATA_FOLDER = tmp_path / "new"

    def changed(name, data):
        with ZipFile(tmp_path / "changed.zip", "w") as archive:
            for each, original in (parts | {name: data}).items():
                archive.writestr(each, original)
        return (tmp_path / "changed.zip").read_bytes()

    manifest, journal = json.loads(parts["manifest.json"]), "tables/workflow.entry.jsonl"
    for data, says in [
        (b"", "not an ice-portal backup"),
        (path.read_bytes()[:-100], "cut short"),
        (changed("manifest.json", "[]"), "not an ice-portal backup"),
        (changed("manifest.json", json.dumps(manifest | {"format": 2})), "later release"),
        (changed("manifest.json", json.dumps(manifest | {"migrations": [["workflow", "9999"]]})), "later release"),
        (changed(document, b"other"), "has been altered"),
        (changed(journal, parts[journal].partition(b"\n")[2]), "workflow.entry: it has"),
    ]:
        (tmp_path / "bad.zip").write_bytes(data)
        with pytest.raises(Refusal, match=says):
            backups.restore(tmp_path / "bad.zip")
        assert not (Site.objects.exists() or User.objects.exists() or Entry.objects.exists())

    backups.restore(path)
    backups.back_up(tmp_path / "again.zip")
    again = content(tmp_path / "again.zip")
    assert [name for name in parts if again[name] != parts[name]] == [
        "tables/notifications.feedgap.jsonl",
        "manifest.json",
    ]
    assert faults() == []
    assert Provider.objects.create(name="New").pk == desk.last_provider + 1
    assert desk.through("pay_seller").delivery().state == "paid"
    number_entries()
    cursor_before_the_loss = Entry.objects.count() + 500
    events = desk.api("ALD").get(f"/api/v1/events/?cursor={cursor_before_the_loss}").json()["results"]
    assert [event for event in events if event["code"].endswith("pay_seller")]


def test_a_backup_never_overwrites_and_names_a_lost_document(kept, tmp_path):
    _, path = kept
    for place, says in [(path, "already there"), (tmp_path / "no/such.zip", "Cannot write")]:
        with pytest.raises(Refusal, match=says):
            backups.back_up(place)
    sha256 = Document.objects.get(name="bill.pdf").sha256
    storage.path_of(sha256).write_bytes(b"altered")
    assert backups.back_up(tmp_path / "next.zip").missing_documents == [sha256]
    storage.path_of(sha256).write_bytes(b"%PDF")
