import gc
import os
import shutil
import uuid
from contextlib import ExitStack
from urllib.parse import urlsplit

import psycopg
import pytest
from hypothesis import settings

from tests.support import processes

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


# These pin each family's rules through the ORM alone, so CI runs them on one database. Rehearsals cover the other.
RULES = (
    "bonds",
    "contracts",
    "deliveries",
    "disputes",
    "energy",
    "gasoil",
    "membership",
    "shares",
    "trades",
    "warrants",
)
RULES_ELSEWHERE = ("test_brent", "test_final_prices", "test_payments", "test_options", "test_invoicing_back")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        is_of_rules = item.path.parent.name in RULES or item.path.stem in RULES_ELSEWHERE
        if is_of_rules and not item.get_closest_marker("process"):
            item.add_marker("rules")
    # The files with long tests go first, so that no worker is left alone with one at the end.
    slow = {item.path for item in items if item.get_closest_marker("process") or item.get_closest_marker("browser")}
    items.sort(key=lambda item: item.path not in slow)


def pytest_collection_finish():
    # Hundreds of models and declarations live for good. Not searching them for garbage saves a good part of the run.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    from apps.operations.schema import record_all_migrations

    with django_db_blocker.unblock():
        record_all_migrations()


@pytest.fixture
def rehearse(db):
    """`rehearse(start, **script)` gives a Desk with its clock at `start`. Afterwards `verify` must pass."""
    from tests.support.desk import Desk, faults

    with ExitStack() as desks:

        def open_desk(start, **script):
            desk = Desk(start, script)
            desks.callback(desk.close)
            return desk

        yield open_desk
        assert faults() == []


@pytest.fixture
def gasoil(rehearse):
    """`gasoil(**changes)` gives a Desk on the March 2024 tender day, with ALD short 20 lots and BRK long."""
    from tests.support.desk import GASOIL

    return lambda start="2024-03-12T12:30", **changes: rehearse(start, **{**GASOIL, **changes})


@pytest.fixture
def postgres_url():
    """A new, empty database on the server that TEST_POSTGRES_URL names."""
    server, name = os.environ.get("TEST_POSTGRES_URL", "postgres://postgres@127.0.0.1/postgres"), f"t{uuid.uuid4().hex}"
    try:
        connection = psycopg.connect(server, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        processes.absent("PostgreSQL (set TEST_POSTGRES_URL)")
    with connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield urlsplit(server)._replace(path=f"/{name}").geturl()
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def redis_url(tmp_path):
    """A Redis server of the test's own."""
    if not shutil.which("redis-server"):
        processes.absent("Redis (redis-server on PATH)")
    port = str(processes.free_port())
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with processes.started(command, "Ready to accept", cwd=tmp_path):
        yield f"redis://127.0.0.1:{port}/0"


@pytest.fixture
def page():
    """A Chromium page. A script error on any page fails the test."""
    from playwright.sync_api import sync_playwright

    path = os.environ.get("TEST_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        processes.absent("Chromium (on PATH, or set TEST_CHROMIUM)")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        page, errors = browser.new_page(viewport={"width": 1360, "height": 900}), []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        browser.close()
        assert errors == []
