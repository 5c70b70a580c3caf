"""Fields that a step has for only some of its records."""

from collections.abc import Callable
from typing import Any


def only_where(applies: Callable[[Any], object], kind: Any, needed: bool = False) -> Any:
    """That kind of field, left off the form of any other record. Where it applies, it may be `needed`."""

    def bind(field: Any, field_name: str, parent: Any) -> None:
        kind.bind(field, field_name, parent)
        if field.record is not None:
            field.hidden = not applies(field.record)
            field.required = needed and not field.hidden

    return type(kind.__name__, (kind,), {"bind": bind})
