"""The board of arbitration, and its directions (H.3, H.4, H.7, H.9)."""

from datetime import datetime
from decimal import Decimal

from apps.contracts.reference import business_days
from apps.disputes.arbitration import limits
from apps.disputes.arbitration.models import SIDES, UNDER_WAY, Arbitration
from apps.disputes.proceedings import filings, hearings, panels
from apps.disputes.proceedings.models import CHAIR, Panellist
from apps.members.models import Member, Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Instant, Money, Pick, Reason, Several

SIDE = Choice(filings.side_choices)


def _check(arbitration: Arbitration, members: list[Panellist], chair: Panellist) -> None:
    directors = sum(each.user.role == Role.DIRECTOR for each in members)
    if directors > 1:
        raise Refusal.of_field("members", "At most one member of the board is a Director.", "H.3(c)")
    if arbitration.chair_id and directors != sum(user.role == Role.DIRECTOR for user in arbitration.panel.all()):
        message = "A Director is replaced by a Director, and anyone else by someone who is not one."
        raise Refusal.of_field("replacement", message, "H.3(d)")


BENCH = panels.Bench(
    "board of arbitration", "H.3(c)", ("board",), (Role.PANELLIST, Role.DIRECTOR), (Role.DIRECTOR,), check=_check
)
panels.declare(Arbitration, BENCH, replacement_rule="H.3(d)")
filings.declare(Arbitration, "H.4(g)", further_filers=(Role.CLEARING_HOUSE,))
hearings.declare(Arbitration, "H.4(i)")


@action(
    Arbitration,
    "Appoint the board",
    rule="H.3(c)",
    by=Role.DIRECTOR,
    source="referred",
    target="board",
    meets=limits.APPOINTMENT,
    fields={
        **BENCH.fields(),
        "representing": Several(
            Pick(
                lambda row: Member.objects.filter(admitted=True),
                "code",
                lambda row, member: "it is a party." if member in row.disputants() else None,
            ),
            min_length=3,
            max_length=3,
            label="The three Members that they represent",
        ),
    },
    tell=Role.SECRETARY,
)
def appoint_board(
    arbitration: Arbitration, act: Act, *, members: list[Panellist], chair: Panellist, representing: list[Member]
) -> None:
    """Representatives of three Members, of whom at most one is a Director. Name the chairman whom they have elected."""
    panels.convene(arbitration, act, BENCH, members, chair)
    arbitration.represented = sorted(member.code for member in representing)
    limits.hand_over(act, limits.AWARD.key, CHAIR, only_from=Role.DIRECTOR)


@action(
    Arbitration,
    "Consent to a further paper",
    rule="H.4(f)",
    by=CHAIR,
    source="board",
    fields={"party": SIDE, "reason": Reason()},
    minor=True,
)
def consent_to_paper(arbitration: Arbitration, act: Act, *, party: str, reason: str) -> None:
    arbitration.consents = [*arbitration.consents, party]
    act.say(f"{arbitration.name_of(party)} may file one further paper.")


@action(
    Arbitration,
    "Give notice of deciding on the papers",
    rule="H.4(i)",
    by=CHAIR,
    source="board",
    when=lambda row: not (row.papers_only_after or row.docket.get("hearing")),
    otherwise="That notice has been given, or a hearing is listed.",
)
def give_papers_notice(arbitration: Arbitration, act: Act) -> None:
    """This refuses any request for a hearing. The award can be made once 7 Business Days have passed."""
    arbitration.papers_only_after = last_day = business_days().add(act.today, 7)
    refused = "The request for a hearing is refused. " * arbitration.hearing_requested
    act.say(f"{refused}The board will decide on the papers, after {london(last_day)}.")


@action(
    Arbitration,
    "Call for a further deposit",
    rule="H.7",
    by=CHAIR,
    source="board",
    fields={"party": SIDE, "amount": Money(min_value=Decimal("0.01"), label="Amount (GBP)"), "until": Instant()},
    tell=Role.SECRETARY,
    minor=True,
)
def call_for_deposit(arbitration: Arbitration, act: Act, *, party: str, amount: Decimal, until: datetime) -> None:
    filings.require_future(act, "until", until, "H.7")
    total = amount + Decimal(arbitration.deposits_called.get(party, 0))
    arbitration.deposits_called = arbitration.deposits_called | {party: str(total)}
    act.open(limits.DEPOSIT, until, qualifier=party, capacity=party, label=f"Deposit a further £{total:,.2f}")
    act.say(f"{arbitration.name_of(party)} is to deposit a further £{total:,.2f} by {london(until)}.")


@action(
    Arbitration,
    "Confirm a deposit",
    rule="H.7",
    by=Role.SECRETARY,
    source=UNDER_WAY,
    fields={"party": Choice(lambda row: {side: row.name_of(side) for side in row.deposits_called})},
    when=lambda row: row.deposits_called,
    otherwise="No deposit has been called for.",
)
def confirm_deposit(arbitration: Arbitration, act: Act, *, party: str) -> None:
    act.meet(limits.DEPOSIT, party)
    amount = Decimal(arbitration.deposits_called[party])
    arbitration.deposits_called = {side: sum for side, sum in arbitration.deposits_called.items() if side != party}
    arbitration.deposited += amount
    act.say(f"{arbitration.name_of(party)} has deposited £{amount:,.2f}.")


@action(
    Arbitration,
    "Discontinue",
    rule="H.7",
    by=CHAIR,
    source="board",
    target="discontinued",
    fields={"reason": Reason()},
    when=lambda row: any(each.key == limits.DEPOSIT.key and each.state == "missed" for each in row.deadlines),
    otherwise="The board can discontinue only when a deposit is overdue.",
    tell=Role.SECRETARY,
    minor=True,
)
def discontinue(arbitration: Arbitration, act: Act, *, reason: str) -> None:
    panels.rise(arbitration, act, deciding=False)
    act.say("The arbitration is discontinued, because a deposit has not been paid.")


@action(
    Arbitration,
    "Send to another tribunal",
    rule="H.3(b)",
    by=Role.DIRECTOR,
    source="referred",
    target="discontinued",
    fields={"reason": Reason(label="Which tribunal has jurisdiction, and why")},
    tell=Role.SECRETARY,
    minor=True,
)
def send_elsewhere(arbitration: Arbitration, act: Act, *, reason: str) -> None:
    act.say("The Directors determine that another tribunal has jurisdiction.")


@action(
    Arbitration,
    "Report a party to Compliance",
    rule="H.9, H.16",
    by=(CHAIR, Role.SECRETARY),
    source=(*UNDER_WAY, *Arbitration.final_states),
    fields={
        "party": Choice(lambda row: {side: row.name_of(side) for side in SIDES if row.holders(side)}),
        "particulars": Reason(help_text="Compliance and the party see this."),
    },
    audience=(CHAIR, Role.SECRETARY),
    minor=True,
)
def report_to_compliance(arbitration: Arbitration, act: Act, *, party: str, particulars: str) -> None:
    """For not taking part, not performing the award, or anything else that the board thinks should be investigated."""
    act.say(f"{arbitration.name_of(party)} is reported to Compliance.")
    act.offence(party, "", particulars, "H.9")
