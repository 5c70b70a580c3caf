from apps.deliveries.central import positions  # noqa: F401
from apps.deliveries.families import Family
from apps.deliveries.gas_power import limits
from apps.deliveries.gas_power.models import GasPowerDelivery, GasPowerMonth, GasPowerPosition
from apps.rulebook.families.gas_power.terms import GasPowerTerms
from apps.workflow.events import MISSED, Event, on

Family(GasPowerTerms, GasPowerMonth, GasPowerPosition, asks_for_final_price=True)


@on(MISSED, "delivery.extend_deadline", "delivery.waive_deadline")
def open_the_next_days_deadline(event: Event) -> None:
    if isinstance(event.record, GasPowerDelivery) and not event.record.closed:
        limits.keep(event.record, event.act)
