from typing import Any

from apps.deliveries.models import MADE_GOOD, Delivery, DeliveryPosition
from apps.disputes.actions.reporting import failure_of
from apps.disputes.models import BEFORE_REFERRAL, Case
from apps.disputes.proceedings.models import Panellist
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.events import FAILURE, MISS_WITHDRAWN, Event, guard, on


def _matter(record: object) -> dict[str, Any]:
    kinds = {"delivery": Delivery, "position": DeliveryPosition}
    return {name: record for name, model in kinds.items() if isinstance(record, model)}


def open_case(record: object) -> Case | None:
    return Case.objects.filter(**matter, closed_at=None).first() if (matter := _matter(record)) else None


@on(FAILURE)
def open_or_join_a_case(event: Event) -> None:
    record, entry, data, act = event.record, event.entry, event.data, event.act
    if not (matter := _matter(record)):
        return
    against = record.party if "position" in matter else data["against"]
    failure = failure_of(data["failure"], against, entry.text, entry.rule, act, data)
    # A failure that began on a position. Its case gives way to those of the deliveries, at the stage that it reached.
    earlier = Case.objects.filter(position=data["position"]).order_by("pk").last() if data.get("position") else None
    earlier = earlier if earlier and earlier.state in (*BEFORE_REFERRAL, "continued") else None
    if earlier:
        failure["to_exchange"] = earlier.journal.filter(state="with_exchange").exists()
    case = act.do(open_case(record) or Case(**matter), "record_failure", failure=failure)
    if earlier:
        act.do(earlier, "continue_on_delivery", kind=failure["kind"], later=case)


@on(MISS_WITHDRAWN)
def withdraw_its_failure(event: Event) -> None:
    case = open_case(event.record)
    if case and any(each["deadline"] == event.data["deadline"] for each in case.failures):
        event.act.do(case, "withdraw_failure", deadline=event.data["deadline"], because=event.entry.text)


@on(MADE_GOOD)
def end_its_case(event: Event) -> None:
    """One that has reached the Exchange, or is about something else too, goes on."""
    case = open_case(event.record)
    if case and case.state == "amicable" and {each["kind"] for each in case.failures} == {event.data["failure"]}:
        event.act.do(case, "end_as_made_good", because=event.entry.text)


@on("panellist.make_chairman", "panellist.remove")
def pass_the_chairmans_cases_on(event: Event) -> None:
    if event.record.user.role == Role.COMMITTEE:
        chairman = Panellist.chairman()
        referred = Case.objects.filter(closed_at=None).exclude(state__in=(*BEFORE_REFERRAL, "referred_outside"))
        for case in referred.order_by("pk"):
            if case.chairman != chairman:
                event.act.do(case, "hand_over", chairman=chairman)
        Case.objects.filter(closed_at__isnull=False, chairman__isnull=False).update(chairman=chairman)


@guard
def keep_withheld_money_while_a_case_is_open(act: Act) -> None:
    if act.action and act.action.name == "release_withheld" and (case := open_case(act.record)):
        message = f"{case} is not settled or final. The sum stays withheld until then, and is released with interest."
        raise Refusal("case_open", message, "K1.11(h)")
