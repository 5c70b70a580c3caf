from decimal import Decimal
from typing import ClassVar

from django.db import models

from apps.contracts.reference import reference
from apps.deliveries.models import BUYER, SELLER, Delivery, DeliveryMonth, DeliveryPosition
from apps.members.models import Account, Member
from apps.rulebook import Answer, Period, Refusal
from apps.rulebook.editions import context_for
from apps.rulebook.unit_invoice import unit_invoice
from apps.workflow.columns import FigureField


class CentralMonth(DeliveryMonth):
    states = {"open": "Open"}
    without_tenders = True

    class Meta:
        abstract = True


class CentralDelivery(Delivery):
    """One account's side of a contract. A family gives it the system actions `open_delivery`, `restate`, `reprice`."""

    states = {**Delivery.states, "dropped": "No longer held"}
    final_states: ClassVar[tuple[str, ...]] = (*Delivery.final_states, "dropped")
    related: ClassVar[tuple[str, ...]] = (*Delivery.related, "seller_account", "buyer_account")

    closed_quantity = FigureField(default=Decimal(0), help_text="Closed at a price instead of being delivered.")

    class Meta:
        abstract = True

    @property
    def side(self) -> str:
        """The capacity that the member holds."""
        return SELLER if self.seller_id else BUYER

    @property
    def account(self) -> Account:
        account = self.account_of(self.side)
        assert account
        account.member = self.member  # already loaded, so naming the account costs no query
        return account

    @property
    def member(self) -> Member:
        return getattr(self, self.side)

    @property
    def unit(self) -> str:
        return str(self.period.terms.unit)

    @property
    def price_divisor(self) -> int:
        return 1

    def require_price(self) -> Decimal:
        if self.price is None:
            raise Refusal("missing_price", f"Enter the final settlement price of {self.period} first, on its page.")
        return self.price

    def value_of(self, quantity: Decimal, price: Decimal, *steps: str) -> Answer:
        """Part of the contract at a price, as calc `invoice` gives the whole. `steps` show how it was counted."""
        ctx = context_for(self.period.product, Period.parse(self.period.period), reference())
        rule = self.period.terms.invoice_rule
        for step in steps:
            ctx.show(step, rule)
        return Answer(unit_invoice(ctx, quantity, self.unit, price, rule, self.price_divisor), ctx.working)


class CentralPosition(DeliveryPosition):
    states = {"open": "Open", "allocated": "Taken to delivery", "dropped": "No longer held"}
    resting_states = ()
    delivered_as: ClassVar[type[CentralDelivery]]

    delivery = models.ForeignKey(Delivery, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        abstract = True
