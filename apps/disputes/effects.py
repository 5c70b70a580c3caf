"""How a decision is recorded, and when each part of it takes effect."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.reference import business_days
from apps.deliveries.directions import currency_of
from apps.deliveries.models import BUYER, SELLER
from apps.disputes.fields import KINDS, check_directions
from apps.disputes.models import FINDINGS, Case
from apps.disputes.proceedings import charges
from apps.disputes.proceedings.models import Charge
from apps.members.models import OPERATORS
from apps.rulebook import Refusal
from apps.rulebook.register import Reading
from apps.rulebook.values import jsonable
from apps.workflow.acts import Act, london

Reading(
    "case-costs-bind",
    "I.18(k)",
    "Costs bind when the party that must pay them waives its appeal, or else when the case is final. A case is final "
    "before the time to appeal ends only once both parties and the Exchange have waived it.",
)
Reading(
    "case-withheld-released",
    "K1.11(h)",
    "Withheld money is released when the case is settled or final, or the contracts are invoiced back.",
)
_ITEMS = {SELLER: "1.1", BUYER: "1.2"}


def direction_words(case: Case, direction: dict[str, Any]) -> str:
    kind, terms = direction["kind"], f" {direction['text']}" if direction.get("text") else ""
    if kind == "how_to_deliver":
        return f"Delivery is to proceed by {london(date.fromisoformat(direction['deliver_by']))}.{terms}"
    if kind == "invoice_back":
        return f"The contracts are invoiced back at {direction['price']}.{terms}"
    amount, what = f"{direction['currency']} {Decimal(direction['amount']):,.2f}", KINDS[kind][0].lower()
    return f"{case.name_of(direction['against'])} is to pay {amount} as {what}.{terms}"


def finding_words(case: Case, decision: dict[str, Any]) -> str:
    if decision.get("finding") == "failed_to_perform":
        return f"{case.name_of(decision['against'])} failed to perform"
    return {**FINDINGS, "set_aside": "The finding is set aside"}.get(decision.get("finding", ""), "")


def decide(case: Case, act: Act, body: str, rule: str, directions: list[dict[str, Any]], **details: Any) -> str:
    """Record a decision, and carry out what binds at once. Returns it in words."""
    check_directions(directions, rule)
    withheld = act.hold(case.delivery).withheld if case.delivery else 0
    if (share := details.get("withheld_to_buyer") or 0) > withheld:
        raise Refusal.of_field("withheld_to_buyer", f"Only {withheld:,.2f} is withheld, not {share:,.2f}.", "K1.11(h)")
    ordered = sorted(directions, key=lambda each: list(KINDS).index(each["kind"]))
    kept = [jsonable(_carry_out(case, act, each, rule, share)) for each in ordered]
    decision = {"body": body, "rule": rule, "at": act.at.isoformat(), "by": act.actor, **jsonable(details)}
    case.decisions = [*case.decisions, decision | {"directions": kept}]
    found = finding_words(case, decision)
    return " ".join([*([f"Finding: {found}."] if found else []), *(direction_words(case, each) for each in kept)])


def _carry_out(case: Case, act: Act, direction: dict[str, Any], rule: str, share: Any) -> dict[str, Any]:
    direction, kind = {name: value for name, value in direction.items() if value not in (None, "")}, direction["kind"]
    if kind in ("how_to_deliver", "invoice_back") and not case.delivery:
        message = "These lots have no buyer yet. Allocate them first, and direct this in the delivery's case."
        raise Refusal.of_field("directions", message, "I.17(d)", "no_delivery")
    if kind == "how_to_deliver":
        day = direction.setdefault("deliver_by", business_days().add(act.today, 5))
        if day < act.today:
            raise Refusal.of_field("directions", f"{london(day)} has passed. Direct a day that is to come.", rule)
        act.do(case.matter, "direct_delivery", text=direction.get("text", f"see {case}."), deliver_by=day)
    elif kind == "invoice_back":
        act.do(case.matter, "invoice_back", price=direction["price"])
        act.do(case.matter, "end_dispute", to_buyer=Decimal(share))
        case.interim_payment = {}
        for deadline in (each for each in case.deadlines if each.key == "interim" and each.outstanding):
            act.close(deadline, deadline.State.CANCELLED)
    elif kind == "compensation":
        direction["currency"] = currency_of(case.subject)
        act.do(case.matter, "compensate", payer=direction["against"], amount=direction["amount"])
    else:
        direction.setdefault("currency", "USD")
        cited = "I.19(g)" if kind == "appeal_costs" else "I.18(i)(iii)"
        case.costs = [*case.costs, jsonable(direction) | {"rule": cited, "charge": None}]
    return direction


def bind_costs(case: Case, act: Act, only: str = "") -> None:
    """Make payable the costs that are not yet, or `only` those against one party."""
    for costs in case.costs:
        member, amount = case.member_on(costs["against"]), Decimal(costs["amount"])
        if member and amount and not costs["charge"] and only in ("", costs["against"]):
            charge = charges.levy(act, member, amount, costs["currency"], KINDS[costs["kind"]][0], costs["rule"])
            costs["charge"] = charge.pk


def _cancel_charge(act: Act, costs: dict[str, Any], reason: str) -> None:
    if costs["charge"]:
        act.do(Charge.objects.get(pk=costs["charge"]), "restate", amount=Decimal(0), reason=reason)
    costs["charge"] = None


def set_costs_aside(case: Case, act: Act, sides: set[str]) -> None:
    for costs in (each for each in case.costs if each["against"] in sides):
        _cancel_charge(act, costs, "Changed on appeal.")
    case.costs = [each for each in case.costs if each["against"] not in sides]


def end_dispute(case: Case, act: Act, to_buyer: Any = 0) -> None:
    if case.delivery and not any(each["kind"] == "invoice_back" for each in case.directions):
        act.do(case.delivery, "end_dispute", to_buyer=Decimal(to_buyer or 0))


def finalise(case: Case, act: Act, deadline: int | None = None) -> str:
    """Everything now binds. `deadline` is the one whose passing did it, so that reopening it withdraws the offence."""
    bind_costs(case, act)
    finding = case.finding or case.decisions[-1]
    end_dispute(case, act, finding.get("withheld_to_buyer"))
    if finding.get("finding") == "failed_to_perform":
        text = f"{finding_words(case, finding)} on {case.matter}, as found by the {finding['body']}."
        item = _ITEMS[finding["against"]] if case.delivery else ""  # the Schedule has none for a position's notice
        act.offence(finding["against"], item, text, "I.18(j)", deadline=deadline)
    if unheard := [each for each in case.failures if each.get("after_determination")]:
        kinds = ", ".join(dict.fromkeys(each["kind"].replace("_", " ") for each in unheard))
        text = f"Failures since the determination ({kinds}) were not before the Panel. Report any that persists."
        act.note("case.unheard_failures", text, "I.18(k)", tell=OPERATORS)
    return "final"


def unbind(case: Case, act: Act) -> None:
    """The time to appeal has been reopened, so costs that bound only by its passing are no longer payable."""
    kept = [each["charge"] for each in case.costs if each["charge"]]
    bound = Charge.objects.filter(subject=case.reference, rule="I.18(i)(iii)").exclude(pk__in=kept).exclude(amount=0)
    for charge in bound:
        act.do(charge, "restate", amount=Decimal(0), reason="The time to appeal was reopened.")
