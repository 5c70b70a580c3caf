"""The one way in to every calculator, for the command, the API, the portal and the workflows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import localcontext
from typing import Any

from apps.rulebook import common, daily_price  # noqa: F401  (registers the calcs that every product has)
from apps.rulebook.context import Context, Line, Result, calculators
from apps.rulebook.dates import label, written
from apps.rulebook.editions import context_for
from apps.rulebook.errors import Refusal
from apps.rulebook.periods import Period
from apps.rulebook.reference import Reference
from apps.rulebook.values import Shape, jsonable, parse

BUILT_IN = Reference()


@dataclass(frozen=True)
class Answer:
    """`result` holds Python values: Decimal, date and aware datetime."""

    result: Result
    working: list[Line]

    def as_json(self) -> dict[str, Any]:
        return {"result": jsonable(self.result), "working": [line.as_json() for line in self.working]}


def calculate(
    calc: str,
    product: str,
    period: str | Period,
    input: object = None,
    *,
    reference: Reference | None = None,
    fixed: Mapping[str, date] | None = None,
) -> Answer:
    """Answer one calculation, or raise `Refusal`. `fixed` overrides dates of the timetable, and all that follows."""
    reference = reference or BUILT_IN
    reference.catalogue.versions(product)
    if calc == "listed_months":  # any month may ask what is listed, also one that is not listed itself
        ctx = _context_on(product, Period.parse(period), reference)
    else:
        ctx = context_for(product, Period.parse(period), reference)
    ctx.fixed = fixed or {}
    for key, day in ctx.fixed.items():
        ctx.show(f"{label(key)}: {written(day)}, as the Exchange has fixed it", ctx.terms.section)
    offered = calculators(ctx.terms)
    if calc not in offered:
        message = f"{product} has no calc {calc[:40]!r}. It has: {', '.join(sorted(offered))}."
        raise Refusal.of_field("calc", message, code="unknown_calc")
    given = parse(offered[calc].shape, {} if input is None else input)
    with localcontext(prec=120):  # wide enough that no product of bounded inputs is ever cut
        try:
            return Answer(offered[calc].run(ctx, given), ctx.working)
        except ArithmeticError:
            message = "These figures lead to a division by zero or a number out of range. Check the input."
            raise Refusal("out_of_range", message) from None


def _context_on(product: str, period: Period, reference: Reference) -> Context[Any]:
    versions = reference.catalogue.versions(product)
    in_force = [terms for terms in versions if not terms.effective_from or terms.effective_from <= period.first_day]
    return Context((in_force or versions[:1])[-1], period, reference)


class Request(Shape):
    calc: str
    product: str
    period: str
    input: dict[str, Any] | None = None
    # So that a file of worked cases can be fed in as it stands.
    id: Any = None
    expect: Any = None
    rules: Any = None
    source: Any = None
    note: Any = None


def answer_request(request: object, reference: Reference | None = None) -> dict[str, Any]:
    """A request in its JSON form to an answer or an error in its JSON form."""
    try:
        if not isinstance(request, dict):
            raise Refusal("invalid", "A request is a JSON object with the keys calc, product, period and input.")
        asked = parse(Request, request)
        return calculate(asked.calc, asked.product, asked.period, asked.input, reference=reference).as_json()
    except Refusal as refusal:
        return refusal.as_json()
