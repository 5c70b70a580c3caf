"""Walks every route of the demo as every role, and as a member that is party to nothing.

TEST_SCENES=a,b builds only those scenes, for a quick run.
"""

import os
import tomllib
from pathlib import Path

import pytest
from django.contrib import admin
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from apps.members.models import OPERATORS, PROVIDER_ROLES, Member, Provider, Role, User
from apps.portal import reading
from apps.portal.describing import COLLECTIONS, Viewer, downloads
from apps.rehearsals.demo.build import OPENS_AT, build
from apps.workflow import clock
from apps.workflow.declarations import actions_of
from apps.workflow.models import Document
from tests.support import contract
from tests.support.desk import faults

EXPECTED = {"collections": {}, "routes": {}}
for path in sorted((Path(__file__).parent / "expected").glob("*.toml")):
    for table, rows in tomllib.loads(path.read_text()).items():
        for name, row in rows.items():  # a file may add roles to another's row
            known = EXPECTED[table].setdefault(name, {})
            known |= {key: known.get(key, []) + item if key in ("all", "some") else item for key, item in row.items()}
# Wrong values go to these. test_whole_contract.py sends them to every action.
POSTED = ("delivery-positions", "imports", "periods", "trades", "warrants")
COLLECTION_ROUTES = ("list", "detail", "open", "action", "download")


def among(user, roles):
    return "*" in roles or user.role in roles


@pytest.fixture(scope="module")
def cast(django_db_setup, django_db_blocker):
    """The demo, and a signed-in client for one user of each role. The last is the outsider."""
    with django_db_blocker.unblock(), transaction.atomic():
        build(os.environ.get("TEST_SCENES", "").split(","))
        assert User.objects.filter(is_administrator=True).update(is_administrator=False)
        users = []
        for role in Role.values:
            user = User.objects.filter(role=role).order_by("pk").first()
            firm = Provider.objects.create(name=role, kind=role) if role in PROVIDER_ROLES and not user else None
            users.append(user or User.objects.create(username=f"any-{role}", role=role, provider=firm))
        users.append(User.objects.create(username="outsider", member=Member.objects.create(code="OUTSIDER")))
        clients = {user: Client() for user in users}
        for user, client in clients.items():
            client.force_login(user)
        yield clients
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def demo_time(cast, db):
    with clock.held_at(OPENS_AT):
        yield


def names(resolver, prefix=""):
    for pattern in resolver.url_patterns:
        if not isinstance(pattern, URLResolver):
            yield f"{prefix}{pattern.name}"
        elif pattern.namespace != "admin":
            yield from names(pattern, f"{prefix}{pattern.namespace}:" if pattern.namespace else prefix)


def test_no_route_is_unknown():
    spaces = [COLLECTIONS[slug].namespace for slug in EXPECTED["collections"]]
    known = {f"{api}{space}:{name}" for space in spaces for api in ("", "api:") for name in COLLECTION_ROUTES}
    assert set(names(get_resolver())) == known | set(EXPECTED["routes"])


def test_the_demo_verifies():
    assert faults() == []


@pytest.mark.parametrize("name", EXPECTED["routes"])
def test_route(cast, name):
    route = EXPECTED["routes"][name]
    url, status = reverse(name, args=route.get("args", ())) + route.get("query", ""), route.get("status", 200)
    for user, client in {} if route.get("once") else cast.items():
        assert client.get(url).status_code in ([status] if among(user, route["roles"]) else [403, 404]), user
    stranger = Client().get(url)
    if route.get("anonymous"):
        assert stranger.status_code == status
    else:
        assert stranger.status_code == 401 or stranger["Location"].startswith("/login/")


def samples(collection):
    """The oldest and the newest row of each kind."""
    rows = collection.model.objects.order_by("pk")
    kinds = [rows]
    if reading.holds_records(collection):
        kinds = [rows.filter(variant=model._meta.label_lower) for model in collection.model.variants()]
    ids = {row.pk for kind in kinds for row in (kind.first(), kind.last()) if row}
    return reading.load(collection, rows.filter(pk__in=ids))


@pytest.mark.parametrize("slug", EXPECTED["collections"])
def test_collection(cast, slug):
    collection, expected = COLLECTIONS[slug], EXPECTED["collections"][slug]
    rows, total, tried = samples(collection), collection.model.objects.count(), set()
    assert Client().get(f"/{slug}/").status_code == 302
    assert Client().get(f"/api/v1/{slug}/").status_code == 401
    for user, client in cast.items():
        visible = set(collection.model.visible_to(user).values_list("pk", flat=True))
        if among(user, expected.get("all", ())):
            assert len(visible) == total, user
        elif user.username == "outsider" or not among(user, expected.get("some", ())):
            assert not visible or expected.get("published"), user
        listed = client.get(f"/api/v1/{slug}/?page_size=10").json()["results"]
        assert [row["id"] for row in listed] == sorted(visible, reverse=True)[:10]
        if user.role in collection.roles:
            assert client.get(f"/{slug}/").status_code == 200
        if len(visible) < 100 and first_time(tried, "export", frozenset(visible)):
            export = b"".join(client.get(f"/{slug}/?export=csv").streaming_content)
            assert bool(visible) == (len(export.strip().splitlines()) > 1)
        for name, opener in reading.openers(collection).items():
            allowed = user.role in opener.takers(opener.model)
            assert client.get(f"/{slug}/new/{name}/").status_code == (200 if allowed else 403), (user, name)
            assert (post(client, f"/api/v1/{slug}/{name}/") == 403) != allowed, (user, name)
        for row in rows:
            if row.pk in visible:
                walk(client, user, row, f"/{slug}/{row.pk}/", tried)
        # The routes look a row up before they know its kind, so one hidden row stands for the rest.
        for url in [f"/{slug}/{row.pk}/" for row in rows if row.pk not in visible][-1:]:
            tails = ["", "downloads/pdf/", "extend_deadline/"]
            assert {client.get(f"{url}{tail}").status_code for tail in tails} == {404}, (user, url)
            assert client.get(f"/api/v1{url}").status_code == post(client, f"/api/v1{url}extend_deadline/") == 404


