from decimal import Decimal
from functools import cached_property
from typing import Any

from django.apps import apps
from django.db import models
from django.db.models import Q

from apps.deliveries.models import BUYER, PARTIES, SELLER, Delivery, DeliveryPosition
from apps.disputes.proceedings.models import Proceeding
from apps.members.models import STAFF, Member, Role, User
from apps.workflow.access import Party

CHAIRMAN = "chairman"
BEFORE_REFERRAL = ("amicable", "with_exchange")
UNDER_APPEAL = ("appealed", "appeals_panel")
FINDINGS = {
    "failed_to_perform": "A party failed to perform",
    "force_majeure": "Force majeure",
    "no_failure": "No failure",
}


class Case(Proceeding):
    """Apparent non-performance of one delivery (I.17 to I.20). Later failures join the case that is open.

    A notice that is missed before allocation has no delivery. Its case is on the position, against the clearing house.
    """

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
        "continued": "Continued on its deliveries",
        "not_pursued": "Not pursued",
        "made_good": "Made good",
    }
    final_states = ("final", "settled", "defaulted", "withdrawn", "continued", "not_pursued", "made_good")
    resting_states = ("referred_outside",)
    seen_by = (*STAFF, Role.SECRETARY)
    clerks = (Role.SECRETARY, Role.EXCHANGE)
    sides = PARTIES
    parties = {SELLER: "delivery__seller", BUYER: "delivery__buyer", CHAIRMAN: CHAIRMAN, **Proceeding.parties}
    related = (
        *("delivery__period", "delivery__seller", "delivery__buyer", "chair", CHAIRMAN),
        *("position__period", "position__account__member"),
    )

    delivery = models.ForeignKey(Delivery, models.PROTECT, null=True, related_name="cases")
    position = models.ForeignKey(DeliveryPosition, models.PROTECT, null=True, related_name="cases")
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
            models.UniqueConstraint(fields=["delivery"], condition=Q(closed_at=None), name="one_open_case"),
            models.UniqueConstraint(fields=["position"], condition=Q(closed_at=None), name="one_open_position_case"),
            models.CheckConstraint(condition=Q(delivery=None) ^ Q(position=None), name="case_has_one_matter"),
        ]

    @property
    def matter(self) -> Delivery | DeliveryPosition:
        found = self.delivery or self.position
        assert found
        return found

    def lock_first(self) -> Delivery | DeliveryPosition:
        return self.matter

    @cached_property
    def subject(self) -> Delivery | DeliveryPosition:
        """The matter as its own family's kind. To change it, use `act.do`."""
        return self.matter.fetch(self.matter.pk)

    @property
    def withheld(self) -> Decimal:
        return self.delivery.withheld if self.delivery else Decimal(0)

    def member_on(self, side: str) -> Member | None:
        """None stands for the clearing house."""
        if self.position:
            return self.position.account.member if side == self.position.party else None
        return getattr(self.delivery, side, None)

    def _is_clearing_house(self, capacity: str) -> bool:
        return capacity in PARTIES and self.member_on(capacity) is None

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        others = super().also_visible(user)
        own = Q(position__in=DeliveryPosition.objects.filter(account__member=user.member_id))
        return (others or Q()) | own if user.member_id else others

    def further_capacities(self, user: User) -> set[str]:
        own = set(filter(self._is_clearing_house, PARTIES)) if user.role == Role.CLEARING_HOUSE else set()
        if self.position and self.position.account.member_id == user.member_id:
            own.add(self.position.party)
        return {*super().further_capacities(user), *own}

    def holders(self, capacity: str) -> list[Party]:
        if capacity not in PARTIES:
            return super().holders(capacity)
        return [member] if (member := self.member_on(capacity)) else []

    def party_keys(self, capacity: str) -> list[str]:
        if capacity not in PARTIES:
            return super().party_keys(capacity)
        return [member.party] if (member := self.member_on(capacity)) else super().party_keys(Role.CLEARING_HOUSE)

    def name_of(self, capacity: str) -> str:
        return super().name_of(Role.CLEARING_HOUSE if self._is_clearing_house(capacity) else capacity)

    def private_names(self) -> set[str]:
        return {*super().private_names(), *self.subject.client_names()}

    def matters(self) -> set[str]:
        return {self.reference, self.matter.reference}

    def cite(self, rule: str) -> str:
        if rule == "I.17(a)" and (self.delivery_id or self.position_id):
            for deadline in self.deadlines:  # a list has these loaded, and would fetch each `subject`
                if deadline.key == "settlement_ends":
                    return deadline.rule
            return "I.17(d)" if self.about[:1] == ["tender"] else self.subject.cite(self.subject.amicable_rule)
        if self.position and not rule.startswith("I."):  # by a blank position of its kind, so as to make no query
            return str(apps.get_model(self.position.variant)(period=self.position.period).cite(rule))
        return rule

    @property
    def usual_course(self) -> tuple[str, ...]:  # type: ignore[override]
        if self.forum and not self.closed:
            return (*BEFORE_REFERRAL, "referred_outside", "final")
        if self.state in BEFORE_REFERRAL and self.subject.exchange_determines_under:
            return (*BEFORE_REFERRAL, "final")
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
