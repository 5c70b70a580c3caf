"""From a report to the compliance officer's decision (E.10(d)(ii))."""

from datetime import datetime
from typing import Any

from apps.compliance import limits, schedule
from apps.compliance.limits import PRIVATE
from apps.compliance.models import OFFENDER, Fine, Offence
from apps.deliveries.models import Delivery
from apps.disputes.proceedings.filings import papers, require_future
from apps.members.models import Member, Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Instant, Pick, Prose, Reason, Text

_OFFICER: dict[str, Any] = {"rule": "E.10(d)(ii)", "by": Role.COMPLIANCE, "source": "reported", "audience": PRIVATE}


@action(Offence, "Reported", rule="E.10(d)", by=SYSTEM, opens=True, tell=Role.COMPLIANCE)
def report(offence: Offence, act: Act) -> None:
    act.say(offence.description)


def _delivery_of(member: Member, reference: str) -> Delivery:
    number = reference.upper().removeprefix("DLV-")
    found = Delivery.objects.filter(pk=int(number)).first() if number.isdecimal() and len(number) < 19 else None
    if found is None or member.pk not in (found.seller_id, found.buyer_id):
        raise Refusal.of_field("delivery", f"{member} is not a party to any delivery {reference}.")
    return found


@action(
    Offence,
    "Record an offence",
    rule="E.10(d)(ii)",
    by=(Role.COMPLIANCE, Role.CLEARING_HOUSE),
    opens=True,
    fields={
        "member": Pick(lambda offence: Member.objects.all(), "code"),
        "item": Choice({item: f"{item} {words}" for item, words in schedule.ITEMS.items()}, required=False),
        "delivery": Text(default="", max_length=40, help_text="Its reference. Category 1 needs one."),
        "rule": Text(default="E.10(d)", max_length=80),
        "reason": Reason(label="What happened"),
    },
    tell=Role.COMPLIANCE,
)
def record_offence(
    offence: Offence, act: Act, *, member: Member, item: str | None, delivery: str, rule: str, reason: str
) -> None:
    """The compliance officer's own finding, or a report of something that the portal did not see."""
    offence.member, offence.item, offence.rule, offence.description = member, item or "", rule, reason
    offence.private = Role.COMPLIANCE in act.capacities
    if delivery:
        offence.delivery = _delivery_of(member, delivery)
        offence.subject = offence.delivery.reference
    if side := {"1.1": "seller", "1.2": "buyer"}.get(offence.item):
        if not offence.private:
            raise Refusal.of_field("item", "Only a panel or Compliance finds this. Report non-performance.", "E.10(d)")
        if not offence.delivery or getattr(offence.delivery, side) != member:
            raise Refusal.of_field("delivery", f"Item {item} needs a delivery of which {member} is the {side}.")
    act.say(f"An offence by {member} is recorded{f' under item {item}' if item else ''}.")


@action(Offence, "Demand the fine", target="considered", fields=schedule.assessment_fields(), **_OFFICER)
def demand_fine(offence: Offence, act: Act, **given: Any) -> None:
    """This serves the demand: £100 for an item 3.x, and for 1.1 or 1.2, 1% of contract value and at least US$1,000.

    The member has 7 days to pay, and 5 Business Days to appeal to the ARC.
    """
    fine = act.do(Fine(offence=offence, member=offence.member), "demand", assessed=schedule.assess(offence, act, given))
    act.say(f"A fine of {fine.written(fine.amount)} is demanded: see {fine}.")


@action(Offence, "Refer to the ARC", target="considered", fields={"reason": Reason()}, **_OFFICER)
def refer_to_arc(offence: Offence, act: Act, *, reason: str) -> None:
    """The Authorisation, Rules and Conduct Committee may impose the fine, or take other action."""
    fine = act.do(Fine(offence=offence, member=offence.member), "refer", reason=reason)
    act.say(f"The offence is referred to the ARC: see {fine}.")


@action(Offence, "Take no action", target="considered", fields={"reason": Reason()}, **_OFFICER)
def drop(offence: Offence, act: Act, *, reason: str) -> None:
    act.say("The compliance officer takes no action.")


@action(
    Offence,
    "Enquire",
    fields={"reason": Prose(label="Your questions", sample="What happened?"), "until": Instant(label="Answer by")},
    **_OFFICER,
)
def enquire(offence: Offence, act: Act, *, reason: str, until: datetime) -> None:
    """Ask the member about the circumstances, before deciding."""
    require_future(act, "until", until, "E.10(d)")
    act.open(limits.ENQUIRY, until)
    act.say(f"The compliance officer asks {offence.member} to explain by {london(until)}.")


@action(
    Offence,
    "Explain",
    rule="E.10(d)",
    by=OFFENDER,
    source="reported",
    fields={"reason": Reason(label="The circumstances"), "attachments": papers("Evidence")},
    meets=limits.ENQUIRY,
    audience=PRIVATE,
    tell=Role.COMPLIANCE,
)
def explain(offence: Offence, act: Act, *, reason: str, attachments: Any) -> None:
    """Only the compliance officer reads this."""
    act.say(f"{offence.member} explained the circumstances.")


@action(Offence, "Withdrawn", by=SYSTEM, source=("reported", "considered"), target="withdrawn", tell=Role.COMPLIANCE)
def withdraw(offence: Offence, act: Act, *, because: str) -> None:
    """Any fine falls with it."""
    act.say(because)
    for fine in Fine.objects.filter(offence=offence).exclude(state__in=("quashed", "waived", "dropped", "refund_due")):
        act.do(fine, "cancel", because=because)
