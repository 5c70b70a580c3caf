from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q

from apps.members.models import STAFF, Member, Provider, User
from apps.rulebook.families.softs.checks import net_weight
from apps.workflow.access import EVERY_ROLE
from apps.workflow.columns import FigureField
from apps.workflow.records import Record

COCOA, ROBUSTA, WHEAT = "cocoa", "robusta", "wheat"
COMMODITIES = {COCOA: "Cocoa", ROBUSTA: "Robusta coffee", WHEAT: "Feed wheat"}
UNITS = {"standard": "Standard (10 t)", "large": "Large (100 t)", "bulk": "Bulk (1,000 t)"}
DUTY = {"unpaid": "Unpaid", "paid": "Paid", "exempt": "Exempt"}
KEEPER, HOLDER, NOMINEE, APPLICANT, PANEL = "keeper", "holder", "nominee", "applicant_member", "panel"


class Warehouse(Record):
    """A nominated warehouse, or a registered grain store."""

    prefix = "WHS"
    states = {"listed": "Listed", "suspended": "Suspended"}
    resting_states = ("listed", "suspended")
    seen_by = EVERY_ROLE
    parties = {KEEPER: "keeper"}
    related = ("keeper",)

    name = models.CharField(max_length=200, unique=True)
    keeper = models.ForeignKey(Provider, models.PROTECT, related_name="+")
    area = models.CharField(max_length=80)
    commodities = models.JSONField(default=list)
    monthly_rent = FigureField(null=True, help_text="Robusta: dollars a tonne a month.")
    capacity = models.PositiveIntegerField(null=True, help_text="Wheat: the registered tonnes.")
    stock = models.PositiveIntegerField(default=0, help_text="Wheat: the segregated tonnes in store.")

    def __str__(self) -> str:
        return f"{self.name}, {self.area}"


class Warrant(Record):
    """Title to goods in store. One row has one owner and one Nominated Member, and the record beats the paper."""

    prefix = "WAR"
    states = {
        "issued": "Issued",
        "nominated": "Nominated",
        "immobilised": "Immobilised",
        "tendered": "Tendered",
        "held": "Held for a claim",
        "withdrawn": "Withdrawn from the depository",
        "suspended": "Suspended",
        "loading_out": "To be loaded out",
        "cancelled": "Cancelled",
    }
    final_states = ("cancelled",)
    resting_states = ("issued", "nominated", "immobilised", "tendered", "held", "withdrawn", "suspended")
    parties = {KEEPER: "warehouse__keeper", HOLDER: "member", NOMINEE: "nominee"}
    restricted = (NOMINEE,)
    related: ClassVar[tuple[str, ...]] = ("warehouse__keeper", "member", "nominee", "under_grading")

    number = models.CharField(max_length=40, unique=True)
    commodity = models.CharField(max_length=10)
    warehouse = models.ForeignKey(Warehouse, models.PROTECT, related_name="warrants")
    owner = models.CharField(max_length=200)
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    held_from = models.PositiveIntegerField(default=1, help_text="Where this member's part of the journal starts.")
    nominee = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    offer = models.JSONField(default=dict, help_text="The place in the journal of a nomination, and any new owner.")
    issued_on = models.DateField()

    unit = models.CharField(max_length=10, blank=True)
    parcels = models.PositiveSmallIntegerField(default=1)
    origin = models.CharField(max_length=100, blank=True)
    duty = models.CharField(max_length=10, blank=True)
    gross_weight = FigureField()
    tare = FigureField(default=Decimal(0))
    samples = FigureField(default=Decimal(0))
    first_weighed_on = models.DateField(null=True)
    weighed_on = models.DateField(null=True)
    moved_on = models.DateField(null=True)
    rent_paid_to = models.DateField()
    load_out_prepaid = models.BooleanField(default=False)

    graded_on = models.DateField(null=True)
    valid_to = models.DateField(null=True)
    result = models.JSONField(default=dict, help_text="The latest Grading Result.")
    times_graded = models.PositiveSmallIntegerField(default=0)
    times_failed = models.PositiveSmallIntegerField(default=0)
    under_grading = models.ForeignKey("Grading", models.PROTECT, null=True, related_name="+")

    order = models.ForeignKey("DepositoryOrder", models.PROTECT, null=True, related_name="+")
    suspension = models.JSONField(default=dict, help_text="Why, and the state to which it returns.")
    conversion = models.JSONField(default=dict, help_text="The units into which it must be converted, by size.")
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="children")
    load_out = models.JSONField(default=dict)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=~Q(owner=""), name="warrant_has_an_owner"),
        ]

    def __str__(self) -> str:
        return f"Warrant {self.number}"

    def cite(self, rule: str) -> str:
        others = "GWP" if self.commodity == WHEAT else "GSK"
        return ", ".join(part for part in rule.split(", ") if not part.startswith(others)) or rule

    def journal_starts(self, capacities: frozenset[str]) -> int:
        if capacities & {KEEPER, *STAFF}:
            return 1
        return self.held_from if HOLDER in capacities else self.offer.get("entry", self.journal_length)

    @property
    def net_weight(self) -> Decimal:
        return net_weight(self.gross_weight, self.tare, self.samples)

    @property
    def ready_state(self) -> str:
        """The state from which it can be tendered. An E Warrant has no paper to immobilise."""
        return "nominated" if self.commodity == WHEAT else "immobilised"

    def validly_graded(self, day: date) -> bool:
        good = self.result.get("tenderable") and not self.result.get("lapsed")
        return bool(good) and (self.valid_to is None or day <= self.valid_to)


