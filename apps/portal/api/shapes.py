"""Records as JSON."""

from datetime import datetime
from typing import Any

from apps.members.models import User
from apps.portal import reading
from apps.portal.describing import Collection, Fact, Viewer, collection_of, downloads, shown
from apps.rulebook.calendars import LONDON
from apps.rulebook.values import jsonable
from apps.workflow.declarations import actions_of
from apps.workflow.engine import Offer, offers
from apps.workflow.models import Deadline, Document, Entry
from apps.workflow.records import Record

ROOT = "/api/v1/"


def url_of(row: Any) -> str:
    return f"{ROOT}{collection_of(row.__class__).slug}/{row.pk}/"


def value(item: Any) -> Any:
    if item is None or isinstance(item, str | int):
        return item
    if isinstance(item, datetime):
        return item.astimezone(LONDON).isoformat()
    if isinstance(item, Record):
        return {"id": item.pk, "name": str(item), "url": url_of(item)}
    return jsonable(item)


def summary(collection: Collection, row: Any, user: User, viewer: Viewer | None = None) -> dict[str, Any]:
    viewer, url = viewer or Viewer.of(row, user), f"{ROOT}{collection.slug}/{row.pk}/"
    shape = {"id": row.pk, "url": url}
    shape |= {fact.name: value(item) for fact, item in reading.cells(row, collection.columns, viewer)}
    if isinstance(row, Record):
        actions = [offer(each, row, url) for each in offers(row, viewer.capacities)]
        shape |= {"reference": row.reference, "state": row.state, "closed": row.closed, "actions": actions}
    return shape


def detail(collection: Collection, row: Any, user: User) -> dict[str, Any]:
    viewer = Viewer.of(row, user)
    shape = summary(collection, row, user, viewer)
    for table in reading.tables(row, viewer):
        shape[table.name] = [
            summary(table.collection, each, user) if table.collection else {f.name: value(v) for f, v in cells}
            for each, cells in table.rows
        ]
    shape |= {fact.name: value(fact.value(row)) for fact in shown(row, viewer, Fact)}
    shape["downloads"] = {each.name: f"{shape['url']}downloads/{each.name}/" for each in downloads(row, viewer)}
    if isinstance(row, Record):
        shape["actions"] = [offer(each, row, shape["url"]) for each in offers(row, viewer.capacities, for_others=True)]
        shape["deadlines"] = [deadline(each, row) for each in reading.due(row, viewer)]
        shape["journal"] = [entry(each) for each in reading.journal(row, viewer)]
        shape["documents"] = [document(each) for each in reading.documents(row, viewer)]
    return shape


def offer(offered: Offer, record: Record, url: str) -> dict[str, Any]:
    action, due = offered.action, offered.deadline
    return {
        "name": action.name,
        "label": action.label,
        "rule": record.cite(action.rule),
        "url": f"{url}{action.name}/",
        "due_at": value(due.due_at) if due and due.state != Deadline.State.WAIVED else None,
        "only_entered_for": list(offered.for_others),
    }


def deadline(row: Deadline, record: Record) -> dict[str, Any]:
    meeting = [name for name, each in actions_of(type(record)).items() if each.by and each.meets_key(row.key)]
    fields = ("id", "key", "qualifier", "label", "rule", "kind", "state", "capacity", "due_at", "working")
    return {**_fields(row, fields), "owner": row.owner_name, "record": value(record), "actions": meeting}


def entry(row: Entry) -> dict[str, Any]:
    return _fields(row, ("code", "kind", "at", "recorded_at", "actor", "text", "rule", "state", "data", "hash"))


def document(row: Document) -> dict[str, Any]:
    fields = ("id", "title", "name", "sha256", "size", "lodged_by", "lodged_at")
    return {**_fields(row, fields), "url": f"{ROOT}documents/{row.pk}/"}


def _fields(row: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value(getattr(row, name)) for name in names}
