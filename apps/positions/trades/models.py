from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import models
from django.db.models import Q

from apps.contracts.models import ContractPeriod
from apps.members.models import Account, Member, Role, User
from apps.workflow.columns import FigureField
from apps.workflow.records import Record

KINDS = {
    "block": "Block trade",
    "efp": "EFP",
    "efs": "EFS",
    "efm": "EFM",
    "eoo": "EOO",
    "basis": "Basis trade",
    "asset_allocation": "Asset allocation",
    "error_correction": "Error correction",
}
SIDE_KINDS = {
    "platform": "Platform trade",
    "settlement": "Trade at settlement",
    "marker": "Trade at a marker",
    **KINDS,
    "transfer": "Transfer",
}
# The market sees the price of these kinds, and only the volume of the others.
PRICE_IS_PUBLIC = ("block", "basis", "asset_allocation")
SEES_PRICE = "sees_price"


class Series(NamedTuple):
    """What tells the contracts of one period apart."""

    option_type: str = ""
    strike: Decimal | None = None
    start_date: date | None = None


def member_key(null: bool = False) -> Any:
    return models.ForeignKey(Member, models.PROTECT, null=null, related_name="+")


class Discreet(Record):
    """A record with several members, in which an audience can name just one of them, by its `party`."""

    class Meta:
        abstract = True

    def capacities(self, user: User) -> frozenset[str]:
        return super().capacities(user).union(each for each in user.parties if each.startswith("member:"))


class InContract(models.Model):
    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="+")
    option_type = models.CharField(max_length=4, blank=True)
    strike = FigureField(null=True)
    start_date = models.DateField(null=True)

    class Meta:
        abstract = True

    def lock_first(self) -> Record | None:
        return self.period

    @property
    def series(self) -> Series:
        return Series(self.option_type, self.strike, self.start_date)

    @property
    def contract(self) -> str:
        option = f" {self.strike} {self.option_type}" if self.option_type else ""
        return f"{self.period}{option}{f' from {self.start_date}' if self.start_date else ''}"


class Trade(InContract, Discreet):
    """An off-book trade. Its own contract, lots and price are those of its first leg."""

    prefix = "TRD"
    states = {
        "submitted": "Awaiting confirmation",
        "awaiting_clearer": "Awaiting a clearer's permission",
        "awaiting_approval": "Awaiting Compliance",
        "awaiting_authorisation": "Awaiting the Exchange",
        "registered": "Registered",
        "declined": "Declined",
        "withdrawn": "Withdrawn",
        "refused": "Refused",
        "voided": "Voided",
    }
    PENDING = ("submitted", "awaiting_clearer", "awaiting_approval", "awaiting_authorisation")
    final_states = ("declined", "withdrawn", "refused", "voided")
    resting_states = ("registered",)
    parties = {
        name: name for name in ("buyer", "seller", "submitter", "confirmer", "buyer_clearer", "seller_clearer", "asked")
    }
    related = ("period", *parties)

    kind = models.CharField(max_length=20)
    lots = models.PositiveIntegerField()
    price = FigureField()
    agreed_at = models.DateTimeField()
    agreed_by = models.CharField(max_length=200)
    buyer = member_key()
    seller = member_key()
    submitter = member_key()
    confirmer = member_key(null=True)
    buyer_clearer = member_key(null=True)
    seller_clearer = member_key(null=True)
    asked = member_key(null=True)  # the clearer whose permission an ICE Block Member needs
    buyer_account = models.CharField(max_length=40, blank=True)
    seller_account = models.CharField(max_length=40, blank=True)
    buyer_customer = models.CharField(max_length=80, blank=True)
    seller_customer = models.CharField(max_length=80, blank=True)
    other_leg = models.CharField(max_length=200, blank=True)
    physical_date = models.DateField(null=True)
    hedge_method = models.CharField(max_length=40, blank=True)
    pooled = models.BooleanField(default=False, help_text="A side of an option block is made of smaller orders.")
    checks = models.JSONField(default=list)
    waits_for = models.JSONField(default=list, help_text="The clearers' codes and the offices that have yet to agree.")
    late = models.BooleanField(default=False)
    registered_at = models.DateTimeField(null=True)
    published_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{KINDS.get(self.kind, 'Trade')} {self.reference}"

    def cite(self, rule: str) -> str:
        return {("basis", "TP 17.7"): "TP 16A.18", ("efm", "F.5(a)"): "F.5.B.7"}.get((self.kind, rule), rule)

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        return Q(published_at__isnull=False) if user.role == Role.MEMBER else None

    def capacities(self, user: User) -> frozenset[str]:
        return super().capacities(user).union([SEES_PRICE] * (self.kind in PRICE_IS_PUBLIC))


class Leg(InContract):
    trade = models.ForeignKey(Trade, models.PROTECT, related_name="legs")
    lots = models.IntegerField(help_text="Negative where the trade's buyer sells this leg.")
    price = FigureField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.contract


class TradeBatch(Record):
    """The trades that reached one member together, where any of them needs its attention."""

    prefix = "BAT"
    states = {"waiting": "Trades to assign", "done": "Nothing to assign"}
    final_states = ("done",)
    parties = {"holder": "member"}
    related = ("member",)

    member = member_key()
    source = models.CharField(max_length=20)

    def __str__(self) -> str:
        return f"Trades received {self.reference}"


