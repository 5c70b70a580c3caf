"""The award, which neither party sees until one of them has paid the fees (H.11, H.12)."""

from decimal import Decimal
from typing import Any

from apps.disputes.arbitration import limits
from apps.disputes.arbitration.actions.pleadings import unsent
from apps.disputes.arbitration.models import AWARD, CLAIMANT, RESPONDENT, SIDES, Arbitration, released
from apps.disputes.proceedings import filings, panels
from apps.disputes.proceedings.models import CHAIR, PANEL
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Money, Prose, Reason, Text
from apps.workflow.models import Deadline

UNDER_SEAL = (PANEL, Role.SECRETARY, released(AWARD))
_TO_BE_HEARD = (limits.CASE, limits.DEFENCE, limits.REPLY, limits.HEARING_REQUEST)


def _require_a_fair_hearing(arbitration: Arbitration, act: Act) -> None:
    """A party that is late need not be waited for (H.4(h)). One that still has time must be."""
    if unsent(arbitration):
        raise Refusal("too_early", "The Secretary has yet to send a pleading to the other party.", "H.4(b)")
    heard = arbitration.journal.filter(code="arbitration.record_hearing").exists()
    keys = [limit.key for limit in _TO_BE_HEARD if not (heard and limit is limits.HEARING_REQUEST)]
    for deadline in arbitration.deadlines:
        if deadline.key in keys and deadline.state == Deadline.State.OPEN:
            message = f"{deadline.owner_name} has until {london(deadline.due_at)} for “{deadline.label}”."
            raise Refusal("too_early", message, deadline.rule)
    if arbitration.docket.get("hearing"):
        raise Refusal("too_early", "A hearing is listed. Record it, or cancel it.", "H.4(i)")
    if not heard and arbitration.papers_only_after is None:
        raise Refusal(
            "too_early", "Hold a hearing, or give 7 Business Days' notice of deciding on the papers.", "H.4(i)"
        )
    if not heard and arbitration.papers_only_after and act.today <= arbitration.papers_only_after:
        message = f"The notice of deciding on the papers runs to the end of {london(arbitration.papers_only_after)}."
        raise Refusal("too_early", message, "H.4(i)")


@action(
    Arbitration,
    "Make the award",
    rule="H.3(f)",
    by=CHAIR,
    source="board",
    target="sealed",
    meets=limits.AWARD,
    fields={
        "in_favour_of": Choice(filings.side_choices),
        "text": Reason(label="The award, with its reasons"),
        "second_award": Prose(
            required=False,
            help_text="Where the clearing house has called on a Member: the award between those two.",
            sample=lambda row: "Sample award." if row.two_awards else None,
        ),
        "attachments": filings.papers(),
        "vote": Choice({"unanimous": "Unanimous", "majority": "By a majority"}, default="unanimous"),
        "fees": Money(label="Fees and expenses (GBP)"),
        "fees_borne_by": Choice(
            {"loser": "The losing party", "winner": "The winning party", "equally": "Both, equally"}, default="loser"
        ),
    },
    audience=UNDER_SEAL,
)
def make_award(arbitration: Arbitration, act: Act, *, fees: Decimal, second_award: str | None, **given: Any) -> None:
    """It is final. Only the board and the Secretary can read it until a party has paid the fees."""
    if bool(second_award) != arbitration.two_awards:
        message = "There are two awards where the clearing house has called on a Member, and otherwise one."
        raise Refusal.of_field("second_award", message, "H.2(b)(v)")
    panels.rise(arbitration, act)
    _require_a_fair_hearing(arbitration, act)
    winner = given["in_favour_of"]
    payers = {"winner": [winner], "loser": [RESPONDENT if winner == CLAIMANT else CLAIMANT], "equally": SIDES}
    arbitration.fees, arbitration.deposits_called = fees, {}
    arbitration.award = {
        "in_favour_of": arbitration.name_of(winner),
        "vote": given["vote"],
        "fees_borne_by": " and ".join(map(arbitration.name_of, payers[given["fees_borne_by"]])),
        "text": given["text"],
        "second_award": second_award or "",
    }
    act.cancel(*_TO_BE_HEARD, limits.DEPOSIT)
    filings.lodge(act, "Award", text="\n\n".join(filter(None, [given["text"], second_award])))
    act.audience = UNDER_SEAL
    act.note("arbitration.sealed", "The board has made its award. It is sealed until it is taken up.", "H.12")
    act.open(limits.INVITATION)


