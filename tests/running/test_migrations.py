"""An empty database is built from the models and an old one is migrated, so the two must agree."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.processes import environment, run

pytestmark = pytest.mark.process


def columns(folder):
    with closing(sqlite3.connect(folder / "ice-portal.sqlite3")) as database:
        query = "SELECT t.name, c.name, c.type, c.[notnull] FROM sqlite_master t, pragma_table_info(t.name) c"
        return set(database.execute(query))


def test_the_migrations_give_the_tables_of_the_models(tmp_path):
    migrated, built = (environment(ICE_PORTAL_DATA=tmp_path / name) for name in ("migrated", "built"))
    for done in (
        run("migrate", "--skip-checks", env=migrated),
        run("makemigrations", "--check", "--dry-run", env=migrated),
        run("init", env=built),
    ):
        assert done.returncode == 0, done.stdout + done.stderr
    assert columns(tmp_path / "migrated") == columns(tmp_path / "built")
