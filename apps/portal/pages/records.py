"""The page of one record: where it stands, what is due, and its timeline."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from apps.portal import reading, serving
from apps.portal.describing import Collection, Fact, Panel, Viewer, downloads, shown
from apps.portal.middleware import Request
from apps.portal.summaries import subtitle
from apps.workflow.access import INSIDERS
from apps.workflow.declarations import Action, actions_of
from apps.workflow.engine import Offer, offers
from apps.workflow.lateness import deadlines_for
from apps.workflow.models import Deadline
from apps.workflow.records import Record


def page(request: Request, collection: Collection, pk: int) -> HttpResponse:
    row = reading.find(collection.model, request.user, pk)
    viewer = Viewer.of(row, request.user)
    facts = reading.cells(row, [fact for fact in shown(row, viewer, Fact) if fact.on_page], viewer)
    context = {
        "collection": collection,
        "record": row,
        "viewer": viewer,
        "facts": [(fact, value) for fact, value in facts if value not in (None, "", [], {})],
        "tables": [table for table in reading.tables(row, viewer, for_page=True) if table.rows],
        "downloads": downloads(row, viewer),
        "panels": [(panel.template, panel.wide, panel.context(row, viewer)) for panel in shown(row, viewer, Panel)],
    }
    return render(request, "portal/record.html", context | (_process(row, viewer) if isinstance(row, Record) else {}))


def _process(record: Record, viewer: Viewer) -> dict[str, Any]:
    offered, due = offers(record, viewer.capacities, for_others=True), reading.due(record, viewer)
    own = [offer for offer in offered if not offer.for_others]
    keys = {deadline.key for deadline in due}
    ahead = [step for step in _steps_ahead(record) if keys.isdisjoint(limit.key for limit in step.meets)]
    minor = [offer for offer in own if offer.action.minor or _has_had_its_turn(record, offer, viewer)]
    return {
        "is_record": True,
        "offers": sorted((offer for offer in own if offer not in minor), key=lambda offer: not offer.deadline),
        "minor_offers": minor,
        "offers_for_others": [offer for offer in offered if offer.for_others],
        "due": due,
        "next_up": [
            (each, mine, reading.recorded_by(record, each, viewer) if mine else "")
            for each, mine in _next_up(due, viewer)
        ],
        "subtitle": subtitle(record, viewer),
        "ahead": ahead if viewer.sees([INSIDERS]) else [],
        "journal": reading.journal(record, viewer),
        "documents": reading.documents(record, viewer),
        "progress": _progress(record),
    }


def _has_had_its_turn(record: Record, offer: Offer, viewer: Viewer) -> bool:
    """A step that each party takes for itself stays open to the others after the viewer has taken it."""
    own = deadlines_for(record, offer.action, viewer.capacities)
    theirs = [each for each in record.deadlines if each.outstanding and offer.action.meets_key(each.key)]
    return bool(own and theirs) and not any(each.outstanding for each in own)


def _next_up(due: list[Deadline], viewer: Viewer) -> list[tuple[Deadline, bool]]:
    """The soonest of all, the soonest that is owed, and the viewer's own soonest; and whether each is the viewer's."""
    parties = viewer.user.parties
    owed = [each for each in due if each.kind != "right"]
    own = [
        each for each in due if each.kind != "timer" and each.owner in parties and each.capacity in viewer.capacities
    ]
    chosen = [*due[:1], *owed[:1], *own[:1]]
    return [(each, each in own) for each in due if each in chosen]


def _progress(record: Record) -> list[tuple[str, str]]:
    if record.state not in record.usual_course:
        return []
    here = record.usual_course.index(record.state)
    marks = ["done"] * here + ["here"] + ["ahead"] * len(record.usual_course)
    return [(record.states[state], mark) for state, mark in zip(record.usual_course, marks, strict=False)]


def _steps_ahead(record: Record) -> Iterator[Action]:
    """For each stage still to come on the usual course, the first step declared to lead to it."""
    course = (
        record.usual_course[record.usual_course.index(record.state) :] if record.state in record.usual_course else ()
    )
    for source, target in pairwise(course):
        for step in actions_of(type(record)).values():
            targets = step.target if isinstance(step.target, tuple) else (step.target,)
            if step.by and source in step.source and target in targets:
                yield step
                break


def download(request: Request, collection: Collection, pk: int, name: str) -> HttpResponseBase:
    return serving.download(collection, request.user, pk, name)


def document(request: Request, pk: int) -> HttpResponseBase:
    return serving.document(request.user, pk)
