from django.db import models

from apps.contracts.models import ContractPeriod
from apps.members.models import OPERATORS, Account
from apps.workflow.access import Guarded
from apps.workflow.columns import FigureField
from apps.workflow.records import Record


class Position(Guarded):
    """Lots held at one price. Short is negative."""

    parties = {"holder": "account__member"}

    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="positions", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="positions")
    customer = models.CharField(max_length=80, blank=True)
    lots = models.IntegerField()
    price = FigureField()
    option_type = models.CharField(max_length=4, blank=True)
    strike = FigureField(null=True)

    class Meta:
        indexes = [models.Index(fields=["period", "account"], name="position_of_period")]

    def __str__(self) -> str:
        return f"Position {self.pk}"


class Import(Record):
    prefix = "IMP"
    states = {"applied": "Applied"}
    resting_states = ("applied",)
    seen_by = OPERATORS

    kind = models.CharField(max_length=20)
    file_name = models.CharField(max_length=200)
    rows = models.PositiveIntegerField(default=0)
