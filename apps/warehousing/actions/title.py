"""What a delivery does to a warrant. Nobody takes these steps by hand."""

from datetime import date

from apps.members.models import Member
from apps.rulebook import Refusal
from apps.warehousing import limits
from apps.warehousing.actions.issuing import change_hands, watch_grading
from apps.warehousing.actions.keeping import sizes_in_words
from apps.warehousing.models import WHEAT, Warrant
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, Due, action

READY = ("nominated", "immobilised")
_NOT_READY = {
    "issued": "No member has accepted it.",
    "nominated": "The depository has not immobilised it.",
    "withdrawn": "The depository has not immobilised it.",
    "tendered": "It is in a tender already.",
    "held": "It is held for a claim.",
    "suspended": "It is suspended.",
    "loading_out": "It is to be loaded out.",
    "cancelled": "It is cancelled.",
}


def status_faults(warrant: Warrant) -> list[Refusal]:
    """Why the register bars a tender, whatever the delivery month."""
    found = []
    if warrant.state != warrant.ready_state:
        found.append((_NOT_READY[warrant.state], "GWP F 3.4, GSK 3.11"))
    if warrant.warehouse.state == "suspended":
        found.append((f"{warrant.warehouse.name} is suspended.", "GWP D 1.7, GSK 3.2"))
    if warrant.nominee_id and warrant.member_id:
        found.append(("Its transfer to another member is waiting.", "GWP F 5, GSK 3.10.6"))
    if warrant.order_id and warrant.state == "immobilised":
        found.append(("It is to be withdrawn from the depository.", "GWP F 3.4.2"))
    if warrant.commodity != WHEAT and (why := why_ungraded(warrant)):
        found.append((why, "GWP E 1.10"))
    return [Refusal("not_tenderable", message, warrant.cite(rule)) for message, rule in found]


def why_ungraded(warrant: Warrant) -> str | None:
    if not warrant.result:
        return "It has not been graded."
    if because := warrant.result.get("lapsed"):
        return f"Its grading lapsed because {because}."
    if not warrant.result["tenderable"]:
        return "It was graded not tenderable."
    if (again := warrant.under_grading) and again.graded_on:
        return f"Its grading is {'under appeal' if again.on_appeal else 'being corrected'}."
    return None


@action(Warrant, "Brought on to the register", by=SYSTEM, opens=True, target=READY)
def bring_in(warrant: Warrant, act: Act) -> str:
    """One that is already held, immobilised and graded, as a rehearsal starts with."""
    act.quiet = True
    watch_grading(warrant, act)
    if warrant.commodity == WHEAT:
        act.open(limits.LIFE)
    act.say(f"{warrant} is brought on to the register as it stands.")
    return warrant.ready_state


@action(Warrant, "Tendered", by=SYSTEM, source=READY, target="tendered")
def pledge(warrant: Warrant, act: Act, *, against: str) -> None:
    act.quiet = True
    act.say(f"It is tendered against {against}.")


@action(Warrant, "Released", by=SYSTEM, source=("tendered", "held"), target=READY)
def release(warrant: Warrant, act: Act, *, because: str) -> str:
    # A keeper that was told to convert it must hear that it need not.
    warrant.conversion, act.quiet = {}, not warrant.conversion
    act.cancel(limits.CONVERSION)
    act.say(f"It is free again: {because}.")
    return warrant.ready_state


@action(Warrant, "To be converted", rule="EEEE.12(d)", by=SYSTEM, source="tendered")
def mark_for_conversion(warrant: Warrant, act: Act, *, sizes: dict[str, int], due: Due | None = None) -> None:
    warrant.conversion = sizes
    if due:
        act.open(limits.CONVERSION, due)
    act.say(f"The keeper is to convert {warrant} into {sizes_in_words(sizes)}, as the clearing house has directed.")


@action(Warrant, "Held for a claim", rule="EEEE.23(c)", by=SYSTEM, source=READY, target="held")
def hold_for_claim(warrant: Warrant, act: Act) -> None:
    act.quiet = True
    act.say("It is held while the buyer's claim to reject it is decided.")


@action(Warrant, "Title passed", by=SYSTEM, source=("tendered", "held", *READY), target=READY)
def pass_title(
    warrant: Warrant, act: Act, *, member: Member, under: str, owner: str = "", rent_paid_to: date | None = None
) -> str:
    change_hands(warrant, act, member, owner or member.name, act.sequence)
    act.quiet = True
    act.say(f"Title passed to {member} under {under}.")
    if rent_paid_to and rent_paid_to > warrant.rent_paid_to:
        warrant.rent_paid_to = rent_paid_to
        act.text += f" Rent to {london(rent_paid_to)} was collected from the seller, for the storekeeper."
        act.quiet = False
    return warrant.ready_state


@action(Warrant, "Owner recorded", rule="GWP F 4.2, GSK 3.10.5", by=SYSTEM)
def name_owner(warrant: Warrant, act: Act, *, owner: str) -> None:
    warrant.owner, act.quiet = owner, True
    act.say(f"The owner is now {owner}.")
