"""The price factors are published ones: ICE's for the gilts, and Eurex's for the Bund. The rest is model-labelled."""

import pytest

from tests.bonds.months import BUND_MONTH, GILT_MONTH, LONG, held


@pytest.fixture
def gilts(rehearse):
    """The first notice day of June 2023. ALD is short 15 lots, BRK long 10 and CED long 5."""
    return lambda start="2023-05-30T09:00", **changes: rehearse(start, **{**GILT_MONTH, **changes})


@pytest.fixture
def bunds(rehearse):
    """Just after trading ceased in September 2023. ALD is short 12 lots, and BRK long."""
    return lambda start="2023-09-07T12:00", **changes: rehearse(start, **{**BUND_MONTH, **changes})


@pytest.fixture
def allocated(gilts):
    """Ten lots at 102,159.17 each go from ALD to BRK, by 13:00 on 30 June."""
    desk = gilts("2023-06-29T09:00", positions=held(ALD=-10, BRK=10))
    desk.do("ALD", "tender", lots=10, isin=LONG)
    desk.do("clearing-house", "allocate")
    return desk
