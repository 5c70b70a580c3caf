import re
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.deliveries.models import Delivery, DeliveryPosition, Disputable, ProposingMonth, TenderedParcel
from apps.members.models import Provider
from apps.rulebook import Period, Refusal
from apps.rulebook.calendars import DAY
from apps.rulebook.context import Context
from apps.rulebook.dates import Dates
from apps.rulebook.editions import context_for
from apps.rulebook.engine import BUILT_IN
from apps.settlement.models import Invoice
from apps.warehousing.models import COCOA, ROBUSTA, WHEAT, Warrant
from apps.workflow.columns import FigureField, MoneyField
from apps.workflow.records import Record

SUGAR, INSPECTOR = "sugar", "inspector"
MOST_DAYS_ADDED = 45  # IIII.15(b)(vii)
_SECTIONS = {COCOA: "EEEE|FFFF|GWP", ROBUSTA: "GGGG|HHHH|GWP", SUGAR: "IIII|JJJJ", WHEAT: "KKKK|LLLL|GSK"}


def context_of(period: ContractPeriod) -> Context[Any]:
    ctx = context_for(period.product, Period.parse(period.period), reference())
    ctx.fixed = {key: date.fromisoformat(day) for key, day in period.fixed_dates.items()}
    return ctx


class Soft:
    """One step serves several contracts, and declares each one's rule. A record cites only its own."""

    commodity: ClassVar[str] = ""
    period: Any

    def cite(self, rule: str) -> str:
        mine = _SECTIONS.get(self.commodity, "").split("|")
        others = "|".join(each for sections in _SECTIONS.values() for each in sections.split("|") if each not in mine)
        own = ", ".join(part for part in rule.split(", ") if not re.match(rf"({others})\b", part)) or rule
        try:  # the built-in terms, because lists cite rules too, and must make no query
            terms: Any = BUILT_IN.catalogue.latest(self.period.product)
        except Refusal:
            return own
        return str(terms.cite(own))

    def dates(self) -> Dates:
        return Dates(context_of(self.period))

    def key_of(self, name: str) -> str:
        """The timetable's key for one of this record's dates."""
        return name


class SoftDefaults(Disputable):
    """A default in performance, on a position or a delivery."""

    amicable_in_business_days = force_majeure_in_business_days = force_majeure_from_any_limit = True


class CocoaDefaults(SoftDefaults):
    amicable_rule, exchange_determines_under, force_majeure_limit = "EEEE.18(f)", "EEEE.18(f)", (5, "EEEE.20(e)")


class RobustaDefaults(SoftDefaults):
    amicable_rule, exchange_determines_under, force_majeure_limit = "GGGG.16(g)", "GGGG.16(g)", (5, "GGGG.17(e)")


class WheatDefaults(SoftDefaults):
    amicable_rule, exchange_determines_under, force_majeure_limit = "KKKK.17(f)", "KKKK.17(f)", (5, "KKKK.14(c)")
    force_majeure_in_business_days = False


class SugarDefaults(SoftDefaults):
    amicable_rule, exchange_determines_under, force_majeure_limit = "IIII.14(f)", "IIII.14(f)", (5, "IIII.15(a)(v)")


class CocoaMonth(Soft, ProposingMonth):
    commodity = COCOA

    interest_rate = FigureField(null=True)


class DailyMonth(Soft, ProposingMonth):
    """The seller picks the tender day, so each day has its own EDSP and its own allocation."""

    prices = models.JSONField(default=dict, help_text="The EDSP, by tender day.")

    def lock_first(self) -> Record:
        return self.period  # an allocation changes the period's positions


class RobustaMonth(DailyMonth):
    commodity = ROBUSTA

    class Meta:
        proxy = True


class WheatMonth(DailyMonth):
    commodity = WHEAT

    class Meta:
        proxy = True


class SugarMonth(Soft, ProposingMonth):
    commodity = SUGAR

    port = models.CharField(max_length=80, blank=True, help_text="Determined because no port qualified.")


