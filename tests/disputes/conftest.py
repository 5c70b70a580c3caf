"""The early steps are played once for a module, and each test goes on from there in a transaction of its own."""

from contextlib import ExitStack, closing
from copy import copy

import pytest
from django.db import transaction

from apps.compliance.models import Fine
from apps.disputes.models import Case
from apps.rulebook.calendars import LONDON
from apps.workflow import clock
from tests.disputes.support import COURSE, SCRIPT, go
from tests.support.desk import Desk


@pytest.fixture(scope="module")
def prepared(request, django_db_setup, django_db_blocker):
    """A Desk on which the module's `prepare` has been played, and the London time at which it stands."""
    with django_db_blocker.unblock(), transaction.atomic():
        desk = Desk("2024-03-12T12:30", getattr(request.module, "SCRIPT", SCRIPT))
        with closing(desk):
            request.module.prepare(desk)
            now = f"{clock.now().astimezone(LONDON):%Y-%m-%dT%H:%M}"
        yield desk, now
        transaction.set_rollback(True)


@pytest.fixture
def desk(prepared, db):
    desk = copy(prepared[0])
    desk._held, desk._course = ExitStack(), list(desk._course)
    yield desk.at(prepared[1], sweep=False)
    desk.close()
    for record in (*Case.objects.filter(closed_at=None), *Fine.objects.filter(closed_at=None)):
        assert record.state in record.resting_states or any(each.outstanding for each in record.deadlines)


@pytest.fixture
def dispute(desk, prepared):
    """`dispute(last)` takes the case on from where the module left it, as far as that action."""
    ahead = [action for when, _, action, _ in COURSE if when > prepared[1]]
    return lambda last, **changes: go(desk, last, ahead[0], **changes) if last in ahead else desk
