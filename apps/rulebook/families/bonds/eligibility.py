"""Whether a bond may go on a month's list of deliverables (rule .3(b) of RRRR, TTTT and VVVV)."""

from datetime import date

from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.bonds.coupons import Coupons, coupons_of
from apps.rulebook.families.bonds.terms import Bond, BondTerms, valuation_day
from apps.rulebook.periods import add_months
from apps.rulebook.register import READINGS


def _assess(ctx: Context[BondTerms], bond: Bond, day: date) -> Result:
    terms = ctx.terms
    earliest, latest = (add_months(day, months) for months in terms.maturity_months)
    ctx.show(f"Measured from {day}, a bond must mature from {earliest} to {latest}", terms.eligibility_rule)
    if terms.maturity_reading in READINGS:
        ctx.rely_on(READINGS[terms.maturity_reading])
    reasons, unchecked = [], []
    if not earliest <= bond.maturity <= latest:
        reasons.append(f"It matures on {bond.maturity}, outside the range {earliest} to {latest}.")
    if terms.max_coupon is not None and bond.coupon > terms.max_coupon:
        reasons.append(f"Its coupon of {bond.coupon:f}% is above {terms.max_coupon:f}%.")
    if bond.issue_date and bond.issue_date > day:
        reasons.append(f"It is not issued until {bond.issue_date}, after {day}.")
    if terms.max_original_months:
        if bond.issue_date is None:
            unchecked.append("issue_date")
        elif bond.maturity > add_months(bond.issue_date, terms.max_original_months):
            reasons.append(f"Its original term is longer than {terms.max_original_months / 12:g} years.")
    if bond.amount_outstanding is None:
        unchecked.append("amount_outstanding")
    elif bond.amount_outstanding < terms.min_outstanding:
        least = f"{terms.min_outstanding:,f} {terms.currency}"
        reasons.append(f"Only {bond.amount_outstanding:,f} is outstanding, less than {least}.")
    if bond.first_call_date and not terms.callable_in_range:
        reasons.append("It may be redeemed early.")
    elif bond.first_call_date and not earliest <= bond.first_call_date <= latest:
        reasons.append(f"It may be redeemed on {bond.first_call_date}, outside the range {earliest} to {latest}.")
    return {
        "eligible": not reasons,
        "reasons": reasons,
        "unchecked": unchecked,
        "earliest_maturity": earliest,
        "latest_maturity": latest,
    }


@calculator("eligibility", BondTerms)
def eligibility(ctx: Context[BondTerms], given: Bond) -> Result:
    result = _assess(ctx, given, valuation_day(ctx))
    for finding in result["reasons"] or ["It meets every test that these details allow"]:
        ctx.show(finding, ctx.terms.eligibility_rule)
    for key in result["unchecked"]:
        ctx.warn(f"One test is left undone, as {key} is not given", ctx.terms.eligibility_rule)
    return result


def deliverable(ctx: Context[BondTerms], bond: Bond) -> tuple[Coupons, date]:
    """The coupons and the valuation day of an eligible bond. Any other is refused."""
    day = valuation_day(ctx)
    if reasons := _assess(ctx, bond, day)["reasons"]:
        message = f"This bond cannot be delivered into {ctx.terms.id} {ctx.period}. {' '.join(reasons)}"
        raise Refusal("not_deliverable", message, ctx.terms.eligibility_rule)
    return coupons_of(ctx, bond, day), day
