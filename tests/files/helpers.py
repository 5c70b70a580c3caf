import io
from pathlib import Path

import pytest

from apps.files import Fault, Row, read
from apps.rulebook import Reference, Refusal

EXAMPLES = Path(__file__).parents[2] / "examples" / "files"
HEADER = "member,product,period,lots,price\n"
GASOIL = "low-sulphur-gasoil"
REFERENCE = Reference()


def items(data, kind="positions", **options):
    stream = io.BytesIO(data.encode() if isinstance(data, str) else data)
    return list(read(kind, stream, **{"reference": REFERENCE, **options}))


def rows(data, kind="positions", **options):
    """The filled values of a file that must have no fault."""
    found = items(data, kind, **options)
    assert [item for item in found if not isinstance(item, Row)] == []
    return [{name: value for name, value in row.values.items() if value is not None} for row in found]


def column(name, data, kind="positions", **options):
    return [row.get(name) for row in rows(data, kind, **options)]


def faults(data, kind="positions", **options):
    return [f"{item.line}: {item.message}" for item in items(data, kind, **options) if isinstance(item, Fault)]


def refusal(data, kind="positions", **options):
    with pytest.raises(Refusal) as caught:
        items(data, kind, **options)
    return f"{caught.value.code}: {caught.value.message}"


def example(name):
    return (EXAMPLES / name).read_text(encoding="utf-8")