class PaperWarrant(Warrant):
    """For cocoa or robusta coffee."""

    class Meta:
        proxy = True


class EWarrant(Warrant):
    """For 100 tonnes of feed wheat."""

    class Meta:
        proxy = True


class DepositoryOrder(Record):
    """One form that lodges paper warrants with the depository, or withdraws them."""

    prefix = "DEP"
    states = {"requested": "Requested", "packing": "Packing", "completed": "Completed", "cancelled": "Cancelled"}
    final_states = ("completed", "cancelled")
    parties = {HOLDER: "member"}
    related = ("member",)

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    lodging = models.BooleanField()
    warrants = models.ManyToManyField(Warrant, related_name="orders")
    count = models.PositiveSmallIntegerField()
    day = models.DateField()


class Grader(Record):
    prefix = "GDR"
    states = {"registered": "Registered", "ended": "No longer registered"}
    final_states = ("ended",)
    resting_states = ("registered",)
    parties = {"person": "user"}
    related = ("user__provider",)

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    commodities = models.JSONField(default=list)
    ties = models.JSONField(default=list, help_text="Members' codes and companies that the grader is associated with.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user"], condition=Q(closed_at=None), name="one_registration")]

    def __str__(self) -> str:
        return f"{self.user} ({self.user.provider})"

    @property
    def name(self) -> str:
        return self.user.username

    @property
    def companies(self) -> set[str]:
        return {plain(name) for name in (str(self.user.provider), *self.ties)}


class Grading(Record):
    """One application for grading, with any appeal against its result."""

    prefix = "GRD"
    states = {
        "applied": "Sampling notice given",
        "sampled": "Sample drawn",
        "appealed": "Appeal lodged",
        "received": "In the grading room",
        "with_panel": "With the panel",
        "graded": "Graded, open to appeal",
        "final": "Graded",
        "discontinued": "Discontinued",
    }
    usual_course = ("applied", "sampled", "received", "with_panel", "graded", "final")
    final_states = ("final", "discontinued")
    parties = {APPLICANT: "applicant", KEEPER: "keeper", PANEL: "panel"}
    restricted = (PANEL,)
    related = ("applicant", "keeper")

    commodity = models.CharField(max_length=10)
    applicant = models.ForeignKey(Member, models.PROTECT, related_name="+")
    keeper = models.ForeignKey(Provider, models.PROTECT, related_name="+")
    warrants = models.ManyToManyField(Warrant, related_name="gradings")
    numbers = models.JSONField(default=list)
    drawn_on = models.DateField(null=True)
    panel = models.ManyToManyField(User, related_name="+")
    first_panel = models.JSONField(default=list, help_text="Who graded first, and so cannot hear the appeal.")
    on_appeal = models.BooleanField(default=False)
    ffa_only = models.BooleanField(default=False, help_text="The appeal under way is on free fatty acids alone.")
    graded_on = models.DateField(null=True)
    result = models.JSONField(default=dict)

    @property
    def standing_state(self) -> str:
        """Where it rests once it has a result, and nobody is looking at that again."""
        return "graded" if any(each.key == "appeal" and each.outstanding for each in self.deadlines) else "final"

    def goods(self) -> list[Any]:
        return list(Warrant.loaded().filter(gradings=self).order_by("pk"))


class CocoaGrading(Grading):
    class Meta:
        proxy = True


class RobustaGrading(Grading):
    class Meta:
        proxy = True


class StockReport(Record):
    prefix = "STK"

    day = models.DateField(unique=True)
    rows = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Stock report of {self.day}"


def plain(name: str) -> str:
    """A company's name, for comparing."""
    return " ".join(name.casefold().replace(".", "").replace(",", "").split())
