"""Copies whole tables to and from JSON lines that mean the same on SQLite and PostgreSQL.

Rows keep their ids, content types and users included, because the journal's hashes cover them. They are written with
plain SQL, since no model lets history be saved as it stands.
"""

import json
from base64 import b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice
from typing import Any

from django.db import connection, models, transaction
from django.utils.duration import duration_iso_string

_BATCH = 2000


@contextmanager
def snapshot() -> Iterator[None]:
    """One consistent view of the database, which holds up no writer."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    else:
        connection.cursor().execute("BEGIN DEFERRED")  # `atomic` would take the write lock
        try:
            yield
        finally:
            connection.cursor().execute("ROLLBACK")


def columns(model: Any) -> list[str]:
    return [field.attname for field in model._meta.local_concrete_fields]


def _plain(value: Any) -> str:
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    return b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def lines(model: Any) -> Iterator[bytes]:
    encode = json.JSONEncoder(default=_plain, separators=(",", ":")).encode
    for row in model._base_manager.order_by(model._meta.pk.attname).values_list(*columns(model)).iterator(_BATCH):
        yield f"{encode(row)}\n".encode()


def _stored(field: Any, value: Any, database: Any) -> Any:
    if value is None and not field.null and isinstance(field, models.JSONField):
        return field.get_db_prep_value(None, database)  # JSON's own null
    return None if value is None else field.get_db_prep_save(field.to_python(value), database)


def load(model: Any, names: list[str], source: Iterable[bytes]) -> None:
    quote, database = connection.ops.quote_name, transaction.get_connection()
    fields = [model._meta.get_field(name) for name in names]
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
    rows = ([_stored(*each, database) for each in zip(fields, json.loads(line), strict=True)] for line in source)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
            return
        while batch := list(islice(rows, _BATCH)):
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", batch)


def _is_numbered(model: Any) -> bool:
    return isinstance(model._meta.pk, models.AutoField)


def last_id(model: Any) -> int | None:
    """The highest ever given out, so that the id of a deleted row, which history may name, is never used again."""
    if not _is_numbered(model):
        return None
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            place = [connection.ops.quote_name(model._meta.db_table), model._meta.pk.column]
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", place)
        else:
            cursor.execute("SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
        return cursor.fetchone()[0]


def continue_from(model: Any, last: int | None) -> None:
    if not _is_numbered(model):
        return
    last = max(last or 0, model._base_manager.aggregate(top=models.Max("pk"))["top"] or 0)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            place = [connection.ops.quote_name(model._meta.db_table), model._meta.pk.column]
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s, %s)", [*place, last or 1, bool(last)])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [model._meta.db_table, last])
