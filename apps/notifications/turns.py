"""Keeps work that waits on other people's servers to one worker at a time."""

from collections.abc import Callable
from contextlib import suppress
from zlib import crc32

from django.db import Error, connection


def alone(work: Callable[[], object]) -> None:
    """Skips `work` while another process is at it. Else a slow receiver would draw every worker from the sweep."""
    if connection.vendor != "postgresql":
        work()
        return
    lock = [crc32(f"{work.__module__}.{work.__name__}".encode())]
    with connection.cursor() as cursor:
        # The lock belongs to the connection, so a worker that is killed gives it up.
        if not cursor.execute("SELECT pg_try_advisory_lock(%s)", lock).fetchone()[0]:
            return
    try:
        work()
    finally:
        with suppress(Error), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(%s)", lock)
