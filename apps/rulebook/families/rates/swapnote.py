"""Swapnote: the value of a notional bond on the swap curve (rule .6 of XXXX, ZZZZ, BBBBB and DDDDD)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, ClassVar, Literal

from pydantic import Field, field_validator

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates
from apps.rulebook.errors import Refusal
from apps.rulebook.families.rates.spline import natural_spline
from apps.rulebook.families.rates.terms import DayCount, Rate, RateTerms, year_fraction
from apps.rulebook.periods import add_months
from apps.rulebook.register import Reading
from apps.rulebook.rounding import Rounding, is_multiple, shown
from apps.rulebook.values import Number, Positive, Shape, to_decimal

SPLINE = Reading(
    "swapnote-spline",
    "XXXX Schedule",
    "The Swapnote spline measures days to each rolled payment date, and its result is rounded as a percentage.",
)
FIRST_TENOR = Reading(
    "swapnote-first-tenor",
    "ZZZZ.1",
    "The first swap rate that the Minimum Rate Criteria need is the one-year rate, also where payments are"
    " half-yearly: deposit rates price the first half-year.",
)
SPLIT = Reading(
    "swapnote-deposit-split",
    "BBBBB.6(e)",
    "The spot and forward sterling rates meet three months after the Effective Date, rolled to a business day.",
)
Reading(
    "swapnote-market-days",
    "XXXX.1",
    "The days on which the market and the Clearing House are open are taken to be London business days.",
)


class SwapnoteTerms(RateTerms):
    model_name: ClassVar[str] = "rates.swapnote"

    years: int = Field(ge=1, le=50)
    notional_coupon: Positive
    period_months: Literal[6, 12]
    day_count: DayCount
    payment_calendar: str
    factor_rounding: Rounding
    spline_rounding: Rounding | None = None
    deposit_rates: Literal[0, 1, 2] = 0
    deposit_day_count: DayCount = "actual/360"


class Curve(Shape):
    swap_rates: dict[Annotated[Number, Field(gt=0, le=60)], Rate] = Field(
        max_length=120, description="The rate in percent for each tenor in years"
    )
    deposit_rates: list[Rate] = Field(
        [], max_length=2, description="100 less a futures price. Dollar: the front month. Sterling: expiring, then next"
    )

    @field_validator("swap_rates", mode="before")
    @classmethod
    def _plain_tenors(cls, rates: object) -> object:
        if isinstance(rates, dict):
            tenors = [to_decimal(tenor) for tenor in rates]
            if len(set(tenors)) < len(tenors):
                raise ValueError("gives one tenor twice")
            if not all(is_multiple(tenor, Decimal("0.25")) for tenor in tenors):
                raise ValueError("takes tenors in whole quarters of a year, such as 1 or 1.5")
        return rates


class _Schedule:
    """The rolled date a number of months after the Effective Date."""

    def __init__(self, ctx: Context[SwapnoteTerms]) -> None:
        self._effective = Dates(ctx).day("effective_date")
        self._calendar = ctx.calendar(ctx.terms.payment_calendar)
        self.payments = range(ctx.terms.period_months, 12 * ctx.terms.years + 1, ctx.terms.period_months)
        self._rounding = ctx.terms.factor_rounding

    def day(self, months: int) -> date:
        return self._calendar.roll(add_months(self._effective, months))

    def fraction(self, start: int, end: int, day_count: DayCount) -> Decimal:
        return self._rounding(year_fraction(self.day(start), self.day(end), day_count))


@calculator("final_price", SwapnoteTerms)
def final_price(ctx: Context[SwapnoteTerms], given: Curve) -> Result:
    terms, rule = ctx.terms, ctx.terms.factor_rounding.rule
    if len(given.deposit_rates) != terms.deposit_rates:
        wanted = ("no deposit rate", "one deposit rate", "two deposit rates")[terms.deposit_rates]
        raise Refusal.of_field("deposit_rates", f"{terms.id} takes {wanted}, not {len(given.deposit_rates)}.", rule)
    schedule = _Schedule(ctx)
    rates = _reference_rates(ctx, schedule, {int(tenor * 12): rate for tenor, rate in given.swap_rates.items()})
    ctx.show(f"Each {terms.day_count} fraction A and discount factor d is rounded {terms.factor_rounding}", rule)
    annuity = Fraction(0)
    cashflows: list[Result] = []
    for months in schedule.payments:
        day, fraction = schedule.day(months), schedule.fraction(months - terms.period_months, months, terms.day_count)
        if months in rates:
            rate = Fraction(rates[months]) / 100
            exact, source = (1 - rate * annuity) / (1 + Fraction(fraction) * rate), f"C = {rates[months]:f}%"
        else:
            exact, source = _deposit_discount(ctx, schedule, given.deposit_rates)
        discount = terms.factor_rounding(exact)
        if discount <= 0:
            message = f"These rates give a discount factor of {discount:f} for {day}. Check that they are in percent."
            raise Refusal.of_field("swap_rates", message, rule, code="out_of_range")
        annuity += Fraction(fraction) * Fraction(discount)
        ctx.show(f"{day}: A = {fraction:f}, {source}, d = {discount:f}", rule)
        cashflows.append({"day": day, "fraction": fraction, "rate": rates.get(months), "discount_factor": discount})
    value = 100 * Fraction(discount) + Fraction(terms.notional_coupon) * annuity
    what = f"Net Present Value, 100 × ({discount:f} + {terms.notional_coupon:f}% × {shown(annuity)})"
    return {"price": ctx.round(what, value, terms.rounding), "cashflows": cashflows}


def _deposit_discount(ctx: Context[SwapnoteTerms], schedule: _Schedule, rates: list[Decimal]) -> tuple[Fraction, str]:
    """The deposits share the first period equally."""
    span = ctx.terms.period_months // len(rates)
    if len(rates) > 1:
        ctx.rely_on(SPLIT)
    discount, words = Fraction(1), []
    for place, rate in enumerate(rates):
        fraction = schedule.fraction(place * span, (place + 1) * span, ctx.terms.deposit_day_count)
        discount /= 1 + Fraction(fraction) * Fraction(rate) / 100
        words.append(f"{rate:f}% for {fraction:f} of a year")
    return discount, f"deposits at {' then '.join(words)}"


def _reference_rates(
    ctx: Context[SwapnoteTerms], schedule: _Schedule, published: dict[int, Decimal]
) -> dict[int, Decimal]:
    """The swap rate for each payment that deposits do not price, by months from the Effective Date."""
    needed = schedule.payments[1:] if ctx.terms.deposit_rates else schedule.payments
    rates = {months: published[months] for months in needed if months in published}
    missing = [months for months in needed if months not in published]
    if not missing:
        return rates
    rounding = ctx.terms.spline_rounding
    unmet = _unmet_criterion(needed[0], schedule.payments, published)
    if rounding is None or unmet:
        why = f"interpolation needs {unmet}" if rounding else "this contract has no interpolation"
        tenors = ", ".join(_years(months) for months in missing)
        message = f"There is no rate for these tenors: {tenors}. As {why}, Exchange officials must set the rates."
        raise Refusal.of_field("swap_rates", message, f"{ctx.terms.section}.6", code="officials_decide")
    ctx.rely_on(SPLINE)
    if ctx.terms.deposit_rates:
        ctx.rely_on(FIRST_TENOR)
    curve = natural_spline({schedule.day(months).toordinal(): Fraction(rate) for months, rate in published.items()})
    for months in missing:
        exact = curve(schedule.day(months).toordinal())
        rates[months] = ctx.round(f"The {_years(months)}-year rate on the spline", exact, rounding)
    return rates


def _unmet_criterion(first: int, payments: range, published: dict[int, Decimal]) -> str | None:
    """The Minimum Rate Criteria."""
    if first not in published:
        return f"the {_years(first)}-year rate"
    longest = max(published)
    if longest < payments[-1]:
        return f"a rate for {_years(payments[-1])} years or more"
    if not any(months in payments for months in published.keys() - {first, longest}):
        return "a third rate, for one of the payment dates"
    return None


def _years(months: int) -> str:
    return shown(Fraction(months, 12))
