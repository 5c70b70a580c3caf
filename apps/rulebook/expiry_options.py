"""Options that can be exercised only at expiry, into a future at the strike: those on UK gas and on emissions."""

from datetime import date, datetime
from decimal import Decimal
from functools import partial

from pydantic import Field

from apps.rulebook.calendars import LONDON, london_date
from apps.rulebook.common import NoInput
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.daily_price import SETTLEMENT_TIME
from apps.rulebook.dates import Dates, written
from apps.rulebook.errors import Refusal
from apps.rulebook.future_options import Exercise, FutureOptionTerms, into_futures
from apps.rulebook.periods import Period
from apps.rulebook.register import Setting
from apps.rulebook.rounding import is_multiple
from apps.rulebook.values import to_positive

STRIKE_STEP = Setting(
    "gas_emissions_strike_step",
    "III.3(a), EE.3(a)",
    "The multiple in which a gas or emissions option's strikes are listed, in place of 1p or €0.50.",
    to_positive,
)


class ExpiryOptionTerms(FutureOptionTerms):
    """`future_month` is the month of the same year that exercise opens; left out, it is the option's own month."""

    future_month: int | None = Field(None, ge=1, le=12)
    first_strikes: int = Field(ge=1, le=1001)
    instruction_rule: str

    def future_period(self, period: Period) -> Period:
        return Period(date(period.year, self.future_month or period.month, 1))


def strike_step(ctx: Context[ExpiryOptionTerms]) -> Decimal:
    return ctx.setting(STRIKE_STEP) or ctx.terms.strike_step


def _dates(ctx: Context[ExpiryOptionTerms], fixed: dict[str, date] | None = None) -> Dates:
    # Trading ends with the future's settlement period, so the future's setting comes before the option's own.
    ends = ctx.reference.setting(SETTLEMENT_TIME, ctx.terms.underlying, ctx.period.first_day)
    return Dates(ctx, {SETTLEMENT_TIME.key: ends}, fixed)


@calculator("timetable", ExpiryOptionTerms)
def timetable(ctx: Context[ExpiryOptionTerms], given: NoInput) -> Result:
    dates = _dates(ctx).all()
    future = ctx.terms.future_period(ctx.period)
    ctx.show(f"Exercise opens {ctx.terms.underlying} {future}", ctx.terms.future_rule)
    return {**dates, "future_product": ctx.terms.underlying, "future_period": str(future)}


@calculator("exercise", ExpiryOptionTerms)
def exercise(ctx: Context[ExpiryOptionTerms], given: Exercise) -> Result:
    terms, step = ctx.terms, strike_step(ctx)
    if not is_multiple(given.strike, step):
        message = f"Strikes are listed in multiples of {step:f}, so {given.strike:f} is not one."
        raise Refusal.of_field("strike", message, terms.strike_rule)

    def early(notice: datetime, expiry: date) -> None:
        message = f"An instruction can be given only on {written(expiry)}."
        raise Refusal.of_field("notice_at", message, terms.instruction_rule, code="too_early")

    dates = partial(_expiry_dates, ctx, given.trading_ceased_at)
    return into_futures(ctx, given, [terms.future_period(ctx.period)], dates, early)


def _expiry_dates(ctx: Context[ExpiryOptionTerms], ceased_at: datetime | None) -> Dates:
    dates = _dates(ctx, {"trading_ceases": ceased_at.astimezone(LONDON)} if ceased_at else None)
    if ceased_at and london_date(ceased_at) != (expiry := dates.day("last_trading_day")):
        message = f"Trading ceases on {written(expiry)}, not on {written(london_date(ceased_at))}."
        raise Refusal.of_field("trading_ceased_at", message, ctx.terms.instruction_rule)
    return dates
