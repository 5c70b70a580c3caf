"""The format of a rehearsal, which docs/rehearsals.md describes."""

import json
import tomllib
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from apps.members.models import Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import LONDON
from apps.rulebook.values import FIRST_YEAR, LAST_YEAR, Day, Number, Shape, SignedLots, parse


def _london(value: object) -> datetime:
    instant = datetime.fromisoformat(value) if isinstance(value, str) else value
    if not isinstance(instant, datetime) or not FIRST_YEAR <= instant.year <= LAST_YEAR:
        raise ValueError("must be a London time, such as 2024-03-12T14:00:00")
    return instant if instant.tzinfo else instant.replace(tzinfo=LONDON)


LondonTime = Annotated[datetime, BeforeValidator(_london)]


class Holding(Shape):
    member: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,11}$")
    account: str = Field("house", pattern=r"^[A-Za-z0-9_-]{1,40}$")
    customer: str = ""
    lots: SignedLots
    price: Number
    option_type: str | None = None
    strike: Number | None = None
    start_date: Day | None = None
    strip: str | None = None


class Person(Shape):
    name: str = Field(max_length=100)
    role: Role


class Closure(Shape):
    day: Day
    calendar: str = "trading"
    open: bool = False
    reason: str = "Sample closure"


class Step(Shape):
    at: LondonTime
    by: str = ""
    do: str = ""
    on: str = ""
    values: dict[str, Any] = Field({}, alias="with")
    name: str = Field("", alias="as")
    expect: dict[str, Any] = {}
    note: str = ""

    @model_validator(mode="after")
    def _has_an_actor(self) -> "Step":
        if self.do and not self.by:
            raise ValueError("a step with `do` needs `by`")
        return self


class Script(Shape):
    """Other keys belong to a family, whose stage reads them."""

    model_config = ConfigDict(extra="allow")

    product: str = ""
    period: str = ""
    positions: list[Holding] = []
    prices: dict[str, Any] = {}
    members: list[str] = []
    people: list[Person] = []
    settings: dict[str, Any] = {}
    closures: list[Closure] = []
    steps: list[Step] = Field(alias="step", min_length=1)

    @model_validator(mode="after")
    def _in_order(self) -> "Script":
        for number, (earlier, later) in enumerate(zip(self.steps, self.steps[1:], strict=False), 2):
            if later.at < earlier.at:
                raise ValueError(f"step {number} is earlier than the one before it, and the clock only goes forward")
        return self


def read_script(text: str) -> Script:
    try:
        is_json = text.lstrip().startswith("{")
        data = json.loads(text, parse_float=Decimal) if is_json else tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise Refusal("malformed", f"The rehearsal is neither valid TOML nor valid JSON: {error}.") from None
    return parse(Script, data)
