from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models

from apps.deliveries.models import Delivery, DeliveryPosition, ProposingMonth, TenderedParcel
from apps.members.models import Provider
from apps.rulebook import Refusal
from apps.workflow.access import EVERY_ROLE, INSIDERS, Guarded
from apps.workflow.columns import FigureField, MoneyField

RANGE_DAYS = 5
MODES = {"barge": "Barge", "coaster": "Coaster", "inter-tank": "Inter-tank transfer", "in-tank": "Transfer in tank"}
VESSELS = ("barge", "coaster")
LOCATIONS = [(name, name.title()) for name in ("amsterdam", "rotterdam", "antwerp", "flushing", "ghent")]
INSPECTOR, SECOND_INSPECTOR = "inspector", "second_inspector"
# The audience of what inspectors need for their work. They never see prices.
ON_SITE = (INSIDERS, INSPECTOR, SECOND_INSPECTOR)


class Installation(Guarded):
    seen_by = EVERY_ROLE

    name = models.CharField(max_length=200, unique=True)
    location = models.CharField(max_length=80, choices=LOCATIONS)
    recognised = models.BooleanField(default=True, help_text="Only a recognised installation can be nominated (J1.7).")
    works_saturdays = models.BooleanField(default=True)
    works_sundays = models.BooleanField(default=True)
    takes_coasters = models.BooleanField(default=True)
    has_pipeline = models.BooleanField("allows inter-tank transfer", default=True)
    allows_in_tank = models.BooleanField("allows transfer in tank", default=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def serves(self, mode: str) -> bool:
        return {"coaster": self.takes_coasters, "inter-tank": self.has_pipeline, "in-tank": self.allows_in_tank}.get(
            mode, True
        )

    def works_on(self, day: date) -> bool:
        usually = {5: self.works_saturdays, 6: self.works_sundays}.get(day.weekday(), True)
        return usually and day not in self._holidays

    @cached_property
    def _holidays(self) -> set[date]:
        return set(self.non_working_days.values_list("day", flat=True))


class NonWorkingDay(models.Model):
    installation = models.ForeignKey(Installation, models.CASCADE, related_name="non_working_days")
    day = models.DateField()

    def __str__(self) -> str:
        return str(self.day)


class GasoilMonth(ProposingMonth):
    quotation = FigureField(null=True)


class GasoilPosition(DeliveryPosition):
    preference = models.JSONField(default=list)
    # The seller's deposit (K1.2(c)(v)) or the buyer's security (J1.15). It holds up no step.
    security_required = MoneyField(default=Decimal("0.00"))
    security_held = MoneyField(default=Decimal("0.00"))


class Parcel(TenderedParcel):
    """One parcel of a tender (K1.2(c))."""

    position = models.ForeignKey(GasoilPosition, models.PROTECT, related_name="parcels")
    duty_paid = models.BooleanField()

    def __str__(self) -> str:
        return f"{self.lots} lots at {self.location.title()}, duty {'paid' if self.duty_paid else 'unpaid'}"


class GasoilDelivery(Delivery):
    """One barge loading, or its like in the other modes."""

    states = {
        "allocated": "Allocated",
        "untendered": "Matched without a tender",
        "range_nominated": "Range nominated",
        "range_rejected": "Range rejected",
        "range_decided": "Range decided",
        "installation_nominated": "Installation named",
        "day_nominated": "Day nominated",
        "outside_tolerance": "Outside tolerance",
        "loaded": "Loaded",
        "documents_lodged": "Documents lodged",
        "documents_released": "Invoiced",
        "buyer_paid": "Buyer has paid",
        "withheld": "Paid, less 10% withheld",
        "paid": "Paid",
        **Delivery.states,
    }
    usual_course = (
        *("allocated", "range_nominated", "range_decided", "installation_nominated", "day_nominated"),
        *("loaded", "documents_lodged", "documents_released", "buyer_paid", "paid"),
    )
    final_states = ("paid", *Delivery.final_states)
    # In each of these a case is open, and its deadlines drive the matter.
    resting_states = ("untendered", "outside_tolerance", "withheld")
    parties = {**Delivery.parties, INSPECTOR: "inspector", SECOND_INSPECTOR: "second_inspector"}
    restricted = (INSPECTOR, SECOND_INSPECTOR)
    document_states = ("loaded", "documents_lodged", "documents_released")
    force_majeure_limit = (5, "J1.16")

    parcel = models.ForeignKey(Parcel, models.PROTECT, null=True, related_name="+")
    duty_paid = models.BooleanField(default=True)
    substitution = models.JSONField(default=dict)

    mode = models.CharField(max_length=10, blank=True)
    buyers_customer = models.CharField(max_length=200, blank=True)
    sellers_customer = models.CharField(max_length=200, blank=True)
    excise_status = models.CharField(max_length=40, blank=True)
    awaits_excise_certificate = models.BooleanField(default=False)
    preferred_first_day = models.DateField(null=True)
    berth_evidence_given = models.BooleanField(default=False)
    first_day = models.DateField(null=True)

    installation = models.ForeignKey(Installation, models.PROTECT, null=True, related_name="+")
    contact = models.CharField(max_length=200, blank=True)
    # The standing nomination (day, barge, fiscal details, inspectors), and the one before, which a rejection revives.
    nomination = models.JSONField(default=dict)
    earlier_nomination = models.JSONField(default=dict)
    objected = models.BooleanField(default=False)
    inspector = models.ForeignKey(Provider, models.PROTECT, null=True, related_name="+")
    loading_extended = models.BooleanField(default=False)

    completed_on = models.DateField(null=True)
    volume_m3 = FigureField(null=True)
    results = models.JSONField(default=dict)
    waived_tests = models.JSONField(default=list)
    second_inspector = models.ForeignKey(Provider, models.PROTECT, null=True, related_name="+")
    second_requested_by = models.CharField(max_length=6, blank=True)
    second_results = models.JSONField(default=dict)
    failed_tests = models.JSONField(default=list)
    disputed_m3 = FigureField(null=True)

    indemnity_bank = models.CharField(max_length=200, blank=True)
    vat_due = models.BooleanField(default=False)

    @property
    def last_day(self) -> date | None:
        return self.first_day and self.first_day + timedelta(days=RANGE_DAYS - 1)

    @property
    def delivery_day(self) -> date | None:
        return date.fromisoformat(self.nomination["day"]) if self.nomination else None

    def delivery_due_on(self) -> date:
        return self.last_day or self.period.day("last_delivery_day")

    def clients(self) -> list[str]:
        return [name for name in (self.sellers_customer, self.buyers_customer) if name]

    def provisional_amount(self) -> Any:
        from apps.deliveries.gasoil.pricing import invoice_answer

        try:
            return invoice_answer(self).result["amount"] if self.volume_m3 else None
        except Refusal:  # a price or a setting is still missing, or the volume is outside the tolerance
            return None
