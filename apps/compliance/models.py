from django.db import models

from apps.members.models import Member
from apps.workflow.records import Record


class Offence(Record):
    """A report to the compliance officer. It is not yet a fine."""

    prefix = "OFF"
    states = {"reported": "Reported", "withdrawn": "Withdrawn"}
    final_states = ("withdrawn",)
    resting_states = ("reported",)
    parties = {"offender": "member"}
    related = ("member",)

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    item = models.CharField(max_length=8, blank=True, help_text="Of the Schedule of Common Offences, if it is in it.")
    rule = models.CharField(max_length=80)
    description = models.TextField()
    subject = models.CharField(max_length=40, db_index=True)
    missed_deadline = models.BigIntegerField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["missed_deadline", "item"],
                condition=~models.Q(state="withdrawn"),
                name="one_offence_for_a_miss",
            )
        ]
