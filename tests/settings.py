"""Tests run on SQLite, or on PostgreSQL if TEST_DATABASE_URL names a server. They never touch real data."""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="ice-portal-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith("ICE_PORTAL_") or name in ("DATABASE_URL", "REDIS_URL")]:
    del os.environ[_name]
os.environ["ICE_PORTAL_DATA"] = _folder
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")

from ice_portal.settings import *  # noqa: E402, F403

MODE = "rehearsal"  # so that tests can set the clock
LISTS_PERIODS = False
API_RATE = 0  # the counts would carry over from test to test
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # else every test client scans the static files
# The tables come from the models, as `init` makes them. test_migrations.py shows that the migrations agree.
_name = f"ice_portal_test_{os.getpid()}" if os.environ["DATABASE_URL"] else None
DATABASES["default"]["TEST"] = {"NAME": _name, "MIGRATE": False}  # noqa: F405
