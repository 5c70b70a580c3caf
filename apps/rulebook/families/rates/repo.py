"""GCF Repo futures, which settle on the mean rate of every calendar day of the month (BBBB.2)."""

from bisect import bisect_right
from datetime import date
from typing import ClassVar

from apps.rulebook.averaging import mean
from apps.rulebook.calendars import each_day
from apps.rulebook.common import NoInput
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.rates.terms import Fixings, RateTerms, price_from_rate
from apps.rulebook.register import Reading
from apps.rulebook.values import Shape

Reading(
    "gcf-business-day",
    "BBBB.3(e)",
    "The GCF Repo rules define no business day. We take a day on which both London and New York are open.",
)


class RepoTerms(RateTerms):
    model_name: ClassVar[str] = "rates.repo"

    fixing_calendar: str


class MonthOfFixings(Shape):
    fixings: Fixings


def _expected(ctx: Context[RepoTerms]) -> list[date]:
    calendar = ctx.calendar(ctx.terms.fixing_calendar)
    return calendar.open_days(calendar.roll(ctx.period.first_day, "back"), ctx.period.last_day)


@calculator("fixing_days", RepoTerms)
def fixing_days(ctx: Context[RepoTerms], given: NoInput) -> Result:
    days = _expected(ctx)
    ctx.show(f"{len(days)} {ctx.terms.fixing_calendar} days, from {days[0]} to {days[-1]}", ctx.terms.rounding.rule)
    return {"days": days, "index": ctx.terms.index}


@calculator("final_price", RepoTerms)
def final_price(ctx: Context[RepoTerms], given: MonthOfFixings) -> Result:
    rule, first = ctx.terms.rounding.rule, ctx.period.first_day
    fixed = sorted(given.fixings)
    if not fixed or fixed[0] > first:
        message = f"{first} has no rate. Give its fixing, or the latest one before it."
        raise Refusal.of_field("fixings", message, rule, code="missing_fixing")
    rates = []
    for day in each_day(first, ctx.period.last_day):
        source = fixed[bisect_right(fixed, day) - 1]
        rates.append(given.fixings[source])
        ctx.show(f"{day}: {rates[-1]:f}" + (f", carried from {source}" if source != day else ""), rule)
    if lacking := [str(day) for day in _expected(ctx) if day not in given.fixings]:
        ctx.warn(f"Banks were open but there is no fixing on {', '.join(lacking)}: check that none was published", rule)
    return price_from_rate(ctx, f"The mean of {len(rates)} days", mean(rates))
