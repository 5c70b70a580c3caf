"""A robusta lot's class, and whether it may be tendered (GGGG.3 to GGGG.6)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, Field

from apps.rulebook.calendars import DAY
from apps.rulebook.context import Context
from apps.rulebook.families.softs import checks
from apps.rulebook.families.softs.checks import Faults, Goods, fault
from apps.rulebook.families.softs.terms import CoffeeClass, RobustaTerms
from apps.rulebook.values import Day, NonNegative, Shape

Percent = Annotated[NonNegative, Field(le=100)]
ClassName = Annotated[
    str,
    Field(max_length=40),
    BeforeValidator(lambda name: str(name).strip().lower() if isinstance(name, str | int) else name),
]


class RobustaGrading(Shape):
    defects: Percent = Field(description="Percent by weight")
    foreign_matter: Percent = Field(description="Percent by weight")
    screen_15: Percent = Field(description="Percent over screen 15")
    screen_14: Percent = Field(description="Percent over screen 14, larger beans included")
    screen_13: Percent = Field(description="Percent over screen 13, larger beans included")
    screen_12: Percent = Field(description="Percent over screen 12, larger beans included")
    tainted: bool = Field(False, description="The graders found a foreign odour, unsound coffee or another species")

    @property
    def is_cumulative(self) -> bool:
        return self.screen_15 <= self.screen_14 <= self.screen_13 <= self.screen_12


class Lot(Goods):
    coffee_class: ClassName | None = Field(None, alias="class", description="premium, or 1 to 4; or give grading")
    grading: RobustaGrading | None = None
    rent_paid_to: Day
    load_out_prepaid: bool = Field(False, description="Needed from July 2018")
    delivery_area: str | None = Field(None, max_length=100)

    @property
    def net_weight(self) -> Decimal:
        return checks.net_weight(self.gross_weight, self.tare, self.samples)


def _misses(limits: CoffeeClass, grading: RobustaGrading) -> list[str]:
    results = dict(grading)
    most = {"defects": limits.defects, "foreign_matter": limits.foreign_matter}
    misses = [f"{key} {results[key]:f}% is above {top}%" for key, top in most.items() if results[key] > top]
    misses += [f"{key} {results[key]:f}% is below {low}%" for key, low in limits.screens.items() if results[key] < low]
    return [miss.replace("_", " ") for miss in misses] + ["it is tainted or unsound"] * grading.tainted


def classify(terms: RobustaTerms, *parcels: RobustaGrading) -> str | None:
    """The best class that every parcel of a lot fits (GGGG.4(c), GWP E 1.11.15), or None if it is not tenderable."""
    if not parcels:
        return None
    fitting = [name for name, limits in terms.classes.items() if not any(_misses(limits, each) for each in parcels)]
    return min(fitting, key=lambda name: terms.classes[name].allowance, default=None)


def worse_class(terms: RobustaTerms, classes: Sequence[str]) -> str:
    """A lot of two parcels that were graded apart takes the worse result (GWP E 1.11.15)."""
    return max(classes, key=lambda name: terms.classes[name].allowance)


def grading_faults(terms: RobustaTerms, grading: RobustaGrading) -> Faults:
    if classify(terms, grading):
        return []
    misses = _misses(terms.classes[worse_class(terms, list(terms.classes))], grading)
    return fault("grading", f"The lot fits no class, so it is not tenderable: {'; '.join(misses)}.", "GGGG.4(f)")


def class_of(terms: RobustaTerms, lot: Lot) -> str | None:
    return classify(terms, lot.grading) if lot.grading else lot.coffee_class


def weight_faults(terms: RobustaTerms, net: Decimal) -> Faults:
    return checks.weight_faults(net, terms.least, terms.most, "GGGG.5(e)")


def delivery_area(terms: RobustaTerms, name: str) -> str | None:
    """The listed area that `name` means. Its first words are enough, as in "London" or "Genoa"."""

    def words(text: str) -> list[str]:
        return text.lower().replace("-", " ").replace("_", " ").split()

    asked = words(name)
    found = [area for area in terms.delivery_areas if words(area)[: len(asked)] == asked]
    return found[0] if len(found) == 1 else None


def rent_due_to(ctx: Context[RobustaTerms]) -> date:
    """The day to which rent must be paid before a tender (GGGG.6(b)(i))."""
    return ctx.period.last_day if ctx.terms.rent_paid_through == "delivery-month" else ctx.period.first_day - DAY


def tender_faults(ctx: Context[RobustaTerms], lot: Lot, tender_day: date) -> Faults:
    """Every reason why the lot cannot be tendered on that day. The warrant's status is not judged."""
    terms = ctx.terms
    faults = weight_faults(terms, lot.net_weight) + _class_faults(terms, lot)
    faults += checks.too_late_faults("weighed_on", "weighing", lot.weighed_on, tender_day, "GGGG.3(b)")
    faults += checks.too_late_faults("graded_on", "grading", lot.graded_on, tender_day, "GGGG.3(b)")
    faults += checks.reweighing_faults(lot.weighed_on, tender_day, terms.reweigh_months, "GGGG.5(f)(ii)")
    if lot.rent_paid_to < rent_due_to(ctx):
        message = f"Rent must be paid to {rent_due_to(ctx)}, and is paid only to {lot.rent_paid_to}."
        faults += fault("rent_paid_to", message, "GGGG.6(b)(i)", "rent_unpaid")
    if terms.load_out_prepaid and not lot.load_out_prepaid:
        faults += fault("load_out_prepaid", "The loading-out charge must be prepaid before a tender.", "GGGG.3(f)")
    if lot.delivery_area and not delivery_area(terms, lot.delivery_area):
        message = f"{lot.delivery_area!r} is not a delivery area. They are: {', '.join(terms.delivery_areas)}."
        faults += fault("delivery_area", message, "GGGG.3(c)")
    return faults + checks.movement_faults(lot.moved_on, ctx.period)


def _class_faults(terms: RobustaTerms, lot: Lot) -> Faults:
    if lot.grading and (failed := grading_faults(terms, lot.grading)):
        return failed
    found = class_of(terms, lot)
    if found not in terms.classes:
        return fault("class", f"Give grading, or a class: one of {', '.join(terms.classes)}.", "GGGG.4(c)", "invalid")
    if lot.coffee_class not in (None, found):
        return fault("class", f"The grading makes this class {found}, not {lot.coffee_class}.", "GGGG.4(c)", "invalid")
    return []
