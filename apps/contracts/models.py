from datetime import date, datetime
from functools import cached_property
from typing import Any

from django.db import models

from apps.contracts.reference import reference
from apps.rulebook import Answer, Period, calculate
from apps.rulebook.editions import context_for
from apps.workflow.access import EVERY_ROLE
from apps.workflow.columns import FigureField
from apps.workflow.records import Record


class ContractPeriod(Record):
    """One listed month or day of a product. Its timetable is stored as published, and changes only on the record."""

    prefix = "PER"
    states = {"listed": "Listed", "ceased": "Trading has ceased"}
    resting_states = ("ceased",)
    seen_by = EVERY_ROLE

    product = models.CharField(max_length=80)
    period = models.CharField(max_length=10)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=10)
    settlement = models.CharField(max_length=20)
    last_trading_day = models.DateField(db_index=True)
    timetable = models.JSONField(default=dict)
    working = models.JSONField(default=list)
    fixed_dates = models.JSONField(default=dict)
    final_price = FigureField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["product", "period"], name="one_listing_of_a_period")]

    def __str__(self) -> str:
        return f"{self.name.removesuffix(' Futures')} {self.period}"

    @cached_property
    def terms(self) -> Any:
        return context_for(self.product, Period.parse(self.period), reference()).terms

    def calculate(self, calc: str, input: object = None) -> Answer:
        fixed = {key: (datetime if "T" in day else date).fromisoformat(day) for key, day in self.fixed_dates.items()}
        return calculate(calc, self.product, self.period, input, reference=reference(), fixed=fixed)

    def day(self, key: str) -> date:
        return date.fromisoformat(self.timetable[key][:10])

    def instant(self, key: str) -> datetime:
        return datetime.fromisoformat(self.timetable[key])


class ReferenceEntry(Record):
    """Something that staff add to the rulebook. It is withdrawn or superseded, never edited."""

    states = {"in_force": "In force", "withdrawn": "Withdrawn"}
    final_states = ("withdrawn",)
    resting_states = ("in_force",)
    seen_by = EVERY_ROLE
    related = ("notice",)

    reason = models.TextField()
    notice = models.ForeignKey("notices.Notice", models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True


class Closure(ReferenceEntry):
    prefix = "CLO"

    day = models.DateField()
    calendar = models.CharField(max_length=80)
    open = models.BooleanField(default=False)


class Setting(ReferenceEntry):
    prefix = "SET"

    name = models.CharField(max_length=80)
    value = models.TextField()
    product = models.CharField(max_length=80, blank=True)
    effective_from = models.DateField(null=True)


class TermsVersion(ReferenceEntry):
    prefix = "TRM"

    product = models.CharField(max_length=80)
    terms = models.JSONField()
    effective_from = models.DateField(null=True)
