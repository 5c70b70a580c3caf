"""The Exchange's part: its own determination, referral, and fees (I.17(aa), (c); I.18(a), (b))."""

from decimal import Decimal
from typing import Any

from apps.deliveries.models import PARTIES
from apps.disputes import effects, force_majeure, limits
from apps.disputes.actions.reporting import FORCE_MAJEURE, about_documents
from apps.disputes.fields import FEE, Side, code_of, directions_field, fee_field, share_field
from apps.disputes.models import BEFORE_REFERRAL, CHAIRMAN, FINDINGS, UNDER_APPEAL, Case
from apps.disputes.proceedings import charges
from apps.disputes.proceedings.filings import papers
from apps.disputes.proceedings.models import Charge, Panellist
from apps.members.models import OPERATORS, STAFF, Member, Role, User
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.fields import Choice, Flag, Prose, Reason, Several

TOLD = (*OPERATORS, Role.SECRETARY)


def defaulters(case: Case) -> list[Member]:
    return [each for each in map(case.member_on, PARTIES) if each and each.defaulter_since]


def _body(case: Case) -> str:
    return case.forum.removeprefix("the ")


def ask_chairman(case: Case, act: Act, limit: TimeLimit) -> None:
    """While the office is vacant, the task is the Exchange's."""
    case.chairman = Panellist.chairman()
    act.open(limit, capacity=CHAIRMAN if case.chairman else Role.EXCHANGE)


def _levy_fee(case: Case, act: Act, side: str, amount: Decimal, what: str, rule: str) -> str:
    member = case.member_on(side)
    if not (member and amount):
        return ""
    if Charge.objects.filter(subject=case.reference, member=member, rule=rule).exists():
        raise Refusal("duplicate", f"{member} has been charged this fee already. It can be reduced on its page.", rule)
    charges.levy(act, member, amount, "USD", what, rule)
    return f" {member} is charged a fee of USD {amount:,.2f}."


@action(
    Case,
    "Refer",
    rule="I.18(a)",
    by=Role.EXCHANGE,
    source=BEFORE_REFERRAL,
    target=("referred", "referred_outside"),
    fields={
        "fee": fee_field(default=Decimal(0)),
        "fee_from": Several(Side(), default=list, help_text="Each pays the fee. By default, both."),
        "urgent": Flag(default=False, label="It needs urgent resolution, so the Exchange may convene the Panel"),
    },
    meets=limits.REFERRAL,
    tell=TOLD,
)
def refer(case: Case, act: Act, *, fee: Decimal, fee_from: list[str], urgent: bool) -> str:
    """To the Delivery Committee, or to the outside body that the contract's rules name."""
    for member in defaulters(case):
        assert member.defaulter_since
        message = f"{member} was declared a defaulter at {london(member.defaulter_since)}, so there is no referral."
        raise Refusal("defaulter", f"{message} Leave the case to the default rules.", "I.18(a)")
    if case.documents_answer == "accepted" and all(map(about_documents, case.failures)):
        raise Refusal(
            "not_open", "The buyer has accepted the documents, so the Exchange determines this.", "I.17(c)(i)"
        )
    limits.AMICABLE.close(act)
    case.urgent, case.offers = urgent, {}
    if case.forum:
        if fee:
            raise Refusal.of_field("fee", "The fee is only for a referral to the Delivery Committee.", "I.18(b)")
        act.say(f"The dispute is referred to the {_body(case)} ({case.subject.cite(case.subject.outside_forum_rule)}).")
        return "referred_outside"
    payers = dict.fromkeys(map(case.member_on, fee_from or PARTIES))
    sides = [next(side for side in PARTIES if case.member_on(side) == payer) for payer in payers]
    fees = "".join(_levy_fee(case, act, side, fee, "Referral fee", "I.18(b)") for side in sides)
    ask_chairman(case, act, limits.CONVENING)
    act.say(f"The case is referred to the Delivery Committee{', as urgent' * urgent}.{fees}")
    return "referred"


def _power_to_determine(case: Case) -> str:
    """The rule under which the Exchange may decide this case itself."""
    if case.forum and not case.settlement:
        rule = case.subject.cite(case.subject.outside_forum_rule)
        raise Refusal("must_refer", f"This dispute is for {case.forum}. Refer the case.", rule)
    if case.subject.exchange_determines_under and not case.forum:
        return case.subject.cite(case.subject.exchange_determines_under)
    if FORCE_MAJEURE in case.about:
        raise Refusal("must_refer", "A claim of force majeure must be referred.", "I.18(a)(iii)")
    if case.documents_answer == "refused":
        raise Refusal("must_refer", "The buyer has refused the documents, so this must be referred.", "I.17(c)(ii)")
    if case.documents_answer == "accepted":
        return "I.17(c)(i)"
    if not case.settlement:
        message = "The Exchange determines only where both parties have settled, or the buyer accepts the documents."
        raise Refusal("must_refer", f"{message} Refer the case.", "I.17(aa)")
    return "I.17(aa)(ii)"


def blamed(case: Case) -> str | None:
    """The party that every failure points to, if there is one."""
    sides = {each["against"] for each in case.failures} - {""}
    return sides.pop() if len(sides) == 1 else None


def who_failed(case: Case, finding: str | None, against: str | None, rule: str) -> str:
    if finding != "failed_to_perform":
        return ""
    if side := against or blamed(case):
        return side
    raise Refusal.of_field("against", "Say which party failed to perform.", rule)


def failer_field() -> Side:
    return Side(
        required=False,
        label="Who failed",
        help_text="This counts only with a finding of failure.",
        suggest=lambda case: (side := blamed(case)) and code_of(case, side),
        sample=lambda case: code_of(case, blamed(case) or PARTIES[0]),
    )


