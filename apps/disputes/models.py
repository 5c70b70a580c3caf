from django.db import models

from apps.deliveries.models import BUYER, SELLER, Delivery
from apps.workflow.records import Record


class Case(Record):
    """Apparent non-performance of one delivery (I.17). Later failures join the case that is open."""

    prefix = "CAS"
    states = {"amicable": "Seeking a settlement", "withdrawn": "Withdrawn"}
    final_states = ("withdrawn",)
    resting_states = ("amicable",)
    parties = {SELLER: "delivery__seller", BUYER: "delivery__buyer"}
    related = ("delivery",)

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="cases")
    failures = models.JSONField(default=list)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["delivery"], condition=models.Q(closed_at=None), name="one_open_case")
        ]

    def lock_first(self) -> Delivery:
        return self.delivery
