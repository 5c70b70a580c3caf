"""Makes a write harmless to repeat: an API call with `Idempotency-Key`, or a form that is sent twice."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from django.core.files import File

from apps.members.models import User
from apps.portal.models import Replay
from apps.rulebook import Refusal
from apps.workflow.engine import atomically


def once(user: User, key: str | None, request: Any, write: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """`request` is whatever tells one write from another. A refused write does not use up its key."""
    if not key:
        return write()
    if len(key) > 255 or not key.isprintable():
        raise Refusal("invalid", "An Idempotency-Key is at most 255 printable characters.")
    fingerprint = hashlib.sha256(json.dumps(request, sort_keys=True, default=_content).encode()).hexdigest()

    def attempt() -> dict[str, Any] | Refusal:
        # A second request with this key waits here, on the unique index, until the first has committed.
        replay, new = Replay.objects.get_or_create(user=user, key=key, defaults={"fingerprint": fingerprint})
        if replay.fingerprint != fingerprint:
            return Refusal("key_reused", "This key or form was already used for a different request. Use a new one.")
        if new:
            try:
                replay.answer = write()
            except Refusal as refusal:  # returned, not raised: a refusal may have recorded an offence
                replay.delete()
                return refusal
            replay.save(update_fields=["answer"])
        return replay.answer

    result = atomically(attempt)
    if isinstance(result, Refusal):
        raise result
    return result


def _content(value: Any) -> str:
    if not isinstance(value, File):
        return str(value)
    digest = hashlib.sha256()
    for chunk in value.chunks():
        digest.update(chunk)
    return digest.hexdigest()
