from typing import ClassVar

from django.db import models
from django.db.models import Q

from apps.disputes.proceedings.models import PANEL, Proceeding
from apps.members.models import STAFF, Member, Role, User
from apps.workflow.columns import FigureField, MoneyField

DEFAULTER, COUNTERPARTY = "defaulter", "counterparty"
OTHER_MEMBER = "other_member"  # any Member but the defaulter, once the declaration has been posted
# The Default Panel exercises the Exchange's powers (D.2.1).
IN_CHARGE = (Role.EXCHANGE, PANEL)
UNDER_WAY = ("declared", "certified")
ACCOUNTS = {"segregated": "Segregated client", "unsegregated": "Unsegregated", "trustee": "Trustee"}


class Default(Proceeding):
    """From an event of default to the net sums (Section D). Outsiders learn only that it has been declared."""

    prefix = "DEF"
    states = {
        "reported": "Event of default",
        "declared": "Declared",
        "certified": "Net sums certified",
        "complete": "Complete",
        "dropped": "No action taken",
    }
    final_states = ("complete", "dropped")
    usual_course = ("reported", "declared", "certified", "complete")
    seen_by = (*STAFF, Role.SECRETARY, Role.DIRECTOR)
    clerks = (Role.EXCHANGE, Role.SECRETARY)
    parties = {DEFAULTER: "member", COUNTERPARTY: "counterparties", **Proceeding.parties}
    restricted = (COUNTERPARTY, *Proceeding.restricted)
    sides = (DEFAULTER,)
    related = ("member__membership",)
    EVENTS: ClassVar[dict[str, tuple[str, str]]] = {
        "non_performance": ("Failure to pay, deliver or take delivery", "D.3.1(a)"),
        "margin": ("Failure to provide margin or meet another obligation", "D.3.1(b)"),
        "insolvency": ("Insolvency", "D.3.1(c)"),
        "steps_to_insolvency": ("A step towards insolvency", "D.3.1(d)"),
        "levy": ("A levy on its assets", "D.3.1(e)"),
        "regulatory_action": ("Action by a regulator", "D.3.1(f)"),
        "licence": ("Loss of a licence", "D.3.1(g)"),
        "net_worth": ("Failure to meet a financial requirement", "D.3.1(h)"),
        "default_elsewhere": ("Default at another exchange or clearing house", "D.3.1(i)"),
        "dissolution": ("Dissolution of the partnership", "D.3.1(j)"),
        "clearing_house": ("An event of default under the Clearing House Rules", "D.3.1(k)"),
        "other": ("Otherwise likely to be unable to meet its obligations", "D.3.1"),
    }

    member = models.ForeignKey(Member, models.PROTECT, related_name="defaults")
    counterparties = models.ManyToManyField(Member, related_name="+")
    events = models.JSONField(default=list)
    declared_at = models.DateTimeField(null=True)
    dealing_allowed = models.TextField(blank=True)
    cleared_outcome = models.TextField(blank=True)
    net_sums = models.JSONField(default=list)
    certified_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member"], condition=Q(closed_at=None), name="one_open_default")]

    @classmethod
    def also_visible(cls, user: User) -> Q:
        return Q(declared_at__isnull=False)

    def capacities(self, user: User) -> frozenset[str]:
        held = super().capacities(user)
        if self.declared_at and user.member_id not in (None, self.member_id):
            # The member's own key lets an entry be for one counterparty.
            return held | {OTHER_MEMBER, f"member:{user.member_id}"}
        return held


class MarketContract(models.Model):
    """Lots that the defaulter holds with one Counterparty. Part of a contract can be split off and dealt with apart."""

    STATUSES: ClassVar[dict[str, str]] = {
        "unsettled": "Unsettled",
        "late": "Notified late: may be left out",
        "to_deliver": "To be delivered",
        "discharged": "Discharged",
        "left_out": "Left out",
    }

    default = models.ForeignKey(Default, models.PROTECT, related_name="contracts")
    number = models.PositiveIntegerField()
    counterparty = models.CharField(max_length=200)
    counterparty_member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    account = models.CharField(max_length=12)
    trust = models.CharField(max_length=200, blank=True)
    product = models.CharField(max_length=80)
    period = models.CharField(max_length=10)
    lots = models.IntegerField(help_text="Positive where the defaulter is the buyer.")
    price = FigureField()
    option_type = models.CharField(max_length=4, blank=True)
    strike = FigureField(null=True)
    notified_on = models.DateField()
    status = models.CharField(max_length=12, default="unsettled")
    working = models.TextField(blank=True)
    amount = MoneyField(null=True, help_text="Positive where it is owed to the defaulter.")
    currency = models.CharField(max_length=3, blank=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["default", "number"], name="one_contract_of_a_number")]

    def __str__(self) -> str:
        return f"No. {self.number}, with {self.counterparty}: {self.terms_in_words}"

    @property
    def series(self) -> str:
        option = f" {self.strike} {self.option_type}" if self.option_type else ""
        return f"{self.product} {self.period}{option}"

    @property
    def terms_in_words(self) -> str:
        return f"the defaulter {'bought' if self.lots > 0 else 'sold'} {abs(self.lots)} {self.series} at {self.price}"
