"""Whether a cocoa Delivery Unit may be tendered (EEEE.3 to EEEE.6)."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from apps.rulebook.context import Context
from apps.rulebook.dates import Dates
from apps.rulebook.families.softs import checks
from apps.rulebook.families.softs.checks import Faults, Goods, fault
from apps.rulebook.families.softs.terms import CocoaTerms, Unit
from apps.rulebook.periods import add_months, month_end
from apps.rulebook.values import Day, NonNegative, Shape

Percent = Annotated[NonNegative, Field(le=100)]


class CocoaGrading(Shape):
    slaty: Percent | None = Field(None, description="Percent by count")
    defective: Percent | None = Field(None, description="Percent by count")
    bean_count: NonNegative | None = Field(None, description="Beans in 100 g")
    deviation: NonNegative | None = Field(None, description="Standard deviation of the bean count")
    ffa: Percent | None = Field(None, description="Free fatty acids, percent")
    residue: NonNegative | None = Field(None, description="Grams of residue and foreign matter in the sample")
    clusters: NonNegative | None = Field(None, description="Grams of bean clusters in the sample")
    tainted: bool = Field(False, description="The graders found a taint, a foreign substance or unsound cocoa")


class DeliveryUnit(Goods):
    unit: Unit
    origin: str = Field("", max_length=100, description="Matters only for Papua New Guinea's residue limits")
    regraded: bool = Field(False, description="This is the unit's second or a later grading")
    grading: CocoaGrading | None = None
    converted_from: Literal["large", "bulk"] | None = Field(None, description="After a direction to convert")
    rent_paid_to: Day | None = Field(None, description="Checked if given; it never alters the invoice")

    @property
    def net_weight(self) -> Decimal:
        """Loose cocoa has no tare (EEEE.5(d)(iii))."""
        return checks.net_weight(self.gross_weight, Decimal(0) if self.unit == "bulk" else self.tare, self.samples)

    @property
    def graded_as(self) -> Unit:
        """A converted unit keeps the grading of the unit that it came from (EEEE.14(c)(i), EEEE.15(c)(i))."""
        return self.converted_from or self.unit


def weight_faults(terms: CocoaTerms, unit: Unit, net: Decimal) -> Faults:
    return checks.weight_faults(net, terms.units[unit].least, terms.units[unit].most, terms.cite("EEEE.5(e)"))


def grading_faults(terms: CocoaTerms, unit: Unit, grading: CocoaGrading, origin: str = "") -> Faults:
    """No fault means that the graders' figures are tenderable."""
    faults = checks.quality_faults(terms, dict(grading), "grading")
    residue_max = terms.residue_max[unit]
    if " ".join(origin.replace("-", " ").lower().split()) == "papua new guinea":
        residue_max = terms.residue_max_papua.get(unit, residue_max)
    for key, grams, most, rule in (
        ("residue", grading.residue, residue_max, "GWP E 2.2.1.1"),
        ("clusters", grading.clusters, terms.units[unit].clusters_max, "GWP E 2.2.1.2"),
    ):
        if grams is not None and grams > most:
            message = f"The sample holds {grams:f} g of {key}; the most for a {unit} unit is {most} g."
            faults += fault(f"grading.{key}", message, rule)
    if grading.tainted:
        faults += fault("grading.tainted", "Tainted or unsound cocoa is not tenderable.", terms.cite("EEEE.4(h)"))
    return faults


def grading_expires(terms: CocoaTerms, unit: Unit, graded_on: date, regraded: bool = False) -> date:
    """The last day on which the Grading Result is valid (EEEE.3(e)(ii))."""
    return month_end(add_months(graded_on, terms.regrading_months if regraded else terms.grading_months[unit]))


def regrading_opens(expires: date) -> date:
    """The first day to apply for a new grading while a result that expires then is valid (GWP E 1.10.2)."""
    return add_months(expires, -1).replace(day=1)


def settlement_day(dates: Dates, unit: DeliveryUnit, extended: bool = False) -> date:
    """Units converted from bulk settle later than all others."""
    if unit.converted_from != "bulk":
        return dates.day("settlement_day")
    return dates.day("extended_conversion_settlement_day" if extended else "conversion_settlement_day")


def tender_faults(
    ctx: Context[CocoaTerms], unit: DeliveryUnit, extended: bool = False, dates: Dates | None = None
) -> Faults:
    """Every reason why the unit cannot be delivered in the context's month. The warrant's status is not judged."""
    terms, dates = ctx.terms, dates or Dates(ctx)
    notice_day, settles = dates.day("tender_day"), settlement_day(dates, unit, extended)
    faults = weight_faults(terms, unit.unit, unit.net_weight)
    if unit.converted_from and terms.units[unit.unit].lots >= terms.units[unit.converted_from].lots:
        message = f"A {unit.converted_from} unit converts only into smaller ones, not into a {unit.unit} unit."
        faults += fault("unit", message, terms.cite("EEEE.12(c)"), "invalid")

    weigh_by = settles if unit.converted_from else notice_day
    faults += checks.too_late_faults("weighed_on", "weighing", unit.weighed_on, weigh_by, terms.cite("EEEE.3(b)"))
    if terms.reweigh_months is not None and terms.weight_loss_by == "months" and unit.unit in terms.weight_loss_units:
        faults += checks.reweighing_faults(unit.weighed_on, notice_day, terms.reweigh_months, terms.weight_loss_rule)

    faults += checks.too_late_faults("graded_on", "grading", unit.graded_on, notice_day, terms.cite("EEEE.3(b)"))
    expires = grading_expires(terms, unit.graded_as, unit.graded_on, unit.regraded)
    if expires < notice_day:
        message = f"The grading of {unit.graded_on} expired on {expires}: have the unit graded again."
        faults += fault("graded_on", message, terms.cite("EEEE.3(e)(ii)"), "grading_expired")
    if unit.grading:
        faults += grading_faults(terms, unit.graded_as, unit.grading, unit.origin)

    if unit.rent_paid_to and unit.rent_paid_to < settles:
        message = f"Rent must be paid to {settles}, and is paid only to {unit.rent_paid_to}."
        faults += fault("rent_paid_to", message, terms.cite("EEEE.6(c)"), "rent_unpaid")
    return faults + checks.movement_faults(unit.moved_on, ctx.period)
