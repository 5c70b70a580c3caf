"""How a value is written for people, on a page or in a PDF."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from apps.workflow.acts import london

_ISO = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?[+-]\d\d:\d\d)?")
_CAPITALS = re.compile(r"\b(isin|edsp|efp|vat|adp|url)\b", re.IGNORECASE)


def heading(key: str) -> str:
    return _CAPITALS.sub(lambda found: found[0].upper(), key.replace("_", " ").capitalize())


def words(value: Any, kind: str = "") -> str:
    if value is None or value == "":
        return ""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, str) and _ISO.fullmatch(value):  # dates kept in JSON
        try:
            value = datetime.fromisoformat(value) if "T" in value else date.fromisoformat(value)
        except ValueError:
            return str(value)
    if isinstance(value, date):
        return london(value)
    if kind == "money":
        return f"{Decimal(value):,.2f}"
    if kind in ("integer", "decimal") and isinstance(value, int | Decimal):
        return f"{Decimal(value):,f}"
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, Mapping):
        return ", ".join(f"{str(key).replace('_', ' ')} {words(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ("; " if any(isinstance(item, Mapping) for item in value) else ", ").join(map(words, value))
    return str(value)


def place(row: Any, value: str | list[str]) -> str:
    """A `Fact.display` for places that are stored in lower case."""
    names = [value] if isinstance(value, str) else value
    return ", ".join(name.title() if name.islower() else name for name in names)


def in_words(row: Any, value: str | list[str]) -> str:
    """A `Fact.display` for keys such as "clearing_house"."""
    return heading(value if isinstance(value, str) else ", ".join(value))


def remaining(due: datetime, now: datetime) -> str:
    """The countdown, as portal.js keeps it up to date."""
    minutes = int(abs((due - now).total_seconds()) // 60)
    days, hours = divmod(minutes // 60, 24)
    span = f"{days} d {hours} h" if days else f"{hours} h {minutes % 60} min" if hours else f"{minutes} min"
    return f"in {span}" if due >= now else f"{span} ago"