class WarrantPosition(Soft, DeliveryPosition):
    clients = models.JSONField(default=list, help_text="A cocoa buyer's position notice.")
    directed = models.BooleanField(default=False)

    @property
    def seller(self) -> Any:
        return self.account.member

    def client_names(self) -> list[str]:
        return [each["client"] for each in self.clients if each["client"] != self.account.code]

    def tender_fields(self, row: dict[str, Any]) -> dict[str, Any]:
        """A row of a file of tenders. The register, not the file, says where the goods are and where from."""
        rest = {key: item for key, item in row.items() if key not in ("warrant", "location", "origin")}
        if "warrant" not in row:
            raise Refusal("invalid", f"A tender of {self.period} needs its warrant.")
        return {**rest, "warrants": [row["warrant"]]}

    def tender_together(self, rows: list[dict[str, Any]]) -> dict[str, Any]:
        return {"warrants": [row["warrants"][0] for row in rows], "lots": sum(row["lots"] for row in rows)}


class CocoaPosition(CocoaDefaults, WarrantPosition):
    commodity = COCOA

    class Meta:
        proxy = True


class DailyPosition(WarrantPosition):
    class Meta:
        proxy = True

    @property
    def retired_lots(self) -> int:
        return self.allocated_lots

    def lock_first(self) -> Record:
        return self.period.delivery_month  # a tender brings the month's next allocation forward


class RobustaPosition(RobustaDefaults, DailyPosition):
    commodity = ROBUSTA

    class Meta:
        proxy = True


class WheatPosition(WheatDefaults, DailyPosition):
    commodity = WHEAT

    class Meta:
        proxy = True


class SugarPosition(SugarDefaults, Soft, DeliveryPosition):
    commodity = SUGAR

    rejected_lots = models.PositiveIntegerField(default=0)


class SugarParcel(TenderedParcel):
    position = models.ForeignKey(SugarPosition, models.PROTECT, related_name="parcels")
    origin = models.CharField(max_length=100)
    stuffing_rate = models.PositiveSmallIntegerField(null=True)
    rejected = models.BooleanField(default=False, help_text="Its port did not qualify, so it may be revised.")

    def __str__(self) -> str:
        return f"{self.lots} lots of {self.origin} sugar at {self.location}"


class SoftDelivery(Soft, Delivery):
    substitution = models.JSONField(default=dict)
    paid_on = models.DateField(null=True)


_SETTLING = {
    "allocated": "Allocated and invoiced",
    "untendered": "Matched without a tender",
    "provisional": "Allocated provisionally",
    "buyer_paid": "Buyer has paid",
    "sold": "Sold for non-payment",
    "delivered": "Delivered, open to a claim",
    "claimed": "Claim made",
}
_ENDINGS = {
    "accepted": "Accepted",
    "arbitration": "Referred to arbitration",
    "sale_settled": "Sold, and settled",
    **Delivery.states,
}


class WarrantDelivery(SoftDelivery):
    """Warrants that pass from one seller to one buyer on one day."""

    states = {**_SETTLING, **_ENDINGS}
    usual_course: ClassVar[tuple[str, ...]] = ("allocated", "buyer_paid", "delivered", "accepted")
    final_states: ClassVar[tuple[str, ...]] = tuple(_ENDINGS)
    resting_states = ("untendered",)

    tender_day = models.DateField()
    take_up_allowed = models.BooleanField(default=False)
    take_up_asked = models.DateField(null=True)
    take_up_day = models.DateField(null=True)
    title_passed = models.BooleanField(default=False)
    sale = models.JSONField(default=dict)
    claims = models.JSONField(default=list)
    arbitration = models.CharField(max_length=200, blank=True)

    def dates(self) -> Dates:
        """Acceptance counts from the day of payment, which may be earlier or later than the Settlement Day."""
        ctx, inputs = context_of(self.period), {"tender_day": self.tender_day, "take_up_day": self.take_up_day}
        day = self.take_up_day
        if self.paid_on and self.paid_on > (day or Dates(context_of(self.period), inputs).day("settlement_day")):
            day = self.paid_on
        return Dates(ctx, inputs, {"payment_day": day} if day else None)

    def delivery_due_on(self) -> date:
        return self.dates().day(self.key_of("settlement_day"))

    def can_be_invoiced_back(self) -> bool:
        return not (self.closed or self.title_passed)

    def tendered(self) -> list["TenderedUnit"]:
        return list(self.units.select_related("warrant__warehouse", "source__warrant").order_by("pk"))


