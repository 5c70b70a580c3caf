from decimal import Decimal

from django.db import models
from django.db.models import Q

from apps.deliveries.models import Delivery
from apps.disputes.proceedings.models import Proceeding
from apps.members.models import OPERATORS, Member, Role, User
from apps.workflow.columns import MoneyField
from apps.workflow.records import Record

OFFENDER = "offender"


class Offence(Record):
    """A report to the compliance officer. It is not yet a fine, and it never shows whether one followed."""

    prefix = "OFF"
    states = {"reported": "Reported", "considered": "Dealt with by Compliance", "withdrawn": "Withdrawn"}
    final_states = ("considered", "withdrawn")
    resting_states = ("reported",)
    seen_by = clerks = (Role.COMPLIANCE,)
    parties = {OFFENDER: "member"}
    related = ("member", "delivery")

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    item = models.CharField(max_length=8, blank=True, help_text="Of the Schedule of Common Offences, if it is in it.")
    rule = models.CharField(max_length=80)
    description = models.TextField()
    subject = models.CharField(max_length=40, db_index=True)
    delivery = models.ForeignKey(Delivery, models.PROTECT, null=True, related_name="+")
    private = models.BooleanField(default=False, help_text="It arose in a matter that the operators may not know of.")
    missed_deadline = models.BigIntegerField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["missed_deadline", "item"],
                condition=~models.Q(state="withdrawn"),
                name="one_offence_for_a_miss",
            )
        ]

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        return Q(private=False) if user.role in OPERATORS else None

    def capacities(self, user: User) -> frozenset[str]:
        reports = user.role in OPERATORS and not self.private
        return self.with_audiences([user.role]) if reports else super().capacities(user)


class Fine(Proceeding):
    """A fixed fine under E.10, from its demand or referral to its payment. Publicity is a notice to the market."""

    prefix = "FIN"
    states = {
        "referred": "Referred to the ARC",
        "demanded": "Demanded",
        "appealed": "Appealed to the ARC",
        "appealed_to_panel": "Appealed to a Disciplinary Panel",
        "panel": "Before the Disciplinary Panel",
        "payable": "Payable",
        "overdue": "Overdue",
        "refund_due": "To be refunded",
        "paid": "Paid",
        "quashed": "Quashed",
        "waived": "Waived",
        "dropped": "No fine",
    }
    final_states = ("paid", "quashed", "waived", "dropped")
    resting_states = ("overdue", "refund_due")
    seen_by = (Role.COMPLIANCE,)
    clerks = (Role.COMPLIANCE, Role.SECRETARY)
    sides = (OFFENDER, Role.COMPLIANCE)
    parties = {OFFENDER: "member", **Proceeding.parties}
    related = ("member", "offence", "chair")

    offence = models.OneToOneField(Offence, models.PROTECT, related_name="fine")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    imposed_by = models.CharField(max_length=20, blank=True, help_text="The role that imposed it.")
    currency = models.CharField(max_length=3, blank=True)
    amount = MoneyField(default=Decimal("0.00"))
    working = models.TextField(blank=True)
    received = MoneyField(default=Decimal("0.00"))
    costs = MoneyField(default=Decimal("0.00"), help_text="Of an appeal, in sterling.")
    outcome = models.CharField(max_length=20, blank=True, help_text="Of an appeal, or of a waiver.")

    def lock_first(self) -> Offence:
        return self.offence

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        # Not once it is published, for its stage would tell everyone whether it has been paid.
        return Q(admitted__contains=f" {user.role} ")

    def matters(self) -> set[str]:
        return {self.reference, self.offence.reference, self.offence.subject}

    @property
    def owes(self) -> bool:
        return self.amount > self.received or bool(self.costs)

    @property
    def state_label(self) -> str:
        """A fine that has been paid stays open while it can be appealed."""
        label = super().state_label
        return f"{label}, and paid" if self.state == "demanded" and self.received and not self.owes else label

    def written(self, amount: Decimal) -> str:
        return f"{self.currency} {amount:,.2f}"
