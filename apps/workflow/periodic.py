"""Declares work that Celery beat repeats. All of it reads its state from rows, so a lost run loses nothing."""

from collections.abc import Callable
from typing import Any

from celery import shared_task

SCHEDULE: dict[str, dict[str, Any]] = {}


def every(seconds: float) -> Callable[[Callable[[], None]], Any]:
    def declare(function: Callable[[], None]) -> Any:
        task = shared_task(function)
        name = f"{function.__module__}.{function.__name__}"
        # A run that is still queued when several more are due adds nothing, so it expires.
        SCHEDULE[name] = {"task": name, "schedule": seconds, "options": {"expires": max(10, 3 * seconds)}}
        return task

    return declare
