from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from apps.rulebook.families.equities import readings  # noqa: F401  (date rules name them)
from apps.rulebook.options import OptionTerms
from apps.rulebook.rounding import Rounding
from apps.rulebook.terms import DateRule, Terms
from apps.rulebook.values import Count, Lots, NonNegative, Positive, Shape, TimeOfDay

PriceUnit = Literal["major", "minor"]
Style = Literal["american", "european"]
Days = Annotated[Count, Field(ge=0, le=30)]
CalendarName = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9+-]{0,79}$")]


class EquityTerms(Terms):
    """`calendar` is the business day: the market day, joined with the underlying stock exchange's closures."""

    late_closure: Literal["forward", "back", "stays"] = "forward"
    late_closure_rule: str = ""
    standard_product: str | None = None
    duplicate_rule: str = ""


class Edsp(Shape):
    """What an index's EDSP is taken from. With `figures` it is the mean of that many."""

    source: str
    figures: int | None = Field(None, ge=1, le=1000)
    rounding: Rounding
    tie_stated: bool = True


class SpecialExpiry(Shape):
    """The EDSP and times of a flexible option that expires with the standard contracts. `false` drops a date."""

    on: Literal["third-friday", "standard-expiry"] = "third-friday"
    months: tuple[int, ...] = tuple(range(1, 13))
    edsp: Edsp | None = None
    timetable: dict[str, DateRule | Literal[False]] = {}
    rule: str


class IndexTerms(EquityTerms):
    currency: str = Field(pattern=r"^[A-Z]{3}$")
    lot_size: Positive
    tick: Positive
    edsp: Edsp
    special_expiry: SpecialExpiry | None = None
    closure_index: bool = False


class IndexFuture(IndexTerms):
    model_name: ClassVar[str] = "equities.index-future"

    block_tick: Positive | None = None


class EquityOption(EquityTerms, OptionTerms):
    cabinet_premium: Positive | None = None


class IndexOption(IndexTerms, EquityOption):
    model_name: ClassVar[str] = "equities.index-option"


class PositionLimit(Shape):
    products: tuple[str, ...]
    lots: Lots
    reportable_lots: Lots
    rule: str


class MiniFuture(IndexTerms):
    model_name: ClassVar[str] = "equities.mini-future"

    position_limit: PositionLimit
    daily_window: tuple[TimeOfDay, TimeOfDay]
    block_lots: Lots
    block_spread_leg_lots: Lots
    fees: dict[str, NonNegative]
    no_bust_ticks: Lots
    overnight_limit_ticks: Lots
    review_minutes: Lots


class ShareTerms(EquityTerms):
    """A generic product leaves a share's entry in the List of Contract Details empty. Staff or the input fill it."""

    price_unit: PriceUnit = "major"
    edsp_increment: Positive | None = None
    edsp_rule: str = ""
    trading_ceases_at: TimeOfDay | None = None
    reference_days: Days | None = None
    settlement_days: Days | None = None
    settlement_system: CalendarName | None = None
    settlement_system_close: TimeOfDay | None = None
    dividend_adjusted: bool = False
    details_rule: str

    @model_validator(mode="after")
    def _whole_shares(self) -> Any:
        if self.lot_size is not None and self.lot_size != self.lot_size.to_integral_value():
            raise ValueError("lot_size must be a whole number of shares")
        return self


class ShareFuture(ShareTerms):
    model_name: ClassVar[str] = "equities.share-future"


class ShareOption(ShareTerms, EquityOption):
    model_name: ClassVar[str] = "equities.share-option"

    when_issued: bool = False


class ShareLeg(ShareTerms):
    model_name: ClassVar[str] = "equities.share-leg"
