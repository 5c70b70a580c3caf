"""Expected figures are model-labelled: worked from the rules and the Corporate Actions Policy."""

import pytest

from apps.deliveries.shares.models import Share
from tests.imports.helpers import load

COLUMNS = "member,product,period,lots,price,option_type,strike\n"


@pytest.fixture
def market(rehearse):
    """`market(*rows)` lists the share abc, priced in pence in lots of 1,000, and loads "product,period,lots,price…".

    ALD holds each row, and BRK its opposite.
    """

    def open_market(*rows, **details):
        desk = rehearse("2024-03-04T09:00", members=["ALD", "BRK", "OUT"])
        kinds = {
            "abc-option": "equity-option",
            "abc-future": "single-stock-physical",
            "abc-flex-future": "single-stock-flex-physical",
            "abc-dividend-adjusted-cash": "dividend-adjusted-stock-cash",
            "abc-share-leg": "equity-related-security",
        }
        contracts = sorted({kinds[row.split(",")[0]] for row in rows})
        desk.do("exchange", "add_share", Share(), **{"code": "ABC", "contracts": contracts, **details})
        text = COLUMNS
        for row in rows:
            product, period, lots, price, *series = row.split(",")
            for member, signed in (("ALD", int(lots)), ("BRK", -int(lots))):
                text += f"{member},{product},{period},{signed},{price},{','.join(series) or ','}\n"
        assert not rows or load(desk, text).faults == []
        return desk

    return open_market
