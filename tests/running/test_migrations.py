"""An empty database is built from the models and an old one is migrated, so the two must agree.

Restoring the first release's backup builds that release's tables, fills them, and applies every later migration.
"""

import sqlite3
from contextlib import closing

import pytest

from tests.running.keep_release import RELEASES
from tests.support.processes import environment, run

pytestmark = pytest.mark.process

# That release made the backup, and kept these unencrypted: ALD's app key, a recovery code and a webhook's secret.
KEY, CODE, SECRET = b"12345678901234567890".hex(), "n3chhglmthrv", "whsec_fYXqjt76ZAvDe9TvQbQNBjO3Cw1mz4tw+75H7KmBSSU="
STILL_WORK = f"""
from django.core.management import call_command
from django_otp.oath import totp
from apps.members import two_factor

user = User.objects.get(username="ald")
assert two_factor.verify(user, "%06d" % totp(bytes.fromhex("{KEY}")))
assert two_factor.verify(user, "{CODE}")
assert Webhook.objects.get(user=user).secret == "{SECRET}"
call_command("makemigrations", "--check", "--dry-run")
"""


def read(folder, query):
    with closing(sqlite3.connect(folder / "ice-portal.sqlite3")) as database:
        return set(database.execute(query))


def test_the_first_releases_backup_migrates_to_the_tables_of_the_models_with_its_secrets_sealed(tmp_path):
    migrated, built = (environment(ICE_PORTAL_DATA=tmp_path / name) for name in ("migrated", "built"))
    for done in (
        run("restore", RELEASES / "0.1.0.zip", env=migrated),
        run("shell", "--command", STILL_WORK, env=migrated),
        run("init", env=built),
    ):
        assert done.returncode == 0, done.stdout + done.stderr
    columns = """SELECT t.name, c.name, c.type, c.[notnull] FROM sqlite_master t, pragma_table_info(t.name) c
                 WHERE t.name != 'sqlite_stat1'"""
    assert read(tmp_path / "migrated", columns) == read(tmp_path / "built", columns)
    indexes = "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND sql IS NOT NULL"
    assert read(tmp_path / "migrated", indexes) == read(tmp_path / "built", indexes)
    tables = ("otp_totp_totpdevice", "members_authenticator", "otp_static_statictoken", "notifications_webhook")
    stored = str([read(tmp_path / "migrated", f"SELECT * FROM {table}") for table in tables])
    assert KEY not in stored and SECRET not in stored
