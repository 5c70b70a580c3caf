from decimal import Decimal

from django.db import models

from apps.contracts.models import ContractPeriod
from apps.members.models import Account
from apps.workflow.access import Guarded
from apps.workflow.columns import FigureField, MoneyField
from apps.workflow.models import OfRecord, Permanent
from apps.workflow.records import Record


class Posting(OfRecord, Permanent):
    """Ledger entries made together, which sum to zero in each currency. The unique key makes each happen once."""

    key = models.CharField(max_length=200, unique=True)
    description = models.CharField(max_length=300)
    rule = models.CharField(max_length=80, blank=True)
    at = models.DateTimeField()
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    # Where its entries are positions settled to a price: that price, and the money that a lot gains on a rise of 1.
    price = FigureField(null=True)
    point_value = FigureField(null=True)

    class Meta:
        indexes = [models.Index(fields=["record_type", "record_id"], name="posting_of_record")]


TO_MARKET = "to market"


class Book(models.TextChoices):
    MEMBER = "member"
    CLEARING_HOUSE = "clearing_house"
    EXCHANGE = "exchange"
    CASH = "cash"


class LedgerEntry(Guarded, Permanent):
    """In a member's book a positive amount is owed to the member. A matter is settled when its entries sum to zero."""

    parties = {"holder": "account__member"}

    posting = models.ForeignKey(Posting, models.PROTECT, related_name="entries")
    book = models.CharField(max_length=14, choices=Book)
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+", db_index=False)
    matter = models.CharField(max_length=80)
    currency = models.CharField(max_length=3)
    amount = MoneyField()
    working = models.CharField(max_length=300, blank=True)
    cash = models.BooleanField(default=False, help_text="Money has moved, rather than become due.")
    # The position that it settles, as that stood. A later file may replace the position itself.
    position = models.BigIntegerField(null=True)
    customer = models.CharField(max_length=100, blank=True)
    lots = models.IntegerField(null=True)
    contract_price = FigureField(null=True)

    class Meta:
        indexes = [models.Index(fields=["account", "matter"], name="entry_of_matter")]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(book="member", account__isnull=False)
                | (~models.Q(book="member") & models.Q(account=None)),
                name="only_the_members_book_has_accounts",
            )
        ]

    def __str__(self) -> str:
        return f"Ledger entry {self.pk}"

    @property
    def explanation(self) -> str:
        if self.cash and self.working.startswith(("Paid to the member", "Received")):
            moved = self.working.replace("Received", "Received from the member", self.working.startswith("Received"))
            margin = self.matter.endswith(TO_MARKET) and "," not in moved
            return f"{moved}, with variation margin" if margin else moved
        if self.working or self.position is None:
            return self.working
        value = self.posting.point_value.normalize()
        return f"({self.posting.price:f} − {self.contract_price:f}) × {value:f} a lot × {self.lots} lots"


class Invoice(Record):
    """A buyer's invoice, or a seller's account sale. It is never edited: a correction replaces it."""

    prefix = "INV"
    states = {"issued": "Issued", "balance_due": "Balance to settle", "paid": "Paid", "cancelled": "Cancelled"}
    final_states = ("paid", "cancelled")
    resting_states = ("issued",)
    parties = {"holder": "account__member"}
    related = ("account__member", "replaces")

    class Kind(models.TextChoices):
        INVOICE = "invoice"
        ACCOUNT_SALE = "account_sale"

    kind = models.CharField(max_length=12, choices=Kind)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    subject = models.CharField(max_length=40, db_index=True, help_text="The reference of what it is for.")
    matter = models.CharField(max_length=80)
    rule = models.CharField(max_length=80)
    currency = models.CharField(max_length=3)
    amount = MoneyField()
    particulars = models.JSONField(default=list)
    lines = models.JSONField(default=list)
    working = models.JSONField(default=list)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")
    void = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.get_kind_display().capitalize()} {self.reference}"

    @property
    def owed_to_member(self) -> Decimal:
        return self.amount if self.kind == self.Kind.ACCOUNT_SALE else -self.amount


# Steps are declared under these numbers, and each payment cites its own Section's.
PAYMENT_RULE, DEFAULT_RULE = "MMMMMM.7", "MMMMMM.8"


