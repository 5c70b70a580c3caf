from apps.deliveries.models import Delivery
from apps.disputes.actions.reporting import failure_of
from apps.disputes.models import BEFORE_REFERRAL, Case
from apps.disputes.proceedings.models import Panellist
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.events import FAILURE, MISS_WITHDRAWN, Event, guard, on


def open_case(record: object) -> Case | None:
    return Case.objects.filter(delivery=record, closed_at=None).first() if isinstance(record, Delivery) else None


@on(FAILURE)
def open_or_join_a_case(event: Event) -> None:
    if isinstance(event.record, Delivery):
        entry, data = event.entry, event.data
        failure = failure_of(data["failure"], data["against"], entry.text, entry.rule, event.act, data)
        event.act.do(open_case(event.record) or Case(delivery=event.record), "record_failure", failure=failure)


@on(MISS_WITHDRAWN)
def withdraw_its_failure(event: Event) -> None:
    case = open_case(event.record)
    if case and any(each["deadline"] == event.data["deadline"] for each in case.failures):
        event.act.do(case, "withdraw_failure", deadline=event.data["deadline"], because=event.entry.text)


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
