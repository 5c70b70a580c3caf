from django.db.models import F

from apps.compliance.discipline import limits
from apps.compliance.discipline.models import DisciplinaryCase
from apps.contracts.notices.publishing import publish_notice
from apps.disputes.proceedings.models import Charge
from apps.workflow.events import Event, on


@on("disciplinarycase.publish")
def post_it_to_the_market(event: Event) -> None:
    case = event.record
    event.act.cancel(limits.PUBLICITY)
    publish_notice(event.act, f"Disciplinary outcome {case}", case.publication, topic="discipline", rule="E.4.13")


@on("charge.record_payment")
def note_that_a_sanction_is_paid(event: Event) -> None:
    prefix, _, number = event.record.subject.partition("-")
    case = DisciplinaryCase.objects.filter(pk=int(number)).first() if prefix == DisciplinaryCase.prefix else None
    if case and event.record.pk in case.charges:
        unpaid = Charge.objects.filter(pk__in=case.charges, amount__gt=F("received"))
        if not unpaid.exists():
            event.act.do(case, "note_payment")
