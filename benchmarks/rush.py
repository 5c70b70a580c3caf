"""The minute before 14:00, against a real `ice-portal serve` on loopback whose clock is shifted to the tender day."""

import json
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from random import Random
from statistics import quantiles
from unittest import mock

from benchmarks.harness import gasoil_month
from ice_portal.commands.django import open_exchange

CLOSE = datetime.fromisoformat("2024-03-12T14:00+00:00")
TENDERS_EACH, LAGGARDS, START_UP = 10, 10, 20


def measure(members: int, seconds: int) -> dict[str, float]:
    """Each member sends ten tenders at random times, the last half a second before the close. Ten others send none."""
    from apps.compliance.models import Offence
    from apps.deliveries.gasoil.models import GasoilPosition, Parcel
    from apps.members.models import Token, User
    from apps.workflow.models import Entry

    shorts = [(f"S{number}", -TENDERS_EACH) for number in range(members + LAGGARDS)]
    gasoil_month("2024-03", [*shorts, ("BRK", TENDERS_EACH * len(shorts))], [{"at": CLOSE - timedelta(hours=1)}])
    senders = [
        (
            GasoilPosition.objects.get(account__member__code=code).pk,
            Token.issue(User.objects.get(member__code=code), "rush")[1],
        )
        for code, _ in shorts[:members]
    ]
    closes = time.time() + START_UP + seconds
    command = [sys.executable, "-m", "benchmarks.rush", str(CLOSE.timestamp() - closes)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            [port] = re.findall(r":(\d+)/", server.stdout.readline())
            assert time.time() < closes - seconds, "The server was too slow to start."
            chance = Random(14)
            plan = sorted((closes - chance.uniform(0.5, seconds), *sender) for sender in senders * TENDERS_EACH)
            with ThreadPoolExecutor(400) as pool:
                answers = list(pool.map(lambda each: _tender(int(port), *each), plan))
            while Offence.objects.filter(closed_at=None).count() != LAGGARDS and time.time() < closes + 60:
                time.sleep(0.2)
        finally:
            server.terminate()
    enforced = Entry.objects.filter(
        code="offence.report", record_id__in=Offence.objects.filter(closed_at=None).values("pk")
    )
    return {
        "tenders": len(plan),
        "lost": len(plan) - Parcel.objects.count(),
        "wrongly_late": sum(outcome != "accepted" for _, outcome in answers) + abs(enforced.count() - LAGGARDS),
        "p99_ms": 1000 * quantiles([taken for taken, _ in answers], n=100)[98],
        "enforced_after_s": (max(entry.recorded_at for entry in enforced) - CLOSE).total_seconds(),
    }


def _tender(port: int, when: float, position: int, token: str) -> tuple[float, str]:
    """Timed from when it was meant to go, so that a stalled sender cannot flatter the result."""
    time.sleep(max(0, when - time.time()))
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    connection.request(
        "POST", f"/api/v1/delivery-positions/{position}/tender/", '{"lots": 1, "location": "ghent"}', headers
    )
    outcome = json.load(connection.getresponse()).get("outcome", "refused")
    connection.close()
    return time.time() - when, outcome


def _serve_shifted(seconds: float) -> None:
    from ice_portal.commands import serving

    def open_shifted() -> None:
        open_exchange()
        from apps.workflow import clock

        clock.now = lambda: datetime.now(UTC) + timedelta(seconds=seconds)

    with mock.patch.object(serving, "open_exchange", open_shifted):
        serving.serve(["--port", "0"])


if __name__ == "__main__":
    _serve_shifted(float(sys.argv[1]))
