from datetime import date
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from apps.rulebook.context import Context
from apps.rulebook.dates import Dates
from apps.rulebook.register import Reading
from apps.rulebook.rounding import Rounding
from apps.rulebook.terms import Terms
from apps.rulebook.values import Day, NonNegative, Positive, Shape, TimeOfDay

Months = Annotated[int, Field(ge=1, le=720)]

Reading(
    "euro-bond-business-day",
    "TTTT.1",
    "The days on which banks in Europe and the settlement system are open are taken to be TARGET days.",
)
Reading(
    "bond-tenth-day",
    "TTTT.1",
    "When the 10th is closed, delivery is on the next business day, as the Tables say. The definition's"
    ' "tenth business day" is a slip.',
)
DELIVERY_DAY = Reading(
    "euro-bond-due-day",
    "TTTT.14",
    "Where TTTT.14 and TTTT.18 count a late transfer from the Settlement Day, we count from the Delivery Day,"
    " on which bonds move.",
)
Reading("spanish-long-range", "TTTT Table III", 'The longest Spanish maturity, "10.6 years", is 10 years 6 months.')


class BondTerms(Terms):
    """A bond future with one delivery day."""

    model_name: ClassVar[str] = "bonds.future"

    currency: str
    lot_size: Positive
    tick: Positive
    point_value: Positive
    settlement_system: str
    isin_prefix: str = ""  # the issuer's country
    notional_coupon: Positive
    coupon_months: Literal[6, 12]
    maturity_months: tuple[Months, Months]
    maturity_reading: str | None = None
    max_original_months: Months | None = None
    max_coupon: Positive | None = None
    min_outstanding: Positive
    callable_in_range: bool = False
    formula: Literal["gilt", "annual", "italian", "swiss"]
    coupon_calendar: str = "target"
    late_interest_days: Literal[360, 365]
    price_rounding: Rounding
    factor_rounding: Rounding
    accrued_rounding: Rounding
    invoice_rounding: Rounding
    eligibility_rule: str
    invoice_rule: str
    late_interest_rule: str
    emergency_rule: str


class GiltTerms(BondTerms):
    """The seller picks the day, by a notice in the Notice Period."""

    model_name: ClassVar[str] = "bonds.gilt"

    notice_time: TimeOfDay
    ex_dividend_days: int = Field(ge=0, le=30)


class Bond(Shape):
    coupon: NonNegative = Field(le=100, description="Percent a year")
    maturity: Day
    issue_date: Day | None = Field(None, description="When interest starts to accrue; needed in a first coupon period")
    first_coupon_date: Day | None = Field(None, description="Needed in a first coupon period")
    ex_dividend_date: Day | None = Field(None, description="Gilts: that of the coming coupon, if it is not the usual")
    amount_outstanding: NonNegative | None = Field(None, description="The nominal amount in issue")
    first_call_date: Day | None = Field(None, description="The earliest redemption, if the bond allows one")


def valuation_day(ctx: Context[BondTerms]) -> date:
    """The day at which maturity is measured and the price factor is struck."""
    return ctx.period.first_day if isinstance(ctx.terms, GiltTerms) else Dates(ctx).day("first_delivery_day")
