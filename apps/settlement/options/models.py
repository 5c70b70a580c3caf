from typing import Any

from django.db import models
from django.db.models import Q

from apps.contracts.models import ContractPeriod
from apps.members.models import Account, User
from apps.settlement.options.series_key import Series
from apps.workflow.columns import FigureField, MoneyField
from apps.workflow.records import Record

# Stands for each option's own rule on exercise, which its records cite in its place.
EXERCISE_RULE = "on exercise"
# Likewise. The Sections on oil, coal, gas, emissions and swap options have no such rule.
FORCE_MAJEURE_RULE = "on force majeure"
FORCE_MAJEURE_RULES = {
    "MMMM": "MMMM.11(a)(ii)",
    "FFFFF1": "FFFFF1.12(a)(ii)",
    "IIIII": "IIIII.22(b)",
    "KKKKK": "KKKKK.24(b)",
    "MMMMM": "MMMMM.21(b)",
    "WWWWW": "WWWWW.14(a)(ii)",
    "YYYYY": "YYYYY.14(a)(ii)",
    "AAAAAA": "AAAAAA.15(a)(ii)",
}


class OfSeries(models.Model):
    day = models.DateField()
    option_type = models.CharField(max_length=4)
    strike = FigureField()
    start_date = models.DateField(null=True)
    lots = models.PositiveIntegerField()

    class Meta:
        abstract = True

    @property
    def series(self) -> Series:
        return Series(self.option_type, self.strike, self.start_date)


class OptionRecord(Record):
    class Meta:
        abstract = True

    def cite(self, rule: str) -> str:
        expiry: Any = getattr(self, "expiry", self)
        if rule == FORCE_MAJEURE_RULE:
            return FORCE_MAJEURE_RULES.get(expiry.period.terms.section, "")
        return expiry.period.terms.exercise_rule if rule == EXERCISE_RULE else rule


class OptionExpiry(OptionRecord):
    """The clearing house's view of one period of an option: each day's exercises, and then its expiry."""

    prefix = "OPX"
    states = {"open": "Open", "awaiting_price": "Waiting for a price", "held_up": "Held up", "expired": "Expired"}
    final_states = ("expired",)
    resting_states = ("awaiting_price",)
    related = ("period",)

    period = models.OneToOneField(ContractPeriod, models.PROTECT, related_name="option_expiry")
    reference_prices = models.JSONField(default=dict, help_text="By day, where staff have entered one.")
    price = FigureField(null=True, help_text="What decided the expiry.")
    obstacle = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "option expiries"

    def __str__(self) -> str:
        return f"Expiry of {self.period}"

    def lock_first(self) -> Record:
        return self.period


class OptionHolding(OptionRecord):
    """All that one account holds or has written in one period of an option. Its notices are given here."""

    prefix = "OPT"
    states = {"open": "Open", "expired": "Expired"}
    final_states = ("expired",)
    resting_states = ("open",)
    parties = {"holder": "account__member"}
    related = ("expiry__period", "account__member")

    expiry = models.ForeignKey(OptionExpiry, models.PROTECT, related_name="holdings")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    held_lots = models.PositiveBigIntegerField(default=0)
    written_lots = models.PositiveBigIntegerField(default=0)
    instructions_allowed = models.JSONField(default=list)
    noticed_lots = models.PositiveBigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["expiry", "account"], name="one_option_holding")]

    def __str__(self) -> str:
        return f"{self.period} {self.reference}"

    @property
    def period(self) -> ContractPeriod:
        return self.expiry.period

    def lock_first(self) -> Record:
        return self.expiry


class Instruction(OfSeries):
    """A holder's notice to exercise or abandon. `day` is the day of exercise."""

    holding = models.ForeignKey(OptionHolding, models.PROTECT, related_name="instructions")
    kind = models.CharField(max_length=8)
    customer = models.CharField(max_length=100, blank=True)
    received_at = models.DateTimeField()
    status = models.CharField(max_length=12, default="standing")  # then "carried out" or "withdrawn"

    def __str__(self) -> str:
        whose = f" for {self.customer}" if self.customer else ""
        return f"{self.kind} {lots_of(self.lots, self.series)}{whose}"


class Assignment(OptionRecord, OfSeries):
    """The writers of one series against whom one day's exercises fell, with all that is needed to draw them again."""

    prefix = "ASG"
    states = {"made": "Made"}
    final_states = ("made",)
    related = ("expiry__period",)

    expiry = models.ForeignKey(OptionExpiry, models.PROTECT, related_name="assignments")
    method = models.CharField(max_length=8)
    seed = models.CharField(max_length=200)
    writers = models.JSONField(help_text="In the order of the draw: account, customer, written and assigned.")

    def __str__(self) -> str:
        return f"Assignment of {self.expiry.period}, {self.series}"

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        """Every writer who was in the draw, whether or not it fell on them."""
        drawn = OptionResult.objects.filter(holding__account__member=user.member_id, assignment__isnull=False)
        return Q(pk__in=drawn.values("assignment")) if user.member_id else None


class ForceMajeureClaim(OptionRecord, OfSeries):
    """A buyer's notice that an event beyond its control kept it from exercising before the options expired."""

    prefix = "FMC"
    states = {"notified": "With the Exchange", "invoiced_back": "Invoiced back", "rejected": "Rejected"}
    final_states = ("invoiced_back", "rejected")
    usual_course = ("notified", "invoiced_back")
    parties = {"holder": "holding__account__member"}
    related = ("holding__expiry__period", "holding__account__member")

    holding = models.ForeignKey(OptionHolding, models.PROTECT, related_name="claims")
    customer = models.CharField(max_length=100, blank=True)
    events = models.TextField()
    steps_taken = models.TextField()
    price = FigureField(null=True)
    amount = MoneyField(null=True)

    class Meta:
        verbose_name = "force majeure claim"

    def __str__(self) -> str:
        return f"Force majeure claim {self.reference}"

    @property
    def expiry(self) -> OptionExpiry:
        return self.holding.expiry

    def lock_first(self) -> Record:
        return self.holding


class OptionResult(OfSeries):
    """What became of some lots: exercised, abandoned, lapsed, assigned, not assigned, or invoiced back."""

    holding = models.ForeignKey(OptionHolding, models.PROTECT, related_name="results")
    customer = models.CharField(max_length=100, blank=True)
    outcome = models.CharField(max_length=16)
    working = models.TextField(blank=True)
    amount = MoneyField(null=True)
    assignment = models.ForeignKey(Assignment, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{lots_of(self.lots, self.series)} {self.outcome}"


def lots_of(lots: int, series: Series) -> str:
    return f"{lots:,} lot{'s' * (lots != 1)} of the {series}"
