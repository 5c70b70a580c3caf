"""The warning before a cocoa Grading Result lapses, and the lapse. Hundreds of one member's can lapse together."""

from apps.members.models import STAFF
from apps.warehousing import limits
from apps.warehousing.models import HOLDER, Warrant
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.models import Deadline

MOST_TOLD = 3  # of one member's units that lapse on one day. The messages count the rest.


def _one_too_many(right: Deadline) -> bool:
    alike = Deadline.objects.filter(key=right.key, owner=right.owner, due_at=right.due_at, state=right.state)
    return alike.count() > MOST_TOLD


def _others(warrant: Warrant) -> str:
    count = Warrant.objects.filter(member=warrant.member_id, valid_to=warrant.valid_to, closed_at=None).count()
    return f" That is the last day for {count} of your units: filter your warrants by it." * (count > MOST_TOLD)


@action(Warrant, "The grading will lapse", rule="GWP E 1.10.2", by=SYSTEM, audience=(HOLDER, *STAFF))
def warn_of_lapse(warrant: Warrant, act: Act) -> None:
    assert warrant.valid_to
    right = act.open(limits.REGRADING)
    act.say(f"The grading lapses after {london(warrant.valid_to)}. You can now apply to have the unit graded again.")
    if _one_too_many(right):
        act.quiet, right.remind_at = True, None
        act.opened.remove(right)
        right.save(update_fields=["remind_at"])
    else:
        act.text += _others(warrant)


@action(Warrant, "The grading has lapsed", rule="EEEE.3(e)(ii)", by=SYSTEM, audience=(HOLDER, *STAFF))
def note_lapse(warrant: Warrant, act: Act) -> None:
    right = warrant.deadline(limits.REGRADING.key)
    act.quiet = bool(right and _one_too_many(right))
    act.say("The grading has lapsed. The unit cannot be tendered until it is graded again.")
    act.text += "" if act.quiet else _others(warrant)