class TradeSide(InContract, Discreet):
    """One member's contract with the Clearing House. It is reversed, never erased (TP 3.11.2)."""

    prefix = "SID"
    states = {
        "booked": "Booked",
        "unassigned": "To be assigned",
        "offered": "Offered as a give-up",
        "given_up": "Given up",
        "reversed": "Reversed",
    }
    LIVE = resting_states = ("booked", "unassigned", "offered")
    final_states = ("given_up", "reversed")
    made_in_bulk = True
    parties = {"trader": "member", "holder": "account__member", "taker": "taker_clearer"}
    restricted = ("taker",)
    related = ("period", "member", "account__member", "taker", "taker_clearer", "trade", "batch", "origin")

    # As with positions, a large file is quicker without the database's own check of each key.
    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="+", db_index=False, db_constraint=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+", db_constraint=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_constraint=False)
    customer = models.CharField(max_length=100, blank=True)
    kind = models.CharField(max_length=20)
    lots = models.IntegerField()
    price = FigureField()
    differential = FigureField(null=True, help_text="From the settlement or marker price.")
    provisional = models.BooleanField(default=False)
    day = models.DateField()
    traded_at = models.DateTimeField(null=True)
    received_at = models.DateTimeField()
    source = models.CharField(max_length=20)
    # As the feed gave them. A cancellation finds the side by these, wherever it has gone since.
    platform_id = models.CharField(max_length=100, blank=True, db_index=True)
    fed_member = models.CharField(max_length=12, blank=True)
    fed_counterparty = models.CharField(max_length=12, blank=True)
    fingerprint = models.CharField(max_length=16, blank=True)
    executed_by = models.CharField(max_length=100, blank=True)
    flag = models.TextField(blank=True)
    trade = models.ForeignKey(Trade, models.PROTECT, null=True, related_name="sides")
    batch = models.ForeignKey(TradeBatch, models.PROTECT, null=True, related_name="sides")
    origin = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", db_index=False)
    taker = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+", db_index=False)
    taker_clearer = member_key(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["period", "day"], name="sides_of_a_day"),
            models.Index(fields=["kind", "day"], condition=Q(differential__isnull=False), name="sides_to_reprice"),
        ]

    def __str__(self) -> str:
        return f"{SIDE_KINDS.get(self.kind, 'Trade')} {self.reference}"


class TradeReview(InContract, Record):
    prefix = "REV"
    states = {
        "notified": "Notified",
        "investigated": "Fair value found",
        "referred": "With Compliance",
        "stands": "The trade stands",
        "adjusted": "Price adjusted",
        "cancelled": "Trade cancelled",
    }
    final_states = ("stands", "adjusted", "cancelled")
    parties = {"raiser": "raised_by", "counterparty": "counterparties"}
    related = ("period", "raised_by")

    platform_id = models.CharField(max_length=100)
    day = models.DateField()
    lots = models.PositiveIntegerField()
    price = FigureField()
    ground = models.CharField(max_length=10)
    raised_by = member_key(null=True)
    counterparties = models.ManyToManyField(Member, related_name="+")
    fair_value = FigureField(null=True)
    no_cancellation_range = FigureField(null=True)
    adjusted_price = FigureField(null=True)

    def __str__(self) -> str:
        return f"Trade review {self.reference}"

    @property
    def within_range(self) -> bool | None:
        if self.fair_value is None or self.no_cancellation_range is None:
            return None
        return bool(abs(self.price - self.fair_value) <= self.no_cancellation_range)


class PositionTransfer(InContract, Record):
    prefix = "TRF"
    states = {
        "requested": "Awaiting the receiver",
        "awaiting_approval": "Awaiting the Exchange",
        "scheduled": "Scheduled",
        "effected": "Effected",
        "refused": "Refused",
        "withdrawn": "Withdrawn",
    }
    PENDING = ("requested", "awaiting_approval", "scheduled")
    final_states = ("refused", "withdrawn")
    resting_states = ("effected",)
    parties = {"transferor": "account__member", "receiver": "receiver"}
    related = ("period", "account__member", "receiver", "to_account")

    ground = models.CharField(max_length=20)
    lots = models.IntegerField(help_text="Negative for a short position.")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    customer = models.CharField(max_length=100, blank=True)
    receiver = member_key()
    to_account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    to_customer = models.CharField(max_length=100, blank=True)
    price_basis = models.CharField(max_length=20)
    transfer_on = models.DateField()
    last_date = models.DateField(null=True)
    moved = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Position transfer {self.reference}"


class PositionCloseOut(InContract, Record):
    """Longs and shorts of a gross account, settled out against each other (G.17.5)."""

    prefix = "OUT"
    states = {"settled_out": "Settled out", "reopening_asked": "Asked to reopen", "reopened": "Reopened"}
    final_states = ("reopened",)
    resting_states = ("settled_out",)
    parties = {"holder": "account__member"}
    related = ("period", "account__member")

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    lots = models.PositiveIntegerField()
    counts_for = models.DateField(help_text="The Trading Day whose open interest it reduces.")

    def __str__(self) -> str:
        return f"Close-out {self.reference}"
