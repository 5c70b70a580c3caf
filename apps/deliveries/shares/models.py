from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models

from apps.contracts.models import TermsVersion
from apps.contracts.notices.models import Notice
from apps.deliveries.models import DeliveryMonth, DeliveryPosition
from apps.deliveries.securities.models import Cites, SecuritiesDelivery, Times
from apps.members.models import Account
from apps.rulebook import Answer
from apps.rulebook.families.equities.terms import ShareLeg
from apps.rulebook.rounding import money
from apps.workflow.access import EVERY_ROLE
from apps.workflow.columns import FigureField, MoneyField
from apps.workflow.records import Record


class Share(Record):
    """One entry in the List of Contract Details. Each contract on it is a product of the catalogue."""

    prefix = "SHR"
    states = {"listed": "Listed", "closed_out": "Closed at fair value"}
    final_states = ("closed_out",)
    resting_states = ("listed",)
    seen_by = EVERY_ROLE

    code = models.CharField(max_length=30, unique=True)
    name = models.CharField(max_length=100)
    isin = models.CharField(max_length=12)
    details = models.JSONField(help_text="As last entered. A period's own terms are the catalogue's.")
    package = models.JSONField(default=list, help_text="What goes with each share since a demerger.")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def under(cls, product: str) -> "Share | None":
        return cls.objects.filter(contracts__product=product).first()

    @property
    def products(self) -> list[str]:
        return [contract.product for contract in self.contracts.all()]


class ShareContract(models.Model):
    share = models.ForeignKey(Share, models.PROTECT, related_name="contracts")
    kind = models.CharField(max_length=80, help_text="The generic product that it is like.")
    product = models.CharField(max_length=80, unique=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.product


class ShareMonth(Cites, DeliveryMonth):
    def lock_first(self) -> Record:
        return self.period

    @property
    def is_leg(self) -> bool:
        return isinstance(self.period.terms, ShareLeg)


class SharePosition(Cites, DeliveryPosition):
    pass


class ShareDelivery(SecuritiesDelivery):
    """`price` is the EDSP, the exercise price or, for the share leg of a trade, the traded price."""

    unit = "shares"
    states = {**SecuritiesDelivery.states, "undated": "Awaiting the share's details"}

    # The details that held when it arose. A later corporate action changes open contracts, not this.
    lot_size = models.PositiveIntegerField()
    price_unit = models.CharField(max_length=5)
    package = models.JSONField(default=list)
    exercise_day = models.DateField(null=True)
    option_type = models.CharField(max_length=4, blank=True)
    settlement_details = models.JSONField(default=dict, help_text="Given by staff, where the product has none.")

    @cached_property
    def dates(self) -> dict[str, Any]:
        given = self.settlement_details | ({"exercise_day": self.exercise_day} if self.exercise_day else {})
        return self.period.calculate("timetable", given).result

    def work_out_times(self) -> Times:
        keys = ("settlement_day", "matching_deadline", "seller_delivery_deadline", "clearing_house_delivery_deadline")
        return Times(*(self.dates[key] for key in keys))

    def invoice_for(self, quantity: int) -> Answer:
        given = {
            "lots": self.lots,
            "shares_delivered": quantity,
            "strike" if self.option_type else "final_price": self.price,
        }
        details = {"lot_size": self.lot_size, "currency": self.currency, "price_unit": self.price_unit}
        return self.period.calculate("invoice", given | details)

    @property
    def origin(self) -> str:
        if self.option_type:
            return f"{self.option_type.capitalize()}s exercised on {self.exercise_day}"
        return "The share leg of a trade" if isinstance(self.period.terms, ShareLeg) else "Futures open at expiry"

    @property
    def package_words(self) -> list[str]:
        return [
            f"{(Decimal(part['per_share']) * self.quantity).normalize():,f} of {part['name']} ({part['isin']})"
            for part in self.package
        ]

    def particulars(self) -> list[tuple[str, Any]]:
        unit = f"hundredths of {self.currency}" if self.price_unit == "minor" else self.currency
        return [("Arises from", self.origin), ("Price", f"{self.price} {unit}"), ("Together with", self.package_words)]

    def gain_on(self, quantity: int, from_price: Decimal, to_price: Decimal) -> Decimal:
        return money((to_price - from_price) * quantity / (100 if self.price_unit == "minor" else 1))


class CorporateAction(Record):
    prefix = "COR"
    states = {"announced": "Announced", "confirmed": "Confirmed", "applied": "Applied", "withdrawn": "Withdrawn"}
    final_states = ("applied", "withdrawn")
    usual_course = ("announced", "confirmed", "applied")
    seen_by = EVERY_ROLE
    related = ("share", "notice")

    share = models.ForeignKey(Share, models.PROTECT, related_name="corporate_actions")
    event = models.CharField(max_length=12)
    cum_day = models.DateField(help_text="The last day on which the shares trade with the entitlement.")
    inputs = models.JSONField(default=dict, help_text="The figures of the calc `adjustment`.")
    new_share = models.JSONField(default=dict, help_text="The demerged company's share, or the offeror's.")
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")
    # What the Exchange settles when it confirms.
    strike_step = FigureField(null=True)
    own_method = models.CharField(max_length=12, blank=True)
    own_ratio = FigureField(null=True)
    prices = models.JSONField(default=list)
    series = models.JSONField(default=list)
    working = models.JSONField(default=list)
    versions = models.ManyToManyField(TermsVersion, related_name="corporate_actions")

    def __str__(self) -> str:
        return f"{self.share}: {'rights issue' if self.event == 'rights' else self.event} {self.reference}"

    def lock_first(self) -> Record:
        return self.share


class AdjustedHolding(models.Model):
    """What a corporate action did to one account's lots in one series."""

    action = models.ForeignKey(CorporateAction, models.PROTECT, related_name="holdings")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    before = models.CharField(max_length=200)
    after = models.CharField(max_length=200)
    lots = models.IntegerField()
    amount = MoneyField(help_text="Equalisation or fair value, positive if it is owed to the member.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.lots} lots of {self.before}"
