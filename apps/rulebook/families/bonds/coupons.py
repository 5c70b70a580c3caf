"""Where a day stands among a bond's coupons."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from apps.rulebook.context import Context
from apps.rulebook.errors import Refusal
from apps.rulebook.families.bonds.terms import Bond, BondTerms, GiltTerms
from apps.rulebook.periods import add_months
from apps.rulebook.register import Reading

EX_DIVIDEND = Reading(
    "gilt-ex-dividend-date",
    "RRRR.4(b)",
    "The rules do not define a gilt's ex-dividend date. Unless it is given, it is seven business days before the"
    " coupon.",
)


@dataclass(frozen=True)
class Coupons:
    """Time is counted in coupon periods left to maturity, so a quasi-coupon date is a whole number."""

    bond: Bond
    months: int

    def quasi_date(self, left: int) -> date:
        return add_months(self.bond.maturity, -left * self.months)

    def following(self, day: date) -> int:
        """The first quasi-coupon date after `day`."""
        maturity = self.bond.maturity
        left = (12 * (maturity.year - day.year) + maturity.month - day.month) // self.months
        return left if self.quasi_date(left) > day else left - 1

    def period_days(self, left: int) -> int:
        """The length of the full coupon period that ends on that quasi-coupon date."""
        return (self.quasi_date(left) - self.quasi_date(left + 1)).days

    def remaining(self, day: date) -> Fraction:
        left = self.following(day)
        return left + Fraction((self.quasi_date(left) - day).days, self.period_days(left))

    def coming(self, day: date) -> tuple[int, date]:
        """The next coupon that is actually paid, and the day from which it accrues."""
        issue, first = self.bond.issue_date, self.bond.first_coupon_date
        if issue and first and day < first:
            return self.following(first) + 1, issue
        left = self.following(day)
        return left, self.quasi_date(left + 1)

    def accrued(self, day: date) -> Fraction:
        """The share of a regular coupon that has built up by that day."""
        return self.remaining(self.coming(day)[1]) - self.remaining(day)

    def coming_size(self, day: date) -> Fraction:
        """The coming coupon as a share of a regular one: 1, unless it is a short or long first coupon."""
        left, start = self.coming(day)
        return self.remaining(start) - left


def coupons_of(ctx: Context[BondTerms], bond: Bond, day: date) -> Coupons:
    """Refuses dates that cannot belong to one bond in issue on `day`."""
    coupons, rule = Coupons(bond, ctx.terms.coupon_months), ctx.terms.factor_rounding.rule
    issue, first = bond.issue_date, bond.first_coupon_date
    if issue and issue > day:
        raise Refusal.of_field("issue_date", f"The bond is valued on {day}, before it is issued on {issue}.", rule)
    if first and first > day and not issue:
        raise Refusal.of_field("issue_date", "In a first coupon period, give the issue_date too.", rule)
    if issue:
        short = coupons.following(issue)
        choices = [coupons.quasi_date(left) for left in (short, short - 1) if left >= 0]
        either = " or ".join(map(str, choices))
        if first not in choices and (first or day < choices[0]):
            message = f"Give the first_coupon_date: with this issue date and maturity it is {either}."
            raise Refusal.of_field("first_coupon_date", message, rule)
        if not first and day < choices[-1]:
            ctx.warn(f"The first coupon is taken as paid on {choices[0]}. If not, give first_coupon_date", rule)
    if bond.ex_dividend_date:
        if not isinstance(ctx.terms, GiltTerms):
            raise Refusal.of_field("ex_dividend_date", "Only a gilt has an ex-dividend date.", rule)
        paid = coupons.coming(day)[0]
        after, before = coupons.quasi_date(paid + 1), coupons.quasi_date(paid)
        if not after <= bond.ex_dividend_date < before:
            message = f"The coming coupon is paid on {before}, so it goes ex-dividend between {after} and then."
            raise Refusal.of_field("ex_dividend_date", message, rule)
    return coupons


def is_ex_dividend(ctx: Context[BondTerms], coupons: Coupons, day: date) -> bool:
    """On the ex-dividend date itself a gilt still carries its coupon."""
    if not isinstance(ctx.terms, GiltTerms):
        return False
    paid = coupons.coming(day)[0]
    last_cum = coupons.bond.ex_dividend_date
    if last_cum is None or coupons.following(last_cum) != paid:
        last_cum = ctx.calendar().add(coupons.quasi_date(paid), -ctx.terms.ex_dividend_days)
        if last_cum <= ctx.period.last_day:
            ctx.rely_on(EX_DIVIDEND)
    return day > last_cum


def accrued_share(ctx: Context[BondTerms], coupons: Coupons, day: date) -> Fraction:
    """Below zero when ex-dividend: the seller keeps the coupon, and owes the days still to run."""
    return coupons.accrued(day) - (coupons.coming_size(day) if is_ex_dividend(ctx, coupons, day) else 0)
