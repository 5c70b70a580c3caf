"""The journal as one ordered feed of events.

Ids are given out before a commit, so a reader that followed them would skip an entry that commits late. Instead each
entry gets its `position` after its commit, from one numberer at a time. So positions appear strictly in order.
"""

from datetime import datetime
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.response import Response

from apps.members.models import User
from apps.notifications.models import FeedGap
from apps.portal import reading
from apps.portal.api import shapes
from apps.portal.api.schema import KINDS, SHARED, WHOLE, many, thing
from apps.portal.api.views import View
from apps.portal.describing import Viewer
from apps.workflow.fields import Form, Whole
from apps.workflow.models import Entry, Site
from apps.workflow.records import records_of

BATCH = 1000
MOST_EVENTS_A_SECOND = 1000  # far more than the exchange could keep up


def newest_position() -> int:
    return Entry.objects.aggregate(newest=Max("position"))["newest"] or 0


def _last_given() -> int:
    return max(newest_position(), FeedGap.objects.aggregate(top=Max("last"))["top"] or 0)


def leave_gap(since: datetime) -> None:
    """After a restore. Readers hold cursors from later than the backup, and would skip new events with lower ids."""
    seconds = max(60, int((timezone.now() - since).total_seconds()))
    FeedGap.objects.create(last=_last_given() + seconds * MOST_EVENTS_A_SECOND)


def number_entries() -> None:
    waiting = Entry._base_manager.filter(position=None).order_by("pk").only("pk")
    while waiting.exists():
        with transaction.atomic():
            Site.objects.select_for_update().get(pk=Site.get().pk)
            entries = list(waiting[:BATCH])
            for position, entry in enumerate(entries, _last_given() + 1):
                entry.position = position
            Entry._base_manager.bulk_update(entries, ["position"], batch_size=200)


class Page(NamedTuple):
    events: list[dict[str, Any]]
    cursor: int
    more: bool


def events_for(user: User, cursor: int, limit: int = BATCH) -> Page:
    """What the user may see of the next `limit` entries. The cursor moves on even where that is none of them."""
    entries = list(Entry.objects.filter(position__gt=cursor).order_by("position")[:limit])
    visible: set[tuple[int, int]] = set()
    for kind, model in {entry.record_type_id: entry.record_model for entry in entries}.items():
        ids = {entry.record_id for entry in entries if entry.record_type_id == kind}
        visible |= {(kind, pk) for pk in model.visible_to(user).filter(pk__in=ids).values_list("pk", flat=True)}
    theirs = [entry for entry in entries if (entry.record_type_id, entry.record_id) in visible]
    records, events = records_of(theirs), []
    for entry in theirs:
        record = records[entry.record_type_id, entry.record_id]
        if reading.may_read(entry, record, Viewer.of(record, user)):
            events.append({"id": entry.position, "record": shapes.value(record), **shapes.entry(entry)})
    return Page(events, entries[-1].position or 0 if entries else cursor, len(entries) == limit)


class Cursor(Form):
    cursor = Whole(default=0, max_value=2**62)


EVENT = thing(id=WHOLE, record=KINDS["link"], **SHARED["Entry"]["properties"])


class Events(View):
    @extend_schema(
        summary="Events that you may see, oldest first",
        description="Keep `cursor` and send it back. While `more` is true ask again at once, even after an empty page.",
        parameters=[OpenApiParameter("cursor", int)],
        responses={200: thing(results=many(EVENT), cursor=WHOLE, more=KINDS["boolean"])},
    )
    def get(self, request: Any) -> Response:
        page = events_for(request.user, Cursor().parse(request.query_params.dict())["cursor"])
        return Response({"results": page.events, "cursor": page.cursor, "more": page.more})
