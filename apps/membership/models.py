from typing import Any, ClassVar

from django.db import models
from django.db.models import Q

from apps.disputes.proceedings.models import Charge, Proceeding
from apps.members.models import STAFF, Category, Member, Role, User
from apps.workflow.columns import MoneyField
from apps.workflow.records import Record

APPLICANT, MEMBER, CLEARER, PROPOSED_CLEARER = "applicant", "member", "clearer", "proposed_clearer"
APPELLANT = "appellant"
FIRM = (APPLICANT, MEMBER)
OFFICIALS = (*STAFF, Role.SECRETARY, Role.DIRECTOR, Role.ARC)
# The Exchange's staff are its Membership Department.
DEPARTMENT = (Role.EXCHANGE, Role.SECRETARY)
IN_MEMBERSHIP = ("active", "suspended")
ENDED = ("resigned", "terminated", "expelled")
CLEARING = {
    "clearing_member": "Clearing Member",
    "non_clearing": "Non-clearing Member",
    "sponsored_principal": "Sponsored Principal",
}


class Election(models.Model):
    """What a firm asks to be (B.4.1). `Member` has the same columns, for what it is."""

    category = models.CharField(max_length=12, choices=Category, default=Category.GENERAL)
    ice_block = models.BooleanField(default=False)
    privileges = models.JSONField(default=list)
    is_clearing = models.BooleanField(default=False)
    sponsored = models.BooleanField(default=False)

    class Meta:
        abstract = True


class Membership(Election, Record):
    """A firm, from its application until it leaves."""

    prefix = "MEM"
    states = {
        "applied": "Applied",
        "referred": "With the Directors",
        "approved": "Approved",
        "active": "Active",
        "suspended": "Suspended",
        "refused": "Refused",
        "withdrawn": "Application withdrawn",
        "resigned": "Resigned",
        "terminated": "Terminated",
        "expelled": "Expelled",
    }
    final_states = ("refused", "withdrawn", *ENDED)
    usual_course = ("applied", "referred", "approved", "active")
    resting_states = IN_MEMBERSHIP
    seen_by = OFFICIALS
    clerks = DEPARTMENT
    parties = {
        APPLICANT: "applicant",
        MEMBER: "member",
        CLEARER: "member__clearer",
        PROPOSED_CLEARER: "proposed_clearer",
    }
    restricted = (CLEARER, PROPOSED_CLEARER)
    related = ("member__clearer", "applicant", "proposed_clearer")

    member = models.OneToOneField(Member, models.PROTECT, null=True, related_name="membership")
    applicant = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    name = models.CharField(max_length=200)
    code = models.CharField(max_length=12, blank=True)
    office = models.TextField(blank=True)
    authorisation = models.CharField(max_length=200, blank=True)
    first_individual = models.CharField(max_length=200, blank=True)
    proposed_clearer = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    clearer_agreed = models.BooleanField(default=False)
    effective_at = models.DateTimeField(null=True)
    resigns_on = models.DateField(null=True)
    notice_expired = models.BooleanField(default=False)
    jurisdiction_until = models.DateField(null=True)
    in_default_proceedings = models.BooleanField(default=False)
    subscription_due = MoneyField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["applicant"], condition=Q(closed_at=None), name="one_open_application")
        ]

    @property
    def standing(self) -> Any:
        """What the firm is, or until it is approved what it has asked to be."""
        return self.member or self

    @property
    def firm(self) -> Member:
        assert self.member
        return self.member

    @property
    def has_whole_register(self) -> bool:
        """A firm that staff entered as an existing Member may have Responsible Individuals who are not on record."""
        return bool(self.first_individual)

    def in_force(self) -> "models.QuerySet[Suspension]":
        return self.suspensions.filter(ended_at=None)


class Suspension(models.Model):
    """Several may run at once. A permission comes back only when the last that touches it has ended."""

    GROUNDS: ClassVar[dict[str, tuple[str, str]]] = {
        "directors": ("The Directors' decision", "B.7.1(b)"),
        "criteria": ("The membership criteria are not met", "B.7.2"),
        "unapproved_change": ("A change was made without consent", "B.5.3"),
        "failure_to_notify": ("A change was not notified", "B.5.5"),
        "insolvency": ("Insolvency", "B.7.3"),
        "us_tax_reporting": ("United States tax reporting has failed", "B.7.3(e)"),
        "default": ("Declared a defaulter", "B.7.3(f)"),
        "death": ("The Member has died", "B.1.8"),
        "discipline": ("Excluded from the Market", "E.7.2"),
        "emergency": ("Emergency suspension of all its individuals", "E.5"),
    }

    membership = models.ForeignKey(Membership, models.PROTECT, related_name="suspensions")
    ground = models.CharField(max_length=20)
    permissions = models.JSONField(default=list)
    markets = models.JSONField(default=list, help_text="The privileges that it touches. None means the whole Market.")
    source = models.CharField(max_length=40, blank=True, help_text="The case that imposed it, and alone can end it.")
    began_at = models.DateTimeField()
    last_day = models.DateField(null=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.GROUNDS[self.ground][0]} ({self.rule})"

    @property
    def rule(self) -> str:
        return self.GROUNDS[self.ground][1]


