"""Enforces the deadlines that have passed, in the order in which they fell due. Harmless when run twice at once."""

import logging
from datetime import datetime
from functools import partial

from apps.workflow.acts import Transaction
from apps.workflow.engine import atomically
from apps.workflow.lateness import enforce
from apps.workflow.models import Deadline

logger = logging.getLogger(__name__)


def sweep(until: datetime, strict: bool = False) -> int:
    """Returns how many it enforced. Unless `strict`, one that fails is logged and left, and the rest go on."""
    count = 0
    failed: list[int] = []
    passed = Deadline.objects.filter(state=Deadline.State.OPEN, due_at__lt=until)
    # One at a time, because a deemed outcome can open a deadline that is due before the next in line.
    while deadline := passed.exclude(pk__in=failed).first():
        try:
            count += atomically(partial(_enforce, deadline, until))
        except Exception:
            if strict:
                raise
            logger.exception("Deadline %s could not be enforced", deadline.pk)
            failed.append(deadline.pk)
    return count


def _enforce(deadline: Deadline, until: datetime) -> bool:
    work = Transaction()
    record = work.hold(deadline.load_record())
    current = next(each for each in record.deadlines if each.pk == deadline.pk)
    if current.state != Deadline.State.OPEN or current.due_at >= until:
        return False
    enforce(record, current, work)
    return True
