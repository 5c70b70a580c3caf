"""Gives a database this release's tables."""

from django.apps import apps
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.test import override_settings


def bring_up_to_date() -> None:
    """An empty database is built straight from the models, which is many times quicker than replaying migrations."""
    if set(connection.introspection.table_names()) - {MigrationRecorder.Migration._meta.db_table}:
        call_command("migrate", skip_checks=True, verbosity=0)
        return
    # Recorded first: the tables then come in one transaction, so an interrupted start leaves it still empty.
    record_all_migrations()
    with override_settings(MIGRATION_MODULES=dict.fromkeys(apps.app_configs)):
        call_command("migrate", run_syncdb=True, skip_checks=True, verbosity=0)


def record_all_migrations() -> None:
    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    with transaction.atomic():
        recorder.flush()
        for migration in MigrationLoader(None).disk_migrations:
            recorder.record_applied(*migration)
