"""Non-performance, force majeure and amicable settlement (I.17)."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.apps import apps

from apps.deliveries.models import BUYER, PARTIES, SELLER, Delivery
from apps.disputes import effects, limits
from apps.disputes.fields import Side, code_of, share_field
from apps.disputes.models import BEFORE_REFERRAL, UNDER_APPEAL, Case
from apps.disputes.proceedings.filings import papers
from apps.members.models import OPERATORS, Role
from apps.rulebook import Refusal
from apps.rulebook.register import Reading
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, OPEN, SYSTEM, action
from apps.workflow.fields import Choice, Prose, Reason
from apps.workflow.models import Deadline

Reading(
    "case-settlement",
    "I.17(aa)",
    "A settlement counts once both parties have given notice of the same terms. Five days are calendar days, and end "
    "with the fifth day after the failure came to light.",
)
FORCE_MAJEURE = "force_majeure"
_KINDS = ("loading", "quantity", "quality", "documents", "payment", "other")


def _unliquidated(record: Delivery | Case) -> bool:
    return isinstance(record, Case) or record.state not in Delivery.final_states


def _raise(record: Delivery | Case, act: Act, kind: str, against: str, text: str, rule: str, **data: Any) -> None:
    if isinstance(record, Delivery):
        act.failure(kind, against, text, rule, **data)
    else:
        act.then("record_failure", failure=failure_of(kind, against, text, rule, act, data))


def failure_of(kind: str, against: str, text: str, rule: str, act: Act, data: Mapping[str, Any]) -> dict[str, Any]:
    failure = {"kind": kind, "against": against, "at": act.at.isoformat(), "text": text, "rule": rule}
    return failure | {name: data.get(name) for name in ("deadline", "failed_at", "to_exchange")}


def _declare_reports(model: type[Delivery] | type[Case], source: str) -> None:
    """Both are offered on the delivery, where they may open a case, and on the case that is open."""
    step: dict[str, Any] = {"source": source, "minor": True, "when": _unliquidated, "tell": OPERATORS}
    step |= {"by": (*PARTIES, Role.CLEARING_HOUSE), "otherwise": "The contracts have been liquidated."}
    fields: dict[str, Any] = {
        "against": Side(sample=SELLER, help_text="The party that has, or may have, failed to perform."),
        "about": Choice(_KINDS, default="other"),
        "reason": Reason(label="What has happened"),
        "attachments": papers("Evidence"),
    }

    @action(model, "Report non-performance", rule="I.17(a)", fields=fields, **step)
    def report_non_performance(record: Any, act: Act, *, against: str, about: str, reason: str, **kept: Any) -> None:
        """This opens a case, or joins the one that is open. The clearing house first seeks an amicable settlement."""
        text = f"{act.actor} reports that {code_of(record, against)} has, or may have, failed to perform"
        act.say(f"{text}.")
        _raise(record, act, about, against, f"{text}: {reason}", "I.17(a)")

    fields = {"reason": Reason(label="The event, and the obligations affected"), "attachments": papers("Evidence")}

    @action(model, "Claim force majeure", rule="I.18(a)(iii)", fields=fields, **step)
    def claim_force_majeure(record: Any, act: Act, *, reason: str, **kept: Any) -> None:
        """The claim goes straight to the Exchange, which must refer it. Your deadlines run on in the meantime."""
        if act.capacities.isdisjoint(PARTIES) and all(map(record.holders, PARTIES)):
            raise Refusal("forbidden", "Only a party can claim force majeure.", "I.18(a)(iii)")
        act.say(f"{act.actor} claims force majeure.")
        _raise(record, act, FORCE_MAJEURE, "", f"{act.actor} claims force majeure: {reason}", "I.18(a)(iii)")


_declare_reports(Delivery, ANY)
_declare_reports(Case, OPEN)


@action(
    Delivery,
    "Take up a dispute",
    rule="I.17(b)",
    by=Role.EXCHANGE,
    source=ANY,
    fields={"against": Side(required=False), "about": Choice(_KINDS, default="other"), "reason": Reason()},
    when=_unliquidated,
    otherwise="The contracts have been liquidated.",
    minor=True,
)
def take_up_dispute(delivery: Delivery, act: Act, *, against: str | None, about: str, reason: str) -> None:
    """For a matter that reached the Exchange by another way. Its case can be referred at once."""
    act.say("The Exchange takes up a dispute.")
    act.failure(about, against or "", f"The Exchange has taken this up: {reason}", "I.17(b)", to_exchange=True)


def pass_on(case: Case, act: Act) -> str:
    """End the amicable period. A settlement can still be notified, so no lapsed right is left to refuse it."""
    for deadline in case.deadlines:
        if deadline.key == limits.AMICABLE.right.key and deadline.state == Deadline.State.LAPSED:
            act.close(deadline, Deadline.State.CANCELLED)
    limits.AMICABLE.close(act)
    if case.state == "amicable":
        act.open(limits.REFERRAL)
    return "with_exchange"


@action(Case, "Failure recorded", rule="I.17(a)", by=SYSTEM, target=("with_exchange",), tell=OPERATORS)
def record_failure(case: Case, act: Act, *, failure: dict[str, Any]) -> str | None:
    first = case.pk is None
    act.say(f"{'A case opens' if first else 'A further failure joins the case'}. {failure['text']}")
    case.failures = [*case.failures, failure | {"after_determination": case.state in ("determined", *UNDER_APPEAL)}]
    if case.state in BEFORE_REFERRAL:
        case.forum = act.hold(case.matter).forum()
        case.documents_answer = "" if failure["kind"] == "documents" else case.documents_answer
    if case.state == "amicable" and (failure["kind"] == FORCE_MAJEURE or failure["to_exchange"]):
        return pass_on(case, act)
    if first:
        limits.AMICABLE.open(act, PARTIES)
    return None


@action(Case, "Failure withdrawn", rule="I.17(a)", by=SYSTEM, target=("withdrawn",), tell=OPERATORS)
def withdraw_failure(case: Case, act: Act, *, deadline: int, because: str) -> str | None:
    """Once a case has been referred, only the Panel ends it."""
    case.failures = [each for each in case.failures if each["deadline"] != deadline]
    act.say(because)
    return "withdrawn" if not case.failures and case.state in BEFORE_REFERRAL else None


@action(Case, "Continued", rule="I.17(d)", by=SYSTEM, source=(*BEFORE_REFERRAL, "continued"), target=("continued",))
def continue_on_delivery(case: Case, act: Act, *, kind: str, later: Case) -> str | None:
    case.failures = [each for each in case.failures if each["kind"] != kind]
    case.note_down(continued_in=list(dict.fromkeys([*case.docket.get("continued_in", ()), later.reference])))
    act.say(f"Lots are now matched to a buyer, as {later.delivery}. The matter goes on in {later}.")
    return None if case.failures else "continued"


@action(
    Case,
    "Take no further step",
    rule="EEEE.18(j), GGGG.16(k), IIII.14(j), KKKK.17(j)",
    by=Role.CLEARING_HOUSE,
    source=BEFORE_REFERRAL,
    target="not_pursued",
    fields={"reason": Reason()},
    when=lambda case: case.position_id and FORCE_MAJEURE not in case.about,
    otherwise="Only a case on a position's notice ends so, and not once force majeure is claimed.",
    tell=OPERATORS,
)
def take_no_further_step(case: Case, act: Act, *, reason: str) -> None:
    """Where a late or missing notice has done no harm. The miss stays on the record, and no right is waived."""
    act.say("The clearing house takes no further step.")


@action(Case, "Made good", rule="I.17(a)", by=SYSTEM, source="amicable", target="made_good", tell=OPERATORS)
def end_as_made_good(case: Case, act: Act, *, because: str) -> None:
    act.say(f"{because} The case ends, and no right is waived.")


def _offered(name: str) -> Any:
    return lambda case: next((offer[name] for offer in case.offers.values()), None)


@action(
    Case,
    "Settle amicably",
    rule="I.17(a)",
    by=PARTIES,
    source=(*BEFORE_REFERRAL, "made_good"),
    target=("settled",),
    fields={
        "terms": Prose(suggest=_offered("terms"), sample=lambda case: _offered("terms")(case) or "Sample terms."),
        "withheld_to_buyer": share_field(suggest=_offered("withheld_to_buyer"), sample=_offered("withheld_to_buyer")),
    },
    meets=limits.AMICABLE.right,
    tell=OPERATORS,
)
def settle_amicably(case: Case, act: Act, *, terms: str, withheld_to_buyer: Decimal) -> str | None:
    """It counts once both parties have given the same terms. After the amicable period, the Exchange still decides."""
    if withheld_to_buyer > (withheld := case.withheld):
        raise Refusal.of_field("withheld_to_buyer", f"Only {withheld:,.2f} is withheld.", "K1.11(h)")
    offer = {"terms": " ".join(terms.split()), "withheld_to_buyer": f"{withheld_to_buyer:.2f}"}
    case.offers = {side: each for side, each in case.offers.items() if each == offer}
    case.offers |= {side: offer for side in PARTIES if side in act.capacities}
    if len(case.offers) < len(PARTIES):
        act.keep_open()
        act.say(f"{act.actor} gives notice of a settlement, which the other party must confirm: {terms}")
        return None
    case.settlement, case.offers = offer | {"at": act.at.isoformat()}, {}
    if case.state == "with_exchange":
        act.say(f"The parties have settled. The Exchange may now determine the case itself, or refer it: {terms}")
        return None
    act.say(f"The parties have settled: {terms}")
    effects.end_dispute(case, act, withheld_to_buyer)
    return "settled"


@action(Case, "Unsettled", rule="I.17(a)", by=SYSTEM, source="amicable", target="with_exchange", tell=OPERATORS)
def pass_unsettled(case: Case, act: Act) -> None:
    act.say("There is no settlement in time, so the case passes to the Exchange.")
    pass_on(case, act)


@action(
    Case,
    "Pass to the Exchange",
    rule="I.17(a)",
    by=Role.CLEARING_HOUSE,
    source="amicable",
    target="with_exchange",
    fields={"reason": Reason()},
)
def pass_to_exchange(case: Case, act: Act, *, reason: str) -> None:
    """Where a settlement in time is not likely."""
    act.say("The clearing house sees no likely settlement, and passes the case to the Exchange.")
    pass_on(case, act)


def about_documents(failure: dict[str, Any]) -> bool:
    """A report against the seller that names no subject may be about its documents."""
    return failure["kind"] == "documents" or (failure["kind"], failure["against"]) == ("other", SELLER)


def _documents_in_question(case: Case) -> bool:
    family: Any = apps.get_model(case.matter.variant)
    reported = any(map(about_documents, case.failures)) and case.matter.state in family.document_states
    return bool(case.delivery_id) and not case.documents_answer and ("documents" in case.about or reported)


_DOCUMENTS: dict[str, Any] = {
    "rule": "I.17(c)",
    "by": BUYER,
    "source": BEFORE_REFERRAL,
    "target": "with_exchange",
    "when": _documents_in_question,
    "otherwise": "No question about the seller's documents is waiting for an answer.",
    "tell": OPERATORS,
}


@action(Case, "Accept the documents", **_DOCUMENTS)
def accept_documents(case: Case, act: Act) -> None:
    """You take them as they are lodged, late or not. The Exchange then determines the case itself."""
    case.documents_answer = "accepted"
    act.say(f"{case.name_of(BUYER)} accepts the documents, so the Exchange will determine the matter.")
    pass_on(case, act)


@action(Case, "Refuse the documents", fields={"reason": Reason()}, **_DOCUMENTS)
def refuse_documents(case: Case, act: Act, *, reason: str) -> None:
    """The Exchange must then refer the case to the Delivery Committee."""
    case.documents_answer = "refused"
    act.say(f"{case.name_of(BUYER)} refuses the documents, so the matter must be referred.")
    pass_on(case, act)
