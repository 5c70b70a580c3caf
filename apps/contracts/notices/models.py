from django.db import models
from django.db.models import Q

from apps.members.models import STAFF, Role, User
from apps.workflow.records import Record

AUTHORS = (*STAFF, Role.SECRETARY)
TOPICS = {
    "general": "General",
    "contracts": "Contract terms",
    "calendar": "Calendar and hours",
    "trading": "Trading",
    "limits": "Position limits",
    "prices": "Prices",
    "delivery": "Delivery",
    "membership": "Membership",
    "default": "Default",
    "discipline": "Discipline and disputes",
}


class Notice(Record):
    """A notice to the market. Once published its words never change: a later notice supersedes it."""

    prefix = "NOT"
    states = {
        "draft": "Draft",
        "published": "Published",
        "superseded": "Superseded",
        "withdrawn": "Withdrawn",
        "discarded": "Discarded",
    }
    final_states = ("superseded", "withdrawn", "discarded")
    resting_states = ("draft", "published")
    seen_by = AUTHORS
    related = ("supersedes", "superseded_by")

    number = models.CharField(max_length=12, blank=True)
    title = models.CharField(max_length=200)
    text = models.TextField()
    topic = models.CharField(max_length=20, default="general")
    product = models.CharField(max_length=80, blank=True)
    rule = models.CharField(max_length=80, blank=True)
    effective_from = models.DateField(null=True)
    published_at = models.DateTimeField(null=True)
    supersedes = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    superseded_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    subject = models.CharField(max_length=40, blank=True, help_text="The reference of the record that gave rise to it.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["number"], condition=~Q(number=""), name="one_notice_a_number")]

    def __str__(self) -> str:
        return f"Notice {self.number}, {self.title}" if self.number else f"Draft notice, {self.title}"

    @classmethod
    def also_visible(cls, user: User) -> Q:
        return Q(published_at__isnull=False)
