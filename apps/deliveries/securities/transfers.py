"""Instructions, and the depository's word that a transfer has settled."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from apps.deliveries.models import BUYER, MADE_GOOD, PARTIES, SELLER
from apps.deliveries.securities import limits, money, rules
from apps.deliveries.securities.limits import CLEARING_HOUSE
from apps.deliveries.securities.models import UNSETTLED, SecuritiesDelivery
from apps.members.models import STAFF
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.settlement.models import Book
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Instant, Money, Reason, Text, Whole
from apps.workflow.lateness import excuse
from apps.workflow.models import Deadline

BOTH = "both"
LEGS = {SELLER: "Seller to clearing house", BUYER: "Clearing house to buyer"}
DUTIES = {SELLER: limits.DELIVER, BUYER: limits.TAKE}
IS_INVOICED: dict[str, Any] = {
    "when": lambda delivery: delivery.security,
    "otherwise": "The security has to be named first.",
}


def quantity_field(help_text: str) -> Whole:
    help_text = f"Lots of a bond, or a number of shares. {help_text}"
    return Whole(min_value=1, max_value=10**14, required=False, help_text=help_text)


def begin(delivery: SecuritiesDelivery, act: Act, quantity: int) -> None:
    """For a family's opening action."""
    delivery.quantity = quantity
    delivery.seller_quantity, delivery.buyer_quantity = (quantity * (party in delivery.sides) for party in PARTIES)
    act.save_new()


def instruct(delivery: SecuritiesDelivery, act: Act) -> None:
    """Once the security is known."""
    money.invoice(delivery, act)
    for party in delivery.sides:
        label = f"Submit the {party}'s matching instructions"
        act.open(limits.INSTRUCTIONS, qualifier=party, capacity=party, label=label)
        if not delivery.defaulter:
            act.open(DUTIES[party])


def is_due(delivery: SecuritiesDelivery, party: str) -> bool:
    deadline = delivery.deadline(DUTIES[party].key)
    return bool(deadline and deadline.outstanding)


def made_good(delivery: SecuritiesDelivery, act: Act, text: str) -> None:
    """Nothing is left of the defaulter's failure, so its case need go no further."""
    act.note(MADE_GOOD, text, rules.REMEDIES, failure=DUTIES[delivery.defaulter].failure)


def carry_on(delivery: SecuritiesDelivery, act: Act) -> str | None:
    """After securities have moved: the state to enter, and the buyer's time to take what has newly arrived."""
    if not (delivery.remaining(SELLER) or delivery.remaining(BUYER)):
        if delivery.defaulter and (delivery.bought_in or delivery.sold_out):
            made_good(delivery, act, "The default is made good, and its cost is charged to the defaulter.")
        return "settled"
    waits = delivery.state == "delayed" or delivery.defaulter == BUYER
    if delivery.in_hand and not waits and not is_due(delivery, BUYER):
        act.open(limits.TAKE)
    return None


@action(
    SecuritiesDelivery,
    "Submit instructions",
    rule=rules.INSTRUCTIONS,
    by=PARTIES,
    source=UNSETTLED,
    fields={
        "settlement_agent": Text(sample="Sample Settlement Agent", help_text="It may be your own firm."),
        "settlement_account": Text(max_length=80, sample="SAMPLE-1", help_text="The agent's, at the depository."),
        "nominee": Text(default="", label="Transferor or transferee", help_text="If it is not your own firm."),
    },
    meets=limits.INSTRUCTIONS,
    **IS_INVOICED,
)
def submit_instructions(delivery: SecuritiesDelivery, act: Act, **details: str) -> None:
    """Say through whom you have put this delivery into the settlement system. You stay liable for whoever you name."""
    parties = [party for party in PARTIES if party in act.capacities]
    for party in parties:
        delivery.instructions[party] = details
    act.audience = (*parties, *STAFF)
    act.say(f"{delivery.name_of(parties[0])} settles through {details['settlement_agent']}.")


def is_recorded(delivery: SecuritiesDelivery, leg: str, reference: str) -> bool:
    return any(
        each["reference"] == reference and leg in (BOTH, each["leg"]) and not each.get("reversed")
        for each in delivery.transfers
    )


def check_in_time(delivery: SecuritiesDelivery, instant: datetime) -> None:
    last = delivery.last_late_day() if delivery.state == "in_default" else None
    if last and london_date(instant) > last:
        message = f"Nothing more is taken in after {london(last)}. What is left is settled in cash."
        raise Refusal("too_late", message, rules.REMEDIES)


