from decimal import Decimal

from django.db import models

from apps.members.models import Account
from apps.workflow.access import Guarded
from apps.workflow.columns import MoneyField
from apps.workflow.models import OfRecord, Permanent
from apps.workflow.records import Record


class Posting(OfRecord, Permanent):
    """Ledger entries made together, which sum to zero in each currency. The unique key makes each happen once."""

    key = models.CharField(max_length=200, unique=True)
    description = models.CharField(max_length=300)
    rule = models.CharField(max_length=80, blank=True)
    at = models.DateTimeField()
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")

    class Meta:
        indexes = [models.Index(fields=["record_type", "record_id"], name="posting_of_record")]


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
