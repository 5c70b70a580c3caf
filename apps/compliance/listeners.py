from apps.compliance.models import Offence
from apps.workflow.events import MISS_WITHDRAWN, OFFENCE, Event, on


@on(OFFENCE)
def report_the_offence(event: Event) -> None:
    offence = Offence(
        member_id=event.data["member"],
        item=event.data["item"],
        rule=event.entry.rule,
        description=event.entry.text,
        subject=event.record.reference,
        missed_deadline=event.data.get("deadline"),
    )
    event.act.do(offence, "report")


@on(MISS_WITHDRAWN)
def withdraw_its_offences(event: Event) -> None:
    for offence in Offence.objects.filter(missed_deadline=event.data["deadline"], closed_at=None):
        event.act.do(offence, "withdraw", because=event.entry.text)
