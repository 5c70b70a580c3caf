from typing import Any, ClassVar, Literal

from pydantic import Field, model_validator

from apps.rulebook.options import OptionTerms
from apps.rulebook.terms import Terms
from apps.rulebook.values import NonNegative, Positive, Shape

# A future's settlement prices come out on its exchange's days. Any other publisher has a calendar of its own name.
_CALENDARS = {"ice": "trading", "nymex": "trading+nymex"}


class Leg(Shape):
    """One averaged quote. `series` is "<publisher>/<quote>", and the same for every product that uses the quote."""

    series: str = Field(pattern=r"^[a-z0-9-]{1,40}/[a-z0-9.+-]{1,80}$")
    field: Literal["price", "high-low", "bid-ask", "mid", "settlement", "average", "index"] = "price"
    unit: str | None = None
    multiply: Positive | None = None
    divide: Positive | None = None
    fx: bool = False
    roll: str | None = None
    roll_assumed: bool = False
    skip_last_day: bool = False
    published: Literal["daily", "weekly", "once"] = "daily"
    calendar: str | None = None

    @property
    def publication_calendar(self) -> str:
        publisher = self.series.partition("/")[0]
        return self.calendar or _CALENDARS.get(publisher, publisher)


class SwapTerms(Terms):
    """`rule` is the product's entry. It stands for every rule number that the terms leave out."""

    rule: str
    symbol: str = ""
    currency: str
    lot_size: Positive
    tick: Positive
    price_unit: str | None = None
    price_step: Positive | None = None
    window: Literal["month", "trade-month", "day", "expiry-day", "first-day", "nos", "jkm"] = "month"
    balmo: bool = False
    leg1: Leg | None = None
    leg2: Leg | None = None
    common: bool = True
    common_assumed: bool = False
    needs_confirmation: bool = False
    dispute_rule: str = "I.7"
    late_interest_margin_percent: NonNegative | None = None

    @model_validator(mode="before")
    @classmethod
    def _cite_the_entry(cls, raw: Any) -> Any:
        if not (isinstance(raw, dict) and "rule" in raw and isinstance(raw.get("timetable"), dict)):
            return raw
        dates = {
            key: {"rule": raw["rule"], **rule} if isinstance(rule, dict) else rule
            for key, rule in raw["timetable"].items()
        }
        cited = {key: raw["rule"] for key in ("settlement_rule", "exercise_rule") if key in cls.model_fields}
        return {**cited, **raw, "timetable": dates}

    @model_validator(mode="after")
    def _can_be_priced(self) -> "SwapTerms":
        if self.leg1 is None and not getattr(self, "underlying", None):
            raise ValueError("leg1 is required, unless the product is an option with an underlying")
        if missing := {"last_trading_day", "pricing_start", "pricing_end"} - self.timetable.keys():
            raise ValueError(f"the timetable lacks {', '.join(sorted(missing))}")
        return self

    @property
    def legs(self) -> dict[str, Leg]:
        """By the key that each has in the input of `final_price`."""
        return {key: leg for key, leg in (("leg1", self.leg1), ("leg2", self.leg2)) if leg}


class SwapFuture(SwapTerms):
    model_name: ClassVar[str] = "swaps.future"


class SwapOption(SwapTerms, OptionTerms):
    """Priced as its `underlying` is; an option on no listed future has legs of its own."""

    model_name: ClassVar[str] = "swaps.option"
