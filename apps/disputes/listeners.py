from apps.deliveries.models import Delivery
from apps.disputes.models import Case
from apps.workflow.events import FAILURE, MISS_WITHDRAWN, Event, on


def _open_case(event: Event) -> Case | None:
    return Case.objects.filter(delivery=event.record, closed_at=None).first()


@on(FAILURE)
def open_or_join_a_case(event: Event) -> None:
    if isinstance(event.record, Delivery):
        entry, data = event.entry, event.data
        failure = {"kind": data["failure"], "against": data["against"], "deadline": data.get("deadline")}
        failure |= {"at": entry.at.isoformat(), "text": entry.text, "rule": entry.rule}
        event.act.do(_open_case(event) or Case(delivery=event.record), "record_failure", failure=failure)


@on(MISS_WITHDRAWN)
def withdraw_its_failure(event: Event) -> None:
    case = _open_case(event) if isinstance(event.record, Delivery) else None
    if case and any(each["deadline"] == event.data["deadline"] for each in case.failures):
        event.act.do(case, "withdraw_failure", deadline=event.data["deadline"], because=event.entry.text)
