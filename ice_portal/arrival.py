"""Notes when each request has arrived in full, so that its wait for a free thread never makes a notice late."""

import time
from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

from apps.portal.middleware import ARRIVED


class _Parser(HTTPRequestParser):
    def received(self, data: bytes) -> int:
        self.arrived = time.monotonic()
        return super().received(data)


class _Task(WSGITask):
    def get_environment(self) -> Any:
        environment: Any = super().get_environment()
        environment[ARRIVED] = getattr(self.request, "arrived", time.monotonic())
        return environment


class StampingChannel(HTTPChannel):
    parser_class = _Parser
    task_class = _Task
