from datetime import date
from decimal import Decimal
from typing import Self

from django.db import models
from django.db.models import Q

from apps.members.models import STAFF, Member, Role, User
from apps.workflow.access import Guarded
from apps.workflow.columns import FigureField
from apps.workflow.records import Record


class PriceList(Record):
    """Prices that were published together: one file, or one entry by hand."""

    prefix = "PRL"
    states = {
        "unofficial": "Unofficial",
        "objected": "Objected to",
        "official": "Official",
        "awaiting_approval": "Amendment awaiting approval",
        "amended": "Amendment approved",
        "declined": "Amendment declined",
    }
    final_states = ("official", "amended", "declined")
    seen_by = (Role.MEMBER, *STAFF)
    parties = {"objector": "objectors"}

    source = models.CharField(max_length=200)
    rows = models.PositiveIntegerField(default=0)
    entered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    objections_until = models.DateTimeField(null=True)
    objectors = models.ManyToManyField(Member, related_name="+")

    def __str__(self) -> str:
        return f"Price list {self.reference}"

    @classmethod
    def visible_to(cls, user: User) -> models.QuerySet[Self]:
        rows = super().visible_to(user)
        return rows if user.role in STAFF else rows.exclude(state__in=("awaiting_approval", "declined"))


class Status(models.TextChoices):
    UNOFFICIAL = "unofficial"
    OFFICIAL = "official"
    AMENDED = "amended"  # official, in place of an earlier official figure
    PROPOSED = "proposed"
    SUPERSEDED = "superseded"
    DECLINED = "declined"


IN_FORCE = (Status.OFFICIAL, Status.AMENDED)
CURRENT = (Status.UNOFFICIAL, *IN_FORCE)


class Price(Guarded):
    """One day's figure for a contract or a named series. A correction is a new row, and the old one stays."""

    seen_by = (Role.MEMBER, *STAFF)

    price_list = models.ForeignKey(PriceList, models.PROTECT, related_name="prices")
    subject = models.CharField(max_length=200)
    day = models.DateField()
    status = models.CharField(max_length=10, choices=Status)
    series = models.CharField(max_length=200, blank=True)
    product = models.CharField(max_length=80, blank=True)
    period = models.CharField(max_length=10, blank=True)
    option_type = models.CharField(max_length=4, blank=True)
    strike = FigureField(null=True)
    start_date = models.DateField(null=True)
    price = FigureField(null=True)
    high = FigureField(null=True)
    low = FigureField(null=True)
    next_price = FigureField(null=True)
    delta = FigureField(null=True)

    class Meta:
        indexes = [models.Index(fields=["product", "period", "day"], name="price_of_period")]
        constraints = [
            models.UniqueConstraint(fields=["subject", "day"], condition=Q(status__in=CURRENT), name="one_price_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.subject} on {self.day}"

    @classmethod
    def visible_to(cls, user: User) -> models.QuerySet[Self]:
        rows = super().visible_to(user)
        return rows if user.role in STAFF else rows.exclude(status__in=(Status.PROPOSED, Status.DECLINED))

    @property
    def figures(self) -> tuple[Decimal | None, ...]:
        return self.price, self.high, self.low, self.next_price, self.delta


def subject_of(
    product: str, period: str, option_type: str | None = "", strike: Decimal | None = None, start: date | None = None
) -> str:
    """A contract's name in the table. A series goes under its own."""
    option = f" {option_type} {strike.normalize() + 0:f}" if option_type and strike is not None else ""
    return f"{product} {period}{option}{f' from {start}' if start else ''}"
