from collections import Counter
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from tests.files.helpers import column, example, faults, refusal, rows

REPORT = example("positions-fixml.xml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_fixml_positions_are_the_closing_quantities_gross(encoding):
    found = [(row["member"], row["account"], row["lots"]) for row in rows(("\n" + REPORT).encode(encoding))]
    assert found == [("SAMPLEA", "house", 20), ("SAMPLEA", "house", -5), ("SAMPLEB", "s", -15)]


def test_a_bad_fixml_report_is_named_with_its_line():
    assert faults(REPORT.replace('"FIN" Short', '"SOD" Short'))[0].startswith("13: PosRpt '2' has 0 Qty")
    assert "exchange 'XNYM'" in faults(REPORT.replace("IFEU", "XNYM"))[0]


def test_a_fixml_trade_keeps_its_instant_and_a_cancellation_stays_one():
    report = example("trades-fixml.xml")
    (row,) = rows(report, "trades")
    assert (row["member"], row["trading_member"], row["lots"], row["trade_type"]) == (
        "SAMPLEA",
        "SAMPLED",
        -100,
        "block",
    )
    assert row["traded_at"] == datetime(2024, 3, 5, 10, 15, tzinfo=UTC)
    assert column("action", report.replace('TransTyp="0"', 'TransTyp="1"'), "trades") == ["cancel"]
    in_summer = report.replace("2024-03-05T05:15:00-05:00", "2024-06-05T05:15:00")
    assert column("traded_at", in_summer, "trades") == [datetime(2024, 6, 5, 5, 15, tzinfo=UTC)]


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (REPORT.replace('TotMsg="2"', 'TotMsg="3"'), "malformed"),
        (REPORT[:-30], "malformed"),
        ('<!DOCTYPE FIXML [<!ENTITY a "aa">]><FIXML>&a;</FIXML>', "unsafe_xml"),
        ("<FIXML>" + "<a>" * 100, "too_large"),
        (example("trades-fixml.xml"), "unknown_format"),
        ("<html><body>Log in</body></html>", "unknown_format"),
    ],
    ids=range(6),
)
def test_xml_that_is_unsafe_or_not_whole_is_refused(data, code):
    assert refusal(data).startswith(code)


def test_ice_prices_are_month_first_and_leave_out_other_markets():
    skipped = Counter()
    data = example("prices-ice.dat") + "3/4/2024|Sample|Brent|6/1/2024|B|C|85.0000|2.125|0|4/25/2024|254\n"
    found = rows(data, "prices", skipped=skipped)
    assert [(row["product"], row["period"], row["price"]) for row in found] == [
        ("low-sulphur-gasoil", "2024-04", Decimal("820.25")),
        ("low-sulphur-gasoil", "2024-05", Decimal("811.5")),
        ("brent-option", "2024-06", Decimal("2.125")),
    ]
    assert {row["day"] for row in found} == {date(2024, 3, 4)}
    assert skipped == {"a contract that is not in the catalogue": 1}


def test_the_ecbs_layouts_give_one_series():
    daily = "Date, USD, CYP, \n15 March 2030, 1.125, N/A, \n"
    sdmx = "KEY,TIME_PERIOD,OBS_VALUE\nEXR.D.USD.EUR.SP00.A,2030-03-15,1.125\nEXR.D.USD.EUR.SP00.A,2030-03-16,\n"
    xml = '<g:Envelope xmlns:g="g"><Cube time="2030-03-15"><Cube currency="USD" rate="1.125"/></Cube></g:Envelope>'
    for data in (daily, sdmx, xml):
        assert rows(data, "fixings") == [{"series": "eur-usd", "day": date(2030, 3, 15), "price": Decimal("1.125")}]


def test_the_dmos_list_gives_its_conventional_gilts():
    assert rows(example("bonds-dmo.xml"), "bonds") == rows(example("bonds.csv"), "bonds")
    headings = "ISIN Code,Redemption Date,Dividend Dates\n"
    sheet = (
        f"GILTS IN ISSUE\nConventional Gilts,{headings}Medium\n"
        "3¼% Treasury Gilt 2033,GB00BMV7TC88,31-Jan-2033,31 Jan/Jul\n"
        f"Index-linked Gilts,{headings}1% Sample 2040,GB0000000009,22-Mar-2040,22 Mar/Sep\n"
    )
    assert column("coupon", sheet, "bonds") == [Decimal("3.25")]
