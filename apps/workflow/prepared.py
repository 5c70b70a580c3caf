"""Queries that every action makes, compiled once: Django takes longer to write them than the database to run them."""

from collections.abc import Callable
from copy import copy
from types import SimpleNamespace
from typing import Any

from django.db import connections
from django.db.models import QuerySet, prefetch_related_objects
from django.db.models.query import ModelIterable

# Stand-ins for the arguments, to find their places among the query's parameters.
_MARKS = (2_147_000_001, 2_147_000_002)


class Prepared:
    """`build` takes up to two integers and gives a queryset of models. Its shape must not depend on them."""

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
            self._compiled = original, sql, marked, converters, queryset._prefetch_related_lookups
        original, sql, marked, converters, prefetches = self._compiled
        values = dict(zip(_MARKS, arguments, strict=False))
        compiler = copy(original)
        compiler.connection = connection  # each thread has its own
        compiler.as_sql = lambda: (sql, [values.get(each, each) for each in marked])
        compiler.get_converters = lambda columns: converters
        query = SimpleNamespace(get_compiler=lambda using: compiler)
        source: Any = SimpleNamespace(db="default", query=query, _known_related_objects={})
        rows: list[Any] = list(ModelIterable(source))
        prefetch_related_objects(rows, *prefetches)
        return rows
