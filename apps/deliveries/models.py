from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django.db import models
from django.db.models import F, Q

from apps.contracts.models import ContractPeriod
from apps.members.models import Account, Member
from apps.settlement.models import Invoice
from apps.workflow.columns import FigureField, MoneyField
from apps.workflow.records import Record

SELLER, BUYER = PARTIES = ("seller", "buyer")
MADE_GOOD = "delivery.made_good"  # an event. data: failure, the kind of which nothing is left


class Disputable:
    """How non-performance of a delivery, or of a position's notices, is dealt with. A family overrides its own."""

    amicable_days: ClassVar[int] = 5  # before the clearing house passes an unsettled case to the Exchange
    amicable_in_business_days: ClassVar[bool] = False
    amicable_rule: ClassVar[str] = "I.17(a)"
    # The rule under which the Exchange may itself decide any case, and fix an invoicing-back price.
    exchange_determines_under: ClassVar[str] = ""
    # A body that hears its disputes in place of the Delivery Committee, and the rule that says so.
    outside_forum: ClassVar[str] = ""
    outside_forum_rule: ClassVar[str] = ""
    # The states in which a report against the seller may be about its documents (I.17(c)).
    document_states: ClassVar[tuple[str, ...]] = ()
    # Days of force majeure past the due date after which the contracts must be invoiced back, and the rule.
    force_majeure_limit: ClassVar[tuple[int, str] | None] = None
    force_majeure_in_business_days: ClassVar[bool] = False
    # Whether those days run from any time limit that was missed, and not only from the last day for delivering.
    force_majeure_from_any_limit: ClassVar[bool] = False

    def forum(self) -> str:
        """The outside body that would hear a dispute at this stage, or "" for the Delivery Committee."""
        return self.outside_forum

    def delivery_due_on(self) -> date | None:
        """The last day for delivering, from which force majeure is counted. None counts from the failure."""
        return None

    def can_be_invoiced_back(self) -> bool:
        """Whether long force majeure still leads to that."""
        return False

    def client_names(self) -> list[str]:
        """The parties' named customers, in whom a panellist must have no interest."""
        return []


class DeliveryMonth(Record):
    """The clearing house's view of one period that goes to delivery: its board and its allocation."""

    prefix = "MON"
    states = {"open": "Open", "allocated": "Allocated"}
    resting_states: ClassVar[tuple[str, ...]] = ("open", "allocated")
    related: ClassVar[tuple[str, ...]] = ("period",)

    period = models.OneToOneField(ContractPeriod, models.PROTECT, related_name="delivery_month")

    def __str__(self) -> str:
        return f"Delivery month: {self.period}"

    def further_records(self) -> list[Any]:
        """A family's own records, all of one kind, whose deadlines belong on the board."""
        return []


class ProposingMonth(DeliveryMonth):
    """A month whose allocation is proposed, perhaps amended, and then confirmed."""

    states = {"open": "Taking tenders", "proposed": "Allocation proposed", "allocated": "Allocated"}
    resting_states: ClassVar[tuple[str, ...]] = ("allocated",)

    proposal = models.JSONField(default=dict)

    class Meta:
        abstract = True


class TenderedParcel(models.Model):
    """Lots tendered at one place. A family adds `position`, and what else its tender states."""

    lots = models.PositiveIntegerField()
    location = models.CharField(max_length=80)
    tendered_at = models.DateTimeField()
    allocated = models.BooleanField(default=False)

    class Meta:
        abstract = True
        ordering = ["tendered_at", "pk"]

    def mark_allocated(self) -> None:
        self.allocated = True
        self.save(update_fields=["allocated"])


class DeliveryPosition(Disputable, Record):
    """One side of one account's open position. Accounts are never netted against each other."""

    prefix = "POS"
    states = {"open": "Open", "tendered": "Tendered", "allocated": "Allocated", "dropped": "No longer held"}
    final_states: ClassVar[tuple[str, ...]] = ("allocated", "dropped")
    resting_states: ClassVar[tuple[str, ...]] = ("open", "tendered")
    parties = {"holder": "account__member"}
    related: ClassVar[tuple[str, ...]] = ("period", "account__member")

    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="delivery_positions")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    side = models.CharField(max_length=5)
    lots = models.PositiveIntegerField()
    tendered_lots = models.PositiveIntegerField(default=0)
    allocated_lots = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["period", "account", "side"], name="one_delivery_position"),
            models.CheckConstraint(condition=Q(tendered_lots__lte=F("lots")), name="tenders_within_position"),
            models.CheckConstraint(condition=Q(allocated_lots__lte=F("lots")), name="allocation_within_position"),
        ]

    @property
    def is_short(self) -> bool:
        return self.side == "short"

    @property
    def party(self) -> str:
        return SELLER if self.is_short else BUYER

    def account_of(self, capacity: str) -> Account | None:
        """Until allocation, the other party is the clearing house."""
        return self.account if capacity == self.party else None

    @property
    def retired_lots(self) -> int:
        """Lots that went to delivery while the period still traded. A later file of positions leaves them out."""
        return 0

    @property
    def untendered_lots(self) -> int:
        return self.lots - max(self.tendered_lots, self.allocated_lots) if self.is_short else 0


class Delivery(Disputable, Record):
    """Lots that move from a seller to a buyer. Where either is missing, that party is the clearing house."""

    prefix = "DLV"
    # The two ways out that every family has. A family lists its own states first, then these.
    states = {"adp": "Closed by agreement", "invoiced_back": "Invoiced back"}
    final_states: ClassVar[tuple[str, ...]] = ("adp", "invoiced_back")
    parties = {SELLER: "seller", BUYER: "buyer"}
    related: ClassVar[tuple[str, ...]] = ("period", "seller", "buyer")

    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="deliveries")
    seller = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    buyer = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    seller_account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+", db_index=False)
    buyer_account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+", db_index=False)
    lots = models.PositiveIntegerField()
    location = models.CharField(max_length=80, blank=True)
    price = FigureField(null=True, help_text="The contract price, once the position has been settled to market.")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+", db_index=False)
    account_sale = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+", db_index=False)
    withheld = MoneyField(default=Decimal("0.00"))
    notices = models.JSONField(default=dict, help_text="Each party's last word on a matter that both must agree.")

    class Meta:
        verbose_name_plural = "deliveries"
        constraints = [models.CheckConstraint(condition=Q(lots__gte=1), name="delivery_has_lots")]

    @classmethod
    def between(cls, seller: Account | None, buyer: Account | None, **fields: Any) -> Any:
        members = {SELLER: seller and seller.member, BUYER: buyer and buyer.member}
        return cls(seller_account=seller, buyer_account=buyer, **members, **fields)

    def account_of(self, capacity: str) -> Account | None:
        return self.seller_account if capacity == SELLER else self.buyer_account

    def gain_to_buyer(self, from_price: Decimal, to_price: Decimal) -> tuple[Decimal, str]:
        """The amount and its currency. A family whose lots are not the catalogue's overrides this."""
        given = {"lots": self.lots, "contract_price": from_price, "final_price": to_price}
        result = self.period.calculate("cash_settlement", given).result
        return result["amount"], result["currency"]

    def contract_value(self) -> tuple[Decimal, str]:
        return self.gain_to_buyer(Decimal(0), self.price or Decimal(0))

    def can_be_invoiced_back(self) -> bool:
        return not self.closed

    def clients(self) -> list[str]:
        """A family's own list, for `client_names`."""
        return []

    def client_names(self) -> list[str]:
        return self.clients()

    def provisional_amount(self) -> Decimal | None:
        """What the invoice comes to, if that is known before it is issued."""
        return None
