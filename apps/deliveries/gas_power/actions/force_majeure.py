"""Force majeure and invoicing back (S.13, W.15)."""

from datetime import date
from decimal import Decimal

from apps.deliveries.central.billing import HOUSE, close_at
from apps.deliveries.gas_power import limits
from apps.deliveries.gas_power.actions.results import UNDER_WAY
from apps.deliveries.gas_power.limits import advance
from apps.deliveries.gas_power.models import AHEAD, GasPowerDelivery
from apps.deliveries.gas_power.spans import chosen, in_words, mark, span_fields
from apps.deliveries.models import PARTIES
from apps.members.models import OPERATORS, Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Figure, Reason

GROUNDS = {
    "nominations_suspended": "The grid suspended nominations, or stopped counting them",
    "other": "Another event outside our control prevented the nomination",
}
# Listed, so that a clerk who looks for one is told why it does not serve.
NO_GROUNDS = {
    "gas": {
        "nomination_rejected": "The grid rejected the nomination",
        "pipeline_failure": "The pipelines failed to take or carry gas",
        "code_contingency": "The grid declared a code contingency for some users",
    },
    "electricity": {
        "nomination_rejected": "The ECVN was refused or rejected",
        "system_failure": "A party's own system, or the agent's, failed",
    },
}
AFTERWARDS = ("delivering", "delivered", "invoiced", "paid", "invoiced_back")


def _undelivered(delivery: GasPowerDelivery) -> list[date]:
    return sorted([*delivery.days_at(*AHEAD), *limits.uncosted(delivery)])


@action(
    GasPowerDelivery,
    "Claim force majeure",
    rule="S.13(e)",
    by=(*PARTIES, HOUSE),
    source=UNDER_WAY,
    fields={
        **span_fields(),
        "ground": Choice(lambda delivery: GROUNDS | NO_GROUNDS[delivery.period.terms.commodity], sample="other"),
        "reason": Reason(label="What happened, and when you learnt of it"),
    },
    when=_undelivered,
    otherwise="Every day has been delivered or settled.",
    tell=OPERATORS,
    minor=True,
)
def claim_force_majeure(
    delivery: GasPowerDelivery, act: Act, *, first_day: date, last_day: date | None, ground: str, reason: str
) -> None:
    """Give it as soon as you can, and keep trying to perform: your deadlines run until the Exchange decides."""
    if barred := NO_GROUNDS[delivery.period.terms.commodity].get(ground):
        raise Refusal.of_field("ground", f"{barred}: that is not force majeure.", "S.13(d)")
    days = chosen(delivery, first_day, last_day, _undelivered(delivery), "S.13(e)")
    for day in days:
        delivery.on(day)["force_majeure"] = True
    limits.keep(delivery, act)
    act.say(f"{act.actor} gave notice of force majeure for delivery {in_words(days)}.")


def _invoice_back(delivery: GasPowerDelivery, act: Act, days: list[date], price: Decimal, rule: str) -> str:
    """Of a day that failed in part, only that part."""
    for day in days:
        failed = delivery.on(day).get("failed") or [delivery.lots] * delivery.slots(day)
        mark(delivery, [day], "invoiced_back", failed=failed, force_majeure=False)
    quantity = sum(map(delivery.failed_quantity, days), Decimal(0))
    return (
        f"Delivery {in_words(days)} is invoiced back, {close_at(delivery, act, quantity, price, 'invoiced back', rule)}"
    )


@action(
    GasPowerDelivery,
    "Uphold force majeure",
    rule="S.13(g)",
    by=Role.EXCHANGE,
    source=UNDER_WAY,
    target=AFTERWARDS,
    fields={**span_fields(limits.claimed), "price": Figure(label="Invoicing-back price"), "reason": Reason()},
    meets=limits.DECISION.limit,
    when=limits.claimed,
    otherwise="No notice of force majeure is waiting.",
    tell=HOUSE,
)
def uphold_force_majeure(
    delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None, price: Decimal, reason: str
) -> str | None:
    """Nobody pays for those days or for their failure. They are invoiced back at this price, which is final."""
    named = chosen(delivery, first_day, last_day, limits.claimed(delivery), "S.13(g)")
    if not (days := [day for day in named if day in _undelivered(delivery)]):
        raise Refusal("not_open", "Those days were delivered after all. Reject the notice instead.", "S.13(g)")
    for day in named:
        delivery.on(day)["force_majeure"] = False
    act.say(f"Force majeure is upheld. {_invoice_back(delivery, act, days, price, 'S.13(g)')}")
    return advance(delivery, act)


@action(
    GasPowerDelivery,
    "Reject force majeure",
    rule="S.13",
    by=Role.EXCHANGE,
    source=UNDER_WAY,
    target=AFTERWARDS,
    fields={**span_fields(limits.claimed), "reason": Reason()},
    meets=limits.DECISION.limit,
    when=limits.claimed,
    otherwise="No notice of force majeure is waiting.",
    tell=HOUSE,
)
def reject_force_majeure(
    delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None, reason: str
) -> str | None:
    days = chosen(delivery, first_day, last_day, limits.claimed(delivery), "S.13")
    for day in days:
        delivery.on(day)["force_majeure"] = False
    act.say(f"There was no force majeure for delivery {in_words(days)}.")
    return advance(delivery, act)


@action(GasPowerDelivery, "Invoiced back", rule="I.18(i)(ii)", by=SYSTEM, target=AFTERWARDS)
def invoice_back(delivery: GasPowerDelivery, act: Act, *, price: Decimal) -> str | None:
    """Each day is a contract: the failed ones or, with none or for a defaulter, all that remain."""
    failed = [] if delivery.member.defaulter_since else limits.uncosted(delivery)
    if days := failed or _undelivered(delivery):
        act.say(_invoice_back(delivery, act, days, price, "I.18(i)(ii)"), price=price)
    else:
        act.say("Every day has been delivered or settled, so nothing is left to invoice back.")
    return advance(delivery, act)
