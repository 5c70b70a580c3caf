"""What the outcome of a dispute does to a gasoil delivery."""

from datetime import date
from decimal import Decimal

from apps.deliveries import directions as shared
from apps.deliveries.gasoil import limits
from apps.deliveries.gasoil.actions.nominations import clear_installation
from apps.deliveries.gasoil.actions.ranges import SPAN, range_words
from apps.deliveries.gasoil.models import GasoilDelivery
from apps.workflow.acts import Act
from apps.workflow.declarations import ANY, SYSTEM, action, limits_of

_ALREADY_LOADED = ("loaded", "documents_lodged", "documents_released", "buyer_paid", "withheld")


@action(GasoilDelivery, "Directed", rule="I.18(i)(i)", by=SYSTEM, source=ANY, target=("range_decided",))
def direct_delivery(delivery: GasoilDelivery, act: Act, *, text: str, deliver_by: date) -> str | None:
    """Unless the product has been loaded, the day ends a new range, and the notices that lead to it start again."""
    if delivery.closed or delivery.state in _ALREADY_LOADED:
        shared.direct_delivery(delivery, act, text=text, deliver_by=deliver_by)
        return None
    act.cancel(*(each for each in limits_of(GasoilDelivery).values() if each not in (limits.EXCISE, limits.CONSENT)))
    delivery.first_day, delivery.mode, delivery.loading_extended = deliver_by - SPAN, delivery.mode or "barge", False
    delivery.completed_on = delivery.volume_m3 = delivery.second_inspector = None
    delivery.results, delivery.second_results, delivery.failed_tests = {}, {}, []
    clear_installation(delivery, act)
    act.open(limits.LOADING)
    act.say(f"Delivery is to proceed as directed, in the range {range_words(delivery.first_day)}: {text}")
    return "range_decided"


@action(GasoilDelivery, "Dispute ended", rule="K1.11(h)", by=SYSTEM, source=ANY, target=("paid",))
def end_dispute(delivery: GasoilDelivery, act: Act, *, to_buyer: Decimal = Decimal(0)) -> str | None:
    shared.end_dispute(delivery, act, to_buyer=to_buyer)
    delivery.disputed_m3 = None
    return "paid" if delivery.state == "withheld" else None
