"""Log lines that say which request or task they belong to. Loaded before the apps, so it imports no model."""

import json
import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

# {"request_id": …} or {"task": …, "task_id": …}
current: ContextVar[dict[str, str] | None] = ContextVar("current", default=None)
_NO_SECRET = re.compile(r"\d{1,18}|[a-z]+([_-][a-z]+)*")


def route_of(request: Any) -> str:
    """The path, with any argument but a number or plain words left as its name, since it may be a secret."""
    if not (match := getattr(request, "resolver_match", None)):
        return "(no route)"
    path = request.path
    for name, value in match.captured_kwargs.items():
        if value and not _NO_SECRET.fullmatch(str(value)):
            path = f"<{name}>".join(path.rsplit(str(value), 1))
    return path


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **(current.get() or {}),
            **getattr(record, "facts", {}),
        }
        # Django logs a failed request by its full path, and sometimes after our middleware has returned.
        if request_id := getattr(request := getattr(record, "request", None), "id", None):
            line["request_id"] = request_id
            if request and request.resolver_match:
                line["message"] = line["message"].replace(request.path, route_of(request))
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)
