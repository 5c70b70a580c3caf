"""A backup is a zip file: `manifest.json`, `tables/<model>.jsonl` and `documents/<sha256>`.

The manifest names the migrations that were applied, so any later release can build those tables, fill them, and
migrate on from there.
"""

import json
import os
import zlib
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.core.files import File
from django.core.management.color import no_style
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone
from pydantic import AwareDatetime, BaseModel

from apps.members.models import User
from apps.notifications import feed
from apps.operations import tables
from apps.operations.schema import bring_up_to_date, build_as_it_was, has_tables
from apps.rulebook import Refusal
from apps.workflow import storage
from apps.workflow.models import Document, Site

_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError)


class Table(BaseModel):
    columns: list[str]
    rows: int
    last_id: int | None


class Manifest(BaseModel):
    format: Literal[1]
    made_at: AwareDatetime
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]
    documents: list[str]
    missing_documents: list[str]

    def __str__(self) -> str:
        return f"{sum(table.rows for table in self.tables.values()):,} rows and {len(self.documents):,} documents"


def _models(loader: MigrationLoader, migrations: list[tuple[str, str]]) -> dict[str, Any]:
    """As they stood after those migrations."""
    if unknown := [".".join(each) for each in migrations if each not in loader.graph.nodes]:
        raise Refusal("later_release", f"This data is from a later release, with {unknown[0]}. Use that release.")
    found = loader.graph.make_state(migrations, real_apps=set()).apps.get_models(include_auto_created=True)
    return {model._meta.label_lower: model for model in found if model._meta.managed and not model._meta.proxy}


def back_up(path: Path) -> Manifest:
    """The exchange may be running. The file appears only once it is whole."""
    if path.exists():
        raise Refusal("exists", f"{path} is already there. Choose a new name.")
    try:
        with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as file:
            try:
                with ZipFile(file, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
                    manifest = _write(archive)
                file.flush()
                os.fsync(file.fileno())
                Path(file.name).replace(path)
            finally:
                Path(file.name).unlink(missing_ok=True)
    except OSError as error:
        raise Refusal("unwritable", f"Cannot write {path}: {error.strerror}.") from None
    return manifest


def _write(archive: ZipFile) -> Manifest:
    loader = MigrationLoader(connection, replace_migrations=False)
    migrations, written = sorted(loader.applied_migrations), {}
    models = _models(loader, migrations)
    with tables.snapshot():
        made_at = timezone.now()
        for label, model in models.items():
            rows = 0
            with archive.open(f"tables/{label}.jsonl", "w", force_zip64=True) as file:
                for line in tables.lines(model):
                    file.write(line)
                    rows += 1
            written[label] = Table(columns=tables.columns(model), rows=rows, last_id=tables.last_id(model))
        named = set(Document.objects.values_list("sha256", flat=True))
    # A file is stored before its row commits and never changes, so the folder now holds all that the rows name.
    stored = sorted(path.name for path in Path(settings.DATA_FOLDER).glob("documents/??/*"))
    intact = [sha256 for sha256 in stored if storage.is_intact(sha256)]
    for sha256 in intact:
        archive.write(storage.path_of(sha256), f"documents/{sha256}")
    manifest = Manifest(
        format=1,
        made_at=made_at,
        migrations=migrations,
        tables=written,
        documents=intact,
        missing_documents=sorted(named.difference(intact)),
    )
    archive.writestr("manifest.json", manifest.model_dump_json())
    return manifest


def restore(path: Path) -> Manifest:
    """Into a database that holds no exchange. The rows go in whole or not at all."""
    present = connection.introspection.table_names()
    if any(model._meta.db_table in present and model._default_manager.exists() for model in (Site, User)):
        raise Refusal("not_empty", "There is an exchange here already. Restore into a new, empty database.")
    try:
        archive = ZipFile(path)
    except OSError as error:
        raise Refusal("unreadable", f"Cannot read {path}: {error.strerror or 'it is not a file'}.") from None
    except _DAMAGE:
        raise Refusal("malformed", f"{path} is not an ice-portal backup, or it is cut short.") from None
    with archive:
        manifest = _manifest(archive)
        executor = MigrationExecutor(connection)
        executor.loader = MigrationLoader(connection, replace_migrations=False)
        models = _models(executor.loader, manifest.migrations)
        if set(models) != set(manifest.tables):
            raise Refusal("malformed", "The backup's tables are not those of its migrations.")
        if has_tables() and set(executor.loader.applied_migrations).difference(manifest.migrations):
            raise Refusal("not_empty", "This database has tables of another release. Restore into a new, empty one.")
        _restore_documents(archive, manifest)
        if has_tables():
            plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
            executor.migrate([], [step for step in plan if (step[0].app_label, step[0].name) in manifest.migrations])
        else:
            build_as_it_was(models.values(), manifest.migrations)
        _restore_rows(archive, manifest, models)
    ContentType.objects.clear_cache()
    bring_up_to_date()
    feed.leave_gap(manifest.made_at)
    connection.cursor().execute("ANALYZE")
    return manifest


def _manifest(archive: ZipFile) -> Manifest:
    try:
        if damaged := archive.testzip():
            raise Refusal("malformed", f"The backup is damaged, in {damaged}.")
        content = json.loads(archive.read("manifest.json"))
        if isinstance(content, dict) and content.get("format", 1) != 1:
            raise Refusal("later_release", "This backup is from a later release. Use that release.")
        return Manifest.model_validate(content)
    except (*_DAMAGE, OSError, RuntimeError):
        raise Refusal("malformed", "The file is damaged, or is not an ice-portal backup.") from None


def _restore_documents(archive: ZipFile, manifest: Manifest) -> None:
    names = set(archive.namelist())
    for sha256 in manifest.documents:
        if f"documents/{sha256}" not in names:
            raise Refusal("malformed", f"The backup lacks the document {sha256}.")
        with archive.open(f"documents/{sha256}") as file:
            if storage.store(File(file)) != sha256:
                raise Refusal("malformed", f"The backup's document {sha256} has been altered.")


def _restore_rows(archive: ZipFile, manifest: Manifest, models: dict[str, Any]) -> None:
    where = "the tables"
    try:
        with transaction.atomic():
            names = [model._meta.db_table for model in models.values()]
            connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), names))  # rows that `migrate` made
            for where, table in manifest.tables.items():
                with archive.open(f"tables/{where}.jsonl") as file:
                    tables.load(models[where], table.columns, file)
                if (found := models[where]._base_manager.count()) != table.rows:
                    raise ValueError(f"it has {found:,} rows, and should have {table.rows:,}")
                tables.continue_from(models[where], table.last_id)
            where = "the links between the tables"
    except (*_DAMAGE, TypeError, DatabaseError, ValidationError, FieldDoesNotExist) as error:
        raise Refusal("malformed", f"No row was restored, because of {where}: {str(error).strip()}") from None
