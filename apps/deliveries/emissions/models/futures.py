"""Registry accounts, and the delivery of emission futures."""

from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar

from django.db import models
from django.db.models import Q

from apps.deliveries.central.models import CentralDelivery, CentralMonth, CentralPosition
from apps.deliveries.emissions import citing
from apps.deliveries.models import BUYER, SELLER
from apps.members.models import Account, Role, User
from apps.settlement.models import Invoice
from apps.workflow.access import EVERY_ROLE
from apps.workflow.columns import MoneyField
from apps.workflow.records import Record

UNITS = ("EUA", "EUAA", "CER", "ERU")
UNDELIVERED = ("open", "confirmed", "paid_for", "requested", "delayed")


class RegistryAccount(Record):
    """Where one margin account's units are held."""

    prefix = "REG"
    states = {"notified": "Notified", "withdrawn": "Withdrawn"}
    final_states = ("withdrawn",)
    resting_states = ("notified",)
    parties = {"holder": "account__member"}
    related = ("account__member",)

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    registry = models.CharField(max_length=200)
    number = models.CharField(max_length=60)
    representative = models.CharField(max_length=200)
    contact = models.CharField(max_length=200)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account", "number"], condition=Q(closed_at=None), name="one_registry_account"
            )
        ]

    def __str__(self) -> str:
        return f"{self.number} at {self.registry}"


class UnitType(Record):
    """A type of unit that may be delivered. While a unit has none listed, no type is checked."""

    prefix = "UNT"
    states = {"eligible": "Eligible", "withdrawn": "Withdrawn"}
    final_states = ("withdrawn",)
    resting_states = ("eligible",)
    seen_by = EVERY_ROLE

    unit = models.CharField(max_length=8)
    name = models.CharField(max_length=100)

    def __str__(self) -> str:
        return f"{self.unit}: {self.name}"


class EmissionsMonth(CentralMonth):
    seed = models.CharField(max_length=64, blank=True)
    order = models.JSONField(default=list, help_text="The ids of the buyers' deliveries, as drawn.")

    def cite(self, rule: str) -> str:
        return citing.cite(self.period.terms, rule)


class EmissionsDelivery(CentralDelivery):
    states = {
        "open": "To confirm",
        "confirmed": "Confirmed",
        "requested": "Transfer requested",
        "credited": "Credited",
        "invoiced": "Invoiced",
        "paid": "Paid",
        "delayed": "Transfer Request Delay",
        "failed": "Transfer Request Failure",
        **CentralDelivery.states,
    }
    final_states: ClassVar[tuple[str, ...]] = ("paid", *CentralDelivery.final_states)
    usual_course: ClassVar[tuple[str, ...]] = ("open", "confirmed", "requested", "credited", "invoiced", "paid")
    resting_states: ClassVar[tuple[str, ...]] = ("failed",)  # its case has the deadlines
    related: ClassVar[tuple[str, ...]] = (*CentralDelivery.related, "registry_account")
    amicable_days, amicable_in_business_days = 1, True
    amicable_rule = exchange_determines_under = property(lambda self: self.cite("Y.12(b)"))

    registry_account = models.ForeignKey(RegistryAccount, models.PROTECT, null=True, related_name="+")
    requested_lots = models.PositiveIntegerField(default=0)
    credited_lots = models.PositiveIntegerField(default=0)
    invoiced_lots = models.PositiveIntegerField(default=0)
    accepted = models.BooleanField(default=False, help_text="The registry has accepted the request.")
    delayed_at = models.DateTimeField(null=True)
    failed_at = models.DateTimeField(null=True)
    force_majeure = models.CharField(max_length=10, blank=True)  # claimed or upheld
    ending = models.CharField(max_length=15, blank=True, help_text="How the lots that were not credited were closed.")

    class Meta:
        verbose_name_plural = "emissions deliveries"

    def cite(self, rule: str) -> str:
        return citing.cite(self.period.terms, rule, self.side)

    def lock_first(self) -> Record | None:
        return EmissionsMonth.objects.filter(period_id=self.period_id).first()

    def instant(self, key: str) -> datetime:
        return self.period.instant(key)

    def delivery_due_on(self) -> date:
        return self.instant("delivery_ends").date()

    def units(self, lots: int) -> Decimal:
        return lots * self.period.terms.lot_size

    @property
    def lots_to_come(self) -> int:
        return 0 if self.ending else self.lots - self.credited_lots

    @property
    def lots_to_invoice(self) -> int:
        """A future is paid for only as it is delivered (Y.8(a))."""
        return self.credited_lots

    @property
    def bill(self) -> Invoice | None:
        return self.account_sale if self.side == SELLER else self.invoice

    def gain_to_buyer(self, from_price: Decimal, to_price: Decimal) -> tuple[Decimal, str]:
        result = self.value_of(self.units(self.lots), to_price - from_price).result
        return result["amount"], result["currency"]

    def provisional_amount(self) -> Decimal | None:
        lots = self.credited_lots + self.lots_to_come
        return None if self.price is None else self.value_of(self.units(lots), self.price).result["amount"]


class EmissionsPosition(CentralPosition):
    delivered_as: ClassVar[type[CentralDelivery]] = EmissionsDelivery


class DeliveryCosts(Record):
    """A claim for what a Delay or a Failure cost, between one member and the clearing house."""

    prefix = "CST"
    states = {
        "claimed": "Claimed",
        "referred": "With the Exchange",
        "determined": "Determined, and open to review",
        "in_review": "With the Committee",
        "invoiced": "Invoiced",
        "settled": "Settled",
        "withdrawn": "Withdrawn",
    }
    final_states = ("settled", "withdrawn")
    usual_course = ("claimed", "invoiced", "settled")
    parties = {SELLER: "delivery__seller", BUYER: "delivery__buyer"}
    related = tuple(f"delivery__{path}" for path in CentralDelivery.related)

    delivery = models.ForeignKey(EmissionsDelivery, models.PROTECT, related_name="costs")
    to_member = models.BooleanField()
    amount = MoneyField()
    proposed_by = models.CharField(max_length=20)
    reviewed = models.BooleanField(default=False)

    class Meta:
        verbose_name_plural = "delivery costs"

    def __str__(self) -> str:
        return f"Delivery Costs {self.reference}"

    def cite(self, rule: str) -> str:
        return self.delivery.cite(rule)

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        return Q(reviewed=True) if user.role == Role.ARC else None

    def capacities(self, user: User) -> frozenset[str]:
        return self.with_audiences([Role.ARC]) if self.reviewed and user.role == Role.ARC else super().capacities(user)

    @property
    def side(self) -> str:
        return self.delivery.side

    @property
    def account(self) -> Account:
        return self.delivery.account
