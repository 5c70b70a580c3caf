from decimal import Decimal
from types import SimpleNamespace

from apps.portal.describing import Fact
from apps.portal.formatting import place, words
from apps.portal.summaries import summary
from apps.portal.tags import headline

PRODUCT = (Fact("product", display=lambda row, key: "Long Gilt"), "long-gilt")
PERIOD = (Fact("period"), "2026-03")


def test_a_delivery_reads_as_a_clerk_would_say_it():
    cells = [PRODUCT, PERIOD, (Fact("seller"), "ALD"), (Fact("buyer"), "BRK"), (Fact("lots"), 20)]
    assert summary("DLV-00001", cells) == ["Long Gilt 2026-03", "ALD to BRK", "20 lots"]


def test_what_the_name_says_is_not_repeated():
    cells = [PRODUCT, PERIOD, (Fact("edsp", "EDSP"), "92.31"), (Fact("lots"), 1)]
    assert summary("Notices of 12 Mar: Long Gilt 2026-03", cells) == ["EDSP 92.31", "1 lot"]


def test_a_party_that_the_viewer_may_not_see_is_left_out():
    assert summary("DLV-00001", [(Fact("seller"), "ALD"), (Fact("buyer"), None)]) == ["seller ALD"]


def test_places_take_capitals_and_keep_those_they_have():
    assert place(None, ["rotterdam", "NBP"]) == "Rotterdam, NBP"


def test_figures_are_grouped_in_thousands_and_keep_their_places():
    assert [words(775000, "integer"), words(Decimal("-2367.0050"), "decimal")] == ["775,000", "-2,367.0050"]
    assert summary("Warrant CO-1", [(Fact("number"), "CO-1"), (Fact("net", "Net, t"), "10.01")]) == ["net 10.01 t"]


def test_an_amount_follows_its_currency():
    cells = [(Fact("currency"), "GBP"), (Fact("amount", kind="money"), Decimal(4305))]
    assert summary("PAY-00001", cells) == ["GBP 4,305.00"]


def test_a_headline_keeps_a_title_that_holds_a_colon_whole():
    news = SimpleNamespace(subject="Notice 1, Suspension: ROW: It may not: trade.", text="It may not: trade. (B.7)")
    assert headline(news) == {"name": "Notice 1, Suspension: ROW:", "said": "It may not: trade.", "rest": "(B.7)"}
