"""Decides who is told of an event or a deadline, and in what words."""

from collections.abc import Iterable
from datetime import datetime

from django.utils import timezone

from apps.members.models import User, users_of
from apps.notifications.models import Notification
from apps.workflow.access import admits
from apps.workflow.acts import london
from apps.workflow.events import OFFENCE, Event
from apps.workflow.models import Deadline
from apps.workflow.prepared import PreparedForIds
from apps.workflow.records import Record


def notification(
    user: User, record: Record, key: str, at: datetime, subject: str, lines: Iterable[str]
) -> Notification:
    subject = " ".join(f"{record}: {subject}".split())
    return Notification(
        user=user,
        key=key,
        at=at,
        subject=subject if len(subject) <= 160 else f"{subject[:159]}…",
        text="\n".join(lines),
        path=record.get_absolute_url(),
        mail_due_at=timezone.now() if user.email else None,
    )


def send(notifications: Iterable[Notification]) -> None:
    Notification.objects.bulk_create(notifications, ignore_conflicts=True)


def _with_rule(text: str, rule: str) -> str:
    return f"{text} (Rule {rule})" if rule else text


def due_words(deadline: Deadline) -> str:
    start = "Open to you" if deadline.kind == "right" else "Due from you"
    when = "with no time limit" if deadline.state == Deadline.State.WAIVED else f"by {london(deadline.due_at)}"
    return _with_rule(f"{start}: {deadline.label}, {when}.", deadline.rule)


_OF_MEMBERS = PreparedForIds(lambda ids: User.objects.filter(member_id__in=ids, is_active=True))


def _users(parties: set[str]) -> Iterable[User]:
    members = [int(party.removeprefix("member:")) for party in parties if party.startswith("member:")]
    return _OF_MEMBERS(members) if len(members) == len(parties) else users_of(parties)


def tell(event: Event) -> None:
    """The record's parties and the roles named, within the entry's audience, and whoever now owes something."""
    record, entry, act = event.record, event.entry, event.act
    opened, act.opened = [each for each in act.opened if each.outstanding and each.kind != "timer"], []
    # An offence is told from its own record, so that nobody hears of it twice.
    told = () if entry.code == OFFENCE or act.quiet else (*record.parties, *event.tell)
    concerned = {key for capacity in told for key in record.party_keys(capacity)}
    if not (concerned or opened):
        return
    found = []
    for user in _users(concerned | {each.owner for each in opened}):
        if user.pk == entry.user_id:
            continue
        capacities = record.capacities(user)
        theirs = [each for each in opened if each.owner in user.parties and each.capacity in capacities]
        may_read = admits(entry.audience, capacities) and (capacities != record.with_audiences(()) or bool(event.tell))
        if theirs or (may_read and concerned.intersection(user.parties)):
            lines = [_with_rule(entry.text, entry.rule)] * may_read + [due_words(each) for each in theirs]
            subject = entry.text if may_read else theirs[0].label
            found.append(notification(user, record, f"entry:{entry.pk}", entry.at, subject, lines))
    send(found)
