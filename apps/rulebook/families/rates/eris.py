"""Eris swap futures (QQQQQQ, SSSSSS). The period is the month in which the swap starts; the buyer pays fixed."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from apps.rulebook.calendars import Calendar, nth_weekday
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, adjustment
from apps.rulebook.errors import Refusal
from apps.rulebook.families.rates.terms import DayCount, Rate, RateTerms, year_fraction
from apps.rulebook.periods import add_months
from apps.rulebook.register import Reading, Setting, whole_number
from apps.rulebook.rounding import shown
from apps.rulebook.values import Count, Day, Number, Positive, Shape

RollMethod = Literal["calendar", "imm"]
Years = Annotated[Count, Field(ge=1, le=50)]

TENOR = Setting(
    "eris_tenor_years",
    "QQQQQQ.1",
    "The Underlying Tenor in years, where the input gives no tenor_years.",
    whole_number(1, 50),
)
HALF_YEARLY = Reading(
    "eris-fixed-half-yearly",
    "QQQQQQ Table 1",
    "Sterling Eris fixed amounts fall half-yearly, as the Tables say. The definition's yearly dates give the same sum.",
)
DAILY_ROUNDING = Reading(
    "eris-daily-rounding", "QQQQQQ.3(c)", "An Eris daily price is rounded as the EDSP is: a tie goes up."
)


class TickBand(Shape):
    from_years: int = Field(ge=0, le=50)
    tick: Positive


class ErisTerms(RateTerms):
    model_name: ClassVar[str] = "rates.eris"

    custom_tenors: tuple[Years, ...]
    standard_tenors: tuple[Years, ...]
    fixed_months: Literal[6, 12]
    fixed_day_count: DayCount
    floating_day_count: DayCount
    fixing_calendar: str
    fixing_lag: int = Field(ge=0, le=10)
    npv_ticks: tuple[TickBand, ...] = Field(min_length=1)


class Swap(Shape):
    tenor_years: Years | None = Field(None, description="1 to 10; or 30, with the calendar roll")
    roll: RollMethod = Field("calendar", description="calendar: the same day of the month; imm: the third Wednesday")


def _tenor(ctx: Context[ErisTerms], swap: Swap) -> int:
    terms = ctx.terms
    years = swap.tenor_years or ctx.require(TENOR)
    listed = sorted({*terms.custom_tenors, *(terms.standard_tenors if swap.roll == "calendar" else ())})
    if years not in listed:
        message = f"With the {swap.roll} roll the tenor is one of {', '.join(map(str, listed))} years, not {years}."
        raise Refusal.of_field("tenor_years", message, f"{terms.section} Tables 1 and 2", code="not_listed")
    return years


def _scheduled(effective: date, months: int, roll: RollMethod) -> date:
    day = add_months(effective, months)
    return nth_weekday(day, 2, 3) if roll == "imm" else day


@adjustment("eris-tenor")
def _add_tenor(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    swap = Swap(tenor_years=dates.inputs.get("tenor_years"), roll=dates.inputs.get("roll", "calendar"))
    years = _tenor(dates.ctx, swap)
    return _scheduled(day, 12 * years, swap.roll), f"a {years}-year tenor by the {swap.roll} roll"


def _periods(ctx: Context[ErisTerms], swap: Swap, effective: date, months: int) -> list[tuple[date, date]]:
    years = _tenor(ctx, swap)
    if months == 3 and years not in ctx.terms.custom_tenors:
        message = f"A {years}-year contract has six-monthly floating payments only."
        raise Refusal("not_listed", message, f"{ctx.terms.section} Table 2")
    days = (_scheduled(effective, offset, swap.roll) for offset in range(0, 12 * years + 1, months))
    return list(pairwise(ctx.calendar().roll(day, "modified-following") for day in days))


@calculator("timetable", ErisTerms)
def timetable(ctx: Context[ErisTerms], given: Swap) -> Result:
    return Dates(ctx, dict(given)).all()


class Resets(Swap):
    floating_months: Count = Field(6, ge=3, le=6, multiple_of=3, description="The length of a floating period: 3 or 6")


@calculator("fixing_days", ErisTerms)
def fixing_days(ctx: Context[ErisTerms], given: Resets) -> Result:
    terms, calendar = ctx.terms, ctx.calendar(ctx.terms.fixing_calendar)
    days = []
    for start, end in _periods(ctx, given, Dates(ctx).day("effective_date"), given.floating_months):
        days.append(calendar.add(start, -terms.fixing_lag))
        ctx.show(f"The rate from {start} to {end} is fixed on {days[-1]}", f"{terms.section}.1")
    return {"days": days, "index": f"{given.floating_months}-month {terms.index}"}


class Matured(Swap):
    pai: Number = Field(description="Cumulative price alignment interest, per lot")
    historical_amounts: Number | None = Field(None, description="Floating received less fixed paid, per lot")
    fixed_rate: Rate | None = Field(None, description="Percent; with floating_rates, in place of historical_amounts")
    floating_rates: list[Rate] | None = Field(None, max_length=200, description="Percent, one for each period in order")


@calculator("final_price", ErisTerms)
def final_price(ctx: Context[ErisTerms], given: Matured) -> Result:
    rule = f"{ctx.terms.section}.5(c)"
    if given.tenor_years:
        _tenor(ctx, given)
    if given.historical_amounts is not None and given.fixed_rate is None and given.floating_rates is None:
        amounts = Fraction(given.historical_amounts)
    elif given.historical_amounts is None and given.fixed_rate is not None and given.floating_rates is not None:
        amounts = _net_amounts(ctx, given, given.fixed_rate, given.floating_rates)
    else:
        message = "Give either historical_amounts, or both fixed_rate and floating_rates."
        raise Refusal.of_field("historical_amounts", message, rule)
    what = f"100 + (amounts {shown(amounts)} − interest {given.pai:f})/{ctx.terms.point_value:f}"
    return _price(ctx, what, amounts - Fraction(given.pai), rule)


def _net_amounts(ctx: Context[ErisTerms], swap: Swap, fixed_rate: Decimal, floating: list[Decimal]) -> Fraction:
    terms, years = ctx.terms, _tenor(ctx, swap)
    if len(floating) not in (2 * years, 4 * years):
        counts = f"{2 * years} six-month or {4 * years} three-month rates"
        message = f"A {years}-year contract takes {counts}, not {len(floating)}."
        raise Refusal.of_field("floating_rates", message, f"{terms.section} Table 1")
    if terms.fixed_months == 6:
        ctx.rely_on(HALF_YEARLY)
    effective = Dates(ctx).day("effective_date")

    def leg(name: str, rates: Sequence[Decimal], day_count: DayCount) -> Fraction:
        total = Fraction(0)
        for (start, end), rate in zip(_periods(ctx, swap, effective, 12 * years // len(rates)), rates, strict=True):
            amount = Fraction(terms.lot_size) * Fraction(rate) / 100 * year_fraction(start, end, day_count)
            ctx.show(f"{name}, {start} to {end}: {rate:f}% {day_count} is {shown(amount)}", f"{terms.section}.1")
            total += amount
        return total

    fixed = [fixed_rate] * (12 * years // terms.fixed_months)
    return leg("Floating", floating, terms.floating_day_count) - leg("Fixed", fixed, terms.fixed_day_count)


class Valuation(Swap):
    npv: Number = Field(description="The Exchange's Net Present Value per lot; a traded one gives the contract price")
    historical_amounts: Number = Field(description="Floating received less fixed paid so far, per lot")
    pai: Number = Field(description="Cumulative price alignment interest, per lot")


@calculator("daily_price", ErisTerms)
def daily_price(ctx: Context[ErisTerms], given: Valuation) -> Result:
    if given.tenor_years:
        _tenor(ctx, given)
    ctx.rely_on(DAILY_ROUNDING)
    parts = f"NPV {given.npv:f} + amounts {given.historical_amounts:f} − interest {given.pai:f}"
    per_lot = Fraction(given.npv + given.historical_amounts - given.pai)
    return _price(ctx, f"100 + ({parts})/{ctx.terms.point_value:f}", per_lot, f"{ctx.terms.section}.5(a)")


def _price(ctx: Context[ErisTerms], what: str, per_lot: Fraction, rule: str) -> Result:
    exact = 100 + per_lot / Fraction(ctx.terms.point_value)
    ctx.show(f"{what} = {shown(exact)}", rule)
    return {"price": ctx.round("Price", exact, ctx.terms.rounding)}


class TradedOn(Swap):
    on: Day = Field(description="The day of the trade")


@calculator("tick_size", ErisTerms)
def tick_size(ctx: Context[ErisTerms], given: TradedOn) -> Result:
    dates, rule = Dates(ctx, dict(given)), f"{ctx.terms.section} Table 1"
    maturity = dates.day("maturity_date")
    if given.on >= maturity:
        raise Refusal.of_field("on", f"The contract matures on {maturity}, and trades only before then.", rule)
    years = _tenor(ctx, given)
    if given.on >= dates.day("effective_date"):
        years = next(whole for whole in range(years, -1, -1) if add_months(given.on, 12 * whole) <= maturity)
    bands = sorted(ctx.terms.npv_ticks, key=lambda band: band.from_years)
    tick = next((band for band in reversed(bands) if band.from_years <= years), bands[0]).tick
    ctx.show(f"Whole years remaining on {given.on}: {years}, so the NPV moves in steps of {tick}", rule)
    return {"tick": tick}
