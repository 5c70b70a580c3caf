"""Inserts many rows of any model without making an object for each, which is most of the cost of `bulk_create`."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from django.db import connections, models

# How many ids one query names, well within what either database allows.
BATCH = 5000
_AS_THEY_ARE = (models.IntegerField, models.CharField, models.TextField, models.BooleanField, models.ForeignKey)


def insert(model: type[models.Model], rows: Sequence[Mapping[str, Any]], **common: Any) -> None:
    """Keys are column names, and every row has the same ones. A column in neither takes its default."""
    if not rows:
        return
    connection = connections["default"]
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    varying, fixed = [f for f in fields if f.attname in rows[0]], [f for f in fields if f.attname not in rows[0]]
    columns: list[list[Any]] = []
    for field in varying:
        values = [row[field.attname] for row in rows]
        prepare: Callable[[Any], Any] = cache(partial(field.get_db_prep_save, connection=connection))
        columns.append(values if isinstance(field, _AS_THEY_ARE) else list(map(prepare, values)))
    for field in fixed:
        columns.append([field.get_db_prep_save(common.get(field.attname, field.get_default()), connection)] * len(rows))
    names = ", ".join(connection.ops.quote_name(str(field.column)) for field in (*varying, *fixed))
    table, lines = f"{connection.ops.quote_name(model._meta.db_table)} ({names})", zip(*columns, strict=True)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                for line in lines:
                    copy.write_row(line)
        else:
            cursor.executemany(f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(fields))})", list(lines))
