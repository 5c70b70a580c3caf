"""Category 1 of the Schedule of Common Offences, and fines that follow from a delivery."""

from decimal import Decimal

import pytest

from apps.deliveries.gasoil.models import GasoilDelivery


def fine(desk, on):
    return desk.report()["fines"][on]


def serious(gasoil, lots, price="812.25"):
    positions = [{"member": "ALD", "lots": -lots, "price": price}, {"member": "BRK", "lots": lots, "price": price}]
    desk = gasoil(positions=positions).through("allocate", tender={"lots": lots})
    finding = {"member": "ALD", "delivery": desk.delivery().reference}
    assert "delivery" in desk.refused("compliance", "record_offence", "offences", item="1.2", **finding).fields
    desk.do("compliance", "record_offence", "offences", item="1.1", **finding)
    return desk


@pytest.mark.parametrize(
    ("lots", "affected", "amount"), [(10, None, "8122.50"), (1, None, "1000.00"), (10, 3, "2436.75")]
)
def test_a_category_1_fine_is_one_percent_with_a_minimum(gasoil, lots, affected, amount):
    desk = serious(gasoil, lots)
    assert "lots" in desk.refused("compliance", "demand_fine", "ALD 1.1", lots=11).fields
    desk.do("compliance", "demand_fine", "ALD 1.1", lots=affected)
    assert (fine(desk, "ALD 1.1")["amount"], fine(desk, "ALD 1.1")["currency"]) == (amount, "USD")


def test_the_minimum_needs_a_rate_in_another_currency(gasoil, monkeypatch):
    monkeypatch.setattr(GasoilDelivery, "contract_value", lambda delivery: (Decimal(20_000), "GBP"))
    desk = serious(gasoil, 1)
    assert "usd_rate" in desk.refused("compliance", "demand_fine", "ALD 1.1").fields
    desk.do("compliance", "demand_fine", "ALD 1.1", usd_rate="0.7912")
    assert fine(desk, "ALD 1.1")["amount"] == "791.20"


def test_the_arc_is_warned_of_its_cap_and_may_still_decide(gasoil):
    desk = serious(gasoil, 500)
    desk.do("compliance", "refer_to_arc", "ALD 1.1")
    assert desk.refused("arc", "impose_fine", "ALD 1.1").rule == "E.7.0(a)"
    desk.do("arc", "impose_fine", "ALD 1.1", beyond_cap=True)
    assert fine(desk, "ALD 1.1")["amount"] == "406125.00"


def test_a_fine_falls_with_a_miss_that_proves_not_to_be_one(gasoil):
    desk = gasoil().through("allocate").at("2024-03-13T10:30")
    desk.do("compliance", "demand_fine", "BRK 3.3")
    phoned = {"party": "buyer", "received_at": "2024-03-13T09:55", "reason": "By phone."}
    desk.do("clearing-house", "nominate_range", "ALD/BRK", entered_for=phoned)
    assert (desk.offences, fine(desk, "BRK 3.3")["stage"]) == ([], "dropped")
