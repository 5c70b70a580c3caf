"""What the benchmarks that need a database share."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory


@contextmanager
def empty_database() -> Iterator[None]:
    """Migrates the one that DATABASE_URL names, or a SQLite one in a temporary folder."""
    from django.core.management import call_command

    from ice_portal.commands.django import connect

    with TemporaryDirectory() as folder:
        os.environ["ICE_PORTAL_DATA"] = folder
        connect()
        from django.db import connection

        if connection.introspection.table_names():
            sys.exit("The benchmark needs an empty database.")
        call_command("migrate", verbosity=0)
        yield
