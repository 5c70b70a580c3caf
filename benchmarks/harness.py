"""A scratch database for a benchmark, sample months in it, and fair timing."""

import os
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock
from urllib.parse import urlsplit

import psycopg

SERVER = os.environ.get("TEST_POSTGRES_URL", "postgres://postgres@127.0.0.1/postgres")


def postgres_answers() -> bool:
    try:
        psycopg.connect(SERVER, connect_timeout=5).close()
    except psycopg.OperationalError:
        return False
    return True


@contextmanager
def scratch_exchange(postgres: bool) -> Iterator[None]:
    """Production settings and real migrations, on a database that is dropped afterwards. Once for each process."""
    with ExitStack() as stack:
        for name in ("DATABASE_URL", "REDIS_URL", "ICE_PORTAL_SMTP_URL", "ICE_PORTAL_MODE"):
            os.environ.pop(name, None)
        os.environ["ICE_PORTAL_DATA"] = stack.enter_context(TemporaryDirectory())
        if postgres:
            server, name = stack.enter_context(psycopg.connect(SERVER, autocommit=True)), f"bench_{uuid.uuid4().hex}"
            server.execute(f"CREATE DATABASE {name}")
            stack.callback(server.execute, f"DROP DATABASE {name} WITH (FORCE)")
            os.environ["DATABASE_URL"] = urlsplit(SERVER)._replace(path=f"/{name}").geturl()

        from ice_portal.commands.django import connect

        connect()
        from apps.operations.schema import bring_up_to_date

        bring_up_to_date()
        from apps.workflow.models import Site

        Site.get()
        # Only so that samples can be played at their own dates: the product never allows this on a live database.
        stack.enter_context(mock.patch.object(Site, "require_scratch"))
        yield


def gasoil_month(period: str, positions: Sequence[tuple[str, int]], steps: list[dict[str, Any]]) -> None:
    from apps.rehearsals.player import Player
    from apps.rehearsals.script import Script
    from apps.rulebook.values import parse

    def check(stage: object, step: object, report: dict[str, Any]) -> None:
        assert report.get("outcome") != "refused", report

    script = {
        "product": "low-sulphur-gasoil",
        "period": period,
        "prices": {"quotation": "815.25"},
        "positions": [{"member": member, "lots": lots, "price": "820"} for member, lots in positions],
        "installations": [{"name": "Sample Terminal", "location": "rotterdam"}],
        "inspectors": ["Sample Assay", "Sample Survey"],
        "step": steps,
    }
    player, parsed = Player(), parse(Script, script)
    player.add(parsed, check)
    player.run(parsed.steps[-1].at)


def client_of(username: str, token: bool = True) -> Any:
    from django.test import Client

    from apps.members.models import Token, User

    user = User.objects.get(username=username)
    headers = {"Host": "127.0.0.1"} | (
        {"Authorization": f"Bearer {Token.issue(user, 'benchmark')[1]}"} if token else {}
    )
    client = Client(headers=headers)
    if not token:
        client.force_login(user)
    return client


def analyse() -> None:
    from django.db import connection

    connection.cursor().execute("ANALYZE")


def medians(rounds: int, *works: Callable[[int], object]) -> list[float]:
    """Seconds for each work. They take turns, so that a busy machine slows all alike. Five rounds warm up."""
    times: list[list[float]] = [[] for _ in works]
    for turn in range(rounds):
        for work, taken in zip(works, times, strict=True):
            started = time.perf_counter()
            work(turn)
            taken.append(time.perf_counter() - started)
    return [median(taken[5:]) for taken in times]
