"""`python -m benchmarks.tables` gives the empty database that the environment names its tables, quickly."""

from ice_portal.commands.django import connect


def make_tables() -> None:
    """Straight from the models, which gives the same tables as the migrations several times sooner."""
    from django.apps import apps
    from django.core.management import call_command
    from django.db import connection
    from django.db.migrations.loader import MigrationLoader
    from django.db.migrations.recorder import MigrationRecorder
    from django.test import override_settings

    with override_settings(MIGRATION_MODULES=dict.fromkeys(apps.app_configs)):
        call_command("migrate", run_syncdb=True, skip_checks=True, verbosity=0)
    recorder = MigrationRecorder(connection)
    for migration in MigrationLoader(None).disk_migrations:
        recorder.record_applied(*migration)


if __name__ == "__main__":
    connect()
    make_tables()
