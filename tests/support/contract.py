"""Holds the API's answers against its OpenAPI schema, on whatever the database holds. No request leaves a trace."""

import json
import re
import socket
from collections import Counter, defaultdict
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from unittest import mock

import jsonschema_rs
from django.core import signals
from django.db import close_old_connections, transaction
from django.test import Client
from django.utils import timezone

from apps.members.models import OPERATORS, Token, User
from apps.portal import reading
from apps.portal.api.schema import document
from apps.portal.api.shapes import ROOT
from apps.workflow.declarations import Action, actions_of
from apps.workflow.engine import offers
from tests.support.bodies import bodies

WRONG_FILTERS = ["9" * 30, "a\x00", "-1e40", "²", "0001-01-01", "9999-12-31", "nan"]


@contextmanager
def undone():
    """Rolls back, keeps the connection open, and looks up no host that a made-up webhook address names."""
    signals.request_started.disconnect(close_old_connections)
    signals.request_finished.disconnect(close_old_connections)
    with transaction.atomic(), mock.patch("socket.getaddrinfo", side_effect=socket.gaierror):
        yield
        transaction.set_rollback(True)


def strict(schema):
    """OpenAPI 3.0 as JSON Schema, in which a key that an object's schema does not list is a departure too."""
    if isinstance(schema, list):
        return [strict(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    made = {key: strict(each) for key, each in schema.items()}
    if schema.get("type") == "object" and schema.get("properties"):
        made.setdefault("additionalProperties", False)
    if schema.get("format") == "decimal":
        made["pattern"] = r"^-?\d+(\.\d+)?$"
    if schema.get("nullable") is True and "type" in schema:
        made["type"] = [schema["type"], "null"]
    return made


@cache
def _components():
    return strict(document()["components"])


@cache
def _validator(schema):
    return jsonschema_rs.Draft7Validator(
        {"allOf": [strict(json.loads(schema))], "components": _components()}, validate_formats=True
    )


def described(route, method, status):
    responses = document()["paths"][route][method]["responses"]
    found = responses.get(str(status), responses.get(f"{status // 100}XX", {}))
    return document()["components"]["responses"][found["$ref"].rpartition("/")[2]] if "$ref" in found else found


class Caller:
    """Collects in `faults` each crash, and each answer that the schema does not allow."""

    def __init__(self):
        self.client, self.secrets, self.faults, self.answers = Client(), {}, {}, defaultdict(Counter)
        self.filters = set()  # the sorts that have been given every wrong value

    @property
    def statuses(self):
        return sum(self.answers.values(), Counter())

    def headers(self, user):
        if user not in self.secrets:
            self.secrets[user] = Token.issue(user, "Contract", last_used_at=timezone.now() + timedelta(days=1))[1]
        return {"Authorization": f"Bearer {self.secrets[user]}"}

    def send(self, user, method, route, pk=None, body=None, query=None):
        url, headers = re.sub(r"{\w+}", str(pk), route), self.headers(user)
        content = "" if method == "get" else json.dumps(body)
        asked = f"{user.username}: {method} {url} {query or ''}{content}"[:400]
        try:
            with undone():
                answer = self.client.generic(
                    method.upper(), url, content, "application/json", headers=headers, query_params=query
                )
                answer.getvalue()
        except Exception as error:
            self.faults.setdefault(f"{route} {error!r:.200}", asked)
            return None
        self.answers[route, method][status := answer.status_code] += 1
        if status >= 500 or status == 401 or not (expected := described(route, method, status)):
            self.faults.setdefault(f"{route} answers {status}", asked)
        elif missing := [name for name in expected.get("headers", ()) if name not in answer]:
            self.faults.setdefault(f"{route} lacks {missing}", asked)
        elif answer.get("Content-Type") != "application/json":
            if "content" in expected and "*/*" not in expected["content"]:
                self.faults.setdefault(f"{route} answers {answer.get('Content-Type')}", asked)
        elif shape := expected.get("content", {}).get("application/json"):
            for error in _validator(json.dumps(shape["schema"])).iter_errors(answer.json()):
                where = ".".join(part for part in error.instance_path if isinstance(part, str))
                self.faults.setdefault(f"{route} {where}", f"{error.message[:160]} ({asked})")
        return answer


@dataclass
class Opening:
    """Someone who can take an action, and the record to take it on. If not `offered`, the rules refuse it now."""

    route: str
    action: Action
    user: User
    record: object = None
    offered: bool = True
    sound: dict | None = None  # a body that a script sends

    @property
    def pk(self):
        return self.record and self.record.pk


def readers(collection, rows=None):
    """Those rows, or the newest of each variant in each state, as each sort of reader sees them."""
    found, records = {}, reading.holds_records(collection)
    if rows is None:
        rows = reading.load(collection, collection.model.objects.order_by("pk"))
        rows = {(type(row), getattr(row, "state", "")): row for row in rows}.values()
    for user in User.objects.filter(is_active=True).select_related("member", "provider").order_by("pk") if rows else ():
        sorts = {row.pk: (row.pk, row.capacities(user) if records else user.role) for row in rows}
        if new := [row for row in rows if sorts[row.pk] not in found]:
            visible = set(collection.model.visible_to(user).values_list("pk", flat=True))
            found |= {sorts[row.pk]: (row, user) for row in new if row.pk in visible}
    return list(found.values())


def openings(collection, pairs):
    found, base = {}, f"{ROOT}{collection.slug}/"
    for name, action in reading.openers(collection).items():
        if user := User.objects.filter(role__in=action.takers(action.model)).order_by("pk").first():
            found[name] = Opening(f"{base}{name}/", action, user)
    for row, user in pairs if reading.holds_records(collection) else ():
        capacities = row.capacities(user)
        offered = {each.action.name for each in offers(row, capacities)}
        for name, action in actions_of(type(row)).items():
            if action.by and not action.opens and capacities & set(action.takers(row)):
                known = found.get((name, action.model))
                if known is None or (name in offered and not known.offered):
                    found[name, action.model] = Opening(f"{base}{{id}}/{name}/", action, user, row, name in offered)
    return list(found.values())


def read_all(caller, collection, pairs, thorough):
    base = f"{ROOT}{collection.slug}/"
    for user in {user.role in OPERATORS: user for _, user in pairs}.values():
        caller.send(user, "get", base, query={"page_size": 50 if thorough else 3})
    few = {(type(row), user.role in OPERATORS): (row, user) for row, user in pairs}.values()
    for row, user in few:
        caller.send(user, "get", f"{base}{{id}}/", row.pk)
    user = next((user for _, user in pairs if user.role in OPERATORS), pairs[0][1]) if pairs else None
    for extension in ("csv", "xlsx") if user and thorough else ():
        caller.send(user, "get", base, query={"export": extension})
    for name in [*reading.filterset(collection.slug).base_filters, "cursor", "page_size"] if user else ():
        made = reading.filterset(collection.slug).base_filters.get(name)
        sort = (name, type(made), getattr(made, "field_name", ""), getattr(made, "lookup_expr", ""))
        is_new = not (sort in caller.filters or caller.filters.add(sort))
        for value in WRONG_FILTERS if thorough and is_new else WRONG_FILTERS[:1] if made or is_new else ():
            caller.send(user, "get", base, query={name: value})


def post_all(caller, found, tried, thorough):
    for opening in found:
        for body in {json.dumps(each): each for each in bodies(opening, tried, thorough)}.values():
            caller.send(opening.user, "post", opening.route, opening.pk, body)
