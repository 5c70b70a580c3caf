"""Logs a stall. It runs in the web process, because a stalled worker cannot report itself."""

import logging
import time

from django.db import connection

from apps.operations import vitals

logger = logging.getLogger(__name__)
EVERY, REPEAT = 15, 300


def report(told: dict[str, float]) -> None:
    """`told` holds when each standing failure was last logged."""
    for vital in vitals.take():
        facts = {"facts": {"check": vital.name, "ok": vital.ok, "lag_seconds": vital.lag_seconds}}
        if vital.ok and told.pop(vital.name, None) is not None:
            logger.warning("%s: recovered. %s", vital.label, vital.detail, extra=facts)
        elif not vital.ok and (vital.name not in told or time.monotonic() - told[vital.name] >= REPEAT):
            told[vital.name] = time.monotonic()
            logger.error("%s: stalled. %s %s", vital.label, vital.detail, vital.advice, extra=facts)


def watch() -> None:
    told: dict[str, float] = {}
    while True:
        time.sleep(EVERY)
        try:
            report(told)
        except Exception:
            logger.exception("The vital signs could not be taken")
        finally:
            connection.close()
