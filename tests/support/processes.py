"""Real `ice-portal` processes and the services that they need. Everything here is on loopback."""

import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

import pytest

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "ice_portal"]


def absent(what):
    """Skip for want of something, but never in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This test needs {what}.")


def environment(**extra):
    ours = ("ICE_PORTAL_", "DATABASE_URL", "REDIS_URL", "DJANGO_")
    extra = {"ICE_PORTAL_LIST_PERIODS": "no", **extra}
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | {
        name: str(value) for name, value in extra.items()
    }


def run(*arguments, env=None, command=COMMAND, cwd=ROOT, **options):
    return subprocess.run(
        [*command, *arguments],
        env=env or environment(),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "It did not happen in time."
        time.sleep(0.1)
    return found


@contextmanager
def started(command, ready, env=None, cwd=ROOT):
    """Run a server until the block ends. Yields the match of `ready` in its output, which must hold no traceback."""
    with TemporaryFile() as log:
        process = subprocess.Popen(command, env=env or environment(), cwd=cwd, stdout=log, stderr=log)

        def output():
            return os.pread(log.fileno(), 2**22, 0).decode(errors="replace")

        def is_ready():
            assert process.poll() is None, output()
            return re.search(ready, output())

        try:
            yield wait_for(is_ready, 300)
            assert "Traceback" not in output(), output()
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def serving(*arguments, env=None, command=COMMAND, cwd=ROOT):
    """`ice-portal serve` or `demo` on a free port. Yields its address."""
    with started([*command, *arguments, "--port", "0"], r"is at (http://\S+)/", env, cwd) as found:
        yield found[1]


def call(url, token, body=None, headers=None):
    """One API request: a POST if it has a body. Returns the status and the JSON."""
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json", **(headers or {})}
    request = urllib.request.Request(url, None if body is None else json.dumps(body).encode(), headers)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
            return response.status, json.load(response)
    except urllib.error.HTTPError as error:
        return error.code, json.load(error)


def seeded(env, script):
    """Set up a real exchange and play a script on it. Returns an API token for each username."""
    assert (done := run("init", env=env)).returncode == 0, done.stderr
    done = run(env=env, command=[sys.executable, "-m", "tests.support.seed"], input=json.dumps(script))
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
