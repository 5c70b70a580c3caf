from apps.contracts.actions.periods import PRICED
from apps.deliveries.families import Family
from apps.deliveries.gasoil.actions.corrections import reprice_month
from apps.deliveries.gasoil.models import GasoilMonth, GasoilPosition
from apps.deliveries.gasoil.pricing import check_tick
from apps.rulebook.families.gasoil.terms import GasoilTerms
from apps.workflow.events import Event, on

Family(GasoilTerms, GasoilMonth, GasoilPosition, asks_for_final_price=True)


@on(*PRICED)
def take_the_final_price(event: Event) -> None:
    period = event.record
    if isinstance(period.terms, GasoilTerms):
        check_tick(period.terms, period.final_price)
        reprice_month(period, event.act, event.data.get("reason", "The final settlement price is known."))