class RobustaDelivery(RobustaDefaults, WarrantDelivery):
    commodity = ROBUSTA

    class Meta:
        proxy = True


class WheatDelivery(WheatDefaults, WarrantDelivery):
    commodity = WHEAT

    class Meta:
        proxy = True


class CocoaDelivery(CocoaDefaults, WarrantDelivery):
    commodity = COCOA
    states = {
        **_SETTLING,
        "converted": "Converted",
        "inspecting": "Under inspection",
        "reported": "Inspection reported",
        "rejected": "Rejection upheld",
        "repaid": "Seller has repaid",
        "returned": "Returned to the seller",
        **_ENDINGS,
    }
    final_states = ("returned", *_ENDINGS)
    parties = {**Delivery.parties, INSPECTOR: "inspector"}
    restricted = (INSPECTOR,)

    converted_from = models.CharField(max_length=5, blank=True)
    delay_notified = models.BooleanField(default=False)
    extended = models.BooleanField(default=False)
    inspector = models.ForeignKey(Provider, models.PROTECT, null=True, related_name="+")
    claimed_on = models.DateField(null=True)
    reported_on = models.DateField(null=True)
    ruled_on = models.DateField(null=True)
    repayment = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+", db_index=False)
    refund = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+", db_index=False)
    costs_owed = MoneyField(null=True, help_text="The buyer's costs of a rejection, invoiced and not yet reimbursed.")

    @property
    def rejects(self) -> bool:
        """The buyer's claim to reject is still to be ruled on."""
        return self.ruled_on is None and any(each["reject"] for each in self.claims)

    def dates(self) -> Dates:
        inputs = {name: getattr(self, name) for name in ("claimed_on", "reported_on", "ruled_on")}
        return Dates(context_of(self.period), inputs)

    def key_of(self, name: str) -> str:
        if self.converted_from != "bulk":
            return {"conversion_deadline": "large_conversion_deadline"}.get(name, name)
        own = {
            "conversion_deadline": "bulk_conversion_deadline",
            "final_invoice_deadline": "conversion_invoice_deadline",
        }
        return "extended_" * self.extended + own.get(name, f"conversion_{name}")


class Direction(models.Model):
    """The clearing house's direction to convert one tendered cocoa unit (EEEE.12(c))."""

    position = models.ForeignKey(WarrantPosition, models.PROTECT, related_name="directions")
    warrant = models.ForeignKey(Warrant, models.PROTECT, related_name="+")
    large = models.PositiveSmallIntegerField()
    standard = models.PositiveSmallIntegerField()
    answer = models.CharField(max_length=20, blank=True)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["position", "warrant"], name="one_direction_for_a_unit")]

    def __str__(self) -> str:
        return f"{self.warrant.number} into {self.large} large and {self.standard} standard units"

    @property
    def number(self) -> str:
        return self.warrant.number


