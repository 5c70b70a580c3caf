"""Gives a database this release's tables."""

from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.test import override_settings


def has_tables() -> bool:
    return bool(set(connection.introspection.table_names()) - {MigrationRecorder.Migration._meta.db_table})


def bring_up_to_date() -> None:
    """An empty database is built straight from the models, which is many times quicker than replaying migrations."""
    if has_tables():
        call_command("migrate", skip_checks=True, verbosity=0)
        return
    # Recorded first: the tables then come in one transaction, so an interrupted start leaves it still empty.
    record_all_migrations()
    with override_settings(MIGRATION_MODULES=dict.fromkeys(apps.app_configs)):
        call_command("migrate", run_syncdb=True, skip_checks=True, verbosity=0)


def build_as_it_was(models: Iterable[Any], migrations: Iterable[tuple[str, str]]) -> None:
    """Gives an empty database the tables of `models`, as those migrations left them, without replaying any."""
    _record(migrations)
    with connection.schema_editor() as editor:
        for model in models:
            if not model._meta.auto_created:  # made with the model that owns it
                editor.create_model(model)


def record_all_migrations() -> None:
    _record(MigrationLoader(None).disk_migrations)


def _record(migrations: Iterable[tuple[str, str]]) -> None:
    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    with transaction.atomic():
        recorder.flush()
        for migration in migrations:
            recorder.record_applied(*migration)
