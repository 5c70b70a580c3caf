from decimal import Decimal

from django.db import models
from django.db.models import Q

from apps.members.models import Member, Role
from apps.positions.trades.models import Discreet, member_key
from apps.workflow.columns import FigureField
from apps.workflow.records import Record

KINDS = {
    "accountability": "Accountability Level",
    "position": "Position Limit",
    "expiry": "Expiry Limit",
    "delivery": "Delivery Limit",
}
SUPERVISORS = (Role.COMPLIANCE, Role.EXCHANGE)


class PositionHolder(Record):
    """A person whose accounts, at any members, are added together (P.7)."""

    prefix = "PSN"
    seen_by = clerks = SUPERVISORS

    name = models.CharField(max_length=200)

    def __str__(self) -> str:
        return f"{self.name} ({self.reference})"


class Link(models.Model):
    """An `owner` is a member's own business ("ALD"), a customer ("ALD/x") or an omnibus account ("ALD:client")."""

    person = models.ForeignKey(PositionHolder, models.PROTECT, related_name="links")
    owner = models.CharField(max_length=120, unique=True)
    ground = models.CharField(max_length=20)
    independent = models.BooleanField(default=False)

    class Meta:
        ordering = ["owner"]

    def __str__(self) -> str:
        return self.owner


class LimitAlert(Discreet):
    """One person's standing against one level or limit, from the first warning until it is back within."""

    prefix = "LIM"
    states = {
        "near": "Near the limit",
        "unchecked": "Unchecked: a delta is missing",
        "accountable": "Accountable",
        "exempt": "Over, within an exemption",
        "curing": "Over, as deltas moved",
        "over": "Over the limit",
        "exemption_asked": "Over, exemption asked",
        "breach": "In breach",
        "cleared": "Back within",
        "closed": "Closed by Compliance",
    }
    WATCHED = ("near", "unchecked", "accountable", "exempt")
    IN_EXCESS = ("curing", "over", "exemption_asked", "breach")
    final_states = ("cleared", "closed")
    resting_states = (*WATCHED, "exemption_asked")
    clerks = ()  # a grace period moves for all its members at once, by `allow_more_time`
    parties = {"carrier": "carriers"}
    related = ("person",)

    holder = models.CharField(max_length=120, help_text="An owner, or the reference of the person who has several.")
    person = models.ForeignKey(PositionHolder, models.PROTECT, null=True, related_name="+")
    product = models.CharField(max_length=80)
    product_name = models.CharField(max_length=200)
    kind = models.CharField(max_length=20)
    period = models.CharField(max_length=10, blank=True, help_text="The month nearest its limit. Empty for all months.")
    level = models.PositiveIntegerField()
    exempt_to = models.PositiveIntegerField(null=True)
    net = FigureField()
    exceeds = models.BooleanField(default=False)
    exceeded_on = models.DateField(null=True)
    answerable = models.JSONField(default=list, help_text="The codes of the members that carried the excess.")
    tests = models.JSONField(default=list)
    lines = models.JSONField(default=list)
    carriers = models.ManyToManyField(Member, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["product", "holder", "kind"], condition=Q(closed_at=None), name="one_open_alert_of_a_kind"
            )
        ]

    def __str__(self) -> str:
        return f"{KINDS.get(self.kind)}, {self.product_name} ({self.reference})"

    def lines_of(self, member: Member | None) -> list[dict[str, str]]:
        return [line for line in self.lines if member is None or line["member"] == member.code]

    def share_of(self, member: Member) -> Decimal:
        """The futures equivalents that this member carries, in the month that is being tested."""
        lines = [line for line in self.lines_of(member) if self.period in ("", line["month"])]
        return sum((Decimal(line["equivalent"] or 0) for line in lines), Decimal(0))


class LimitExemption(Record):
    prefix = "EXM"
    states = {
        "requested": "Requested",
        "information_asked": "Information asked for",
        "in_force": "In force",
        "overridden": "Overridden in an emergency",
        "refused": "Refused",
        "withdrawn": "Withdrawn",
        "revoked": "Revoked",
    }
    final_states = ("refused", "withdrawn", "revoked")
    resting_states = ("in_force", "overridden")
    clerks = SUPERVISORS
    parties = {"applicant": "member"}
    related = ("member", "alert")

    member = member_key()
    owner = models.CharField(max_length=120)
    product = models.CharField(max_length=80)
    kind = models.CharField(max_length=20)
    ground = models.CharField(max_length=20)
    lots_asked = models.PositiveIntegerField()
    lots_granted = models.PositiveIntegerField(null=True)
    conditions = models.TextField(blank=True)
    alert = models.ForeignKey(LimitAlert, models.PROTECT, null=True, related_name="exemptions")

    def __str__(self) -> str:
        return f"Exemption {self.reference}"


class LimitDirection(Record):
    """What the Exchange tells one member to do about a position. No other member sees it."""

    prefix = "DIR"
    states = {
        "given": "To be done",
        "standing": "In force",
        "complied": "Complied with",
        "enforced": "Liquidated by the Exchange",
        "lifted": "Lifted",
    }
    final_states = ("complied", "enforced", "lifted")
    resting_states = ("standing",)
    clerks = SUPERVISORS
    parties = {"addressee": "member"}
    related = ("member", "alert")

    alert = models.ForeignKey(LimitAlert, models.PROTECT, related_name="directions")
    member = member_key()
    kind = models.CharField(max_length=20)
    lots = models.PositiveIntegerField(null=True)
    share = FigureField(help_text="What the member carried when it was directed.")

    def __str__(self) -> str:
        return f"Direction {self.reference}"

    def lock_first(self) -> Record:
        return self.alert


class AccountIdentification(Record):
    """Who owns and controls an account that has become reportable (P.2A)."""

    prefix = "IDN"
    states = {"due": "To be identified", "named": "Owner and controller given", "identified": "Identified"}
    usual_course = tuple(states)
    resting_states = ("identified",)
    clerks = SUPERVISORS
    parties = {"reporter": "member"}
    related = ("member",)

    member = member_key()
    owner = models.CharField(max_length=120)
    basis = models.CharField(max_length=10)
    product = models.CharField(max_length=80)
    reached_on = models.DateField()
    details = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "owner", "basis"], name="one_identification")]

    def __str__(self) -> str:
        return f"Account identification {self.reference}"