def _move(delivery: SecuritiesDelivery, act: Act, leg: str, quantity: int | None, at: datetime, reference: str) -> str:
    most, before = delivery.remaining(SELLER) if leg == SELLER else delivery.in_hand, delivery.moved(leg)
    if not most or (quantity or 0) > most:
        limit = "The seller has {} left to transfer." if leg == SELLER else "The clearing house holds {} for the buyer."
        raise Refusal.of_field("quantity", limit.format(delivery.counted(most)), rules.TRANSFER)
    quantity = quantity or most
    if leg == SELLER:
        check_in_time(delivery, at)
        delivery.delivered += quantity
    else:
        delivery.taken += quantity
    amount = money.pay_for(delivery, act, leg, before)
    transfer = {"leg": leg, "quantity": quantity, "amount": str(amount), "at": at.isoformat(), "reference": reference}
    delivery.transfers.append({"number": len(delivery.transfers) + 1, "day": str(london_date(at)), **transfer})
    act.cancel(limits.INSTRUCTIONS, qualifier=leg)
    verb = "transferred" if leg == SELLER else "took"
    left = f", with {delivery.remaining(leg):,} to come" if delivery.remaining(leg) else ""
    return f"{delivery.name_of(leg)} {verb} {delivery.counted(quantity)} against {delivery.sum_of(amount)}{left}."


def _judge(delivery: SecuritiesDelivery, act: Act, legs: list[str], at: datetime) -> None:
    """A leg is judged by the depository's time, so one that is recorded afterwards withdraws its miss."""
    claimed, act.meeting = {each.key: each for each in act.meeting}, []
    for leg in legs:
        deadline = claimed.get(DUTIES[leg].key)
        if deadline is None:
            continue
        missed = deadline.state == Deadline.State.MISSED
        done = not delivery.remaining(leg) or (leg == BUYER and not delivery.in_hand and missed)
        latest = max(datetime.fromisoformat(each["at"]) for each in delivery.transfers if each["leg"] == leg)
        if done and missed and latest <= deadline.due_at:
            excuse(act, deadline, f"the depository confirms the transfer at {london(at)}")
        if done or (leg == BUYER and not delivery.in_hand and act.at > delivery.times.seller):
            act.meeting.append(deadline)
    act.late = any(each.state == Deadline.State.MISSED for each in act.meeting)
    unmet = [each for each in claimed.values() if each.state == Deadline.State.MISSED and each not in act.meeting]
    if not unmet:
        act.cancel(limits.DECIDE)


@action(
    SecuritiesDelivery,
    "Confirm a transfer",
    rule=rules.TRANSFER,
    by=CLEARING_HOUSE,
    source=UNSETTLED,
    target=("settled",),
    fields={
        "leg": Choice({BOTH: "Both legs", **LEGS}, default=BOTH),
        "quantity": quantity_field("Leave it empty for all that is left."),
        "settled_at": Instant(required=False, help_text="The depository's time, in London. By default, now."),
        "reference": Text(
            max_length=80,
            label="The depository's reference",
            sample=lambda delivery: f"SAMPLE-{len(delivery.transfers) + 1}",
        ),
    },
    meets=(limits.DELIVER, limits.TAKE),
    **IS_INVOICED,
)
def confirm_transfer(
    delivery: SecuritiesDelivery,
    act: Act,
    *,
    leg: str,
    quantity: int | None,
    settled_at: datetime | None,
    reference: str,
) -> str | None:
    """Record what the depository has confirmed. The cash moved with the securities, pro rata for a part."""
    at = settled_at or act.at
    if at > act.at:
        raise Refusal.of_field("settled_at", "A transfer cannot be confirmed before it has happened.")
    if london_date(at) < delivery.settles_on:
        message = f"This delivery does not settle until {london(delivery.settles_on)}."
        raise Refusal.of_field("settled_at", message, rules.TRANSFER, code="too_early")
    if is_recorded(delivery, leg, reference):
        raise Refusal.of_field("reference", "That confirmation is already recorded.", code="duplicate")
    legs = [leg] if leg != BOTH else [party for party in PARTIES if delivery.remaining(party)]
    act.say(" ".join([_move(delivery, act, each, quantity, at, reference) for each in legs]))
    _judge(delivery, act, legs, at)
    return carry_on(delivery, act)


@action(
    SecuritiesDelivery,
    "Record the depository's status",
    rule=rules.INSTRUCTIONS,
    by=CLEARING_HOUSE,
    source=UNSETTLED,
    fields={
        "status": Choice({"matched": "The instructions have matched", "failed": "It failed to match or to settle"}),
        "leg": Choice({BOTH: "Both legs", **LEGS}, default=BOTH),
        "reference": Text(default="", max_length=80, label="The depository's reference"),
        "reason": Text(default="", label="The depository's remark"),
    },
    meets=limits.INSTRUCTIONS,
    minor=True,
    **IS_INVOICED,
)
def record_status(
    delivery: SecuritiesDelivery, act: Act, *, status: str, leg: str, reference: str, reason: str
) -> None:
    """A match shows that the party's instructions are in. A failure is passed to the parties, and moves no deadline."""
    legs = [party for party in delivery.sides if leg in (BOTH, party)]
    for party in legs if status == "matched" else ():
        act.meet(limits.INSTRUCTIONS, party)
    which = "Both legs have" if leg == BOTH else f"The {leg}'s leg has"
    act.say(f"{which} {status} at the depository{f': {reason}' if reason else '.'}")


