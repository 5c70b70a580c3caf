"""A swap option exercises itself at expiry, and the future that results settles at once."""

from decimal import Decimal

from apps.rulebook.common import CENTS
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.swaps.terms import SwapOption
from apps.rulebook.families.swaps.timetable import check_listed
from apps.rulebook.future_options import Exercise, automatic
from apps.rulebook.rounding import money


@calculator("exercise", SwapOption)
def exercise(ctx: Context[SwapOption], given: Exercise) -> Result:
    terms = ctx.terms
    check_listed(ctx)
    if given.instruction:
        message = f"{terms.id} is exercised only automatically, at expiry: it takes no instruction."
        raise Refusal.of_field("instruction", message, terms.exercise_rule, code="instruction_not_allowed")
    intrinsic = automatic(ctx, given)
    if intrinsic is None:
        return {"exercised": False, "outcome": "lapsed", "amount": Decimal("0.00"), "currency": terms.currency}
    point_value = terms.point_value or terms.lot_size
    exact = intrinsic * point_value * given.lots
    amount = money(exact)
    ctx.show(
        f"{intrinsic:f} × {point_value:f} a lot × {given.lots} lots = {amount:f} {terms.currency},"
        f" which the {'seller pays' if given.lots < 0 else 'buyer receives'}",
        terms.exercise_rule,
    )
    if amount != exact:
        ctx.rely_on(CENTS)
    return {"exercised": True, "outcome": "exercised", "amount": amount, "currency": terms.currency}
