"""A tender and a list through the API, each beside stock DRF. Both go through the whole stack, less the socket."""

from datetime import datetime
from typing import Any

from django.test import override_settings

from benchmarks.harness import analyse, client_of, gasoil_month, medians

TENDER_DAY = datetime.fromisoformat("2024-03-12T13:00+00:00")


def _ok(response: Any) -> Any:
    assert response.status_code in (200, 201), response.content
    return response


def tender(rounds: int) -> tuple[float, float]:
    """Each tender covers a whole position, so it also meets the deadline and moves the state."""
    from apps.deliveries.models import DeliveryPosition
    from apps.workflow import clock

    sellers = [f"S{number}" for number in range(rounds)]
    gasoil_month("2024-03", [*((code, -5) for code in sellers), ("BRK", 5 * rounds)], [{"at": TENDER_DAY}])
    clients = [client_of(code.lower()) for code in sellers]
    for client in clients:
        _ok(client.get("/api/v1/"))  # the test client builds its middleware on first use
    positions = [DeliveryPosition.objects.get(account__member__code=code).pk for code in sellers]
    body = {"lots": 5, "location": "rotterdam", "duty_paid": True}
    analyse()

    def ours(turn: int) -> None:
        _ok(clients[turn].post(f"/api/v1/delivery-positions/{positions[turn]}/tender/", body, "application/json"))

    def stock(turn: int) -> None:
        row = {**body, "position": positions[turn], "tendered_at": TENDER_DAY.isoformat()}
        _ok(clients[turn].post("/stock/parcels/", row, "application/json"))

    with override_settings(ROOT_URLCONF="benchmarks.stock"), clock.held_at(TENDER_DAY):
        mine, theirs = medians(rounds, ours, stock)
    return mine, theirs


def listing(rounds: int) -> tuple[float, float]:
    """Ours also works out, for each delivery, who may see it, its open actions and when they are due."""
    from apps.workflow import clock

    buyers = [(f"B{number}", 5) for number in range(50)]
    steps = [
        {"at": TENDER_DAY, "by": "ALD", "do": "tender", "with": {"lots": 250}},
        {"at": "2024-03-12T14:10", "by": "clearing-house", "do": "allocate"},
    ]
    gasoil_month("2024-03", [("ALD", -250), *buyers], steps)
    client = client_of("ald")
    analyse()
    with override_settings(ROOT_URLCONF="benchmarks.stock"), clock.held_at(TENDER_DAY.replace(hour=15)):
        assert (
            len(client.get("/api/v1/deliveries/").json()["results"])
            == len(client.get("/stock/deliveries/").json())
            == 50
        )
        mine, theirs = medians(
            rounds,
            lambda turn: _ok(client.get("/api/v1/deliveries/")),
            lambda turn: _ok(client.get("/stock/deliveries/")),
        )
    return mine, theirs