def _standing(delivery: SecuritiesDelivery) -> dict[str, str]:
    return {
        str(each["number"]): f"{LEGS[each['leg']]}, {delivery.counted(each['quantity'])}, {each['reference']}"
        for each in delivery.transfers
        if not each.get("reversed") and not each.get("interest")
    }


@action(
    SecuritiesDelivery,
    "Reverse a transfer",
    rule=rules.TRANSFER,
    by=CLEARING_HOUSE,
    source=(*UNSETTLED, "settled"),
    target=("to_settle", "in_default"),
    fields={"transfer": Choice(_standing), "reason": Reason()},
    when=_standing,
    otherwise="There is no transfer to reverse.",
    minor=True,
)
def reverse_transfer(delivery: SecuritiesDelivery, act: Act, *, transfer: str, reason: str) -> str | None:
    """For a bad delivery, or a confirmation entered in error. Reverse the buyer's leg before the seller's."""
    entry = delivery.transfers[int(transfer) - 1]
    leg, quantity, before = entry["leg"], entry["quantity"], delivery.moved(entry["leg"])
    if leg == SELLER and delivery.buyer_id and quantity > delivery.in_hand:
        raise Refusal.of_field("transfer", "Those securities have gone on. Reverse the buyer's leg first.")
    setattr(delivery, "delivered" if leg == SELLER else "taken", before - quantity)
    entry["reversed"] = True
    money.pay_for(delivery, act, leg, before)
    money.invoice(delivery, act, reason, (leg,))
    act.say(f"Transfer {transfer}, of {delivery.counted(quantity)}, is reversed with its payment.")
    if not delivery.in_hand:
        act.cancel(limits.TAKE)
    if delivery.defaulter or delivery.state == "delayed":
        act.open(limits.COMPLETE)
        return "in_default" if delivery.defaulter else None
    if not is_due(delivery, leg):
        act.open(DUTIES[leg])
    return "to_settle"


@action(
    SecuritiesDelivery,
    "Pass on an entitlement",
    rule=rules.ENTITLEMENT,
    by=CLEARING_HOUSE,
    source=(*UNSETTLED, "settled"),
    fields={
        "amount": Money(min_value=Decimal("0.01"), help_text="What was received, in all."),
        "received_by": Choice({SELLER: "The seller", "clearing_house": "The clearing house"}, default=SELLER),
        "reason": Reason(label="Which coupon or dividend"),
    },
    minor=True,
)
def pass_on_entitlement(
    delivery: SecuritiesDelivery, act: Act, *, amount: Decimal, received_by: str, reason: str
) -> None:
    """A coupon or a dividend that belongs to the buyer, but was paid to someone else."""
    if received_by == SELLER:
        money.charge(delivery, act, SELLER, -amount, "An entitlement that is the buyer's", rules.ENTITLEMENT)
    else:
        money.house_pays(delivery, act, Book.CASH, -amount, "An entitlement was received", rules.ENTITLEMENT)
    money.charge(delivery, act, BUYER, amount, "An entitlement that is passed on", rules.ENTITLEMENT)
    act.say(f"{delivery.sum_of(amount)} passes to {delivery.buyer or 'the clearing house'}.")


@action(SecuritiesDelivery, "The day has moved", rule=rules.TIMETABLE, by=SYSTEM, source=UNSETTLED)
def move_the_day(delivery: SecuritiesDelivery, act: Act) -> None:
    act.say(f"Settlement moves from {london(delivery.settles_on)} to {london(delivery.times.day)}.")
    delivery.settlement_day = delivery.times.day
    if delivery.security:
        money.invoice(delivery, act, "the day of settlement has moved")


@action(SecuritiesDelivery, "Repriced", rule="I.12", by=SYSTEM, source=ANY)
def reprice(delivery: SecuritiesDelivery, act: Act, *, price: Decimal, reason: str) -> None:
    """Lots that were closed out, bought in or sold were reckoned from the old price, so they are put right too."""
    before = delivery.price
    assert before is not None
    undelivered = {party: delivery.quantity - delivery.invoiced(party) for party in PARTIES}
    dealt = {SELLER: delivery.bought_in, BUYER: delivery.sold_out}
    was_worth = {party: delivery.value_of(dealt[party]) for party in PARTIES}
    delivery.price = price
    for party in delivery.sides:
        rise = delivery.gain_on(undelivered[party] - dealt[party], before, price)
        rise += delivery.value_of(dealt[party]) - was_worth[party]
        what = f"What was not delivered is reckoned from {price}, not {before}"
        money.charge(delivery, act, party, rise if party == SELLER else -rise, what, "I.12")
    if delivery.security:
        money.invoice(delivery, act, reason)
    act.say(f"The price is corrected from {before} to {price}, and any invoices are reissued.", reason=reason)
