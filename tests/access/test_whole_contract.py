"""Holds every operation against the schema. It takes many minutes, so it runs only with TEST_CONTRACT=full.

Most actions are open for only a moment of a record's life. So the example rehearsals and the demo are played, and each
action is tried as soon as someone can take it.
"""

import json
import os
from base64 import b64encode
from unittest import mock

import pytest
from django.core.files import File

from apps.contracts.models import Closure
from apps.members.models import STAFF, Role, Token, User
from apps.notifications.models import Webhook
from apps.portal.access import team
from apps.portal.api.schema import document
from apps.portal.api.shapes import ROOT
from apps.portal.describing import COLLECTIONS, Viewer, collection_of, downloads
from apps.rehearsals.demo.build import OPENS_AT, build
from apps.rehearsals.player import play
from apps.rehearsals.script import read_script
from apps.workflow import clock
from apps.workflow.declarations import actions_of
from apps.workflow.engine import perform
from apps.workflow.models import Document
from tests.support import contract, processes
from tests.support.bodies import WRONG

__test__ = os.environ.get("TEST_CONTRACT") == "full"
CALLER, SORTS_TRIED, DONE, FUZZED = contract.Caller(), set(), set(), set()


def operations():
    return [(route, method) for route, methods in document()["paths"].items() for method in methods]


def first_time(*key):
    return not (key in DONE or DONE.add(key))


def fuzz(user, method, route, examples, pk=None):
    from tests.support import fuzzing

    FUZZED.add((route, method))
    fuzzing.fuzz(
        CALLER, user, method, route, examples, **{name: pk for name in ("id", "product") if f"{{{name}}}" in route}
    )


def try_what_is_open(collection, pairs):
    base = f"{ROOT}{collection.slug}/{{id}}/"
    for each in contract.openings(collection, pairs):
        if each.offered and first_time("open", each.route, each.action.model):
            # Many kinds of record share an action, such as extending a deadline.
            is_new = first_time("declared", each.action.name, each.action.model)
            contract.post_all(CALLER, [each], SORTS_TRIED, thorough=is_new)
            fuzz(each.user, "post", each.route, 4 if is_new else 1, each.pk)
    for row, user in pairs:
        viewer = Viewer.of(row, user)
        if first_time("read", type(row), getattr(row, "state", ""), user.role in STAFF):
            CALLER.send(user, "get", base, row.pk)
        for download in downloads(row, viewer):
            if first_time("download", type(row), download.name):
                fuzz(user, "get", f"{base}downloads/{download.name}/", 1, row.pk)


def try_around(record, name, user, values):
    """Stands in for `perform`. The script's own values are sound, so varying one at a time reaches deepest."""
    collection = collection_of(type(record))
    if first_time("scripted", actions_of(type(record))[name].model, name):
        route = f"{ROOT}{collection.slug}/{'{id}/' * bool(record.pk)}{name}/"
        sound = json.loads(json.dumps(values, default=as_sent))
        opening = contract.Opening(route, actions_of(type(record))[name], user, record, sound=sound)
        contract.post_all(CALLER, [opening], SORTS_TRIED, thorough=True)
    if record.pk and first_time("before", type(record), record.state, name):
        try_what_is_open(collection, contract.readers(collection, [type(record).fetch(record.pk)]))
    outcome = perform(record, name, user, values)
    if first_time("after", type(record), outcome.record.state, name):
        try_what_is_open(collection, contract.readers(collection, [type(outcome.record).fetch(outcome.record.pk)]))
    return outcome


def as_sent(value):
    if isinstance(value, File):
        content = value.read()
        value.seek(0)
        return {"name": value.name, "content_base64": b64encode(content).decode()}
    return str(value)


@pytest.fixture(autouse=True)
def afresh(db):
    CALLER.faults, CALLER.secrets = {}, {}


@pytest.fixture
def watched():
    with mock.patch("apps.rehearsals.stage.perform", try_around):
        yield


