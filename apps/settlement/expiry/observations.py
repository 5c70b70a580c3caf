"""What each kind of product is priced on, and whether it has all been published yet."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.text import slugify

from apps.contracts.prices import table
from apps.contracts.prices.models import Price
from apps.contracts.reference import reference
from apps.rulebook import Period, Refusal, calculate
from apps.rulebook.context import Line
from apps.rulebook.families.equities.terms import IndexTerms, ShareTerms
from apps.rulebook.families.oil_coal.terms import OilCoalFuture
from apps.rulebook.families.rates.deposits import DepositTerms
from apps.rulebook.families.rates.eris import ErisTerms
from apps.rulebook.families.rates.swapnote import SwapnoteTerms
from apps.rulebook.families.rates.terms import RateTerms
from apps.rulebook.families.swaps import pricing_days
from apps.rulebook.families.swaps.series import FX_SERIES
from apps.rulebook.families.swaps.terms import SwapTerms
from apps.rulebook.register import Setting
from apps.rulebook.terms import Terms
from apps.rulebook.values import jsonable
from apps.settlement.expiry.models import PRICE_RULE, FinalPrice

SERIES = Setting(
    "final_price_series",
    PRICE_RULE,
    "The series in the price table that holds a product's index or fixing, if not the one named after it.",
    lambda text: text.strip().lower(),
)
# Methods whose figures do not fit a table of one price a day, and what staff enter for them.
BY_HAND = {
    "index_figures": "The index figures of the averaging period",
    "swap_rates": "The swap rates",
    "swap_amounts": "The swap's historical amounts and price alignment interest",
}


def method_of(terms: Terms) -> str:
    """Named for the input of the calc `final_price` that it fills."""
    if isinstance(terms, IndexTerms):
        return "index_figures" if terms.edsp.figures else "index_value"
    if isinstance(terms, OilCoalFuture) and terms.price_method != "published":
        return {"converted": "converted_price", "mid": "bid_and_offer"}[terms.price_method]
    kinds = {
        SwapTerms: "quotes",
        ShareTerms: "reference_price",
        DepositTerms: "rate",
        SwapnoteTerms: "swap_rates",
        ErisTerms: "swap_amounts",
        RateTerms: "fixings",
    }
    return next((method for kind, method in kinds.items() if isinstance(terms, kind)), "published_price")


@dataclass
class Observed:
    """`price` is None while there are gaps."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    price: Decimal | None = None
    working: list[dict[str, str]] = field(default_factory=list)
    newest: Price | None = None

    def take(self, series: str, days: Iterable[date], found: dict[date, Price] | None = None) -> dict[date, Price]:
        days = list(days)
        found = table.quotes(series, days) if found is None else found
        for day in days:
            row = found.get(day)
            figures = {name: getattr(row, name, None) for name in ("price", "high", "low", "next_price")}
            self.rows.append(jsonable({"series": series, "day": day, **figures, "missing": row is None}))
        self.lack(series, [day for day in days if day not in found])
        self.newest = max([*found.values(), *filter(None, [self.newest])], key=lambda row: row.pk, default=None)
        return found

    def lack(self, what: str, days: list[date]) -> None:
        if days:
            self.gaps.append(f"{what} for {', '.join(map(str, days))}")


def series_of(record: FinalPrice) -> str:
    terms = record.period.terms
    named = reference().setting(SERIES, terms.id, Period.parse(record.period.period).first_day)
    return named or (slugify(terms.index) if isinstance(terms, RateTerms) else terms.id)


def subjects(record: FinalPrice) -> set[str]:
    """The series, and the futures, whose prices can move it."""
    terms = record.period.terms
    names = {leg.series for leg in terms.legs.values()} if record.method == "quotes" else {series_of(record)}
    return {FX_SERIES, *names, *(behind[0] for name in names if (behind := future_behind(name)))}


def observe(record: FinalPrice) -> Observed:
    """The price as the observations now stand, or what is lacking. It never refuses."""
    seen = Observed()
    if record.override is not None:
        seen.price = record.override
        text = f"The Exchange has fixed the price at {record.override.normalize() + 0:f}: {record.override_reason}"
        seen.working = [Line(text, record.cite(PRICE_RULE)).as_json()]
        return seen
    try:
        given = record.figures or _from_the_table(record, seen)
        if not seen.gaps:
            seen.price, seen.working = price_from(record, given)
    except Refusal as refusal:
        seen.gaps.append(refusal.message)
    return seen


