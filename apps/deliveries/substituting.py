"""After allocation, a tender changes only with the buyer's consent or by order. These are the steps for that."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from apps.deliveries.models import BUYER, SELLER, Delivery
from apps.members.models import Role
from apps.workflow.acts import Act
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.fields import Reason


@dataclass(frozen=True)
class Substitution:
    """Declares the steps on a model that keeps what is proposed in a JSON field, `substitution`."""

    model: type[Delivery]
    rule: str
    source: tuple[str, ...]
    target: tuple[str, ...]
    consent: TimeLimit
    fields: Callable[[], Mapping[str, Any]]
    check: Callable[..., dict[str, Any]]  # (delivery, act, **fields) -> what to keep; it may refuse
    words: Callable[[dict[str, Any]], str]
    apply: Callable[[Any, Act, dict[str, Any]], str | None]  # gives the new state, if there is one
    ordered_by: str = Role.EXCHANGE
    order_words: str = "The Directors allowed a substitution"
    approval: TimeLimit | None = None  # where `ordered_by` must also agree to what the buyer has consented to

    def __post_init__(self) -> None:
        self._declare_proposal()
        self._declare_answers()
        self._declare_orders()

    def _take(self, delivery: Any, act: Act, new: dict[str, Any], who: str) -> str | None:
        delivery.substitution = {}
        act.say(f"{who}, so the tender is now for {self.words(new)}.")
        return self.apply(delivery, act, new)

    @property
    def _limits(self) -> tuple[TimeLimit, ...]:
        return (self.consent, self.approval) if self.approval else (self.consent,)

    def _step(self, label: str, **options: Any) -> Any:
        return action(self.model, label, rule=self.rule, source=self.source, **options)

    def _declare_proposal(self) -> None:
        @self._step("Propose a substitution", by=SELLER, fields={**self.fields(), "reason": Reason()}, minor=True)
        def propose_substitution(delivery: Any, act: Act, *, reason: str, **new: Any) -> None:
            """The tender changes only if the buyer consents. This is also how a seller that never tendered can."""
            delivery.substitution = self.check(delivery, act, **new)
            act.cancel(*self._limits)
            act.open(self.consent)
            act.say(f"{delivery.seller} proposes to substitute {self.words(delivery.substitution)}.")

    def _declare_answers(self) -> None:
        answer: dict[str, Any] = {
            "by": BUYER,
            "meets": self.consent,
            "when": lambda delivery: delivery.substitution and not delivery.substitution.get("consented"),
            "otherwise": "No substitution is proposed.",
        }

        @self._step("Consent to the substitution", target=self.target, **answer)
        def consent_to_substitution(delivery: Any, act: Act) -> str | None:
            """Whatever was arranged for the old tender must be arranged again, if the change affects it."""
            if not self.approval:
                return self._take(delivery, act, delivery.substitution, f"{delivery.buyer} consented")
            delivery.substitution = {**delivery.substitution, "consented": True}
            act.open(self.approval)
            act.say(f"{delivery.buyer} consented to the substitution. It now needs approval.")
            return None

        @self._step("Refuse the substitution", fields={"reason": Reason()}, **answer)
        def refuse_substitution(delivery: Any, act: Act, *, reason: str) -> None:
            delivery.substitution = {}
            act.say(f"{delivery.buyer} refused the substitution.")

    def _declare_orders(self) -> None:
        order: dict[str, Any] = {"by": self.ordered_by, "target": self.target, "meets": self._limits}

        @self._step("Allow a substitution", fields={**self.fields(), "reason": Reason()}, minor=True, **order)
        def allow_substitution(delivery: Any, act: Act, *, reason: str, **new: Any) -> str | None:
            """This changes the tender without the buyer's consent, where the circumstances warrant it."""
            return self._take(delivery, act, self.check(delivery, act, **new), self.order_words)

        if not self.approval:
            return
        order |= {
            "when": lambda delivery: delivery.substitution.get("consented"),
            "otherwise": "No substitution has the buyer's consent.",
        }

        @self._step("Approve the substitution", **order)
        def approve_substitution(delivery: Any, act: Act) -> str | None:
            return self._take(delivery, act, delivery.substitution, "The substitution is approved")

        @self._step("Decline the substitution", fields={"reason": Reason()}, **order)
        def decline_substitution(delivery: Any, act: Act, *, reason: str) -> None:
            delivery.substitution = {}
            act.say("The substitution is not approved, so the tender stands.")
