import pytest

from tests.disputes.support import CAST, go


@pytest.fixture
def dispute(gasoil):
    """`dispute(last)` gives a Desk whose case has gone as far as that action. The range is 20 to 24 March."""

    def start(last, script=None, **changes):
        sits = last not in ("report_non_performance", "refer")
        desk = gasoil(**{**(CAST if sits else {}), **(script or {})}).through("nominate_delivery_day")
        return go(desk, last, **changes)

    return start