def post(client, url):
    """With a field that no action has, so that nothing changes."""
    return client.post(url, {"no_such_field": 1}, content_type="application/json").status_code


def first_time(tried, *key):
    return not (key in tried or tried.add(key))


def walk(client, user, row, url, tried):
    viewer = Viewer.of(row, user)
    if not first_time(tried, type(row), viewer.capacities):
        return
    assert client.get(url).status_code == client.get(f"/api/v1{url}").status_code == 200, (user, url)
    for download in downloads(row, viewer):
        assert client.get(f"{url}downloads/{download.name}/").status_code == 200
    for action in actions_of(type(row)).values() if hasattr(row, "state") else ():
        # Kinds of record share actions, and the portal's own steps have no route for anyone.
        asker = (viewer.capacities, tuple(action.takers(row))) if action.by and not action.opens else None
        if not first_time(tried, action.model, action.name, asker):
            continue
        status = post(client, f"/api/v1{url}{action.name}/")
        if not action.by or action.opens:
            assert status == 404, (user, url, action.name)
        elif viewer.sees(action.takers(row)):
            assert status in (400, 409), (user, url, action.name)
            assert client.get(f"{url}{action.name}/").status_code in (200, 409), (user, url, action.name)
        else:
            assert status == 403, (user, url, action.name)


@pytest.mark.parametrize("slug", EXPECTED["collections"])
def test_a_list_costs_no_query_for_each_row(cast, slug):
    """A longer page may load more kinds of record, but makes no query for a row."""
    collection = COLLECTIONS[slug]
    user = max(cast, key=lambda user: collection.model.visible_to(user).count())
    with CaptureQueriesContext(connection) as queries:
        assert cast[user].get(f"/api/v1/{slug}/?page_size=200").status_code == 200
    shapes = [query["sql"].partition(" WHERE ")[0] for query in queries]
    kinds = collection.model.variants() if reading.holds_records(collection) else []
    allowed = 2 + sum(len({*kind.related, *kind.parties.values()}) for kind in kinds)
    one_at_a_time = [query["sql"] for query in queries if query["sql"].endswith("LIMIT 21")]  # as a lazy relation loads
    assert max(map(shapes.count, shapes)) <= allowed, max(shapes, key=shapes.count)
    assert len(one_at_a_time) <= 3, one_at_a_time[-1]


def test_documents_are_served_only_to_their_audience(cast):
    for document in Document.objects.order_by("sha256", "pk")[:15]:
        record = document.load_record()
        for user, client in cast.items():
            sees = type(record).visible_to(user).filter(pk=record.pk).exists()
            allowed = sees and Viewer.of(record, user).sees(document.audience)
            for root in ("", "/api/v1"):
                assert client.get(f"{root}/documents/{document.pk}/").status_code == (200 if allowed else 404)


def test_only_operators_reach_the_admin(cast):
    lists = [f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist" for model in admin.site._registry]
    for user, client in cast.items():
        for name in ["admin:index", *lists]:
            assert client.get(reverse(name)).status_code == (200 if user.role in OPERATORS else 302), (user, name)


@pytest.mark.process
def test_contract_of_collections():
    from tests.support import fuzzing  # slow to import

    caller, tried = contract.Caller(), set()
    for slug in EXPECTED["collections"]:
        collection = COLLECTIONS[slug]
        pairs = contract.readers(collection)
        contract.read_all(caller, collection, pairs, thorough=False)
        if slug in POSTED:
            openings = contract.openings(collection, pairs)
            contract.post_all(caller, openings, tried, thorough=False)
        if slug == "delivery-positions":
            for user, method, route, ids in list(fuzzing.targets(collection, pairs, openings))[:10]:
                fuzzing.fuzz(caller, user, method, route, 3, **ids)
    assert caller.faults == {}
    assert {200, 400, 409} <= set(caller.statuses)


@pytest.mark.process
def test_contract_of_other_routes(cast):
    from tests.support import fuzzing

    caller = contract.Caller()
    for user, method, route, ids in fuzzing.other_targets([next(user for user in cast if user.role == Role.MEMBER)]):
        fuzzing.fuzz(caller, user, method, route, 2, **ids)
    assert caller.faults == {}
    assert 200 in caller.statuses
