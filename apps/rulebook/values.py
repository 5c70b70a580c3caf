"""Strict types for what comes in, and the JSON form of what goes out."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema

from apps.rulebook.errors import Refusal

FIRST_YEAR, LAST_YEAR = 1900, 2199
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,9})?", re.ASCII)


def to_decimal(value: object) -> Decimal:
    """A finite number of a size that no later sum can overflow."""
    text = str(value).strip() if isinstance(value, str | int | float | Decimal) else ""
    if not _NUMBER.fullmatch(text):
        raise ValueError('must be a finite number, such as "820.25"')
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError("is out of range") from None
    if number.adjusted() >= 15:
        raise ValueError("is too large: at most 15 digits may stand before the point")
    if int(number.as_tuple().exponent) < -24:
        raise ValueError("has more than 24 decimal places")
    return number


def to_positive(value: object) -> Decimal:
    number = to_decimal(value)
    if number <= 0:
        raise ValueError("must be greater than 0")
    return number


def _to_count(value: object) -> int:
    number = to_decimal(value)
    if number != number.to_integral_value():
        raise ValueError("must be a whole number")
    return int(number)


def _in_range(moment: date) -> None:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"must lie between {FIRST_YEAR} and {LAST_YEAR}")


def to_date(value: object) -> date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        try:
            value = date.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"{value} is not a real date") from None
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError("must be a date written YYYY-MM-DD")
    _in_range(value)
    return value


def _to_instant(value: object) -> datetime:
    try:
        value = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        value = None
    if not isinstance(value, datetime) or value.tzinfo is None:
        raise ValueError("must be an instant with its offset, such as 2024-03-12T14:00:00+00:00")
    _in_range(value)
    return value


def to_time(value: object) -> time:
    if isinstance(value, time):
        return value
    found = re.fullmatch(r"([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", value.strip()) if isinstance(value, str) else None
    if not found:
        raise ValueError("must be a time of day written HH:MM")
    return time.fromisoformat(found[0])


Number = Annotated[Decimal, BeforeValidator(to_decimal), WithJsonSchema({"type": "string", "format": "decimal"})]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(_to_count)]
Lots = Annotated[Count, Field(ge=1, le=10**9)]
SignedLots = Annotated[Count, Field(ge=-(10**9), le=10**9)]
Day = Annotated[date, BeforeValidator(to_date)]
Instant = Annotated[datetime, BeforeValidator(_to_instant)]
TimeOfDay = Annotated[time, BeforeValidator(to_time)]


class Shape(BaseModel):
    """Base of every input and of product terms: unchangeable, and an unknown key is refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, populate_by_name=True)


S = TypeVar("S", bound=BaseModel)


def parse(shape: type[S], data: object) -> S:
    """Validate `data`, refusing with every fault named by its key."""
    try:
        return shape.model_validate(data)
    except ValidationError as error:
        faults: dict[str, list[str]] = {}
        for fault in error.errors()[:25]:
            key = ".".join(str(part) for part in fault["loc"]) or "input"
            if fault["type"] == "extra_forbidden":
                known = ", ".join(field.alias or name for name, field in shape.model_fields.items()) or "none"
                message = "unknown key" + (f" (known here: {known})" if len(fault["loc"]) == 1 else "")
            else:
                message = "is required" if fault["type"] == "missing" else fault["msg"].removeprefix("Value error, ")
            faults.setdefault(key, []).append(message)
        raise Refusal.of_fields(faults) from None


def jsonable(value: Any) -> Any:
    """Decimals become strings, never floats; dates and instants become ISO text."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Decimal):
        return format(value if value else abs(value), "f")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, BaseModel):
        return jsonable(value.model_dump(by_alias=True, exclude_none=True))
    return str(value)