def add_what_the_demo_lacks(member, staff):
    """Gives an id for each route that belongs to no collection."""
    perform(Closure(), "add_closure", staff, {"day": "2026-08-04", "reason": "A sample closure"})
    webhook = perform(Webhook(), "add_webhook", member, {"url": "https://hook.invalid/"}).record
    webhook.deliveries.create(position=1, event={"code": "sample"}, attempts=[{"answer": "HTTP 500"}])
    return {
        "documents": Document.objects.earliest("pk").pk,
        "products": "brent",
        "tokens": Token.issue(member, "Sample")[0].pk,
        "team/users": User.objects.create(username="sample-colleague", member=member.member).pk,
        "team/invitations": team.invite(member, {"email": "colleague@sample.invalid"}).pk,
    }


def try_collection(collection):
    pairs = contract.readers(collection)
    try_what_is_open(collection, pairs)
    contract.read_all(CALLER, collection, pairs, thorough=True)
    base = f"{ROOT}{collection.slug}/"
    for row, user in {user.role == Role.MEMBER: (row, user) for row, user in pairs}.values():
        fuzz(user, "get", base, 3)
        fuzz(user, "get", f"{base}{{id}}/", 1, row.pk)
        CALLER.send(user, "get", f"{base}{{id}}/", 10**30)
    takers = {each.route: (each.record, each.user) for each in contract.openings(collection, pairs)}
    for route, method in operations():
        if route.startswith(base) and (route, method) not in FUZZED:  # never open, so only its refusal is seen
            row, user = takers.get(route, pairs[0])
            fuzz(user, method, route, 1, row and row.pk)


def try_other_route(route, method, user, pk):
    fuzz(user, method, route, 5, pk)
    CALLER.send(user, method, route, 10**30, {})
    operation = document()["paths"][route][method]
    for name in (each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"):
        for value in [*contract.WRONG_FILTERS, "csv"]:
            CALLER.send(user, method, route, pk, query={name: value})
    for body in operation.get("requestBody", {}).get("content", {}).values():
        schema = body["schema"]
        schema = document()["components"]["schemas"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
        sound = {name: value for name, value in SOUND.items() if name in schema["properties"]}
        for wrong in [sound, *WRONG, *({**sound, name: value} for name in schema["properties"] for value in WRONG)]:
            CALLER.send(user, method, route, pk, wrong)


SOUND = {"name": "Sample", "email": "new@sample.invalid", "up_to": 1, "calc": "timetable", "product": "brent"}
SOUND |= {"period": "2027-03"}


def test_contract_of_every_operation_on_the_demo():
    build()
    member, staff = User.objects.get(username="ald"), User.objects.filter(role=Role.EXCHANGE).earliest("pk")
    with clock.held_at(OPENS_AT):
        ids = add_what_the_demo_lacks(member, staff)
        for route, method in operations():
            if route.split("/")[3] not in COLLECTIONS:
                for user in (member, staff) if method == "get" else (member,):
                    try_other_route(route, method, user, ids.get(route.removeprefix(ROOT).partition("/{")[0]))
        for collection in COLLECTIONS.values():
            try_collection(collection)
    assert CALLER.faults == {}
    assert set(operations()) - FUZZED == set()


def test_contract_through_the_demos_past(watched):
    build()
    assert CALLER.faults == {}


@pytest.mark.parametrize("path", sorted((processes.ROOT / "examples/rehearsals").glob("*.toml")), ids=lambda p: p.stem)
def test_contract_through_a_rehearsal(watched, path):
    script = read_script(path.read_text(encoding="utf-8"))
    play(script)
    with clock.held_at(script.steps[-1].at):
        for collection in COLLECTIONS.values():
            if collection.model.objects.exists():
                try_what_is_open(collection, contract.readers(collection))
    assert CALLER.faults == {}


@pytest.fixture(scope="module", autouse=True)
def counts():
    yield
    succeeded = {key for key, statuses in CALLER.answers.items() if min(statuses) < 300}
    parsed = {key for key, statuses in CALLER.answers.items() if 400 in statuses} - succeeded
    print(f"\n{len(operations())} operations, {CALLER.statuses.total():,} requests: {dict(CALLER.statuses)}.")
    print(f"{len(succeeded)} succeeded at least once, and {len(parsed)} more got as far as their fields.")
