"""Adds the declared collections and actions to the OpenAPI schema that drf-spectacular makes of the other routes."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from drf_spectacular.generators import SchemaGenerator

from apps.portal import reading
from apps.portal.api.shapes import ROOT
from apps.portal.describing import COLLECTIONS, Collection, Download, Fact, Related, Table, parts_of
from apps.workflow import fields
from apps.workflow.declarations import Action, actions_of
from apps.workflow.engine import ENTERED_FOR, entry_form

Schema = dict[str, Any]
TEXT: Schema = {"type": "string"}
WHOLE: Schema = {"type": "integer"}
INSTANT: Schema = {"type": "string", "format": "date-time"}
FILE: Schema = {"description": "The file", "content": {"*/*": {"schema": {"type": "string", "format": "binary"}}}}


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def many(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def thing(*texts: str, **properties: Schema) -> Schema:
    return {"type": "object", "properties": {**dict.fromkeys(texts, TEXT), **properties}}


def answer(description: str, schema: Schema) -> Schema:
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def page(items: Schema) -> Schema:
    link = {**TEXT, "nullable": True}
    return thing(next=link, previous=link, results=many(items))


KINDS: dict[str, Schema] = {
    "text": TEXT,
    "integer": WHOLE,
    "decimal": {"type": "string", "format": "decimal"},
    "money": {"type": "string", "format": "decimal"},
    "date": {"type": "string", "format": "date"},
    "instant": INSTANT,
    "boolean": {"type": "boolean"},
    "link": thing("name", "url", id=WHOLE),
    "list": many({}),
    "object": {"type": "object"},
}
SHARED: dict[str, Schema] = {
    "Error": thing(
        error=thing("code", "message", "rule", fields={"type": "object", "additionalProperties": many(TEXT)})
    ),
    "Offer": thing("name", "label", "rule", "url", due_at={**INSTANT, "nullable": True}, only_entered_for=many(TEXT)),
    "Deadline": thing(
        *("key", "qualifier", "label", "rule", "kind", "state", "capacity", "owner", "working"),
        **{"id": WHOLE, "due_at": INSTANT, "record": KINDS["link"], "actions": many(TEXT)},
    ),
    "Entry": thing(
        *("code", "kind", "actor", "text", "rule", "state", "hash"),
        at=INSTANT,
        recorded_at=INSTANT,
        data=KINDS["object"],
    ),
    "Document": thing("title", "name", "sha256", "lodged_by", "url", id=WHOLE, size=WHOLE, lodged_at=INSTANT),
}
FIELD_TYPES: dict[type, Schema] = {
    fields.Whole: WHOLE,
    fields.Figure: KINDS["decimal"],
    fields.Flag: KINDS["boolean"],
    fields.Day: KINDS["date"],
    fields.Instant: {**TEXT, "example": "2024-03-12T14:00:00+00:00"},
    fields.Upload: {**thing("name", content_base64={**TEXT, "format": "byte"}), "required": ["name", "content_base64"]},
}
# Answers that any operation may give, and after which the same request can be sent again.
TRY_LATER = {
    "429": ("TooManyRequests", "Too many requests this minute. Nothing was done."),
    "503": ("Unavailable", "The database did not answer. Send it again, with the same Idempotency-Key."),
}
RETRY_AFTER: Schema = {"Retry-After": {"description": "Seconds to wait", "required": True, "schema": WHOLE}}
ID: Schema = {"name": "id", "in": "path", "required": True, "schema": WHOLE}
KEY: Schema = {"name": "Idempotency-Key", "in": "header", "schema": {**TEXT, "maxLength": 255}}
PAGING = [{"name": "cursor", "in": "query", "schema": TEXT}, {"name": "page_size", "in": "query", "schema": WHOLE}]


def of_field(field: Any) -> Schema:
    if isinstance(field, fields.Form):
        schema = {**thing(**{name: of_field(f) for name, f in field.fields.items()}), "additionalProperties": False}
        schema |= {"required": names} if (names := [name for name, f in field.fields.items() if f.required]) else {}
    elif isinstance(field, fields.Several):
        schema = many(of_field(field.child))
    elif isinstance(field, fields.Choice) and not callable(field.source_of_choices) and field.source_of_choices:
        schema = {**TEXT, "enum": [value for value, _, _ in field.options()]}
    else:
        schema = dict(next((each for kind, each in FIELD_TYPES.items() if isinstance(field, kind)), TEXT))
    by = f" Give its {'id' if field.key == 'pk' else field.key}." if isinstance(field, fields.Pick) else ""
    return schema | ({"description": words} if (words := f"{field.help_text or ''}{by}".strip()) else {})


def _facts(facts: Any) -> dict[str, Schema]:
    return {fact.name: {**KINDS[fact.kind], "nullable": True, "title": fact.heading} for fact in facts}


def _either(schemas: list[Schema]) -> Schema:
    """The variants of a record may give one name to different things."""
    distinct = list({repr({**each, "title": ""}): each for each in schemas}.values())
    return distinct[0] if len(distinct) == 1 else {"anyOf": distinct}


def _name(collection: Collection) -> str:
    return str(collection.model.__name__)


def _shapes(collection: Collection) -> dict[str, Schema]:
    records = reading.holds_records(collection)
    summary = {"id": WHOLE, "url": TEXT, **_facts(collection.columns)}
    detail: dict[str, Schema] = {"downloads": {"type": "object", "additionalProperties": TEXT}}
    forms: dict[str, list[Schema]] = defaultdict(list)
    for model in collection.model.variants() if records else [collection.model]:
        parts = {table.name: many(thing(**_facts(table.facts))) for table in parts_of(model, Table)}
        for related in parts_of(model, Related):
            parts[related.collection.replace("-", "_")] = many(ref(f"{_name(COLLECTIONS[related.collection])}Summary"))
        for name, schema in (parts | _facts(parts_of(model, Fact))).items():
            forms[name].append(schema)
    detail |= {name: _either(schemas) for name, schemas in forms.items()}
    if records:
        summary |= {"reference": TEXT, "state": TEXT, "closed": KINDS["boolean"], "actions": many(ref("Offer"))}
        detail |= {
            "deadlines": many(ref("Deadline")),
            "journal": many(ref("Entry")),
            "documents": many(ref("Document")),
        }
    return {f"{_name(collection)}Summary": thing(**summary), _name(collection): thing(**{**summary, **detail})}


def _operation(method: str, tag: str, summary: str, responses: Schema, parameters: list[Schema], **more: Any) -> Schema:
    security: list[Schema] = [{"token": []}, {"cookieAuth": []}]
    details = {
        "tags": [tag],
        "summary": summary,
        "parameters": parameters,
        "responses": responses,
        "security": security,
    }
    return {method: details | more}


def _action(collection: Collection, variants: list[Action]) -> Schema:
    first, bodies = variants[0], []
    for each in variants:
        body = {**of_field(each.form()), "title": each.model.__name__}
        body["properties"] |= {} if each.opens else {ENTERED_FOR: ref("EnteredFor")}
        bodies.append(body)
    schema = bodies[0] if len(bodies) == 1 else {"anyOf": bodies}
    outcome = {**TEXT, "enum": ["accepted", "late"]}
    done = answer("Done", thing("message", outcome=outcome, record=ref(f"{_name(collection)}Summary")))
    words = [f"By: {', '.join(a.takers(a.model))}. {f'Rule {a.rule}. ' * bool(a.rule)}{a.help}" for a in variants]
    return _operation(
        *("post", collection.slug, first.label, {"201" if first.opens else "200": done}),
        [KEY] if first.opens else [ID, KEY],
        description="\n\n".join(words),
        requestBody={"content": {"application/json": {"schema": schema}}},
    )


def _paths(collection: Collection) -> Iterator[tuple[str, Schema]]:
    slug, name = collection.slug, _name(collection)
    query = [{"name": each, "in": "query", "schema": TEXT} for each in reading.filterset(slug).base_filters]
    query += [*PAGING, {"name": "export", "in": "query", "schema": {**TEXT, "enum": ["csv", "xlsx"]}}]
    listed = answer("A page, newest first; with `export`, a file", page(ref(f"{name}Summary")))
    yield f"{slug}/", _operation("get", slug, collection.title, {"200": listed}, query, description=collection.about)
    yield f"{slug}/{{id}}/", _operation("get", slug, "One, in full", {"200": answer("Found", ref(name))}, [ID])
    models = collection.model.variants() if reading.holds_records(collection) else []
    for download in {each.name: each for model in models for each in parts_of(model, Download)}.values():
        file = answer("The file", KINDS["object"]) if download.extension == "json" else FILE
        yield f"{slug}/{{id}}/downloads/{download.name}/", _operation("get", slug, download.label, {"200": file}, [ID])
    by_route = defaultdict(list)
    for each in dict.fromkeys(action for model in models for action in actions_of(model).values() if action.by):
        by_route[f"{slug}/{'' if each.opens else '{id}/'}{each.name}/"].append(each)
    for route, variants in by_route.items():
        yield route, _action(collection, variants)


def add_declared(result: Schema, **kwargs: Any) -> Schema:
    schemas = result.setdefault("components", {}).setdefault("schemas", {})
    schemas |= {**SHARED, "EnteredFor": of_field(entry_form(())())}
    result["components"]["responses"] = {
        name: {**answer(words, ref("Error")), "headers": RETRY_AFTER} for name, words in TRY_LATER.values()
    }
    later = {status: {"$ref": f"#/components/responses/{name}"} for status, (name, _) in TRY_LATER.items()}
    due = answer("A page", page(ref("Deadline")))
    paths = {
        "": _operation("get", "desk", "Who you are, and your collections", {"200": answer("Found", thing())}, []),
        "deadlines/": _operation("get", "desk", "Your outstanding deadlines", {"200": due}, PAGING),
        "documents/{id}/": _operation("get", "desk", "A document's content", {"200": FILE}, [ID]),
    }
    for collection in COLLECTIONS.values():
        schemas |= _shapes(collection)
        paths |= _paths(collection)
    result["paths"] |= {f"{ROOT}{route}": operations for route, operations in paths.items()}
    for route, operations in result["paths"].items():
        for method, operation in operations.items():
            words = route.removeprefix(ROOT).replace("{id}", "one").replace("-", "_").split("/")
            operation.setdefault("operationId", "_".join(filter(None, [method, *words])))
            operation["responses"] |= {"4XX": answer("Refused", ref("Error")), **later}
            if any(each["name"] == "export" for each in operation.get("parameters", ())):
                operation["responses"]["200"]["content"] |= FILE["content"]
    return result


@cache
def document() -> Schema:
    """The whole schema. It is the same for every reader, and takes most of a second to make."""
    generator: Any = SchemaGenerator
    return dict(generator().get_schema(public=True))
