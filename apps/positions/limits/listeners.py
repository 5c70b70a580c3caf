from typing import Any

from apps.contracts.actions.periods import CEASED
from apps.contracts.prices.table import PUBLISHED
from apps.positions.holdings import LOADED
from apps.positions.limits import levels, watching
from apps.rulebook.register import Setting
from apps.workflow.events import Event, on

_SETTINGS: list[Setting[Any]] = [
    *levels.MONTH.values(),
    *levels.ALL_MONTHS.values(),
    *(levels.REPORTABLE, levels.VOLUME, levels.EXPIRY_DAYS, levels.SOURCES, levels.WARNING),
]


@on(LOADED)
def positions_changed(event: Event) -> None:
    act, product = event.act, event.record.product
    watching.watch(act, [product])
    if ("reportable", product) not in act.transaction.done:
        act.transaction.done.add(("reportable", product))
        watching.find_reportable(act, product)


@on(CEASED)
def month_expired(event: Event) -> None:
    watching.watch(event.act, [event.record.product], "time")


@on(PUBLISHED)
def deltas_changed(event: Event) -> None:
    products = event.record.prices.filter(delta__isnull=False).values_list("product", flat=True).distinct()
    watching.watch(event.act, set(products) - {""}, "deltas")


@on("setting.enter_setting", "setting.withdraw")
def levels_changed(event: Event) -> None:
    if any(event.record.name == setting.key for setting in _SETTINGS):
        event.act.afterwards(lambda: watching.watch_everything(event.act))
