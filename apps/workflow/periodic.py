"""Declares work that Celery beat repeats. All of it reads its state from rows, so a lost run loses nothing."""

from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import Any

from celery import shared_task

SCHEDULE: dict[str, dict[str, Any]] = {}


def every(seconds: float) -> Callable[[Callable[[], None]], Any]:
    def declare(function: Callable[[], None]) -> Any:
        running = Lock()

        @shared_task
        @wraps(function)
        def task() -> None:
            # One run at a time in a process, so that slow work cannot take every thread from the sweep.
            if running.acquire(blocking=False):
                try:
                    function()
                finally:
                    running.release()

        name = f"{function.__module__}.{function.__name__}"
        # A run that is still queued when several more are due adds nothing, so it expires.
        SCHEDULE[name] = {"task": name, "schedule": seconds, "options": {"expires": max(10, 3 * seconds)}}
        return task

    return declare
