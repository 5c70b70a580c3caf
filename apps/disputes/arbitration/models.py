from decimal import Decimal

from django.db import models

from apps.disputes.proceedings.models import CHAIR, Proceeding
from apps.members.models import Member, Role, User
from apps.workflow.access import INSIDERS
from apps.workflow.columns import MoneyField

CLAIMANT, RESPONDENT = SIDES = ("claimant", "respondent")
UNDER_WAY = ("referred", "board")
CLEARING_HOUSE = "The clearing house"
AWARD = "award"


def released(paper: str) -> str:
    """The audience of a pleading or the award, which everyone in the case joins once the Secretary has sent it."""
    return f"released_{paper}"


class Arbitration(Proceeding):
    """A side is a Member, the clearing house, or a non-Member, whose notices the Secretary enters."""

    prefix = "ARB"
    states = {
        "notice": "Notice given",
        "referred": "Referred",
        "board": "Before the board",
        "sealed": "Award sealed",
        "awarded": "Award taken up",
        "withdrawn": "Withdrawn",
        "discontinued": "Discontinued",
    }
    final_states = ("awarded", "withdrawn", "discontinued")
    usual_course = ("notice", "referred", "board", "sealed", "awarded")
    resting_states = ("notice",)
    clerks = (Role.SECRETARY, CHAIR)  # the board extends any time (H.4(m))
    parties = {CLAIMANT: CLAIMANT, RESPONDENT: RESPONDENT, **Proceeding.parties}
    sides = SIDES
    related = SIDES

    claimant = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    respondent = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    non_member = models.CharField(max_length=200, blank=True)
    clearing_house_side = models.CharField(max_length=10, blank=True)
    contract = models.CharField(max_length=200)
    dispute = models.TextField()
    referred_on = models.DateField(null=True)
    registration_fee = MoneyField(null=True)
    deposited = MoneyField(default=Decimal("0.00"))
    deposits_called = models.JSONField(default=dict)
    represented = models.JSONField(default=list)
    lodged = models.JSONField(default=list)
    sent = models.JSONField(default=list)
    consents = models.JSONField(default=list, help_text="The sides that may file one further paper (H.4(f)).")
    hearing_requested = models.BooleanField(default=False)
    papers_only_after = models.DateField(null=True)
    withdrawal_by = models.CharField(max_length=10, blank=True)
    award = models.JSONField(default=dict)
    fees = MoneyField(null=True)
    invited_on = models.DateField(null=True)
    taken_up_by = models.CharField(max_length=10, blank=True)
    recoverable = models.BooleanField(default=False)

    def is_clearing_house(self, side: str) -> bool:
        """Not once it has called on a Member to conduct its case (H.2)."""
        return side == self.clearing_house_side != "" and getattr(self, f"{side}_id") is None

    @property
    def two_awards(self) -> bool:
        return bool(self.clearing_house_side) and not self.is_clearing_house(self.clearing_house_side)

    @property
    def sum_payable(self) -> Decimal | None:
        return None if self.fees is None else max(self.fees - self.deposited, Decimal("0.00"))

    def further_capacities(self, user: User) -> set[str]:
        own = user.role == Role.CLEARING_HOUSE and self.is_clearing_house(self.clearing_house_side)
        return super().further_capacities(user) | ({self.clearing_house_side} if own else set())

    def capacities(self, user: User) -> frozenset[str]:
        held = super().capacities(user)
        return held.union(map(released, self.sent)) if INSIDERS in held else held

    def party_keys(self, capacity: str) -> list[str]:
        if capacity in SIDES and getattr(self, f"{capacity}_id") is None:
            return super().party_keys(Role.CLEARING_HOUSE if self.is_clearing_house(capacity) else Role.SECRETARY)
        return super().party_keys(capacity)

    def name_of(self, capacity: str) -> str:
        if capacity in SIDES and getattr(self, f"{capacity}_id") is None:
            return CLEARING_HOUSE if self.is_clearing_house(capacity) else self.non_member
        return super().name_of(capacity)

    def private_names(self) -> set[str]:
        return super().private_names() | set(filter(None, [self.non_member]))

    def matters(self) -> set[str]:
        return {*super().matters(), self.contract}
