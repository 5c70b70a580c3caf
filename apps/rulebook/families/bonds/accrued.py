"""The accrued interest per lot that goes on the list of deliverables."""

from datetime import date
from fractions import Fraction
from itertools import groupby

from apps.rulebook.calendars import each_day
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.bonds.coupons import accrued_share
from apps.rulebook.families.bonds.eligibility import deliverable
from apps.rulebook.families.bonds.terms import Bond, BondTerms, GiltTerms
from apps.rulebook.register import Reading
from apps.rulebook.rounding import shown

GILT_FIGURES = Reading(
    "gilt-accrued-figures",
    "RRRR.10(a)",
    "No formula is given for the list's Initial and Daily Accrued. We choose them, to six places, so that the invoice"
    " carries the interest accrued on the Settlement Day; a dividend or its ex-dividend date starts a new pair.",
)
TO_THE_CENT = Reading(
    "bond-accrued-figure",
    "TTTT.12(a)",
    "The list's Accrued Interest is the interest on one lot at the Delivery Day, rounded half up to the cent. Euro"
    " bonds count days as their price factor does.",
)
SWISS_DAYS = Reading(
    "swiss-accrued-days", "VVVV.12(a)", "No day count is given for Swiss accrued interest. We use the market's 30E/360."
)


def _regular_coupon(terms: BondTerms, bond: Bond) -> Fraction:
    return Fraction(terms.lot_size) * Fraction(bond.coupon) / 100 * Fraction(terms.coupon_months, 12)


@calculator("accrued", BondTerms)
def accrued(ctx: Context[BondTerms], given: Bond) -> Result:
    coupons, day = deliverable(ctx, given)
    start, share = coupons.coming(day)[1], coupons.accrued(day)
    ctx.rely_on(TO_THE_CENT)
    if ctx.terms.formula == "swiss":
        ctx.rely_on(SWISS_DAYS)
        months = 12 * (day.year - start.year) + day.month - start.month
        share = Fraction(30 * months + min(day.day, 30) - min(start.day, 30), 360)
    coupon = _regular_coupon(ctx.terms, given)
    what = f"Accrued from {start} to {day}, {shown(share)} of a coupon of {shown(coupon)}"
    return {"accrued_interest": ctx.round(what, coupon * share, ctx.terms.accrued_rounding)}


@calculator("accrued", GiltTerms)
def gilt_accrued(ctx: Context[GiltTerms], given: Bond) -> Result:
    coupons, first = deliverable(ctx, given)
    coupon, rounding = _regular_coupon(ctx.terms, given), ctx.terms.accrued_rounding
    ctx.rely_on(GILT_FIGURES)

    def figures(day: date) -> tuple[Fraction, Fraction]:
        daily = coupon / coupons.period_days(coupons.following(day))
        return coupon * accrued_share(ctx, coupons, day) - daily * day.day, daily

    spans = []
    for (initial, daily), run in groupby(each_day(first, ctx.period.last_day), figures):
        days = list(run)
        pair = {"initial_accrued": rounding(initial), "daily_accrued": rounding(daily)}
        spans.append({"first_day": days[0], "last_day": days[-1], **pair})
        words = f"{rounding(initial):f} and {rounding(daily):f} a day, on a coupon of {shown(coupon)}"
        ctx.show(f"For settlement from {days[0]} to {days[-1]}: {words}", rounding.rule)
    return {"initial_accrued": spans[0]["initial_accrued"], "daily_accrued": spans[0]["daily_accrued"], "spans": spans}


def span_holding(spans: list[Result], day: date) -> Result:
    for span in spans:
        if span["first_day"] <= day <= span["last_day"]:
            return span
    raise Refusal.of_field("settlement_day", f"{day} is not in the delivery month.", "RRRR.10(a)")
