"""The drill's own servers, all on loopback. Each has a process group of its own, and only those are ever signalled."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from email import message_from_bytes
from pathlib import Path
from typing import Any

import psycopg
from aiosmtpd.controller import Controller

ROOT = Path(__file__).parents[2]
WEBS, WORKERS = ("web-1", "web-2"), ("worker-1", "worker-2")


class DrillFailed(Exception):
    pass


def wait_for(what: str, condition: Callable[[], object], seconds: float = 180, pause: float = 0.1) -> None:
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            raise DrillFailed(f"Waited {seconds} s in vain for {what}.")
        time.sleep(pause)


def _free_ports(count: int) -> list[int]:
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def _program(name: str) -> str:
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    if found := shutil.which(name) or (debian and str(debian[-1])):
        return found
    raise DrillFailed(f"The drill needs {name} on PATH.")


class Mail:
    def __init__(self, port: int) -> None:
        self.port, self.ids = port, list[str]()
        self._server: Controller | None = None

    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:
        self.ids.append(message_from_bytes(envelope.content)["Message-ID"].strip())
        return "250 OK"

    def start(self) -> None:
        self._server = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=30)
        self._server.start()

    def stop(self) -> None:
        if self._server:
            self._server.stop()
        self._server = None


class Servers:
    def __init__(self, folder: Path) -> None:
        self.folder, self.running = folder, dict[str, subprocess.Popen[bytes]]()
        postgres, redis, smtp, *self.ports = _free_ports(5)
        self.mail = Mail(smtp)
        self.environment = {
            "DATABASE_URL": f"postgres://postgres@127.0.0.1:{postgres}/postgres",
            "REDIS_URL": f"redis://127.0.0.1:{redis}/0",
            "ICE_PORTAL_SMTP_URL": f"smtp://127.0.0.1:{smtp}",
            "ICE_PORTAL_DATA": str(folder / "data"),
            "ICE_PORTAL_ENV": "production",
            "ICE_PORTAL_URL": "https://127.0.0.1",
            "ICE_PORTAL_SECRET_KEY": secrets.token_urlsafe(50),
            "ICE_PORTAL_METRICS_TOKEN": secrets.token_urlsafe(20),
            "ICE_PORTAL_LOG_FORMAT": "json",
            "ICE_PORTAL_LIST_PERIODS": "no",
        }
        ours = [sys.executable, "-m", "benchmarks.drill.shifted"]
        celery, cluster = [*ours, "celery", "-A", "ice_portal"], str(folder / "postgres")
        self._commands = {
            "postgres": [_program("postgres"), "-D", cluster, "-h", "127.0.0.1", "-p", str(postgres), "-k", ""],
            "redis": [_program("redis-server"), "--bind", "127.0.0.1", "--port", str(redis), "--save", ""],
            "beat": [*celery, "beat"],
            **{name: [*celery, "worker", "--concurrency", "2", "--hostname", name] for name in WORKERS},
            **{
                name: [*ours, "ice-portal", "serve", "--web-only", "--port", str(port)]
                for name, port in zip(WEBS, self.ports, strict=True)
            },
        }
        # PostgreSQL refuses to run as root.
        self._as_postgres: dict[str, Any] = {"cwd": folder} | ({"user": "postgres"} if os.geteuid() == 0 else {})

    def make_cluster(self) -> None:
        (self.folder / "data").mkdir()
        (cluster := self.folder / "postgres").mkdir(mode=0o700)
        if user := self._as_postgres.get("user"):
            self.folder.chmod(0o711)
            shutil.chown(cluster, user)
        command = [_program("initdb"), "-D", str(cluster), "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self._as_postgres)

    def start(self, *names: str) -> None:
        for name in names:
            where = self._as_postgres if name == "postgres" else {"cwd": self.folder if name == "redis" else ROOT}
            with (self.folder / f"{name}.log").open("ab") as log:
                self.running[name] = subprocess.Popen(
                    self._commands[name], stdout=log, stderr=log, start_new_session=True, **where
                )
        if "postgres" in names:
            wait_for("PostgreSQL", self._postgres_answers)

    def connect(self) -> psycopg.Connection[Any]:
        return psycopg.connect(self.environment["DATABASE_URL"], connect_timeout=10)

    def _postgres_answers(self) -> bool:
        with suppress(psycopg.OperationalError), self.connect():
            return True
        return False

    def kill(self, *names: str) -> None:
        """With no warning. PostgreSQL's children have groups of their own, and its SIGQUIT is a crash of them all."""
        processes = {name: self.running.pop(name) for name in names}
        for name, process in processes.items():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGQUIT if name == "postgres" else signal.SIGKILL)
        for process in processes.values():
            process.wait()

    def crash(self, *names: str) -> None:
        self.kill(*names)
        time.sleep(2)
        self.start(*names)

    def fallen(self) -> list[str]:
        return [name for name, process in self.running.items() if process.poll() is not None]

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def close(self) -> None:
        self.kill(*self.running)
        self.mail.stop()
