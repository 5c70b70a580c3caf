"""Lists the periods that a product's cycle has open, as far as the horizon. Each one is a short write of its own."""

import logging
import time
from datetime import date, timedelta
from functools import partial
from typing import Any

from django.db import DatabaseError

from apps.contracts.actions.periods import listed
from apps.contracts.listing.models import Cycle
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.rulebook import Refusal, calculate
from apps.rulebook.register import Setting, whole_number
from apps.workflow import clock
from apps.workflow.acts import Act
from apps.workflow.engine import atomically
from apps.workflow.models import Site

logger = logging.getLogger(__name__)
HORIZON = Setting(
    "listing_horizon_days",
    "I.3",
    "A period of the cycle lists itself this many days before its last trading day, and the front period always."
    " A later one is listed by its first position or trade. With 0, none lists itself.",
    whole_number(0, 20_000),
    "45",
)
_STATUS = {"unknown_calc": Cycle.Status.ON_REQUEST, "not_listed": Cycle.Status.WITHDRAWN}


def catch_up(seconds: float) -> int:
    """Work through the products not yet looked at today, for about that long. Returns how many are left."""
    today, stamp, ends = clock.today(), Site.get().reference_stamp, time.monotonic() + seconds
    done = set(Cycle.objects.filter(checked_on=today, reference_stamp=stamp).values_list("product", flat=True))
    waiting = [product for product in reference().catalogue.ids() if product not in done]
    while waiting:
        list_cycle(waiting.pop(0))
        if time.monotonic() > ends:
            break
    return len(waiting)


def list_cycle(product: str) -> None:
    today, stamp = clock.today(), Site.get().reference_stamp
    found: dict[str, Any] = {"status": Cycle.Status.LISTING, "detail": "", "listed_to": "", "cycle_ends": ""}
    try:
        found |= _list(product, today)
    except Refusal as refusal:
        status = _STATUS.get(refusal.code, Cycle.Status.STUCK)
        found |= {"status": status, "detail": "" if status == Cycle.Status.ON_REQUEST else refusal.message}
    except DatabaseError:
        raise
    except Exception:  # one product's terms must not stop the rest
        logger.exception("The periods of %s could not be listed", product)
        found |= {"status": Cycle.Status.STUCK, "detail": "Its cycle could not be worked out: see the server's log."}
    Cycle.objects.update_or_create(product=product, defaults={**found, "checked_on": today, "reference_stamp": stamp})


def _list(product: str, today: date) -> dict[str, Any]:
    rulebook = reference()
    if not (days := rulebook.require(HORIZON, product, today)):
        return {"status": Cycle.Status.ON_REQUEST, "detail": f"The setting {HORIZON.key} is 0."}
    cycle, last = _cycle(product, today), ""
    known = dict(
        ContractPeriod.objects.filter(product=product, period__in=cycle).values_list("period", "last_trading_day")
    )
    for period in cycle:
        ends = (
            known.get(period) or calculate("timetable", product, period, reference=rulebook).result["last_trading_day"]
        )
        if last and ends > today + timedelta(days=days):
            break
        if period not in known:
            atomically(partial(_list_one, product, period))
        last = period
    return {"listed_to": last, "cycle_ends": cycle[-1] if cycle else ""}


def _list_one(product: str, period: str) -> None:
    listed(Act.unattached(), product, period)


def _cycle(product: str, today: date) -> list[str]:
    daily = reference().catalogue.latest(product).period == "day"
    near = str(today)[: 10 if daily else 7]
    return calculate("listed_months", product, near, {"on": today}, reference=reference()).result["periods"]
