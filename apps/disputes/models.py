from functools import cached_property
from typing import Any

from django.db import models

from apps.deliveries.models import BUYER, PARTIES, SELLER, Delivery
from apps.disputes.proceedings.models import Proceeding
from apps.members.models import STAFF, Role, User

CHAIRMAN = "chairman"
BEFORE_REFERRAL = ("amicable", "with_exchange")
UNDER_APPEAL = ("appealed", "appeals_panel")
FINDINGS = {
    "failed_to_perform": "A party failed to perform",
    "force_majeure": "Force majeure",
    "no_failure": "No failure",
}


class Case(Proceeding):
    """Apparent non-performance of one delivery (I.17 to I.20). Later failures join the case that is open."""

    prefix = "CAS"
    states = {
        "amicable": "Seeking a settlement",
        "with_exchange": "With the Exchange",
        "referred": "Referred",
        "panel": "Before the Panel",
        "determined": "Determined",
        "appealed": "Appealed",
        "appeals_panel": "Before the Appeals Panel",
        "referred_outside": "Before an outside body",
        "final": "Final",
        "settled": "Settled",
        "defaulted": "Left to the default rules",
        "withdrawn": "Withdrawn",
    }
    final_states = ("final", "settled", "defaulted", "withdrawn")
    resting_states = ("referred_outside",)
    seen_by = (*STAFF, Role.SECRETARY)
    clerks = (Role.SECRETARY, Role.EXCHANGE)
    sides = PARTIES
    parties = {SELLER: "delivery__seller", BUYER: "delivery__buyer", CHAIRMAN: CHAIRMAN, **Proceeding.parties}
    related = ("delivery__period", "delivery__seller", "delivery__buyer", "chair", CHAIRMAN)

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="cases")
    failures = models.JSONField(default=list)
    forum = models.CharField(max_length=200, blank=True, help_text="An outside body that hears it instead.")
    offers = models.JSONField(default=dict, help_text="Each party's last terms of settlement.")
    settlement = models.JSONField(default=dict)
    documents_answer = models.CharField(max_length=8, blank=True)
    urgent = models.BooleanField(default=False)
    chairman = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    interim_payment = models.JSONField(default=dict, help_text="Directed, and awaiting the clearing house.")
    # Each decision in turn: who gave it and when, its finding, reasons and directions.
    decisions = models.JSONField(default=list)
    costs = models.JSONField(default=list, help_text="Directions for costs, each with its charge once it binds.")
    appeals = models.JSONField(default=list)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["delivery"], condition=models.Q(closed_at=None), name="one_open_case")
        ]

    def lock_first(self) -> Delivery:
        return self.delivery

    @cached_property
    def subject(self) -> Delivery:
        """The delivery as its own family's kind. To change it, use `act.do`."""
        return Delivery.fetch(self.delivery_id)

    def _is_clearing_house(self, capacity: str) -> bool:
        return capacity in PARTIES and getattr(self.delivery, f"{capacity}_id") is None

    def further_capacities(self, user: User) -> set[str]:
        own = filter(self._is_clearing_house, PARTIES) if user.role == Role.CLEARING_HOUSE else ()
        return {*super().further_capacities(user), *own}

    def party_keys(self, capacity: str) -> list[str]:
        return super().party_keys(Role.CLEARING_HOUSE if self._is_clearing_house(capacity) else capacity)

    def name_of(self, capacity: str) -> str:
        return super().name_of(Role.CLEARING_HOUSE if self._is_clearing_house(capacity) else capacity)

    def private_names(self) -> set[str]:
        return {*super().private_names(), *self.subject.clients()}

    def matters(self) -> set[str]:
        return {self.reference, self.delivery.reference}

    def cite(self, rule: str) -> str:
        if rule == "I.17(a)" and self.delivery_id:
            for deadline in self.deadlines:  # a list has these loaded, and would fetch each `subject`
                if deadline.key == "settlement_ends":
                    return deadline.rule
            return "I.17(d)" if self.about[:1] == ["tender"] else self.subject.amicable_rule
        return rule

    @property
    def usual_course(self) -> tuple[str, ...]:  # type: ignore[override]
        appeal = (*UNDER_APPEAL, "final") if self.appeals else ()
        return (*BEFORE_REFERRAL, "referred", "panel", "determined", *appeal) if not self.closed else ()

    @property
    def about(self) -> list[str]:
        return list(dict.fromkeys(each["kind"] for each in self.failures))

    @property
    def finding(self) -> dict[str, Any]:
        """The latest decision that made one."""
        return next((each for each in reversed(self.decisions) if each.get("finding")), {})

    @property
    def directions(self) -> list[dict[str, Any]]:
        return [direction for decision in self.decisions for direction in decision["directions"]]

    @property
    def standing_appeals(self) -> list[dict[str, Any]]:
        return [each for each in self.appeals if not each.get("withdrawn")]
