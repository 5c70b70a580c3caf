"""The calcs that every product has, unless its family brings its own."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import islice

from pydantic import Field

from apps.rulebook.calendars import DAY
from apps.rulebook.context import Context, Result, calculator, calculators
from apps.rulebook.dates import Dates
from apps.rulebook.editions import context_for
from apps.rulebook.errors import Refusal
from apps.rulebook.periods import LAST_YEAR, Period
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import money
from apps.rulebook.terms import Listing, Terms
from apps.rulebook.values import Day, Number, Shape, SignedLots, parse

CENTS = Reading(
    "money-rounding",
    "I.12",
    "Where a rule gives no rounding for money, the amount is rounded once to 0.01, a half going away from zero.",
)


def _count(text: str) -> int:
    if not (text.strip().isdecimal() and 1 <= int(text) <= 800):
        raise ValueError("must be a whole number from 1 to 800")
    return int(text)


LISTED_PERIODS = Setting(
    "listed_periods", "I.3", "How many periods are listed at once, where a notice decides.", _count
)


class NoInput(Shape):
    pass


@calculator("timetable", Terms)
def timetable(ctx: Context[Terms], given: NoInput) -> Result:
    return Dates(ctx).all()


class CashSettlement(Shape):
    lots: SignedLots = Field(description="Long is positive, short is negative")
    contract_price: Number
    final_price: Number


def price_difference(ctx: Context[Terms], given: CashSettlement, point_value: Decimal, currency: str) -> Result:
    """`point_value` is the money that one lot gains when the price rises by 1."""
    exact = (given.final_price - given.contract_price) * point_value * given.lots
    amount = money(exact)
    ctx.show(
        f"({given.final_price:f} − {given.contract_price:f}) × {point_value:f} a lot × {given.lots} lots"
        f" = {amount:f} {currency}, which the holder {'pays' if amount < 0 else 'receives'}",
        ctx.terms.settlement_rule,
    )
    if amount != exact:
        ctx.rely_on(CENTS)
    return {"amount": amount, "currency": currency, "point_value": point_value}


@calculator("cash_settlement", Terms, when=lambda terms: terms.kind == "future")
def cash_settlement(ctx: Context[Terms], given: CashSettlement) -> Result:
    point_value = ctx.terms.point_value or ctx.terms.lot_size
    if point_value is None or ctx.terms.currency is None:
        raise Refusal("bad_terms", f"The terms of {ctx.terms.id} give no lot size or no currency.")
    return price_difference(ctx, given, point_value, ctx.terms.currency)


class ListedOn(Shape):
    on: Day | None = Field(None, description="The day in question; by default the period's first day")


@calculator("listed_months", Terms)
def listed_months(ctx: Context[Terms], given: ListedOn) -> Result:
    day = given.on or ctx.period.first_day
    if ctx.terms.version_by == "last_trading_day":
        ctx = replace(ctx, terms=_terms_on(ctx, day))
    count = ctx.setting(LISTED_PERIODS)
    cycle = ctx.terms.listing if ctx.terms.listing and count is None else (Listing(count=ctx.require(LISTED_PERIODS)),)
    ahead = unexpired(ctx, day)
    periods: list[Period] = []
    for block in cycle:
        if block.from_front:
            ahead = unexpired(ctx, day)
        near = islice(ahead, block.within)
        fitting = (p for p in near if p not in periods and (not block.months or p.month in block.months))
        added = [period for _, period in zip(range(block.count), fitting, strict=False)]
        periods += added
        ctx.show(f"{len(added)} listed on {day}: {', '.join(map(str, added))}", block.rule or ctx.terms.section)
    return {"periods": [str(period) for period in sorted(periods)]}


def _terms_on(ctx: Context[Terms], day: date) -> Terms:
    in_force = [each for each in ctx.reference.catalogue.versions(ctx.terms.id) if (each.effective_from or day) <= day]
    if not in_force or in_force[-1].withdrawn:
        raise Refusal.of_field("on", f"{ctx.terms.id} is not listed on {day}.", ctx.terms.section, code="not_listed")
    if in_force[-1].warning:
        ctx.warn(in_force[-1].warning, ctx.terms.section)
    return in_force[-1]


def unexpired(ctx: Context[Terms], day: date) -> Iterator[Period]:
    daily = ctx.terms.period == "day"
    period = Period(day - 14 * DAY, daily=True) if daily else Period.month_of(day).plus_months(-3)
    gap = 0
    while period.year <= LAST_YEAR and gap < 60:
        gap += 1
        try:
            other = context_for(ctx.terms.id, period, ctx.reference)
            calc = calculators(other.terms)["timetable"]
            if calc.run(other, parse(calc.shape, {}))["last_trading_day"] >= day:
                gap = 0
                yield period
        except Refusal as refusal:
            if refusal.code != "not_listed":
                raise
        period = Period(period.first_day + DAY, daily=True) if daily else period.plus_months(1)
