"""What the cash-settled rate futures share."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field

from apps.rulebook.common import NoInput
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates
from apps.rulebook.rounding import Rounding
from apps.rulebook.terms import Terms
from apps.rulebook.values import Day, Number, Positive

Rate = Annotated[Number, Field(gt=-100, le=1000)]
Fixings = Annotated[dict[Day, Rate], Field(max_length=10_000, description="Each day's rate, in percent")]
DayCount = Literal["30/360", "actual/360", "actual/365"]


class RateTerms(Terms):
    currency: str
    lot_size: Positive
    point_value: Positive
    index: str
    rounding: Rounding
    late_closure: Literal["forward", "back"] | None = None
    error_report_minutes: int | None = Field(None, ge=1, le=1440)
    confirmation_minutes: int | None = Field(None, ge=1, le=1440)


def year_fraction(start: date, end: date, day_count: DayCount) -> Fraction:
    if day_count != "30/360":
        return Fraction((end - start).days, int(day_count.removeprefix("actual/")))
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return Fraction(360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first, 360)


def price_from_rate(ctx: Context[RateTerms], what: str, exact: Decimal | Fraction) -> Result:
    """The rate is rounded, not the price: a tie would otherwise go the other way."""
    rate = ctx.round(what, exact, ctx.terms.rounding)
    ctx.show(f"Price: 100 − ({rate:f}) = {100 - rate:f}", ctx.terms.rounding.rule)
    return {"price": 100 - rate, "rate": rate}


@calculator("fixing_days", RateTerms)
def fixing_days(ctx: Context[RateTerms], given: NoInput) -> Result:
    return {"days": [Dates(ctx).day("last_trading_day")], "index": ctx.terms.index}
