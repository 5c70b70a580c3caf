from collections.abc import Iterable
from typing import Any, ClassVar

from django.db import models
from django.db.models import Q

from apps.members.models import Member, Role, User
from apps.workflow.access import Party
from apps.workflow.columns import MoneyField
from apps.workflow.records import Record

PANEL, CHAIR, EARLIER_PANEL, EXPERT = "panel", "chair", "earlier_panel", "appointed_expert"
PUBLIC = "public"  # the audience of what is published: everyone but the record's own experts
SITTING_ROLES = (Role.COMMITTEE, Role.EXPERT, Role.PANELLIST, Role.ARC, Role.DIRECTOR)


class Panellist(Record):
    """Someone who may sit on a panel or advise one, and the interests that they have declared."""

    prefix = "PNL"
    states = {"appointed": "Yet to declare interests", "serving": "Serving", "removed": "Removed"}
    final_states = ("removed",)
    resting_states = ("appointed", "serving")
    seen_by = (Role.EXCHANGE, Role.SECRETARY, Role.DIRECTOR)
    clerks = (Role.SECRETARY,)
    parties = {"holder": "user"}
    related = ("user",)

    user = models.ForeignKey(User, models.PROTECT, related_name="appointments")
    is_chairman = models.BooleanField(default=False, help_text="Of the committee that the user's role names.")
    is_lawyer = models.BooleanField(default=False)
    interests = models.JSONField(default=list, help_text="Members' codes, and the names of clients, people or matters.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user"], condition=Q(closed_at=None), name="one_appointment")]

    def __str__(self) -> str:
        return str(self.user) if self.user_id else self.reference

    @property
    def login(self) -> str:
        return self.user.username

    @classmethod
    def serving(cls, *roles: str) -> "models.QuerySet[Panellist]":
        rows = cls.objects.filter(closed_at=None, user__role__in=roles, user__is_active=True)
        return rows.select_related("user").alias(login=models.F("user__username")).order_by("login")

    @classmethod
    def chairman(cls, role: str = Role.COMMITTEE) -> User | None:
        found = cls.serving(role).filter(is_chairman=True).first()
        return found.user if found else None

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        return Q(user__role=Role.COMMITTEE) if _chairs_committee(user) else None

    def capacities(self, user: User) -> frozenset[str]:
        held = super().capacities(user)
        heads = self.user.role == Role.COMMITTEE and _chairs_committee(user)
        return self.with_audiences({*held, "chairman"}) if heads else held

    def interest_in(self, names: Iterable[str]) -> str | None:
        wanted = {" ".join(name.casefold().split()) for name in names}
        return next((each for each in self.interests if " ".join(each.casefold().split()) in wanted), None)


def _chairs_committee(user: User) -> bool:
    # Kept on the request's own copy of the user, so that a list asks once.
    if "chairs_committee" not in user.__dict__:
        user.__dict__["chairs_committee"] = user.role == Role.COMMITTEE and Panellist.chairman() == user
    return bool(user.__dict__["chairs_committee"])


class Proceeding(Record):
    """A private matter between `sides`, which a panel may hear. See the package's docstring."""

    sides: ClassVar[tuple[str, ...]] = ()
    seen_by: ClassVar[tuple[str, ...]] = (Role.SECRETARY,)
    clerks: ClassVar[tuple[str, ...]] = (Role.SECRETARY,)
    parties: ClassVar[dict[str, str]] = {PANEL: PANEL, CHAIR: CHAIR, EARLIER_PANEL: EARLIER_PANEL, EXPERT: "experts"}
    restricted: ClassVar[tuple[str, ...]] = (EXPERT,)

    panel = models.ManyToManyField(User, related_name="+", editable=False)
    chair = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", editable=False)
    earlier_panel = models.ManyToManyField(User, related_name="+", editable=False)
    experts = models.ManyToManyField(User, related_name="+", editable=False)
    admitted = models.CharField(max_length=200, blank=True, help_text="Roles that have been brought into this record.")
    docket = models.JSONField(default=dict, help_text="Where the shared steps stand: seats, objections, the hearing.")
    publication = models.TextField(blank=True)
    published_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    def admit(self, role: str) -> None:
        """Let everyone in a role, such as a committee that now hears the matter, see this record and act in it."""
        if role not in self.admitted.split():
            self.admitted = f"{self.admitted or ' '}{role} "

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        return Q(published_at__isnull=False) | Q(admitted__contains=f" {user.role} ")

    def further_capacities(self, user: User) -> set[str]:
        return {user.role}.intersection(self.admitted.split())

    def capacities(self, user: User) -> frozenset[str]:
        held = set(super().capacities(user))
        if further := self.further_capacities(user):
            held |= self.with_audiences(further)
        if user.pk in self.docket.get("vacating", ()):  # they have an interest, and wait only to be replaced
            held = set(self.with_audiences(held - {PANEL, CHAIR, *self.with_audiences([PANEL])}))
        elif held & {PANEL, EARLIER_PANEL, EXPERT}:
            held.add(user.party)  # lets an entry or a deadline be for one person
        return frozenset(held if EXPERT in held else {*held, PUBLIC})

    def party_keys(self, capacity: str) -> list[str]:
        return [capacity] if capacity.startswith("user:") else super().party_keys(capacity)

    def name_of(self, capacity: str) -> str:
        return "The expert" if capacity == EXPERT else super().name_of(capacity)

    def side_of(self, capacities: frozenset[str]) -> str:
        """The side for which the holder of these capacities acts, or ""."""
        return next((side for side in self.sides if side in capacities), "")

    def disputants(self) -> list[Party]:
        return [holder for side in self.sides for holder in self.holders(side)]

    def private_names(self) -> set[str]:
        """What a panellist must have no interest in, and an expert must not be told. A kind may add clients."""
        names = [(str(each), getattr(each, "name", "")) for each in self.disputants()]
        return {name for pair in names for name in pair if name}

    def matters(self) -> set[str]:
        """References by which an interest in the matter itself may be declared."""
        return {self.reference}

    def note_down(self, **items: Any) -> None:
        self.docket = self.docket | items


class Charge(Record):
    """A fee or costs, owed to the Exchange from the moment that they bind."""

    prefix = "CHG"
    states = {"payable": "Payable", "paid": "Paid", "cancelled": "Waived or cancelled"}
    final_states = ("paid", "cancelled")
    resting_states = ("payable",)
    seen_by = (Role.EXCHANGE, Role.SECRETARY, Role.COMPLIANCE)
    clerks = (Role.EXCHANGE, Role.SECRETARY)
    parties = {"payer": "member"}
    related = ("member",)

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    subject = models.CharField(max_length=40, db_index=True, help_text="The reference of the proceeding.")
    what = models.CharField(max_length=200)
    rule = models.CharField(max_length=80)
    currency = models.CharField(max_length=3)
    amount = MoneyField()
    received = MoneyField(default=0)
    in_ledger = models.BooleanField(default=True)
