from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from django.db import models

from apps.deliveries.models import PARTIES, SELLER, Delivery
from apps.deliveries.securities import rules
from apps.members.models import Account
from apps.rulebook import Answer
from apps.settlement.models import Invoice

UNSETTLED = ("to_settle", "delayed", "in_default")


class Times(NamedTuple):
    day: date
    instructions: datetime
    seller: datetime
    buyer: datetime


class Cites:
    """For any record of a period in bonds or shares."""

    period: Any

    def cite(self, rule: str) -> str:
        return rules.cite(rule, self.period.terms.section) if rule else rule


class SecuritiesDelivery(Cites, Delivery):
    """Two legs: the seller transfers to the clearing house, and that to the buyer. Each is paid as it moves."""

    states = {
        "to_settle": "To settle",
        "delayed": "Delayed, without default",
        "in_default": "In default",
        "settled": "Settled",
        "cash_settled": "Settled in cash",
        **Delivery.states,
    }
    final_states = ("settled", "cash_settled", *Delivery.final_states)
    usual_course = ("to_settle", "settled")
    unit: ClassVar[str]  # what the quantities count
    amicable_rule = exchange_determines_under = rules.REMEDIES

    isin = models.CharField(max_length=12, blank=True)
    security = models.CharField(max_length=200, blank=True)
    settlement_system = models.CharField(max_length=80, blank=True)
    currency = models.CharField(max_length=3)
    settlement_day = models.DateField(null=True)
    quantity = models.PositiveBigIntegerField()
    # What each party is still invoiced for, after any buy-in, sale or closing out; and how much of that has moved.
    seller_quantity = models.PositiveBigIntegerField()
    buyer_quantity = models.PositiveBigIntegerField()
    delivered = models.PositiveBigIntegerField(default=0)
    taken = models.PositiveBigIntegerField(default=0)
    bought_in = models.PositiveBigIntegerField(default=0)
    sold_out = models.PositiveBigIntegerField(default=0)
    defaulter = models.CharField(max_length=6, blank=True)
    delay_accepted = models.BooleanField(default=False)
    instructions = models.JSONField(default=dict)
    transfers = models.JSONField(default=list)

    class Meta:
        abstract = True

    # A family supplies these.

    def work_out_times(self) -> Times:
        raise NotImplementedError

    def invoice_for(self, quantity: int) -> Answer:
        raise NotImplementedError

    def particulars(self) -> list[tuple[str, Any]]:
        raise NotImplementedError

    def gain_on(self, quantity: int, from_price: Decimal, to_price: Decimal) -> Decimal:
        """What a buyer of that quantity gains between two prices."""
        raise NotImplementedError

    def last_late_day(self) -> date | None:
        """After a default, the last day on which the clearing house takes in securities, if there is one."""
        return None

    @cached_property
    def times(self) -> Times:
        return self.work_out_times()

    @property
    def settles_on(self) -> date:
        """Only a delivery of shares that awaits its details has no day."""
        assert self.settlement_day
        return self.settlement_day

    def gain_to_buyer(self, from_price: Decimal, to_price: Decimal) -> tuple[Decimal, str]:
        return self.gain_on(self.quantity, from_price, to_price), self.currency

    def value_of(self, quantity: int) -> Decimal:
        return self.invoice_for(quantity).result["amount"] if quantity else Decimal("0.00")

    def invoiced(self, party: str) -> int:
        return self.seller_quantity if party == SELLER else self.buyer_quantity

    def moved(self, party: str) -> int:
        return self.delivered if party == SELLER else self.taken

    def remaining(self, party: str) -> int:
        return self.invoiced(party) - self.moved(party)

    @property
    def in_hand(self) -> int:
        """What the clearing house holds for the buyer."""
        arrived = self.delivered + self.bought_in if self.seller_id else self.quantity
        return arrived - self.taken - self.sold_out if self.buyer_id else 0

    @property
    def sides(self) -> tuple[str, ...]:
        """The parties that are members. The clearing house stands in where positions do not balance."""
        return tuple(party for party in PARTIES if getattr(self, f"{party}_id"))

    def delivery_due_on(self) -> date | None:
        return self.settlement_day

    def invoice_of(self, party: str) -> Invoice | None:
        return self.account_sale if party == SELLER else self.invoice

    def account(self, party: str) -> Account:
        account = self.account_of(party)
        assert account
        return account

    def counted(self, quantity: int) -> str:
        return f"{quantity:,} {self.unit.removesuffix('s') if quantity == 1 else self.unit}"

    def sum_of(self, amount: Decimal) -> str:
        return f"{self.currency} {amount:,.2f}"
