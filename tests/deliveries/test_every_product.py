"""Every product that is settled physically goes from positions to closed deliveries, with nothing left owing."""

import pkgutil
from importlib import import_module

import pytest

from apps.deliveries.models import Delivery
from apps.rulebook import Reference
from apps.settlement import ledger
from apps.workflow.events import FAILURE
from apps.workflow.models import Entry
from tests.deliveries import drivers

DRIVERS = [import_module(f"{drivers.__name__}.{module.name}") for module in pkgutil.iter_modules(drivers.__path__)]
PHYSICAL = [terms for terms in Reference().catalogue if terms.settlement == "physical"]


@pytest.mark.process
@pytest.mark.parametrize("terms", PHYSICAL, ids=lambda terms: terms.id)
def test_from_positions_to_closed(rehearse, terms):
    found = [driver for driver in DRIVERS if isinstance(terms, driver.TERMS)]
    assert len(found) == 1, f"{terms.id} needs one driver in tests/deliveries/drivers"
    found[0].deliver(rehearse, terms)
    deliveries = Delivery.objects.filter(period__product=terms.id)
    assert deliveries and not deliveries.filter(closed_at=None)
    assert not deliveries.filter(state__in=Delivery.final_states), "closed out instead of delivered"
    assert not Entry.objects.filter(code=FAILURE)
    assert set(ledger.outstanding().values()) == {0}