def price_from(record: FinalPrice, given: dict[str, Any]) -> tuple[Decimal, list[dict[str, str]]]:
    period = record.period
    if record.method == "published_price" and not isinstance(period.terms, OilCoalFuture):
        price = Decimal(given["published_price"])
        return price, [Line(f"The price is {price:f}, as published", record.cite(PRICE_RULE)).as_json()]
    answer = period.calculate("final_price", given)
    FinalPrice._meta.get_field("price").get_prep_value(answer.result["price"])  # refuses what cannot be kept exactly
    return answer.result["price"], answer.as_json()["working"]


def _from_the_table(record: FinalPrice, seen: Observed) -> dict[str, Any]:
    method, period = record.method, record.period
    if record.market_closure or method in BY_HAND:
        seen.gaps.append("MSCI's market closure index" if record.market_closure else BY_HAND[method])
        return {}
    if method == "quotes":
        return _quotes(record, seen)
    series = series_of(record)
    days = period.calculate("fixing_days").result["days"] if method == "fixings" else [day_observed(record)]
    found = seen.take(series, days)
    names = {"bid": "low", "offer": "high"} if method == "bid_and_offer" else {"figure": "price"}
    blank = [day for day, row in found.items() if any(getattr(row, column) is None for column in names.values())]
    seen.lack(f"The {' and '.join(names.values())} of {series}", blank)
    rates = seen.take(FX_SERIES, days) if method == "converted_price" else {}
    if seen.gaps:
        return {}
    if method == "fixings":
        return {"fixings": {str(day): row.price for day, row in found.items()}}
    row = found[days[0]]
    if rates:
        return {"published_price": row.price, "fx_rate": rates[row.day].price}
    return {"bid": row.low, "offer": row.high} if method == "bid_and_offer" else {method: row.price}


def day_observed(record: FinalPrice) -> date:
    period = record.period
    if isinstance(period.terms, IndexTerms) and "weighting_error_deadline" not in period.terms.timetable:
        return period.day("final_price_day")  # a dividend index is taken the day after trading ends
    keys = ("reference_day", "first_delivery_day", "last_trading_day")
    return period.day(next(key for key in keys if key in period.timetable))


def _quotes(record: FinalPrice, seen: Observed) -> dict[str, Any]:
    period = record.period
    start = record.start_date or (period.day("pricing_start") if period.terms.balmo else None)
    given: dict[str, Any] = {"start_date": start}
    for leg in pricing_days(period.product, period.period, start_date=start, reference=reference()):
        found = table.quotes(leg.series, leg.days)
        found |= _from_settlement_prices(leg.series, [day for day in leg.days if day not in found], leg.roll_days)
        seen.take(leg.series, leg.days, found)
        unrolled = [day for day in leg.roll_days if day in found and found[day].next_price is None]
        seen.lack(f"The following month's price of {leg.series}", unrolled)
        names = ("price",) if leg.key == "fx" else ("price", "high", "low", "next_price")
        given[leg.key] = [{"date": day, **{name: getattr(row, name) for name in names}} for day, row in found.items()]
    return given


def future_behind(series: str) -> tuple[str, int] | None:
    """For "ice/brent+6", Brent six months after the front."""
    product, _, months = series.removeprefix("ice/").partition("+")
    return (product, int(months or 0)) if series.startswith("ice/") and product in reference().catalogue else None


def _from_settlement_prices(series: str, days: list[date], roll_days: tuple[date, ...]) -> dict[date, Price]:
    """A line on one of this Exchange's futures needs no quotes of its own: the daily settlement prices give it."""
    behind = future_behind(series) if days else None
    if not behind or not Price.objects.filter(product=behind[0]).exists():
        return {}
    (product, months), rulebook = behind, reference()
    front, expiry, found = Period.month_of(days[0]).plus_months(-1), date.min, {}
    for day in days:
        while expiry < day:
            front = front.plus_months(1)
            expiry = calculate("timetable", product, front, reference=rulebook).result["last_trading_day"]
        if row := table.settlement_price(product, str(front.plus_months(months)), day):
            after = day in roll_days and table.settlement_price(product, str(front.plus_months(months + 1)), day)
            row.next_price = after.price if after else row.next_price
            found[day] = row
    return found
