"""Gives schemathesis one operation at a time, over WSGI, with a real id and the token of someone who may use it."""

import json
import re
from functools import cache

import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from apps.portal.api.schema import document
from apps.portal.describing import COLLECTIONS
from tests.support.contract import undone

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


_application = cache(WSGIHandler)


def _part(route, method):
    """The schema cut down to one operation, which loads far faster than the whole."""
    whole, schemas = document(), {}
    wanted = [operation := whole["paths"][route][method], whole["components"]["responses"]]
    while wanted:
        for name in set(re.findall(r'#/components/schemas/(\w+)"', json.dumps(wanted.pop()))) - set(schemas):
            wanted.append(schemas.setdefault(name, whole["components"]["schemas"][name]))
    return {**whole, "paths": {route: {method: operation}}, "components": {**whole["components"], "schemas": schemas}}


def fuzz(caller, user, method, route, examples, **path):
    """Sends requests that fit the schema and requests that do not. Faults go to `caller`."""
    schema, headers = schemathesis.openapi.from_dict(_part(route, method)), caller.headers(user)
    schema.app = app = _application()
    operation = schema[route][method]
    modes = list(schemathesis.GenerationMode)
    if "requestBody" not in document()["paths"][route][method]:
        modes = [schemathesis.GenerationMode.POSITIVE]

    @settings(max_examples=examples, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(strategies.one_of([operation.as_strategy(generation_mode=mode) for mode in modes]))
    def attempt(case):
        case.path_parameters = {**(case.path_parameters or {}), **path}
        with undone():
            answer = case.call(app=app, headers=headers)
        caller.answers[route, method][answer.status_code] += 1
        try:
            case.validate_response(answer, checks=CHECKS)
        except BaseExceptionGroup as failures:
            caller.faults.setdefault(f"{route} {failures.exceptions[0]}"[:400], f"{case.query} {case.body!r}"[:400])

    attempt()


def targets(collection, pairs, found):
    """The list and a detail, as staff and as a member, and each action as one who takes it."""
    base = f"/api/v1/{collection.slug}/"
    for row, user in {user.role == "member": (row, user) for row, user in pairs}.values():
        yield user, "get", base, {}
        yield user, "get", f"{base}{{id}}/", {"id": row.pk}
    for each in found:
        yield each.user, "post", each.route, {"id": each.pk} if each.pk else {}


def other_targets(users):
    """The routes that belong to no collection."""
    for route, operations in document()["paths"].items():
        if route.split("/")[3] not in COLLECTIONS:
            yield from ((user, method, route, {}) for method in operations for user in users)