class TenderedUnit(models.Model):
    """One warrant in one tender. A cocoa unit that is yet to be made by conversion has a source, and no warrant."""

    position = models.ForeignKey(WarrantPosition, models.PROTECT, null=True, related_name="units")
    delivery = models.ForeignKey(WarrantDelivery, models.PROTECT, null=True, related_name="units")
    warrant = models.ForeignKey(Warrant, models.PROTECT, null=True, related_name="+")
    live = models.BooleanField(default=True, help_text="Until title passes, or the tender ends otherwise.")
    lots = models.PositiveIntegerField()
    location = models.CharField(max_length=80)
    tender_day = models.DateField()
    goods = models.JSONField(help_text="What the register held at the tender, as the invoice takes it.")
    amount = MoneyField(null=True)
    unpaid_rent = MoneyField(default=Decimal("0.00"))
    rejected = models.BooleanField(default=False)

    direction = models.ForeignKey(Direction, models.PROTECT, null=True, related_name="units")
    converting = models.BooleanField(default=False, help_text="It is delivered as the units that it becomes.")
    source = models.ForeignKey("self", models.CASCADE, null=True, related_name="parts")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["warrant"], condition=Q(live=True), name="one_tender_at_a_time")]

    def __str__(self) -> str:
        return self.number

    @cached_property
    def number(self) -> str:
        return self.warrant.number if self.warrant else f"From {self.source}"


class SugarDelivery(SugarDefaults, SoftDelivery):
    """One shipment. What a nomination leaves over goes on as a delivery of its own."""

    commodity = SUGAR
    outside_forum, outside_forum_rule = "the Refined Sugar Association", "IIII.18(c)"
    states = {
        "allocated": "Allocated",
        "untendered": "Matched without a tender",
        "nominated": "Shipment nominated",
        "loaded": "Loaded",
        "documents_notified": "Documents notified",
        "documents_lodged": "Documents lodged",
        "rejection_notified": "Rejected, documents to return",
        "documents_rejected": "Documents rejected",
        "overdue": "Documents overdue",
        "documents_accepted": "Documents accepted",
        "sold": _SETTLING["sold"],
        "paid": "Paid",
        "sale_settled": _ENDINGS["sale_settled"],
        "off_market": "Taken off the market",
        **Delivery.states,
    }
    usual_course = (
        *("allocated", "nominated", "loaded", "documents_notified", "documents_lodged", "documents_accepted", "paid"),
    )
    final_states = ("paid", "sale_settled", "off_market", *Delivery.final_states)
    resting_states = ("untendered", "overdue")

    origin = models.CharField(max_length=100, blank=True)
    stuffing_rate = models.PositiveSmallIntegerField(null=True)
    split_from = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    exchange = models.JSONField(default=dict, help_text="The buyer's notice of an exchange of tenders.")
    force_majeure = models.JSONField(default=list)

    delivery_day = models.DateField(null=True)
    nomination = models.JSONField(default=dict)
    stuffing_place = models.CharField(max_length=200, blank=True)
    bill_of_lading_date = models.DateField(null=True)
    containers = models.PositiveIntegerField(null=True)
    net_weights = models.JSONField(default=list)
    quality = models.JSONField(default=dict)
    quality_disputed = models.BooleanField(default=False)
    chemists_results = models.JSONField(default=dict)
    document_notice_day = models.DateField(null=True)
    rejected_on = models.DateField(null=True)
    rejected_documents = models.JSONField(default=list)
    sale = models.JSONField(default=dict)

    @property
    def extension(self) -> int:
        """Days that force majeure has added to the delivery period."""
        return min(sum(each["adds"] for each in self.force_majeure), MOST_DAYS_ADDED)

    def dates(self) -> Dates:
        names = ("delivery_day", "bill_of_lading_date", "document_notice_day", "rejected_on")
        fixed = {"last_delivery_day": self.delivery_due_on()} if self.extension else None
        return Dates(context_of(self.period), {name: getattr(self, name) for name in names}, fixed)

    def delivery_due_on(self) -> date:
        return self.period.day("last_delivery_day") + self.extension * DAY

    def can_be_invoiced_back(self) -> bool:
        """From the tender on, force majeure extends the delivery period instead."""
        return self.state == "untendered"

    def forum(self) -> str:
        """The Exchange's own route ends with the tender."""
        return "" if self.state == "untendered" else self.outside_forum
