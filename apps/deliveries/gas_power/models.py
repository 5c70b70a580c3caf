from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, ClassVar

from django.db import models

from apps.contracts.reference import reference
from apps.deliveries.central.models import CentralDelivery, CentralMonth, CentralPosition
from apps.deliveries.gas_power import citing
from apps.deliveries.models import SELLER
from apps.members.models import Member
from apps.rulebook import Reference, calculate
from apps.rulebook.families.gas_power import delivery as hours
from apps.workflow.records import Record

COMMODITIES = {"gas": "Gas", "electricity": "Electricity"}
ENERGY_ACCOUNTS = {"production": "Production", "consumption": "Consumption"}
# The stages of one delivery day. The last three are its results.
STAGES = {
    "open": "To confirm",
    "confirmed": "Confirmed",
    "notified": "Quantity notified",
    "objected": "Objected to",
    "accepted": "Quantity accepted",
    "nominated": "Nominated",
    "delivered": "Delivered",
    "failed": "Failed",
    "invoiced_back": "Invoiced back",
}
RESULTS = ("delivered", "failed", "invoiced_back")
AHEAD = tuple(stage for stage in STAGES if stage not in RESULTS)


class Transferor(Record):
    """A user of the grid, perhaps the member itself, that delivers for a member or, as its transferee, takes."""

    prefix = "TFR"
    states = {"registered": "Registered", "credit_default": "In credit default", "withdrawn": "Withdrawn"}
    final_states = ("withdrawn",)
    resting_states = ("registered", "credit_default")
    parties = {"holder": "member"}
    related = ("member",)

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    commodity = models.CharField(max_length=12)
    grid_code = models.CharField(max_length=40)
    energy_account = models.CharField(max_length=12, blank=True)
    authorisation = models.CharField(max_length=80, blank=True)
    blanket_forms = models.JSONField(default=list, help_text="Each with its side, first_day and lodged_at.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["member", "commodity", "name"], condition=models.Q(closed_at=None), name="one_transferor"
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.reference})"


@lru_cache(maxsize=2048)
def _calculated(rules: Reference, calc: str, product: str, period: str, fixed: Any, given: Any) -> dict[str, Any]:
    dates = {key: date.fromisoformat(day) for key, day in fixed}
    return calculate(calc, product, period, dict(given), reference=rules, fixed=dates).result


class GasPowerDelivery(CentralDelivery):
    """A bundle of one-day contracts.

    `days` maps each day to its `stage` and, as they arise: `transferors` (id, name, lots, form), `failed` (the lots
    that failed in each half hour, or in the whole gas day), `at_fault`, `costs`, `force_majeure` and `invoice`.
    They are kept on the record, so that withdrawing a deemed outcome restores them with the rest.
    """

    states = {
        "open": "To confirm",
        "confirmed": "Confirmed",
        "delivering": "In delivery",
        "delivered": "Every day has its result",
        "invoiced": "Invoiced",
        "paid": "Paid",
        "invoiced_back": "Invoiced back",
        "dropped": "No longer held",
    }
    final_states = ("paid", "invoiced_back", "dropped")
    usual_course = ("open", "confirmed", "delivering", "delivered", "invoiced", "paid")

    first_day = models.DateField()
    last_day = models.DateField(db_index=True)
    days = models.JSONField(default=dict)

    class Meta:
        verbose_name_plural = "gas and electricity deliveries"

    def cite(self, rule: str) -> str:
        return citing.cite(self.period.terms, self.side, rule)

    @property
    def is_gas(self) -> bool:
        return self.period.terms.commodity == "gas"

    @property
    def unit(self) -> str:
        return str(self.period.terms.quantity_unit)

    @property
    def price_divisor(self) -> int:
        return int(self.period.terms.price_divisor)

    @property
    def agent(self) -> str:
        return "transferor" if self.side == SELLER else "transferee"

    def on(self, day: date) -> dict[str, Any]:
        return self.days[day.isoformat()]

    def days_at(self, *stages: str) -> list[date]:
        """In order. With no stage named, all of them."""
        return sorted(date.fromisoformat(day) for day, row in self.days.items() if row["stage"] in (stages or STAGES))

    @cached_property
    def rules(self) -> Reference:
        return reference()

    def _calculate(self, calc: str, **given: Any) -> dict[str, Any]:
        # Every action asks for the times of every day, and they are the same for all members.
        period, fixed = self.period, tuple(sorted(self.period.fixed_dates.items()))
        return _calculated(self.rules, calc, period.product, period.period, fixed, tuple(given.items()))

    def timetable(self, day: date) -> dict[str, Any]:
        return self._calculate("timetable", delivery_day=day)

    def scheduled(self, day: date, lots: int) -> dict[str, Any]:
        return next(row for row in self._calculate("delivery_schedule", lots=lots)["days"] if row["day"] == day)

    def slots(self, day: date) -> int:
        """The parts of a day that can fail on their own."""
        return 1 if self.is_gas else int(hours.day_hours(self.period.terms, day) * 2)

    def quantity(self, day: date) -> Decimal:
        return self.lots * hours.lot_quantity(self.period.terms, day)

    def failed_quantity(self, day: date) -> Decimal:
        return sum(self.on(day).get("failed", ())) * hours.lot_quantity(self.period.terms, day) / self.slots(day)

    def delivered_quantity(self, day: date) -> Decimal:
        return self.quantity(day) - self.failed_quantity(day) if self.on(day)["stage"] in RESULTS else Decimal(0)

    def provisional_amount(self) -> Decimal | None:
        if self.price is None:
            return None
        quantity = sum((self.quantity(day) - self.failed_quantity(day) for day in self.days_at()), Decimal(0))
        return self.value_of(quantity, self.price).result["amount"]


class GasPowerMonth(CentralMonth):
    pass


class GasPowerPosition(CentralPosition):
    delivered_as: ClassVar[type[CentralDelivery]] = GasPowerDelivery
