from apps.compliance.limits import PAYMENT
from apps.compliance.models import Offence
from apps.contracts.notices.publishing import publish_notice
from apps.deliveries.models import Delivery
from apps.disputes.models import Case
from apps.members.models import Role
from apps.workflow.acts import Act
from apps.workflow.events import MISS_WITHDRAWN, OFFENCE, Event, on


@on(OFFENCE)
def report_the_offence(event: Event) -> None:
    record = event.record
    offence = Offence(
        member_id=event.data["member"],
        item=event.data["item"],
        rule=event.entry.rule,
        description=event.entry.text,
        subject=record.reference,
        delivery=record if isinstance(record, Delivery) else record.delivery if isinstance(record, Case) else None,
        private=Role.CLEARING_HOUSE not in record.seen_by,
        missed_deadline=event.data.get("deadline"),
    )
    event.act.do(offence, "report")


@on(MISS_WITHDRAWN)
def withdraw_its_offences(event: Event) -> None:
    for offence in Offence.objects.filter(missed_deadline=event.data["deadline"]).exclude(state="withdrawn"):
        event.act.do(offence, "withdraw", because=event.entry.text)


@on("fine.extend_deadline", "fine.waive_deadline")
def give_time_to_pay(event: Event) -> None:
    if event.record.state == "overdue" and event.act.values["deadline"].deadline.key == PAYMENT.key:
        event.act.then("give_time")


@on("fine.publish")
def tell_the_market(event: Event) -> None:
    # From an act of no record, so that the notice does not point to the private one.
    apart = Act(None, event.act.at, event.act.transaction)
    publish_notice(apart, "A fine under Rule E.10", event.record.publication, topic="discipline", rule="E.10(g)")
