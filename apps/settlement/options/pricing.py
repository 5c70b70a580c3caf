"""The price that decides an option, and the best guide to it beforehand."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from apps.contracts.models import ContractPeriod
from apps.contracts.prices.table import settlement_price
from apps.rulebook import Refusal
from apps.rulebook.register import Reading
from apps.settlement.expiry.pricing import final_price_of, future_on_same_index
from apps.settlement.options import rules
from apps.settlement.options.models import OptionExpiry, Series
from apps.workflow.acts import london

Reading(
    "strip-option-price",
    "WW.4(c)",
    "An option on a quarter or a year is judged against the mean of its months' settlement prices.",
)
NO_PRICE, NO_FINAL_PRICE = "no_price", "no_final_price"


class Quote(NamedTuple):
    price: Decimal
    source: str


def deciding(expiry: OptionExpiry, day: date, start: date | None = None) -> Decimal:
    """Refuses, and says what is missing, until it is known."""
    period, terms = expiry.period, expiry.period.terms
    if terms.delivers == "cash" and day >= rules.expiry_day(period):
        own = final_price_of(period, start) if start else None
        if (price := own.price if own and own.closed else period.final_price) is None:
            message = f"{period}{f' from {start}' if start else ''} has no final settlement price yet."
            raise Refusal(NO_FINAL_PRICE, message, terms.settlement_rule)
        return price
    if str(day) in expiry.reference_prices:
        return Decimal(expiry.reference_prices[str(day)])
    if terms.delivers == "cash" or getattr(terms, "expiry_price", "") == "reference":
        raise Refusal(NO_PRICE, f"Enter the reference price for {london(day)}.", terms.exercise_rule)
    if quote := _of_futures(period, day, or_earlier=False):
        return quote.price
    months = ", ".join(rules.futures(period))
    message = f"There is no official settlement price of {terms.underlying} {months} for {london(day)}."
    raise Refusal(NO_PRICE, f"{message} Load it, or enter a reference price.", terms.exercise_rule)


def _of_futures(period: ContractPeriod, day: date, or_earlier: bool) -> Quote | None:
    future, prices, days = period.terms.underlying, [], []
    for month in rules.futures(period):
        ended = ContractPeriod.objects.filter(product=future, period=month, last_trading_day=day)
        if row := settlement_price(future, month, day, or_earlier=or_earlier):
            prices.append(row.price)
            days.append(row.day)
        elif (final := ended.values_list("final_price", flat=True).first()) is not None:
            prices.append(final)
            days.append(day)
        else:
            return None
    mean = prices[0] if len(prices) == 1 else round(sum(prices) / len(prices), 8).normalize() + 0
    return Quote(mean, f"the future's settlement price of {london(min(days))}")


def latest(expiry: OptionExpiry, day: date) -> Quote | None:
    period = expiry.period
    if period.final_price is not None:
        return Quote(period.final_price, "the final settlement price")
    if getattr(period.terms, "balmo", False):
        return None
    if (own := final_price_of(period)) and own.price is not None:
        return Quote(own.price, "the provisional settlement price")
    if (future := future_on_same_index(period)) and future.price is not None:
        return Quote(future.price, f"the future's {'final' if future.closed else 'provisional'} settlement price")
    entered = max(expiry.reference_prices, default="")
    if entered != str(day) and period.terms.underlying and (quote := _of_futures(period, day, or_earlier=True)):
        return quote
    if entered:
        return Quote(
            Decimal(expiry.reference_prices[entered]), f"the reference price of {london(date.fromisoformat(entered))}"
        )
    return None


def worth(period: ContractPeriod, series: Series, quote: Quote | None, day: date) -> Quote | None:
    """What it is worth in points: its distance in the money or, failing that, its own settlement premium."""
    if quote:
        return Quote(max(series.intrinsic(quote.price), Decimal(0)), f"{quote.source}, {quote.price:f}")
    row = settlement_price(period.product, period.period, day, or_earlier=True, **series._asdict())
    return Quote(row.price, f"its settlement premium of {london(row.day)}") if row else None
