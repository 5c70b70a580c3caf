"""The schema of a product's terms. A family subclasses `Terms` to add what its calculators need."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from apps.rulebook.calendars import Roll
from apps.rulebook.register import READINGS, SETTINGS
from apps.rulebook.values import Day, Positive, Shape, TimeOfDay, jsonable

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday"]
Offset = Annotated[int, Field(ge=-400, le=400)]
MODELS: dict[str, type["Terms"]] = {}
ADJUSTMENTS: dict[str, Callable[..., Any]] = {}


class Step(Shape):
    """One move of a date. Exactly one of the keys from `months` to `adjust` is given."""

    months: Offset | None = None
    day: Annotated[int, Field(ge=1, le=31)] | Literal["last"] | None = None
    weekday: Weekday | None = None
    days: Offset | None = None
    open_days: Offset | None = None
    roll: Roll | None = None
    adjust: str | None = None
    nth: Literal[1, 2, 3, 4, -1] = 1
    calendar: str | None = None

    @model_validator(mode="after")
    def _one_move(self) -> "Step":
        if len(self.model_fields_set - {"nth", "calendar"}) != 1:
            raise ValueError("a step makes exactly one move: months, day, weekday, days, open_days, roll or adjust")
        if self.adjust is not None and self.adjust not in ADJUSTMENTS:
            raise ValueError(f"no adjustment is named {self.adjust}")
        return self


class DateRule(Shape):
    """How one key of a timetable is found: a starting date, then steps, then perhaps a time of day.

    With `in_months` it holds for periods in those months only, and `otherwise` holds for the rest.
    """

    rule: str
    start: str = Field("period", alias="from")
    product: str | None = None
    steps: tuple[Step, ...] = ()
    calendar: str | None = None
    at: TimeOfDay | None = None
    at_setting: str | None = None
    zone: str = "Europe/London"
    minutes: int = Field(0, ge=-10_000, le=10_000)
    reading: str | None = None
    hidden: bool = False
    in_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()
    otherwise: "DateRule | None" = None

    @field_validator("zone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        try:
            ZoneInfo(zone)
        except (ZoneInfoNotFoundError, OSError):
            raise ValueError(f"{zone} is not a time zone") from None
        return zone

    @model_validator(mode="after")
    def _known_names(self) -> "DateRule":
        if self.reading and self.reading not in READINGS:
            raise ValueError(f"no reading is named {self.reading}")
        if self.at_setting and self.at_setting not in SETTINGS:
            raise ValueError(f"no setting is named {self.at_setting}")
        return self


class Listing(Shape):
    """One block of a listing cycle: the next `count` periods in these months, after those of the block before.

    With `from_front` it starts again at the front, to fill in serial months that an earlier block stepped over.
    With `within` it looks no further than that many periods, so it may add fewer than `count`.
    """

    count: int = Field(ge=1, le=800)
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()
    from_front: bool = False
    within: int | None = Field(None, ge=1, le=800)
    rule: str = ""


class Terms(Shape):
    """One version of one product. A subclass sets `model_name` to "<its family's package>.<name>"."""

    model_name: ClassVar[str] = ""

    id: str = Field(pattern=r"^[a-z0-9][a-z0-9-]{0,79}$")
    model: str
    name: str = Field(min_length=1, max_length=200)
    section: str
    kind: Literal["future", "option", "auction"]
    settlement: str
    privilege: Literal["oil", "emissions", "financials"] = "oil"  # the Trading Privilege that it needs (B.6A to B.6C)
    currency: str | None = Field(None, pattern=r"^[A-Z]{3}$")
    lot_size: Positive | None = None
    unit: str = ""
    tick: Positive | None = None
    point_value: Positive | None = None
    period: Literal["month", "day"] = "month"
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    months_setting: str | None = None  # once staff enter this setting, it replaces `months`
    open_days_only: bool = False
    listing: tuple[Listing, ...] = ()
    calendar: str = "business"
    timetable: dict[str, DateRule] = {}
    settlement_rule: str = "I.12"
    effective_from: Day | None = None
    version_by: Literal["period", "last_trading_day"] = "period"
    without_calcs: tuple[str, ...] = ()
    withdrawn: bool = False
    warning: str = ""

    def summary(self) -> dict[str, Any]:
        keys = ("id", "name", "section", "kind", "settlement", "currency", "lot_size", "unit", "tick", "period")
        return {key: jsonable(getattr(self, key)) for key in keys}

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "model_name" in cls.__dict__:
            MODELS[cls.model_name] = cls

    @field_validator("months_setting")
    @classmethod
    def _known_setting(cls, key: str | None) -> str | None:
        if key and not (key in SETTINGS and key.endswith("_months")):
            raise ValueError(f"no setting of months is named {key}")
        return key

    @model_validator(mode="after")
    def _dates_have_a_start(self) -> "Terms":
        for key, rule in self.timetable.items():
            if not (rule.product or rule.start in ("period", *self.timetable) or rule.start.startswith("input.")):
                raise ValueError(f"timetable.{key} starts from {rule.start}, which the timetable does not have")
        return self
