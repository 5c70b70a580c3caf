"""Makes the database that later releases must be able to upgrade: `python -m tests.running.keep_release VERSION`.

Run it once for each release, after its last migration, and commit the file. Never make a kept file again.
"""

import os
import sqlite3
import sys
import tarfile
from argparse import ArgumentParser
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock
from uuid import uuid4

RELEASES = Path(__file__).parent / "releases"


def empty_tables():
    from django.apps import apps

    return [model for model in apps.get_models(include_auto_created=True) if not model._base_manager.exists()]


def sample(field):
    from django.utils import timezone

    from apps.members.sealing import seal

    if field.is_relation:
        return field.related_model._base_manager.order_by("pk").first()
    if field.name == "sealed_secret":
        return seal("00")
    if field.choices:
        return field.flatchoices[0][0]
    now, kind = timezone.now(), field.get_internal_type()
    by_kind = {"DateTimeField": now, "DateField": now.date(), "TimeField": now.time(), "DurationField": timedelta(1)}
    by_kind |= {"BooleanField": False, "JSONField": {}, "UUIDField": uuid4(), "GenericIPAddressField": "192.0.2.1"}
    by_kind |= {"BinaryField": b"sample"}
    return by_kind.get(kind, "sample"[: field.max_length] if field.empty_strings_allowed and "Int" not in kind else 1)


def journal(record, now):
    """Closes a placeholder record under one entry, so that `verify` holds."""
    from apps.workflow.models import Entry

    entry = Entry(**record.key, sequence=1, code="sample", kind="note", at=now, recorded_at=now, state=record.state)
    entry.actor, entry.text = "System", "A placeholder."
    entry.hash = entry.hash_after("")
    entry.save()
    record.root()._base_manager.filter(pk=record.pk).update(journal_length=1, journal_hash=entry.hash, closed_at=now)


def fill(model):
    """One placeholder row for a table that no scene reaches."""
    from django.db import IntegrityError, transaction
    from django.utils import timezone

    from apps.workflow.records import Record

    needed = [f for f in model._meta.concrete_fields if not (f.auto_created or f.has_default() or f.has_db_default())]
    needed = [field for field in needed if not (field.is_relation and field.remote_field.parent_link)]
    values = {field.name: sample(field) for field in needed if not field.null}
    if issubclass(model, Record):
        state = next(iter([*model.final_states, *model.resting_states, *model.states]))
        values |= {"variant": model._meta.label_lower, "state": state}
    # A constraint may ask for an optional field, or for another parent.
    others = [{field.name: sample(field)} for field in needed if field.null]
    for field in (field for field in needed if field.is_relation):
        others += [{field.name: parent} for parent in field.related_model._base_manager.order_by("-pk")[:20]]
    for other in [{}, *others]:
        with suppress(IntegrityError), transaction.atomic():
            row = model(**values | other)
            row.save()
            if isinstance(row, Record):
                journal(row, timezone.now())
            return


def make(folder, scenes):

    from ice_portal.commands.django import connect, verify

    for name in [name for name in os.environ if name.startswith(("ICE_PORTAL_", "DATABASE_URL", "REDIS_URL"))]:
        del os.environ[name]
    os.environ["ICE_PORTAL_DATA"] = str(folder)
    connect()
    from apps.operations.schema import bring_up_to_date

    bring_up_to_date()
    from apps.rehearsals.demo.build import build
    from apps.workflow.models import Site

    Site.get()
    # The product itself never plays scenes on a live database.
    with mock.patch.object(Site, "require_scratch"), mock.patch("apps.workflow.clock.move_to"):
        build(scenes)
    unreached, left = empty_tables(), None
    while (empty := empty_tables()) and empty != left:  # again, for rows that point at other placeholders
        left = empty
        for model in empty:
            fill(model)
    print("Placeholder rows:", ", ".join(model._meta.label for model in unreached if model not in empty))
    if empty and not scenes:
        sys.exit(f"No row could be made for {', '.join(model._meta.label for model in empty)}. Add a scene for it.")
    if verify([]):
        sys.exit("The database does not verify.")


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("version")
    parser.add_argument("--scenes", help="only these, for a quick trial")
    options = parser.parse_args()
    if (kept := RELEASES / f"{options.version}.tar.xz").exists():
        sys.exit(f"{kept} is already kept.")
    with TemporaryDirectory() as name:
        folder = Path(name)
        make(folder, options.scenes and options.scenes.split(","))
        with closing(sqlite3.connect(folder / "ice-portal.sqlite3")) as database:
            database.execute("VACUUM INTO ?", [str(folder / "compact")])
        RELEASES.mkdir(exist_ok=True)
        with tarfile.open(kept, "w:xz", preset=9) as archive:
            archive.add(folder / "compact", "ice-portal.sqlite3")
            for path in sorted([*folder.glob("documents/??/*"), *folder.glob("secret-key")]):
                archive.add(path, path.relative_to(folder))
    print(f"{kept} is {kept.stat().st_size // 1024:,} KB.")


if __name__ == "__main__":
    main()
