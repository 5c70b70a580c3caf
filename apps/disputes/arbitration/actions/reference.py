"""The notice, the reference, the clearing house's election and withdrawal (H.1 to H.3, H.4(n), H.6)."""

from datetime import UTC, timedelta
from decimal import Decimal
from typing import Any

from apps.contracts.reference import reference
from apps.disputes.arbitration import limits
from apps.disputes.arbitration.models import CLAIMANT, RESPONDENT, SIDES, UNDER_WAY, Arbitration
from apps.disputes.proceedings import filings, hearings, panels
from apps.disputes.proceedings.models import CHAIR
from apps.members.models import Member, Role
from apps.rulebook import Refusal
from apps.rulebook.register import Setting, whole_number
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Pick, Reason, Text

_POUNDS = whole_number(0, 1_000_000)
MEMBERS_FEE = Setting("arbitration_fee", "H.6", "A Member's fee for a reference, in pounds.", _POUNDS, "25")
OTHERS_FEE = Setting(
    "arbitration_fee_non_member", "H.6", "Anyone else's fee for a reference, in pounds.", _POUNDS, "50"
)
DEPOSIT = Setting("arbitration_deposit", "H.7", "The deposit on a reference, in pounds.", _POUNDS, "100")
WITHDRAWAL_NOTICE = timedelta(hours=48)
SUBJECTS = {"contract": "A contract, or its performance", "formation": "Whether a contract was made"}
# What is not for arbitration: its words, where it goes instead, and the rule.
EXCLUDED = {
    "panel_determination": ("A Delivery Panel's determination", "Appeal against it in its own case.", "I.18(l)"),
    "exchange_price": ("A settlement or invoicing-back price that the Exchange fixed", "It is final.", "I.7(c)"),
    "default_step": ("A step under the default rules", "Other claims against a defaulter can be referred.", "D.5.14"),
    "court_agreement": ("A client's dispute that the Exchange has let go to court", "It is for the court.", "H.1.1"),
    "etiquette": ("Market procedure, honour or etiquette", "It is for the Directors.", "A.5.3"),
}
_WHO = "A Member's code, clearing-house, or a non-Member's name."


def _cast(arbitration: Arbitration, side: str, name: str) -> None:
    if name.lower().replace(" ", "-").removeprefix("the-") == "clearing-house":
        arbitration.clearing_house_side = side
        arbitration.admit(Role.CLEARING_HOUSE)
    elif member := Member.objects.filter(code__iexact=name).first() or Member.objects.filter(name__iexact=name).first():
        setattr(arbitration, side, member)
    else:
        arbitration.non_member = name


@action(
    Arbitration,
    "Give notice of arbitration",
    rule="H.3(a)",
    by=(Role.MEMBER, Role.CLEARING_HOUSE, Role.SECRETARY),
    opens=True,
    fields={
        "respondent": Text(label="Against", help_text=_WHO),
        "contract": Text(label="Which contract", sample="Sample contract"),
        "subject": Choice(
            {**SUBJECTS, **{name: words for name, (words, _, _) in EXCLUDED.items()}},
            default="contract",
            label="The dispute is about",
        ),
        "dispute": Reason(label="The dispute, in brief"),
        "claimant": Text(required=False, help_text=f"Only the Secretary gives this, for a notice by post. {_WHO}"),
    },
    tell=Role.SECRETARY,
)
def give_notice(arbitration: Arbitration, act: Act, *, respondent: str, claimant: str | None, **given: str) -> None:
    """You can refer the dispute once four clear Business Days have passed. Suspension or expulsion is no bar."""
    assert act.user
    if given["subject"] in EXCLUDED:
        words, instead, rule = EXCLUDED[given["subject"]]
        raise Refusal.of_field("subject", f"{words} cannot go to arbitration. {instead}", rule, "not_arbitrable")
    if bool(claimant) != (act.user.role == Role.SECRETARY):
        raise Refusal.of_field("claimant", "The Secretary names the claimant. Anyone else is the claimant.", "H.3(a)")
    _cast(arbitration, CLAIMANT, claimant or (act.user.member.code if act.user.member else "clearing-house"))
    _cast(arbitration, RESPONDENT, respondent)
    if arbitration.claimant == arbitration.respondent:
        raise Refusal.of_field("respondent", "A dispute needs two parties, of which one at least is a Member.", "H.1.1")
    arbitration.contract, arbitration.dispute = given["contract"], given["dispute"]
    act.save_new()
    against, earliest = arbitration.name_of(RESPONDENT), london(limits.earliest_reference(arbitration))
    against = against.lower() if arbitration.is_clearing_house(RESPONDENT) else against
    act.say(f"{arbitration.name_of(CLAIMANT)} gives notice of arbitration against {against}.")
    act.text += f" It can refer the dispute from {earliest}."
    if arbitration.non_member:
        act.text += f" {arbitration.non_member} is not a Member, so the Secretary deals with it by post (H.14)."