class OfMembership(Record):
    seen_by = OFFICIALS
    clerks = DEPARTMENT
    parties = {MEMBER: "membership__member"}
    related: ClassVar[tuple[str, ...]] = ("membership__member",)

    membership = models.ForeignKey(Membership, models.PROTECT, related_name="%(class)ss")

    class Meta:
        abstract = True

    def lock_first(self) -> Record:
        return self.membership


class Change(Election, OfMembership):
    """A member's request to vary its membership (B.4.5), or for consent to a change in its business (B.5.1A)."""

    prefix = "VAR"
    states = {"requested": "Requested", "approved": "Approved", "refused": "Refused", "withdrawn": "Withdrawn"}
    final_states = ("approved", "refused", "withdrawn")
    SUBJECTS: ClassVar[dict[str, str]] = {
        "control": "Ownership or control",
        "legal_status": "Legal status or nature of business",
        "location": "The country from which an individual trades",
        "access": "How it reaches the platform",
    }

    subject = models.CharField(max_length=20, default="variation")
    particulars = models.TextField(blank=True)
    new_name = models.CharField(max_length=200, blank=True)


class Individual(OfMembership):
    """A Responsible Individual's registration with one member."""

    prefix = "IND"
    states = {
        "applied": "Applied",
        "approved": "Approved",
        "registered": "Registered",
        "suspended": "Suspended",
        "refused": "Refused",
        "withdrawn": "Withdrawn",
        "deregistered": "De-registered",
    }
    final_states = ("refused", "withdrawn", "deregistered")
    usual_course = ("applied", "approved", "registered")
    resting_states = ("registered", "suspended")

    name = models.CharField(max_length=200)
    authorisation = models.CharField(max_length=200, blank=True)
    starts_on = models.DateField()
    leaves_on = models.DateField(null=True)
    suspended_by = models.JSONField(default=list, help_text="The references of the cases that suspend it.")
    answerable_until = models.DateField(null=True)


class Decision(Proceeding):
    """A decision of the Directors that can be reconsidered, and then appealed (B.8)."""

    prefix = "DEC"
    states = {
        "notified": "Notified",
        "reconsidering": "Being reconsidered",
        "reconsidered": "Reconsidered",
        "appealed": "Appealed",
        "panel": "Before the Appeals Panel",
        "awarded": "Award made",
        "final": "Final",
        "revoked": "Revoked",
    }
    final_states = ("final", "revoked")
    seen_by = (*DEPARTMENT, Role.DIRECTOR)
    parties = {APPELLANT: "member", APPLICANT: "applicant", **Proceeding.parties}
    sides = (APPELLANT, Role.DIRECTOR)
    related = ("membership", "member", "applicant", "suspension", "change", "charge")
    KINDS: ClassVar[dict[str, tuple[str, str]]] = {
        "refusal": ("Application refused", "B.4.3"),
        "change": ("Change refused", "B.5.3"),
        "subscription": ("Unpaid subscription", "B.1.2"),
        "ruling": ("Ruling on status", "B.1.6"),
        "suspension": ("Suspension", "B.7.1(b)"),
        "expulsion": ("Expulsion", "B.7.1(a)"),
    }

    membership = models.ForeignKey(Membership, models.PROTECT, related_name="decisions")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    applicant = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    kind = models.CharField(max_length=20)
    text = models.TextField()
    reasons = models.TextField()
    suspension = models.ForeignKey(Suspension, models.PROTECT, null=True, related_name="+")
    change = models.ForeignKey(Change, models.PROTECT, null=True, related_name="+")
    charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="+")
    outcome = models.CharField(max_length=10, blank=True)
    award = models.CharField(max_length=10, blank=True)
    deposit = models.CharField(max_length=10, blank=True)  # held, kept, to_return or returned

    def lock_first(self) -> Record:
        return self.membership

    # An applicant has no firm in the portal yet, so its login is the appellant.

    def further_capacities(self, user: User) -> set[str]:
        return super().further_capacities(user) | ({APPELLANT} if user.pk == self.applicant_id else set())

    def party_keys(self, capacity: str) -> list[str]:
        return super().party_keys(APPLICANT if capacity == APPELLANT and self.applicant_id else capacity)

    def name_of(self, capacity: str) -> str:
        return self.membership.name if capacity == APPELLANT and self.applicant_id else super().name_of(capacity)

    def private_names(self) -> set[str]:
        return super().private_names() | {self.membership.name}
