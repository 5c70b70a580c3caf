"""Which days price a swap: its window, each leg's publication days, and the days on which a future rolls."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from apps.rulebook.calendars import DAY, each_day
from apps.rulebook.context import Context
from apps.rulebook.dates import Dates
from apps.rulebook.editions import context_for
from apps.rulebook.engine import BUILT_IN
from apps.rulebook.errors import Refusal
from apps.rulebook.families.oil_coal.timetable import FRIDAY
from apps.rulebook.families.swaps.series import FX_SERIES, series_titles
from apps.rulebook.families.swaps.terms import Leg, SwapTerms
from apps.rulebook.families.swaps.timetable import check_listed, first_pricing_day, scheduled_nos
from apps.rulebook.periods import Period
from apps.rulebook.reference import Reference


@dataclass(frozen=True)
class PricingDays:
    """What one list in the input of `final_price` should hold. `key` is "leg1", "leg2" or "fx".

    On `roll_days` the quote needs a `next_price`. A day with no publication is closed on `calendar`.
    """

    key: str
    series: str
    title: str
    field: str
    unit: str
    calendar: str
    days: tuple[date, ...]
    roll_days: tuple[date, ...] = ()

    def missing(self, quoted: Iterable[date]) -> list[date]:
        return sorted(set(self.days) - set(quoted))


def pricing_days(
    product: str,
    period: str | Period,
    *,
    start_date: date | None = None,
    nos_date: date | None = None,
    reference: Reference | None = None,
) -> list[PricingDays]:
    """The quotes that a complete final price needs. A balmo with no `start_date` gives those of its whole period."""
    ctx = priced_as(context_for(product, Period.parse(period), reference or BUILT_IN))
    first, last = window(ctx, start_date, nos_date)
    return expected(ctx, first, last)


def priced_as(ctx: Context) -> Context[SwapTerms]:
    """The product whose legs give the price: for an option, its underlying."""
    terms = ctx.terms
    if isinstance(terms, SwapTerms) and terms.leg1 is None:
        future = context_for(str(getattr(terms, "underlying", "")), ctx.period, ctx.reference)
        ctx.show(f"The reference price is the final price of {future.terms.id}", terms.rule)
        ctx.working += [line for line in future.working if line not in ctx.working]
        ctx = Context(future.terms, ctx.period, ctx.reference, ctx.working)
    if not isinstance(ctx.terms, SwapTerms) or ctx.terms.leg1 is None:
        raise Refusal.of_field("product", f"{ctx.terms.id} is not priced on averaged quotes.", code="not_averaged")
    check_listed(ctx)
    return ctx


def window(
    ctx: Context[SwapTerms], start_date: date | None, nos_date: date | None, *, open_ended: bool = False
) -> tuple[date, date]:
    """With `open_ended`, an unknown Notice of Shipments date lets the window run to the end of its month."""
    dates = Dates(ctx, {"nos_date": nos_date})
    first = dates.day("pricing_start")
    month = Period.month_of(first)
    if open_ended and ctx.terms.window == "nos" and not (nos_date or scheduled_nos(ctx, month)):
        ctx.warn(f"The Notice of Shipments date is not known, so every quote given for {month} counts", ctx.terms.rule)
        last = month.last_day
    else:
        last = dates.day("pricing_end")
    return first_pricing_day(ctx, first, last, start_date), last


def expected(ctx: Context[SwapTerms], first: date, last: date) -> list[PricingDays]:
    terms = ctx.terms
    days = {key: _publication_days(ctx, leg, first, last) for key, leg in terms.legs.items()}
    if terms.common:
        days = dict.fromkeys(days, set.intersection(*days.values()))
    found = [
        PricingDays(
            key,
            leg.series,
            series_titles().get(leg.series, leg.series),
            leg.field,
            leg.unit or terms.price_unit or terms.unit,
            leg.publication_calendar,
            tuple(sorted(days[key])),
            tuple(sorted(days[key] & roll_days(ctx, leg, first, last))),
        )
        for key, leg in terms.legs.items()
    ]
    converted = {day for key, leg in terms.legs.items() if leg.fx for day in days[key]}
    if converted:
        rates = tuple(sorted({ctx.calendar("canada").roll(day, "back") for day in converted}))
        found.append(PricingDays("fx", FX_SERIES, series_titles()[FX_SERIES], "price", "US dollar", "canada", rates))
    return found


def _publication_days(ctx: Context[SwapTerms], leg: Leg, first: date, last: date) -> set[date]:
    calendar = ctx.calendar(leg.publication_calendar)
    if leg.published == "once":
        return {last}
    if leg.published == "weekly":
        issues = {calendar.roll(day, "back") for day in each_day(first, last + 6 * DAY) if day.weekday() == FRIDAY}
        return {day for day in issues if first <= day <= last}
    return set(calendar.open_days(first, last)) - {skipped_day(ctx, leg)}


def skipped_day(ctx: Context[SwapTerms], leg: Leg) -> date | None:
    """The month's last US business day, which soybean oil leaves out."""
    return ctx.calendar("nymex").roll(ctx.period.last_day, "back") if leg.skip_last_day else None


def roll_days(ctx: Context[SwapTerms], leg: Leg, first: date, last: date) -> set[date]:
    """The last trading days, within the window, of the future that the leg follows."""
    found: set[date] = set()
    month = Period.month_of(first)
    # No oil future expires more than two months before its contract month.
    while leg.roll and month <= Period.month_of(last).plus_months(2):
        found.add(Dates(context_for(leg.roll, month, ctx.reference)).day("last_trading_day"))
        month = month.plus_months(1)
    return {day for day in found if first <= day <= last}