def _outcome_fields() -> dict[str, Any]:
    return {
        "text": Prose(label="The determination, with its reasons", sample="Sample reasons."),
        "finding": Choice(FINDINGS, required=False),
        "against": failer_field(),
        "directions": directions_field("how_to_deliver", "invoice_back", "compensation"),
        "withheld_to_buyer": share_field(),
        "attachments": papers(),
    }


def _conclude(case: Case, act: Act, body: str, rule: str, values: dict[str, Any], **more: str) -> None:
    against = who_failed(case, values["finding"], values["against"], rule)
    details = {name: values[name] for name in ("text", "finding", "withheld_to_buyer")}
    words = effects.decide(case, act, body, rule, values["directions"], against=against, **details, **more)
    act.say(f"The {body} has determined the matter, finally ({rule}). {words}".strip())
    effects.finalise(case, act)


@action(
    Case,
    "Determine it ourselves",
    rule="I.17",
    by=Role.EXCHANGE,
    source=BEFORE_REFERRAL,
    target="final",
    fields={**_outcome_fields(), "lasted_until": force_majeure.lasted_until_field()},
    meets=limits.REFERRAL,
    tell=OPERATORS,
)
def determine_by_exchange(case: Case, act: Act, **values: Any) -> None:
    """After a late settlement, on accepted documents, or where the contract's rules allow. It binds, with no appeal."""
    values["withheld_to_buyer"] = values["withheld_to_buyer"] or Decimal(case.settlement.get("withheld_to_buyer", 0))
    rule, working = _power_to_determine(case), {}
    if values["finding"] == FORCE_MAJEURE:
        kinds = {each["kind"] for each in values["directions"]}
        working["working"] = force_majeure.check_limit(case, act, kinds, values["lasted_until"])
    _conclude(case, act, "Exchange", rule, values, **working)


@action(
    Case,
    "Record the outcome",
    rule="I.7(a)",
    by=Role.EXCHANGE,
    source="referred_outside",
    target="final",
    fields=_outcome_fields(),
    tell=OPERATORS,
)
def record_outcome(case: Case, act: Act, **values: Any) -> None:
    """What the outside body decided, under its own rules."""
    _conclude(case, act, _body(case), case.subject.cite(case.subject.outside_forum_rule), values)


@action(
    Case,
    "Leave to the default rules",
    rule="I.18(a)",
    by=Role.EXCHANGE,
    source=BEFORE_REFERRAL,
    target="defaulted",
    meets=limits.REFERRAL,
    when=defaulters,
    otherwise="Neither party has been declared a defaulter.",
    tell=STAFF,
)
def leave_to_default_rules(case: Case, act: Act) -> None:
    """A defaulter's case cannot be referred. Anything withheld stays with the clearing house until it releases it."""
    act.say(f"{' and '.join(map(str, defaulters(case)))} being a declared defaulter, the default rules apply instead.")


@action(
    Case,
    "Charge a fee",
    rule="I.18(b)",
    by=Role.EXCHANGE,
    source=("referred", "panel", "determined", *UNDER_APPEAL),
    fields={
        "party": Side(),
        "stage": Choice({"referral": "The referral", "appeal": "Its appeal"}, default="referral", label="For"),
        "fee": fee_field(default=FEE, min_value=Decimal("0.01")),
    },
    minor=True,
)
def charge_fee(case: Case, act: Act, *, party: str, stage: str, fee: Decimal) -> None:
    """Either party may be charged for the referral, and an appellant for its appeal."""
    if stage == "appeal" and all(each["by"] != party for each in case.appeals):
        raise Refusal.of_field("party", f"{case.name_of(party)} has not appealed.", "I.19(j)")
    rule = "I.19(j)" if stage == "appeal" else "I.18(b)"
    if not (words := _levy_fee(case, act, party, fee, f"{stage.capitalize()} fee", rule)):
        raise Refusal.of_field("party", "The clearing house is charged no fee.", rule)
    act.say(f"{words.strip()[:-1]} for the {stage} ({rule}).")


@action(
    Case,
    "Report non-compliance",
    rule="I.18(k)",
    by=OPERATORS,
    source=("panel", "determined", *UNDER_APPEAL, "final"),
    fields={"party": Side(), "reason": Reason(label="What it has failed to do")},
    when=lambda case: case.decisions,
    otherwise="Nothing has been decided or directed yet.",
    minor=True,
)
def report_non_compliance(case: Case, act: Act, *, party: str, reason: str) -> None:
    """Failing to comply with a finding or a direction is itself a breach."""
    act.audience = (party, *STAFF)
    act.say(f"{case.name_of(party)} is reported for not complying with a decision.")
    act.offence(party, "", f"It has not complied with a decision in {case}: {reason}", "I.18(k)")


@action(Case, "New Chairman", rule="C.13.1", by=SYSTEM, source=ANY)
def hand_over(case: Case, act: Act, *, chairman: User | None) -> None:
    case.chairman = chairman
    capacity = CHAIRMAN if chairman else Role.EXCHANGE
    if case.docket.get("convener") == CHAIRMAN or case.state == "appeals_panel":
        case.note_down(convener=capacity)
    for deadline in case.deadlines:
        theirs = deadline.capacity == CHAIRMAN or deadline.key in (limits.CONVENING.key, limits.APPEAL_CONVENING.key)
        if deadline.outstanding and theirs:
            deadline.capacity, deadline.owner = capacity, case.party_keys(capacity)[0]
            deadline.owner_name = case.name_of(capacity)
            deadline.save()
            act.opened.append(deadline)
    act.say(f"{chairman} is now the Chairman." if chairman else "The office of Chairman is vacant.")
