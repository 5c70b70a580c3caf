"""The commands of docker-compose.yml, run natively, on an exchange that has just moved from SQLite to PostgreSQL."""

import json
import re
import subprocess
import sys
import urllib.request
from contextlib import ExitStack

import pytest
import yaml
from django.core.files.base import ContentFile
from django.utils import timezone

from apps.members.models import Token, User
from apps.operations.backups import back_up
from apps.workflow.models import Document, Site
from tests.support.processes import COMMAND, ROOT, call, environment, free_port, run, wait_for

pytestmark = [pytest.mark.process, pytest.mark.postgres, pytest.mark.redis]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PROGRAMS = {"ice-portal": COMMAND, "celery": [sys.executable, "-m", "celery"], "python": [sys.executable]}
DOT_ENV = {
    "POSTGRES_PASSWORD": "unused",
    "ICE_PORTAL_SECRET_KEY": "a sample key that is long enough for the production settings",
    "ICE_PORTAL_URL": "https://portal.example.com",
}
PROXIED = {"X-Forwarded-Proto": "https", "Host": "portal.example.com"}


def native(words, port):
    """Only the address changes."""
    program, *rest = (word.replace("8000", str(port)).replace("0.0.0.0", "127.0.0.1") for word in words)
    if program == "CMD-SHELL":
        return ["sh", "-c", rest[0].replace("$$", "$")]
    return native(rest, port) if program == "CMD" else [*PROGRAMS[program], *rest]


def interpolated(text):
    return re.sub(r"\$\{(\w+):(?:-(.*?)|\?.*?)\}", lambda found: DOT_ENV.get(found[1], found[2]), text)


def test_the_services_take_over_an_exchange_from_sqlite(gasoil, tmp_path, postgres_url, redis_url):
    desk = gasoil().through("lodge_documents", lodge_documents={"documents": [ContentFile(b"%PDF", "bill.pdf")]})
    User.objects.update(two_factor_since=timezone.now())  # production asks it of staff
    house, seller = (Token.issue(desk.user(by), "test")[1] for by in ("clearing-house", "ALD"))
    User.objects.filter(username="exchange").update(is_superuser=True)
    Site.objects.update(mode="live")
    back_up(tmp_path / "backup.zip")
    port = free_port()
    site = f"http://127.0.0.1:{port}"

    def env(service):
        given = {name: interpolated(value) for name, value in SERVICES[service]["environment"].items()}
        here = {"DATABASE_URL": postgres_url, "REDIS_URL": redis_url, "ICE_PORTAL_DATA": tmp_path / "data"}
        return environment(**given | here | {"ICE_PORTAL_PULSE_FILE": tmp_path / f"{service}.pulse", "no_proxy": "*"})

    def is_healthy(service):
        assert servers[service].poll() is None, (tmp_path / service).read_text()
        return run(command=native(SERVICES[service]["healthcheck"]["test"], port), env=env(service)).returncode == 0

    for done in (
        run("restore", tmp_path / "backup.zip", env=env("migrate")),
        run(command=native(SERVICES["migrate"]["command"], port), env=env("migrate")),
    ):
        assert done.returncode == 0, done.stdout + done.stderr

    with ExitStack() as stack:
        servers = {}
        for name in ("web", "worker", "beat"):
            log, command = stack.enter_context((tmp_path / name).open("w")), native(SERVICES[name]["command"], port)
            servers[name] = stack.enter_context(
                subprocess.Popen(command, env=env(name), cwd=ROOT, stdout=log, stderr=log)
            )
            stack.callback(servers[name].terminate)
        assert not is_healthy("worker")
        wait_for(lambda: all(map(is_healthy, ("beat", "worker", "web"))), 180)
        # By the real clock the month's remaining deadlines have all passed, so the workers have much to enforce.
        wait_for(lambda: call(f"{site}/ready/", "")[0] == 200)
        assert set(call(f"{site}/ready/", "")[1]["checks"]) == {"database", "broker", "sweep", "deadlines", "outbox"}

        release = f"{site}/api/v1{desk.delivery().get_absolute_url()}release_documents/"
        status, answer = call(release, house, {}, PROXIED | {"X-Request-ID": "sample-request"})
        assert status == 200, answer
        url = f"{site}/api/v1/documents/{Document.objects.get(name='bill.pdf').pk}/"
        request = urllib.request.Request(url, headers=PROXIED | {"Authorization": f"Bearer {seller}"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            assert response.read() == b"%PDF"
        wait_for(lambda: list(tmp_path.glob("data/mail/*")))

    logs = "".join((tmp_path / name).read_text() for name in servers)
    lines = [json.loads(line) for line in logs.splitlines() if line.startswith("{")]
    assert [line["status"] for line in lines if line.get("request_id") == "sample-request"] == [200]
    assert "Traceback" not in logs
    assert run("verify", env=env("web")).returncode == 0
