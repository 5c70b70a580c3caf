"""Members' systems, as they should be written: each repeats its request, under one key, until it has an answer."""

import json
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from itertools import cycle
from typing import Any
from uuid import uuid4

from django.core.files import File
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.utils import timezone

from apps.members.models import Token, User
from apps.workflow.records import Record
from benchmarks.drill.servers import DrillFailed

PATIENCE = 180


@dataclass
class Notice:
    by: str
    record: Record
    action: str
    values: dict[str, Any] = field(default_factory=dict)
    key: str = field(default_factory=lambda: uuid4().hex)
    answer: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.path = f"/api/v1{self.record.get_absolute_url()}{self.action}/"
        if any(isinstance(value, File) for value in self.values.values()):
            self.kind, self.body = MULTIPART_CONTENT, encode_multipart(BOUNDARY, self.values)
        else:
            self.kind, self.body = "application/json", json.dumps(self.values, default=str).encode()


def fetch(port: int, path: str, body: bytes | None = None, **headers: str) -> tuple[int, bytes]:
    """The status is 0 if no answer came."""
    connection = HTTPConnection("127.0.0.1", port, timeout=90)
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    try:
        connection.request("GET" if body is None else "POST", path, body, {"X-Forwarded-Proto": "https", **named})
        response = connection.getresponse()
        return response.status, response.read()
    except (OSError, HTTPException):
        return 0, b""
    finally:
        connection.close()


class Clients:
    def __init__(self, ports: Sequence[int]) -> None:
        self.ports, self.tokens = list(ports), dict[str, str]()
        self.acknowledged: list[Notice] = []
        self.failures: list[int] = []

    def post(self, notice: Notice, key: str, turn: int = 0) -> tuple[int, dict[str, Any]]:
        end, token = time.monotonic() + PATIENCE, f"Bearer {self.tokens[notice.by]}"
        for port in cycle(self.ports[:: -1 if turn % 2 else 1]):
            status, body = fetch(
                port, notice.path, notice.body, Authorization=token, Content_Type=notice.kind, Idempotency_Key=key
            )
            if status not in (0, 429) and status < 500:
                return status, json.loads(body)
            self.failures.append(status)
            if time.monotonic() > end:
                break
            time.sleep(0.3)
        raise DrillFailed(f"{notice.path} had no answer.")

    def send(self, notices: Sequence[Notice], fault: Callable[[], object] | None = None, at_once: bool = False) -> None:
        """The fault strikes as the first answer arrives, with the rest under way, or else `at_once`."""
        for name in {notice.by for notice in notices}.difference(self.tokens):
            # In production, staff must have enrolled for two-factor sign-in before they make a token.
            User.objects.filter(username=name).update(two_factor_since=timezone.now())
            self.tokens[name] = Token.issue(User.objects.get(username=name), "drill")[1]
        with ThreadPoolExecutor(20 if at_once else 4) as pool:
            sent = [pool.submit(self.post, notice, notice.key, turn) for turn, notice in enumerate(notices)]
            if fault:
                wait(sent, 0 if at_once else None, FIRST_COMPLETED)
                fault()
        for notice, future in zip(notices, sent, strict=True):
            status, notice.answer = future.result()
            if status != 200:
                raise DrillFailed(f"{notice.path} was refused: {notice.answer}")
            self.acknowledged.append(notice)

    def repeat(self, notices: Sequence[Notice], same_key: bool) -> Counter[object]:
        """As if each answer had been lost, or a second clerk did the same thing."""
        with ThreadPoolExecutor(4) as pool:
            answers = pool.map(lambda each: self.post(each, each.key if same_key else uuid4().hex), notices)
            return Counter(
                "same" if answer == notice.answer else status
                for notice, (status, answer) in zip(notices, answers, strict=True)
            )
