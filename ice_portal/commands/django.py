"""Starts Django for the commands that need a database."""

import gc
import os
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import django
from django.core.management import call_command, execute_from_command_line
from django.db import DatabaseError, OperationalError, connection

from apps.rulebook import Refusal
from ice_portal.environment import make_data_folder


def start() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ice_portal.settings")
    make_data_folder()
    # Loading makes much that lives for good, and searching it for garbage would only slow the start and every request.
    gc.set_threshold(50_000, 20, 100)
    django.setup()
    gc.freeze()


def connect() -> None:
    start()
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise Refusal("no_database", f"Cannot open the database: {str(error).strip()}") from None


def open_exchange() -> None:
    """For commands that work on a real exchange, which must have been set up."""
    connect()
    from apps.workflow.models import Site

    if Site._meta.db_table not in connection.introspection.table_names() or not Site.objects.exists():
        raise Refusal("not_set_up", "There is no exchange here yet. Run `ice-portal init` first.")
    Site.require_mode()


def require_migrated() -> None:
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise Refusal("not_migrated", "The database is from an earlier release. Run `ice-portal init` to upgrade it.")


@contextmanager
def scratch(mode: str) -> Iterator[None]:
    """A new database of its own that goes when the command ends, whatever the environment names."""
    with TemporaryDirectory(prefix=f"ice-portal-{mode}-", ignore_cleanup_errors=True) as folder:
        for name in ("DATABASE_URL", "REDIS_URL", "ICE_PORTAL_SMTP_URL"):
            os.environ.pop(name, None)
        os.environ.update(ICE_PORTAL_DATA=folder, ICE_PORTAL_MODE=mode, DJANGO_SETTINGS_MODULE="ice_portal.settings")
        start()
        from apps.workflow.models import Site

        call_command("migrate", run_syncdb=True, skip_checks=True, verbosity=0)
        Site.objects.create(mode=mode)
        yield


def manage(arguments: list[str]) -> None:
    start()
    execute_from_command_line(["ice-portal", *arguments])


def verify(arguments: list[str]) -> int:
    ArgumentParser("ice-portal verify", description="Prove the journal, the ledger and the deadlines.").parse_args(
        arguments
    )
    open_exchange()
    from apps.workflow.proofs import PROOFS

    failed = False
    for title, proof in PROOFS.items():
        try:
            faults = list(proof())
        except DatabaseError:
            require_migrated()
            raise
        failed |= bool(faults)
        print(f"{'FAILED' if faults else 'ok':7}{title}", *(f"\n         {fault}" for fault in faults))
    return int(failed)
