"""Price factors: the clean price of 1 nominal when it yields the notional coupon (rule .4 of RRRR, TTTT and VVVV)."""

from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.families.bonds.coupons import Coupons, accrued_share, is_ex_dividend
from apps.rulebook.families.bonds.eligibility import deliverable
from apps.rulebook.families.bonds.terms import Bond, BondTerms
from apps.rulebook.periods import add_months
from apps.rulebook.register import Reading
from apps.rulebook.rounding import shown

PLACES = Reading(
    "price-factor-places",
    "RRRR.4",
    "No rounding of price factors is stated. We round half up to the places that published lists show: seven for"
    " gilts, six for other bonds. The Exchange's list binds where it differs.",
)
ITALIAN_LAG = Reading(
    "btp-payment-lag",
    "TTTT.4(a)(iii)",
    "An Italian payment's lag is added whole to its time in years, as printed. Eurex halves it, which gives factors"
    " up to 0.0003 higher.",
)


def _discount(rate: Fraction, periods: Fraction) -> Fraction:
    with localcontext(prec=40):
        base = 1 + Decimal(rate.numerator) / rate.denominator
        return Fraction(base ** (Decimal(-periods.numerator) / periods.denominator))


def _gilt(ctx: Context[BondTerms], coupons: Coupons, day: date, c: Fraction, x: Fraction) -> tuple[Fraction, str]:
    n, v = coupons.following(day), 1 / (1 + x / 2)
    coming = c / 2 * coupons.coming_size(day)
    ex_dividend = is_ex_dividend(ctx, coupons, day)
    d1, d2 = (Fraction(0), coming) if coupons.coming(day)[0] < n else (Fraction(0) if ex_dividend else coming, c / 2)
    accrued = c / 2 * accrued_share(ctx, coupons, day)
    r, s = (coupons.quasi_date(n) - day).days, coupons.period_days(n)
    price = _discount(x / 2, Fraction(r, s)) * (d1 + d2 * v + c / x * (v - v**n) + v**n) - accrued
    flows = f"d1 = {shown(100 * d1)}, d2 = {shown(100 * d2)}, AI = {shown(100 * accrued)}"
    return price, f"r = {r}, s = {s}, n = {n}; per 100, {flows}{' (ex-dividend)' if ex_dividend else ''}"


def _euro(ctx: Context[BondTerms], coupons: Coupons, day: date, c: Fraction, x: Fraction) -> tuple[Fraction, str]:
    n = coupons.coming(day)[0]
    f, odd = coupons.remaining(day) - n, coupons.coming_size(day) - 1
    year = Fraction(coupons.months, 12)
    if ctx.terms.formula == "italian":
        ctx.rely_on(ITALIAN_LAG)
        discounts = [_discount(x, i * year + _lag(ctx, coupons, n - i)) for i in range(n + 1)]
        flows = c * year * sum(discounts) + discounts[-1]
    else:
        flows = _annual_flows(c, x, n)
    accrued = c * year * coupons.accrued(day)
    price = _discount(x, f * year) * (c * year * odd + flows) - accrued
    return price, f"NCD = {coupons.quasi_date(n)}, f = {shown(f)}, rk/sk = {shown(odd)}, n = {n}, AI = {shown(accrued)}"


def _lag(ctx: Context[BondTerms], coupons: Coupons, left: int) -> Fraction:
    due = coupons.quasi_date(left)
    paid = ctx.calendar(ctx.terms.coupon_calendar).roll(due)
    days, period = (paid - due).days, coupons.period_days(left - 1)
    if days:
        ctx.show(f"The payment of {due} is made on {paid}: p = {days}/{period}", ITALIAN_LAG.rule)
    return Fraction(days, period)


def _swiss(ctx: Context[BondTerms], coupons: Coupons, day: date, c: Fraction, x: Fraction) -> tuple[Fraction, str]:
    n = coupons.following(day)
    months = next(whole for whole in range(12, -1, -1) if add_months(day, whole) <= coupons.quasi_date(n))
    if months == 0:
        months, n = 12, n - 1
    f = Fraction(months, 12)
    accrued = c * (1 - f)
    return _discount(x, f) * _annual_flows(c, x, n) - accrued, f"f = {months}/12, n = {n}, AI = {shown(accrued)}"


def _annual_flows(c: Fraction, x: Fraction, n: int) -> Fraction:
    """The value, on a coupon date, of that coupon, `n` more and the redemption."""
    last = (1 + x) ** -n
    return c / x * (1 + x - last) + last


_FORMULAE = {"gilt": _gilt, "annual": _euro, "italian": _euro, "swiss": _swiss}


@calculator("price_factor", BondTerms)
def price_factor(ctx: Context[BondTerms], given: Bond) -> Result:
    terms = ctx.terms
    coupons, day = deliverable(ctx, given)
    c, x = Fraction(given.coupon) / 100, Fraction(terms.notional_coupon) / 100
    exact, symbols = _FORMULAE[terms.formula](ctx, coupons, day, c, x)
    ctx.show(f"A {given.coupon:f}% bond at {terms.notional_coupon:f}% on {day}: {symbols}", terms.factor_rounding.rule)
    ctx.rely_on(PLACES)
    return {"price_factor": ctx.round("Price factor", exact, terms.factor_rounding)}
