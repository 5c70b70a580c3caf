"""The Delivery Panel: convening, directions and the determination (I.18)."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.reference import business_days
from apps.deliveries.directions import currency_of
from apps.deliveries.models import PARTIES
from apps.disputes import effects, force_majeure, limits
from apps.disputes.actions.exchange import TOLD, failer_field, who_failed
from apps.disputes.benches import DELIVERY_PANEL
from apps.disputes.fields import Side, directions_field, share_field
from apps.disputes.models import CHAIRMAN, FINDINGS, Case
from apps.disputes.proceedings import experts, panels
from apps.disputes.proceedings.filings import papers
from apps.disputes.proceedings.models import CHAIR, Panellist
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Flag, Money, Prose, Reason
from apps.workflow.models import Document


def take_in_evidence(case: Case) -> None:
    """A panel cannot open the delivery, so the documents that both parties have seen are put on the case."""
    held = set(case.documents.values_list("sha256", "lodged_at"))
    for each in case.matter.documents:
        if INSIDERS in each.audience and (each.sha256, each.lodged_at) not in held:
            kept = {name: getattr(each, name) for name in ("name", "sha256", "size", "lodged_by", "lodged_at")}
            title = f"{each.title}, from {case.matter}"[:200]
            Document.objects.create(**case.key, **kept, title=title, audience=[INSIDERS])


@action(
    Case,
    "Convene the Panel",
    rule="I.18(c)",
    by=DELIVERY_PANEL.conveners,
    source="referred",
    target="panel",
    fields={
        **DELIVERY_PANEL.fields(),
        "urgent": Flag(default=False, sample=True, label="The Exchange deems this urgent (needed if it convenes)"),
    },
    meets=limits.CONVENING,
    tell=TOLD,
)
def convene_panel(case: Case, act: Act, *, members: list[Panellist], chair: Panellist, urgent: bool) -> None:
    """Three members of the Delivery Committee, none with an interest in a party, its clients or the matter."""
    if CHAIRMAN not in act.capacities:
        if not (urgent or case.urgent):
            raise Refusal.of_field("urgent", "The Exchange convenes the Panel only in an urgent matter.", "I.18(c)")
        case.urgent = True
    act.data["urgent"] = case.urgent
    panels.convene(case, act, DELIVERY_PANEL, members, chair)
    take_in_evidence(case)
    act.open(limits.DETERMINATION)


def _check_force_majeure(case: Case, act: Act, kinds: set[str], lasted_until: date | None) -> str:
    """A Panel has the contract's limit, and one of its own."""
    until, due = lasted_until or act.today, force_majeure.counted_from(case, act)
    if "how_to_deliver" in kinds and business_days().add(due, 5) <= until <= act.today:
        lasted = f"Force majeure lasted until {london(until)}, and performance was due by {london(due)}."
        message = f"{lasted} After 5 Business Days the Panel can only invoice back and award costs."
        raise Refusal("direction_barred", message, "I.18(i)")
    return force_majeure.check_limit(case, act, kinds, lasted_until)


@action(
    Case,
    "Determine",
    rule="I.18(i)",
    by=CHAIR,
    source="panel",
    target="determined",
    fields={
        "finding": Choice(FINDINGS),
        "against": failer_field(),
        "lasted_until": force_majeure.lasted_until_field(),
        "reasons": Prose(sample="Sample reasons."),
        "directions": directions_field(
            "how_to_deliver", "invoice_back", "costs", help_text="All but costs bind at once, and cannot be undone."
        ),
        "withheld_to_buyer": share_field(),
        "attachments": papers(),
    },
    meets=limits.DETERMINATION,
    tell=(*TOLD, Role.COMPLIANCE),
)
def determine(
    case: Case, act: Act, *, finding: str, reasons: str, directions: list[dict[str, Any]], **values: Any
) -> None:
    """The Panel's written finding. Either party, or the Exchange, may appeal within 10 Business Days."""
    experts.require_answered(case, "I.18(h)")
    panels.rise(case, act)
    details = {"finding": finding, "text": reasons, "withheld_to_buyer": values["withheld_to_buyer"]}
    details["against"] = who_failed(case, finding, values["against"], "I.18(i)")
    if finding == "force_majeure":
        details["working"] = _check_force_majeure(case, act, {d["kind"] for d in directions}, values["lasted_until"])
    take_in_evidence(case)
    words = effects.decide(case, act, DELIVERY_PANEL.title, "I.18(i)", directions, **details)
    case.interim_payment = {}
    act.cancel(limits.INTERIM)
    limits.APPEAL.open(act, (*PARTIES, Role.EXCHANGE))
    act.say(f"The Delivery Panel has determined the case. {words}", against=details["against"])