@action(
    Arbitration,
    "Invite the parties to take up the award",
    rule="H.12(a)",
    by=Role.SECRETARY,
    source="sealed",
    meets=limits.INVITATION,
    when=lambda row: not row.invited_on,
    otherwise="The parties have been invited.",
)
def invite(arbitration: Arbitration, act: Act) -> None:
    arbitration.invited_on = act.today
    for side in SIDES:
        act.open(limits.COLLECTION, qualifier=side, capacity=side)
    act.say(
        f"Either party may take up the award by paying £{arbitration.sum_payable:,.2f}: fees of"
        f" £{arbitration.fees:,.2f} less deposits of £{arbitration.deposited:,.2f}. After"
        f" {london(act.open(limits.TAKING_UP).due_at)} that sum can be recovered from the claimant."
    )


def _release(arbitration: Arbitration, act: Act) -> str:
    arbitration.sent = [*arbitration.sent, AWARD]
    act.text += " Both parties can now read the award, and settle the fees between them as it directs."
    if (balance := arbitration.deposited - (arbitration.fees or 0)) > 0:
        act.text += f" £{balance:,.2f} of the deposits is to be returned (H.8)."
    return "awarded"


@action(
    Arbitration,
    "Take up the award",
    rule="H.12(b)",
    by=SIDES,
    source="sealed",
    target=("awarded",),
    meets=limits.COLLECTION,
    fields={"payment_reference": Text(required=False, label="Cheque or bank reference", sample="Sample payment")},
    when=lambda row: row.invited_on and not row.taken_up_by,
    otherwise="The Secretary has yet to invite the parties, or one of them has taken it up already.",
    tell=Role.SECRETARY,
)
def take_up_award(arbitration: Arbitration, act: Act, *, payment_reference: str | None) -> str | None:
    """Pay the fees less the deposits. Both parties see the award once the Secretary confirms the payment."""
    arbitration.taken_up_by = arbitration.side_of(act.capacities)
    act.cancel(limits.COLLECTION)
    act.say(f"{arbitration.name_of(arbitration.taken_up_by)} takes up the award.")
    if not arbitration.sum_payable:
        return _release(arbitration, act)
    if not payment_reference:
        raise Refusal.of_field("payment_reference", f"Say how £{arbitration.sum_payable:,.2f} is paid.", "H.12(b)")
    act.open(limits.PAYMENT)
    return None


@action(Arbitration, "Fees recoverable", rule="H.12(d)", by=SYSTEM, source="sealed", tell=Role.SECRETARY)
def make_recoverable(arbitration: Arbitration, act: Act) -> None:
    arbitration.recoverable = True
    act.cancel(limits.COLLECTION, qualifier=RESPONDENT)
    unless = ", if the payment now on its way fails" * bool(arbitration.taken_up_by)
    claimant = arbitration.name_of(CLAIMANT)
    act.say(f"Four weeks have passed, so £{arbitration.sum_payable:,.2f} can be recovered from {claimant}{unless}.")
    if not arbitration.taken_up_by:
        act.open(limits.PAYMENT, label="Recover the fees from the claimant")


@action(
    Arbitration,
    "Confirm that the fees are paid",
    rule="H.12(c)",
    by=Role.SECRETARY,
    source="sealed",
    target="awarded",
    meets=limits.PAYMENT,
    fields={"amount": Money(label="Received (GBP)", sample=lambda row: row.sum_payable)},
    when=lambda row: row.taken_up_by or row.recoverable,
    otherwise="Neither party has taken up the award.",
)
def confirm_payment(arbitration: Arbitration, act: Act, *, amount: Decimal) -> None:
    """This opens the award to both parties, and cannot be undone."""
    if amount != arbitration.sum_payable:
        raise Refusal.of_field("amount", f"The sum payable is £{arbitration.sum_payable:,.2f}.", "H.12(b)")
    act.say(f"{arbitration.name_of(arbitration.taken_up_by or CLAIMANT)} has paid £{amount:,.2f}.")
    _release(arbitration, act)


@action(
    Arbitration,
    "Record that the payment failed",
    rule="H.12(b)",
    by=Role.SECRETARY,
    source="sealed",
    when=lambda row: row.taken_up_by,
    otherwise="Neither party has taken up the award.",
    minor=True,
)
def record_failed_payment(arbitration: Arbitration, act: Act) -> None:
    act.say(f"The payment of {arbitration.name_of(arbitration.taken_up_by)} has failed. Either party may take it up.")
    arbitration.taken_up_by = ""
    act.cancel(limits.PAYMENT)
    if arbitration.recoverable:
        act.open(limits.PAYMENT, label="Recover the fees from the claimant")