@action(
    Arbitration,
    "Refer the dispute",
    rule="H.3(a)",
    by=CLAIMANT,
    source="notice",
    target="referred",
    fields={"payment_reference": Text(label="Bank reference of the fee and the deposit", sample="Sample payment")},
    tell=Role.SECRETARY,
)
def refer(arbitration: Arbitration, act: Act, *, payment_reference: str) -> None:
    """Pay the registration fee, which is never returned, and the deposit with the reference."""
    if act.today < (earliest := limits.earliest_reference(arbitration)):
        message = f"Four clear Business Days must pass after the notice. Refer it on {london(earliest)} or later."
        raise Refusal("too_early", message, "H.3(a)")
    fee, deposit = (Decimal(reference().require(each, on=act.today)) for each in fees_of(arbitration))
    arbitration.referred_on, arbitration.registration_fee, arbitration.deposited = act.today, fee, deposit
    arbitration.admit(Role.DIRECTOR)
    act.open(limits.CASE)
    act.open(limits.APPOINTMENT)
    act.open(limits.AWARD, capacity=Role.DIRECTOR)  # until there is a board
    act.say(f"The dispute is referred to arbitration, with a fee of £{fee:,} and a deposit of £{deposit:,}.")


def fees_of(arbitration: Arbitration) -> tuple[Setting[int], Setting[int]]:
    return MEMBERS_FEE if arbitration.claimant else OTHERS_FEE, DEPOSIT


@action(
    Arbitration,
    "Call on the matched Member",
    rule="H.2(b)",
    by=Role.CLEARING_HOUSE,
    source=("notice", "referred"),
    fields={"member": Pick(lambda row: Member.objects.filter(is_clearing=True), "code", label="Buyer or seller")},
    when=lambda row: row.is_clearing_house(row.clearing_house_side),
    otherwise="The clearing house has called on a Member already.",
    tell=Role.SECRETARY,
)
def call_upon(arbitration: Arbitration, act: Act, *, member: Member) -> None:
    """That Member conducts your case. You still see every paper and may add your own, and two awards are made."""
    if member in arbitration.disputants():
        raise Refusal.of_field("member", f"{member} is the other party.", "H.2(a)")
    side = arbitration.clearing_house_side
    setattr(arbitration, side, member)
    for key in {each.key for each in arbitration.deadlines if each.capacity == side}:
        limits.hand_over(act, key, side, only_from=side)
    act.say(f"The clearing house calls on {member} to conduct its case.")


@action(
    Arbitration,
    "Withdraw",
    rule="H.4(n)",
    by=SIDES,
    source=("notice", *UNDER_WAY),
    target=("withdrawn",),
    fields={"reason": Reason()},
    when=lambda row: not row.withdrawal_by,
    otherwise="A notice of withdrawal has been given already.",
    tell=(Role.SECRETARY, Role.DIRECTOR),
    minor=True,
)
def withdraw(arbitration: Arbitration, act: Act, *, reason: str) -> str | None:
    """At least 48 hours before any hearing. A board may agree on terms, or go on to an award without you."""
    side, hearing = arbitration.side_of(act.capacities), hearings.hearing_at(arbitration)
    if hearing and act.at > (latest := hearing.astimezone(UTC) - WITHDRAWAL_NOTICE):
        raise Refusal("too_late", f"Notice was due 48 hours before the hearing, at {london(latest)}.", "H.4(n)")
    if arbitration.state != "board" and side != CLAIMANT:
        raise Refusal("not_open", "The arbitration goes on whether or not the respondent concurs.", "H.3(b)")
    arbitration.withdrawal_by = side
    act.say(f"{arbitration.name_of(side)} gives notice of withdrawal.")
    return None if arbitration.state == "board" else "withdrawn"


@action(
    Arbitration,
    "Agree to the withdrawal",
    rule="H.4(n)",
    by=CHAIR,
    source="board",
    target="withdrawn",
    fields={"terms": Reason(help_text="Who pays what fees, expenses and costs, and what becomes of the deposits.")},
    when=lambda row: row.withdrawal_by,
    otherwise="Nobody has given notice of withdrawal.",
    tell=Role.SECRETARY,
)
def agree_withdrawal(arbitration: Arbitration, act: Act, **given: Any) -> None:
    panels.rise(arbitration, act, deciding=False)
    filings.lodge(act, "Terms of the withdrawal", text=given["terms"])
