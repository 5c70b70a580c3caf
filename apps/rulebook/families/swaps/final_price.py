"""The one averaging engine for every swap: window, roll, conversion, common days, means, difference, rounding."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from pydantic import Field, model_validator

from apps.rulebook.averaging import mean
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.swaps.pricing import expected, priced_as, roll_days, skipped_day, window
from apps.rulebook.families.swaps.terms import Leg, SwapTerms
from apps.rulebook.register import Reading
from apps.rulebook.rounding import Rounding, shown
from apps.rulebook.values import Day, Number, Positive, Shape

ROUND_ONCE = Reading(
    "swap-rounding",
    "TP 2.4.19",
    "An averaged final price is rounded once, at the end, a tie going up: to the settlement price's step,"
    " or to the tick where the entry gives none.",
)
ASSUMED_ROLL = Reading(
    "swap-assumed-roll",
    "TTT Part II",
    "A Brent or gasoil first line rolls on the future's last trading day, also where the entry omits the clause.",
)
ASSUMED_COMMON = Reading(
    "swap-assumed-common",
    "TTT Part II",
    "Where an entry is silent, pricing is common if it names one calendar, and non-common if it names two.",
)


class Quote(Shape):
    date: Day
    price: Number | None = Field(None, description="In whole currency, not cents")
    high: Number | None = Field(None, description="The high, or the ask")
    low: Number | None = Field(None, description="The low, or the bid")
    next_price: Number | None = Field(None, description="The following futures month; needed only on a roll day")

    @model_validator(mode="after")
    def _has_a_figure(self) -> "Quote":
        if (self.high is None) != (self.low is None):
            raise ValueError("high and low go together")
        if self.price is None and self.high is None and self.next_price is None:
            raise ValueError("give price, or high and low")
        return self


class Rate(Shape):
    date: Day
    price: Positive = Field(description="Canadian dollars to the US dollar")


class Quotes(Shape):
    leg1: list[Quote] = Field(max_length=2000)
    leg2: list[Quote] = Field([], max_length=2000, description="The quote that is subtracted, if there is one")
    start_date: Day | None = Field(None, description="The first pricing day of a balance-of-month contract")
    nos_date: Day | None = Field(None, description="Enbridge's Notice of Shipments date, for Canadian crude")
    fx: list[Rate] = Field([], max_length=2000, description="Noon rates, for contracts in Canadian dollars")


Dated = TypeVar("Dated", Quote, Rate)


@calculator("final_price", SwapTerms)
def final_price(ctx: Context[SwapTerms], given: Quotes) -> Result:
    ctx = priced_as(ctx)
    terms = ctx.terms
    if terms.balmo and given.start_date is None:
        raise Refusal.of_field("start_date", "A balance-of-month contract needs its start_date.", terms.rule)
    if given.leg2 and terms.leg2 is None:
        raise Refusal.of_field("leg2", f"{terms.id} is priced on one quote: give only leg1.", terms.rule)
    first, last = window(ctx, given.start_date, given.nos_date, open_ended=True)
    quotes = {key: _in_window(ctx, key, getattr(given, key), first, last) for key in terms.legs}
    _warn_of_gaps(ctx, quotes, first, last)
    if terms.leg2:
        quotes = _common(ctx, quotes)
    rates = _by_date("fx", given.fx)
    means = {key: _leg_mean(ctx, key, quotes[key], rates) for key in quotes}
    exact = means["leg1"] - means.get("leg2", 0)
    rounding = Rounding(step=terms.price_step or terms.tick, rule=terms.rule)
    price = ctx.round("Mean of leg1 less mean of leg2" if terms.leg2 else "Final price", exact, rounding)
    if Fraction(price) != exact:
        ctx.rely_on(ROUND_ONCE)
    return {"price": price}


def _by_date(key: str, entries: Iterable[Dated]) -> dict[date, Dated]:
    found: dict[date, Dated] = {}
    for entry in sorted(entries, key=lambda entry: entry.date):
        if entry.date in found:
            raise Refusal.of_field(key, f"{key} has two figures for {entry.date}: keep one.")
        found[entry.date] = entry
    return found


def _days(days: Iterable[date]) -> str:
    return ", ".join(map(str, sorted(days)))


def _in_window(ctx: Context[SwapTerms], key: str, given: list[Quote], first: date, last: date) -> dict[date, Quote]:
    leg = ctx.terms.legs[key]
    first_only = ctx.terms.window == "first-day"
    if first_only:  # the dates given are the publication days, so the month's earliest is its first
        first, last = ctx.period.first_day, ctx.period.last_day
    skipped = skipped_day(ctx, leg)
    kept = _by_date(key, (quote for quote in given if first <= quote.date <= last and quote.date != skipped))
    if not kept:
        span = f"for {first}" if first == last else f"from {first} to {last}"
        message = f"{key} ({leg.series}) has no quote that counts {span}."
        raise Refusal.of_field(key, message, ctx.terms.rule, code="no_observations")
    if first_only:
        kept = {min(kept): kept[min(kept)]}
    if ignored := {quote.date for quote in given} - kept.keys():
        ctx.show(f"{key}: left out, as not pricing days: {_days(ignored)}", ctx.terms.rule)
    return kept


def _warn_of_gaps(ctx: Context[SwapTerms], quotes: dict[str, dict[date, Quote]], first: date, last: date) -> None:
    for each in expected(ctx, first, last):
        if each.key not in quotes:
            continue
        quoted = quotes[each.key]
        if ctx.terms.legs[each.key].published == "once":
            if len(quoted) > 1:
                ctx.warn(f"{each.series} is one figure a month, but {len(quoted)} are averaged", ctx.terms.rule)
        elif gaps := each.missing(quoted):
            ctx.warn(
                f"{each.key} has no quote on these days, which {each.calendar} has open: {_days(gaps)}", ctx.terms.rule
            )


def _common(ctx: Context[SwapTerms], quotes: dict[str, dict[date, Quote]]) -> dict[str, dict[date, Quote]]:
    odd = quotes["leg1"].keys() ^ quotes["leg2"].keys()
    if not odd:
        return quotes
    if ctx.terms.common_assumed:
        ctx.rely_on(ASSUMED_COMMON)
    if not ctx.terms.common:
        ctx.show(f"Non-common pricing: each leg keeps its own days, though only one has {_days(odd)}", ctx.terms.rule)
        return quotes
    if not quotes["leg1"].keys() - odd:
        message = "Pricing is common, and the two legs have no day in common."
        raise Refusal.of_field("leg2", message, ctx.terms.rule, code="no_observations")
    ctx.show(f"Common pricing: left out, as only one leg has them: {_days(odd)}", ctx.terms.rule)
    return {key: {day: quote for day, quote in leg.items() if day not in odd} for key, leg in quotes.items()}


def _leg_mean(ctx: Context[SwapTerms], key: str, quotes: dict[date, Quote], rates: dict[date, Rate]) -> Fraction:
    terms, leg = ctx.terms, ctx.terms.legs[key]
    rolls = roll_days(ctx, leg, min(quotes), max(quotes))
    prices = []
    for day, quote in quotes.items():
        price, words = _rolled(ctx, key, quote) if day in rolls else _figure(ctx, key, quote)
        if leg.fx:
            rate = _rate(ctx, rates, day)
            price *= rate.price
            words += f"; × {rate.price:f}, the noon rate of {rate.date}, is {price:f}"
        ctx.show(f"{key} on {day}: {words}", terms.rule)
        prices.append(price)
    average = mean(prices)
    converted, words = _converted(average, leg)
    if words:
        words = f" a {leg.unit};{words} = {shown(converted)} a {terms.price_unit or terms.unit}"
    count = f"{len(prices)} day{'s' * (len(prices) > 1)}"
    ctx.show(f"Mean of {key} ({leg.series}) over {count}: {shown(average)}{words}", terms.rule)
    return converted


def _converted(price: Fraction, leg: Leg) -> tuple[Fraction, str]:
    words = (f" × {leg.multiply:f}" if leg.multiply else "") + (f" ÷ {leg.divide:f}" if leg.divide else "")
    return price * Fraction(leg.multiply or 1) / Fraction(leg.divide or 1), words


def _rolled(ctx: Context[SwapTerms], key: str, quote: Quote) -> tuple[Decimal, str]:
    leg = ctx.terms.legs[key]
    if quote.next_price is None:
        message = (
            f"{leg.roll} expires on {quote.date}, so {key} needs next_price, the following month's price, that day."
        )
        raise Refusal.of_field(key, message, ctx.terms.rule, code="missing_roll_price")
    if leg.roll_assumed:
        ctx.rely_on(ASSUMED_ROLL)
    return quote.next_price, f"{quote.next_price:f}, the following month, as {leg.roll} expires that day"


def _figure(ctx: Context[SwapTerms], key: str, quote: Quote) -> tuple[Decimal, str]:
    """Where both a price and a pair are given, the leg's own field decides."""
    pair_first = ctx.terms.legs[key].field in ("high-low", "bid-ask")
    if quote.high is not None and quote.low is not None and (pair_first or quote.price is None):
        if quote.high < quote.low:
            ctx.warn(f"{key} on {quote.date} has its high below its low: check both figures", ctx.terms.rule)
        middle = (quote.high + quote.low) / 2
        return middle, f"({quote.low:f} + {quote.high:f}) ÷ 2 = {middle:f}"
    if quote.price is None:
        raise Refusal.of_field(key, f"{quote.date} is not a roll day, so {key} needs its price.", ctx.terms.rule)
    return quote.price, f"{quote.price:f}"


def _rate(ctx: Context[SwapTerms], rates: dict[date, Rate], day: date) -> Rate:
    latest = max((known for known in rates if known <= day), default=None)
    if latest is None:
        raise Refusal.of_field("fx", f"fx needs a noon rate for {day} or an earlier day.", ctx.terms.rule)
    if latest < ctx.calendar("canada").roll(day, "back"):
        ctx.warn(f"The noon rate of {latest} is carried to {day}, past a Canadian business day", ctx.terms.rule)
    return rates[latest]