@action(
    Case,
    "Give directions in advance",
    rule="I.18(i)",
    by=CHAIR,
    source="panel",
    fields={"directions": directions_field("how_to_deliver", "invoice_back", required=True), "reason": Reason()},
    tell=TOLD,
    minor=True,
)
def give_directions(case: Case, act: Act, *, directions: list[dict[str, Any]], reason: str) -> None:
    """Ahead of the written findings. They bind at once."""
    panels.require_whole(case)
    words = effects.decide(case, act, DELIVERY_PANEL.title, "I.18(i)", directions, text=reason)
    act.say(f"The Delivery Panel directs, ahead of its findings: {words}")


@action(
    Case,
    "Direct an interim payment",
    rule="I.18(i)(ii)",
    by=CHAIR,
    source="panel",
    fields={"party": Side(label="To"), "amount": Money(min_value=Decimal("0.01")), "reason": Reason()},
    when=lambda case: case.delivery and not case.delivery.closed and not case.interim_payment,
    otherwise="The delivery is closed, or an interim payment already awaits the clearing house.",
    minor=True,
)
def direct_interim_payment(case: Case, act: Act, *, party: str, amount: Decimal, reason: str) -> None:
    """Where invoicing back is delayed. It needs the clearing house's agreement, and is set off afterwards."""
    panels.require_whole(case)
    if not case.matter.account_of(party):
        raise Refusal.of_field("party", "The clearing house cannot pay itself.", "I.18(i)(ii)")
    case.interim_payment = {"party": party, "amount": f"{amount:.2f}"}
    act.open(limits.INTERIM)
    currency = currency_of(case.subject)
    act.say(f"The Panel directs an interim payment of {currency} {amount:,.2f} to {case.name_of(party)}.")


_INTERIM: dict[str, Any] = {
    "rule": "I.18(i)(ii)",
    "by": Role.CLEARING_HOUSE,
    "source": "panel",
    "meets": limits.INTERIM,
    "when": lambda case: case.interim_payment,
    "otherwise": "No interim payment has been directed.",
}


@action(Case, "Make the interim payment", **_INTERIM)
def make_interim_payment(case: Case, act: Act) -> None:
    party, amount = case.interim_payment["party"], Decimal(case.interim_payment["amount"])
    act.do(case.matter, "pay_interim", party=party, amount=amount)
    case.interim_payment = {}
    act.say(f"The clearing house agrees, and pays {case.name_of(party)} {amount:,.2f} on account.")


@action(Case, "Decline the interim payment", fields={"reason": Reason()}, **_INTERIM)
def decline_interim_payment(case: Case, act: Act, *, reason: str) -> None:
    case.interim_payment = {}
    act.say("The clearing house does not agree to the interim payment.")


@action(Case, "Final", rule="I.18(k)", by=SYSTEM, source="determined", target="final", tell=TOLD)
def become_final(case: Case, act: Act) -> None:
    ended = case.deadline(limits.APPEAL.end.key)
    act.say("Nobody has appealed in time, so the determination is final and binding.")
    effects.finalise(case, act, ended.pk if ended else None)
