from django.db import models
from django.db.models import F, Q

from apps.contracts.models import ContractPeriod
from apps.members.models import STAFF, Account, Member, Role, User
from apps.workflow.columns import FigureField
from apps.workflow.records import Record

# Steps are declared under the index futures' numbers, and each final price cites its own Section's.
PRICE_RULE, WEIGHTING_RULE, ERROR_RULE = "MMMMMM.5", "MMMMMM.6(a)", "MMMMMM.6(b)"
CLOSURE_RULE = "MMMMMM.10"
PUBLISHED = ("provisional", "queried", "corrected", "confirming")


class FinalPrice(Record):
    """The price at which one cash-settled contract is settled. Only a period with positions has one."""

    prefix = "FSP"
    states = {
        "trading": "Trading",
        "observing": "Collecting observations",
        "provisional": "Provisional",
        "queried": "Under query",
        "corrected": "Corrected",
        "confirming": "Awaiting a second officer",
        "final": "Final",
    }
    final_states = ("final",)
    usual_course = ("trading", "observing", "provisional", "final")
    resting_states = ("trading", "queried")
    seen_by = (Role.MEMBER, *STAFF)
    parties = {"holder": "members"}
    related = ("period",)

    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="final_prices")
    start_date = models.DateField(null=True)
    serves = models.ManyToManyField(ContractPeriod, related_name="priced_by", help_text="Itself, and its options.")
    members = models.ManyToManyField(Member, related_name="+", help_text="Those with positions, who are told.")
    method = models.CharField(max_length=20)
    rules = models.JSONField(default=dict)

    figures = models.JSONField(null=True, help_text="Entered by hand, in place of the price table's.")
    override = FigureField(null=True)
    proposed = FigureField(null=True, help_text="An override that a second officer has yet to confirm.")
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    proposed_reason = models.TextField(blank=True)
    override_reason = models.TextField(blank=True)
    market_closure = models.BooleanField(default=False)
    entered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    revision = models.PositiveIntegerField(default=0, help_text="Counts the changes to what the price rests on.")

    gaps = models.JSONField(default=list)
    observations = models.JSONField(default=list)
    working = models.JSONField(default=list)
    price = FigureField(null=True)
    confirmed = FigureField(null=True)
    published_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["period", "start_date"], name="one_final_price_of_a_start"),
            models.UniqueConstraint(fields=["period"], condition=Q(start_date=None), name="one_final_price"),
        ]

    def __str__(self) -> str:
        return f"Final price of {self.contract}"

    @property
    def contract(self) -> str:
        return f"{self.period}{f' from {self.start_date}' if self.start_date else ''}"

    def lock_first(self) -> ContractPeriod:
        return self.period

    def cite(self, rule: str) -> str:
        return self.rules.get(rule, rule)


class ErrorReport(Record):
    """A member's report of an error in an index or a rate. Its publisher decides, and the Exchange records that."""

    prefix = "ERR"
    states = {"reported": "With the publisher", "upheld": "Upheld", "rejected": "No error found"}
    final_states = ("upheld", "rejected")
    parties = {"reporter": "member"}
    related = ("final_price__period", "member")

    final_price = models.ForeignKey(FinalPrice, models.PROTECT, related_name="reports")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    kind = models.CharField(max_length=10)
    description = models.TextField()
    revision = models.PositiveIntegerField(help_text="Of the final price, when this was reported.")

    def __str__(self) -> str:
        return f"Error report {self.reference}"

    def lock_first(self) -> FinalPrice:
        return self.final_price

    def cite(self, rule: str) -> str:
        return self.final_price.cite(WEIGHTING_RULE if rule == ERROR_RULE and self.kind == "weighting" else rule)


class BrentPosition(Record):
    """One side of one account's expiring Brent. It goes to an EFP unless the member gives notice for cash (L.8(a))."""

    prefix = "BRE"
    states = {
        "open": "May elect cash",
        "cash_elected": "Cash elected",
        "awaiting_efp": "Awaiting an EFP",
        "closed": "Closed",
    }
    final_states = ("cash_elected", "closed")
    parties = {"holder": "account__member"}
    related = ("period", "account__member")

    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="brent_positions")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    side = models.CharField(max_length=5)
    lots = models.PositiveIntegerField()
    cash_lots = models.PositiveIntegerField(default=0)
    efp_lots = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["period", "account", "side"], name="one_brent_position"),
            models.CheckConstraint(condition=Q(lots__gte=F("cash_lots") + F("efp_lots")), name="brent_within_position"),
        ]

    def __str__(self) -> str:
        return f"Expiring position in {self.period}"

    def lock_first(self) -> ContractPeriod:
        return self.period

    @property
    def open_lots(self) -> int:
        return self.lots - self.cash_lots - self.efp_lots


class Efp(Record):
    """An exchange of expiring Brent for oil, which one side states and the other confirms."""

    prefix = "EFP"
    states = {"proposed": "Awaiting the other side", "confirmed": "Confirmed", "declined": "Not agreed"}
    final_states = ("confirmed", "declined")
    parties = {"proposer": "position__account__member", "counterparty": "counterparty"}
    related = ("position__period", "position__account__member", "counterparty")

    position = models.ForeignKey(BrentPosition, models.PROTECT, related_name="efps")
    counterparty = models.ForeignKey(Member, models.PROTECT, related_name="+")
    other_position = models.ForeignKey(BrentPosition, models.PROTECT, null=True, related_name="+")
    lots = models.PositiveIntegerField()
    price = FigureField(null=True, help_text="With none, the cash settlement price.")
    cargo = models.CharField(max_length=200)

    def __str__(self) -> str:
        return f"{self.reference} in {self.position.period}"

    def lock_first(self) -> BrentPosition:
        return self.position