class Payment(Record):
    """An instruction to move the net of all that one account owes and is owed, in one currency at one time."""

    prefix = "PAY"
    states = {
        "instructed": "Instructed",
        "paid": "Paid",
        "netted": "Nets to nothing",
        "in_default": "In default",
        "invoicing_back": "Awaiting an invoicing-back price",
        "invoiced_back": "Invoiced back",
    }
    final_states = ("paid", "netted", "invoiced_back")
    usual_course = ("instructed", "paid")
    parties = {"holder": "account__member"}
    related = ("account__member", "replaces")

    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    currency = models.CharField(max_length=3)
    due_at = models.DateTimeField()
    amount = MoneyField(default=Decimal("0.00"), help_text="Positive if it is owed to the member.")
    rule = models.CharField(max_length=80)
    default_rule = models.CharField(max_length=80)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")

    class Meta:
        indexes = [models.Index(fields=["account", "currency", "due_at"], name="payment_to_net")]

    def __str__(self) -> str:
        return f"Payment {self.reference}"

    def cite(self, rule: str) -> str:
        return {PAYMENT_RULE: self.rule, DEFAULT_RULE: self.default_rule}.get(rule, rule)


class PaymentItem(Permanent):
    """One sum that a payment nets. `lots` and `price` are what a default would invoice back."""

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="items")
    key = models.CharField(max_length=220, unique=True)
    matter = models.CharField(max_length=80)
    description = models.CharField(max_length=300)
    rule = models.CharField(max_length=80)
    amount = MoneyField()
    period = models.ForeignKey(ContractPeriod, models.PROTECT, null=True, related_name="payment_items")
    start_date = models.DateField(null=True)
    lots = models.BigIntegerField(null=True)
    price = FigureField(null=True)


class Settlement(Record):
    """One pass over a contract's positions at one price (I.12).

    Each position is valued from its own contract price, and what the pass before settled is then taken off. So the
    passes add up to the final settlement to the cent, however the positions changed in between.
    """

    prefix = "STL"
    states = {"waiting": "Waiting for the one before", "settling": "Being settled", "settled": "Settled"}
    final_states = ("settled",)
    related = ("period", "previous")

    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="settlements")
    start_date = models.DateField(null=True)
    final = models.BooleanField(default=False)
    day = models.DateField()
    price = FigureField()
    point_value = FigureField()
    currency = models.CharField(max_length=3)
    rule = models.CharField(max_length=80)
    due_at = models.DateTimeField(null=True, help_text="With none, the differences move with variation margin.")
    margined = models.JSONField(default=list, help_text="Accounts whose differences do so in any case.")
    previous = models.OneToOneField("self", models.PROTECT, null=True, related_name="following")
    positions = models.PositiveIntegerField(default=0)

    class Meta:
        indexes = [models.Index(fields=["state"], name="settlement_by_state")]

    def __str__(self) -> str:
        return self.description

    def lock_first(self) -> ContractPeriod:
        return self.period

    def cite(self, rule: str) -> str:
        return self.rule if rule == "I.12" else rule

    @property
    def description(self) -> str:
        contract = f"{self.period}{f' from {self.start_date}' if self.start_date else ''}"
        if self.final:
            return f"{contract}: final settlement at {self.price:f}"
        return f"{contract}: settled to market at {self.price:f} for {self.day}"

    @property
    def matter(self) -> str:
        return f"{self.period.reference} {TO_MARKET}"


class Chunk(models.Model):
    """The positions with ids in one range. A worker settles them, and fills in `totals`, in one transaction."""

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="chunks")
    first = models.BigIntegerField()
    last = models.BigIntegerField()
    totals = models.JSONField(null=True, help_text="For each account: its id, positions, lots and cents.")


class AccountTotal(Permanent):
    """What one account's positions came to in one settlement."""

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="totals", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    positions = models.PositiveIntegerField()
    lots = models.BigIntegerField()
    amount = MoneyField()
    earlier = MoneyField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["settlement", "account"], name="one_total_of_an_account")]

    @property
    def net(self) -> Decimal:
        return self.amount - self.earlier
