"""The API's rate limit. A request counts in memory and never waits for Redis: a thread shares the counts."""

import logging
import threading
import time
from collections import Counter
from functools import cache
from typing import Any

from django.conf import settings
from rest_framework.permissions import SAFE_METHODS
from rest_framework.throttling import BaseThrottle

from apps.portal.access.attempts import address_of

logger = logging.getLogger(__name__)
SHARE_EVERY = 0.25
FOR_A_VISITOR = 60


def this_minute() -> int:
    return int(time.time() // 60)


class Tally:
    """This minute's requests by key: this process's own, and the other processes' when last heard."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._begin(this_minute())

    def _begin(self, minute: int) -> None:
        self._minute = minute
        self._counts: Counter[str] = Counter()
        self._unshared: Counter[str] = Counter()

    def add(self, key: str) -> int:
        with self._lock:
            if (minute := this_minute()) != self._minute:
                self._begin(minute)
            self._counts[key] += 1
            self._unshared[key] += 1
            return self._counts[key]

    def share(self, client: Any) -> bool:
        """Whether there was anything to share. A batch that fails is dropped, so nothing is counted twice."""
        with self._lock:
            minute, batch, self._unshared = self._minute, self._unshared, Counter()
        if not batch:
            return False
        pipeline = client.pipeline(transaction=False)
        for key, count in batch.items():
            name = f"ice-portal:rate:{minute}:{key}"
            pipeline.incrby(name, count).expire(name, 120)
        totals = pipeline.execute()[::2]
        with self._lock:
            if minute == self._minute:
                for key, total in zip(batch, totals, strict=True):
                    self._counts[key] = max(self._counts[key], total + self._unshared[key])
        return True

    def keep_sharing(self, url: str) -> None:
        import redis

        client, failing = redis.Redis.from_url(url, socket_timeout=2, socket_connect_timeout=2), False
        while True:
            time.sleep(SHARE_EVERY)
            try:
                if self.share(client):
                    failing = False
            except (redis.RedisError, OSError) as error:
                if not failing:
                    logger.warning("Redis cannot be reached, so this process counts API requests alone: %s", error)
                failing = True


@cache
def tally() -> Tally:
    made = Tally()
    if url := settings.API_RATE_REDIS_URL:
        threading.Thread(target=made.keep_sharing, args=[url], name="rates", daemon=True).start()
    return made


class ApiRate(BaseThrottle):
    """Reads and writes count apart, so that a runaway poll never blocks a tender."""

    def allow_request(self, request: Any, view: Any) -> bool:
        if not settings.API_RATE:
            return True
        if not request.user.is_authenticated:
            return tally().add(f"visitor:{address_of(request)}") <= FOR_A_VISITOR
        kind = "read" if request.method in SAFE_METHODS else "write"
        return tally().add(f"{kind}:{request.user.pk}") <= settings.API_RATE

    def wait(self) -> float:
        return 60 - time.time() % 60
