"""Queries that every action makes, compiled once: Django takes longer to write them than the database to run them."""

import json
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

from django.db import connections
from django.db.models import ForeignKey, JSONField, QuerySet, prefetch_related_objects
from django.db.models.base import ModelState
from django.db.models.query import ModelIterable
from django_fsm import ConcurrentTransitionMixin

# Stand-ins for the arguments, to find their places among the query's parameters.
_MARKS = range(2_147_000_001, 2_147_000_100)
# A list of ids is padded to one of these lengths, so that a few compiled queries serve every length.
_LENGTHS = (1, 4, 16, 64)


def _from_json(text: str | None, column: Any, connection: Any) -> Any:
    """Most JSON columns of a record are empty."""
    return {} if text == "{}" else [] if text == "[]" else json.loads(text) if isinstance(text, str) else text


def _instances(model: Any, rows: Iterable[Sequence[Any]]) -> list[Any]:
    """What `from_db` gives, made as unpickling does: `__init__` sets each field through its descriptor, slowly."""
    names, found = [field.attname for field in model._meta.concrete_fields], []
    for values in rows:
        row = model.__new__(model)
        row.__dict__.update(zip(names, values, strict=True), _state=ModelState())
        row._state.adding, row._state.db = False, "default"
        if isinstance(row, ConcurrentTransitionMixin):
            row._update_initial_state()
        found.append(row)
    return found


class Prepared:
    """`build` takes integers and gives a queryset of models. Its shape must not depend on them."""

    def __init__(self, build: Callable[..., QuerySet[Any]]) -> None:
        self._build = build
        self._compiled: Any = None

    def __call__(self, *arguments: int) -> list[Any]:
        connection = connections["default"]
        if self._compiled is None:
            queryset: Any = self._build(*_MARKS[: len(arguments)])
            original = queryset.query.get_compiler(connection=connection)
            sql, marked = original.as_sql()
            converters = original.get_converters([column[0] for column in original.select[: original.col_count]])
            for place, (_, column) in converters.items():
                if isinstance(column.output_field, JSONField):
                    converters[place] = [_from_json], column
            self._compiled = original, sql, marked, converters, queryset._prefetch_related_lookups
        original, sql, marked, converters, prefetches = self._compiled
        values = dict(zip(_MARKS, arguments, strict=False))
        compiler = copy(original)
        compiler.connection = connection  # each thread has its own
        compiler.as_sql = lambda: (sql, [values.get(each, each) for each in marked])
        compiler.get_converters = lambda columns: converters
        if len(original.select) == len(original.query.model._meta.concrete_fields) and not (
            original.query.select_related or original.annotation_col_map
        ):
            rows = _instances(original.query.model, compiler.results_iter())
        else:
            query = SimpleNamespace(get_compiler=lambda using: compiler)
            source: Any = SimpleNamespace(db="default", query=query, _known_related_objects={})
            rows = list(ModelIterable(source))
        prefetch_related_objects(rows, *prefetches)
        return rows


class PreparedForIds:
    """`build` takes a list of ids, and any further integers."""

    def __init__(self, build: Callable[..., QuerySet[Any]]) -> None:
        self._build = build
        self._by_length = {length: Prepared(partial(self._with_list, length)) for length in _LENGTHS}

    def _with_list(self, length: int, *marks: int) -> QuerySet[Any]:
        return self._build(marks[:length], *marks[length:])

    def __call__(self, ids: Sequence[int], *more: int) -> list[Any]:
        if len(ids) > _LENGTHS[-1]:
            return [row for start in range(0, len(ids), 5000) for row in self._build(ids[start : start + 5000], *more)]
        length = next(each for each in _LENGTHS if each >= len(ids))
        return self._by_length[length](*ids, *list(ids[:1]) * (length - len(ids)), *more) if ids else []


@cache
def _plain_rows(model: Any) -> PreparedForIds:
    return PreparedForIds(lambda ids: model._base_manager.filter(pk__in=ids).order_by())


def load_with(model: Any, ids: Sequence[int], paths: Iterable[str], known: dict[Any, dict[int, Any]]) -> list[Any]:
    """Rows with what the paths lead to. Unlike a join, this builds a period or a member once for all its rows."""
    rows = _plain_rows(model)(ids)
    for path in paths:
        level = rows
        for name in path.split("__"):
            if not level:
                break
            field = level[0]._meta.get_field(name)
            if not isinstance(field, ForeignKey):
                prefetch_related_objects(rows, path)
                break
            seen, keys = known.setdefault(field.related_model, {}), [getattr(row, field.attname) for row in level]
            missing = list({key for key in keys if key is not None and key not in seen})
            seen |= {row.pk: row for row in _plain_rows(field.related_model)(missing)}
            for row, key in zip(level, keys, strict=True):
                field.set_cached_value(row, seen.get(key))
            level = [seen[key] for key in set(keys) if key is not None]
    return rows
