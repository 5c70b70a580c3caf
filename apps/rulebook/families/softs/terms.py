"""What the terms of the soft commodity futures hold."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from apps.rulebook.rounding import Rounding
from apps.rulebook.terms import Terms
from apps.rulebook.values import NonNegative, Number, Positive, Shape

Unit = Literal["standard", "large", "bulk"]
Whole = Annotated[int, Field(ge=0, le=10_000)]


class Band(Shape):
    """Part of a scale over months or days. `amount` accrues once, for each of them, or evenly across the band."""

    first: Whole
    last: Whole = 10_000
    amount: NonNegative
    accrues: Literal["once", "each", "evenly"]

    def accrued(self, elapsed: int) -> Fraction:
        inside = min(elapsed, self.last) - self.first + 1
        if inside <= 0:
            return Fraction(0)
        times = {"once": Fraction(1), "each": Fraction(inside), "evenly": Fraction(inside, self.last - self.first + 1)}
        return Fraction(self.amount) * times[self.accrues]


def accrued(scale: tuple[Band, ...], elapsed: int) -> Fraction:
    return sum((band.accrued(elapsed) for band in scale), Fraction(0))


class Limit(Shape):
    """One test of quality. Both bounds include their figure."""

    label: str
    rule: str
    min: Number | None = None
    max: Number | None = None


class SoftFuture(Terms):
    """`renumber` maps the sections that a shared template cites to those of a twin contract."""

    currency: str
    lot_size: Positive
    tick: Positive
    invoice_rounding: Rounding
    renumber: dict[str, str] = {}
    quality: dict[str, Limit] = {}

    def cite(self, rule: str) -> str:
        """The rule's number in this product's own sections."""
        return _cited(rule, self.renumber)

    @model_validator(mode="before")
    @classmethod
    def _own_rule_numbers(cls, raw: Any) -> Any:
        sections = raw.get("renumber") if isinstance(raw, dict) else None
        return _renumbered(raw, sections) if sections and isinstance(sections, dict) else raw


def _cited(rule: str, sections: Mapping[str, str]) -> str:
    return re.sub(r"\b[A-Z]+(?=\.\d)", lambda found: str(sections.get(found[0], found[0])), rule)


def _renumbered(raw: Any, sections: Mapping[str, str]) -> Any:
    if not isinstance(raw, dict):
        return raw
    return {
        key: _cited(item, sections)
        if isinstance(item, str) and str(key).endswith("rule")
        else _renumbered(item, sections)
        for key, item in raw.items()
    }


class UnitSize(Shape):
    """One size of cocoa Delivery Unit. Net weights are tonnes; the limits on a sample are grams."""

    lots: Whole
    least: Positive
    most: Positive
    clusters_max: NonNegative


class CocoaTerms(SoftFuture):
    model_name: ClassVar[str] = "softs.cocoa"

    price_rounding: Rounding
    units: dict[Unit, UnitSize] = Field(min_length=3)
    residue_max: dict[Unit, NonNegative] = Field(min_length=3)
    residue_max_papua: dict[Unit, NonNegative] = {}
    grading_months: dict[Unit, Whole] = Field(min_length=3)
    regrading_months: Whole
    origin_discounts: dict[int, NonNegative] = {}
    bulk_discount: NonNegative | Literal["by-notice"]
    weight_loss: tuple[Band, ...]
    weight_loss_by: Literal["months", "days"]
    weight_loss_units: tuple[Unit, ...]
    weight_loss_rule: str
    reweigh_months: Whole | None = None
    day_basis: Literal[360, 365]
    interest_rate_name: str
    repayment_margin_percent: NonNegative
    delivery_areas: tuple[str, ...]


class AnyDayTender(SoftFuture):
    """The seller picks the tender day. `on_last_day` names the dates that others replace on the Last Trading Day."""

    on_last_day: dict[str, str]
    tender_rule: str


class CoffeeClass(Shape):
    """`screens` maps a screen to the least percent that stays over it. A premium is a negative `allowance`."""

    defects: NonNegative
    foreign_matter: NonNegative
    screens: dict[Literal["screen_15", "screen_14", "screen_13", "screen_12"], NonNegative]
    allowance: Number


class RobustaTerms(AnyDayTender):
    model_name: ClassVar[str] = "softs.robusta"

    least: Positive
    most: Positive
    classes: dict[str, CoffeeClass] = Field(min_length=1)
    age_allowance: tuple[Band, ...]
    weight_loss: tuple[Band, ...]
    reweigh_months: Whole
    rent_paid_through: Literal["previous-month", "delivery-month"]
    rent_by: Literal["days", "months"]
    rent_span: Whole
    load_out_prepaid: bool
    delivery_areas: tuple[str, ...]
    duty_free_areas: tuple[str, ...]


class WheatTerms(AnyDayTender):
    model_name: ClassVar[str] = "softs.wheat"

    price_rounding: Rounding
    rent_days: Whole
    warrant_expiry_month: int = Field(ge=1, le=12)


class SugarTerms(SoftFuture):
    model_name: ClassVar[str] = "softs.sugar"

    price_rounding: Rounding
    qualifying_port_lots: Whole
    document_days: Whole
    force_majeure_extension: tuple[Band, ...]
    force_majeure_evidence_days: Whole
    documents: tuple[str, ...]


class ContainerSugarTerms(SugarTerms):
    model_name: ClassVar[str] = "softs.container-sugar"

    least_containers: Whole
    weekly_share: Positive
