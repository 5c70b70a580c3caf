from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from tests.files.helpers import EXAMPLES, column, example, faults, rows

POSITION = "member,product,period,price,"
TRADE = "product,period,price,lots,"


@pytest.mark.parametrize("path", sorted(EXAMPLES.iterdir()), ids=lambda path: path.name)
def test_every_example_reads(path):
    assert rows(path.read_bytes(), path.stem.partition("-")[0])


def test_long_and_short_stay_gross():
    assert column("lots", POSITION + "long,short\nA,G,H24,820,20,5\nA,G,H24,820,,7\nA,G,H24,820,0,-3") == [
        20,
        -5,
        -7,
        -3,
    ]


def test_a_side_signs_the_lots():
    assert column("lots", POSITION + "qty,side\nA,G,H24,820,4,Short\nA,G,H24,820,4,Long") == [-4, 4]


def test_an_option_is_found_under_its_futures_symbol():
    (row,) = rows(POSITION + "lots,put/call,strike\nA,B,H24,2.5,1,P,80")
    assert (row["product"], row["option_type"], row["strike"]) == ("brent-option", "put", 80)


def test_a_trade_between_buyer_and_seller_gives_a_row_for_each_in_london_time():
    found = rows(TRADE + "buyer,seller,date,time\nG,N24,820,5,A,B,2024-06-03,2:30 PM", "trades")
    assert [(row["member"], row["counterparty"], row["lots"]) for row in found] == [("A", "B", 5), ("B", "A", -5)]
    assert found[0]["traded_at"] == datetime(2024, 6, 3, 13, 30, tzinfo=UTC)


def test_tenders_closures_and_members():
    assert column("duty_paid", example("tenders.csv"), "tenders") == [True, False]
    assert rows("Date\n2030-06-03", "closures") == [
        {"day": date(2030, 6, 3), "calendar": "trading", "reason": "closure", "open": False}
    ]
    assert column("privileges", "code,name,privileges\nA,Sample,Oil and Utility; Emissions", "members") == [
        ("emissions", "oil")
    ]


@pytest.mark.parametrize(
    ("name", "coupon"), [("2¾%", "2.75"), ("0 1/8%", "0.125"), ("5%", "5"), ("4⅝ %", "4.625"), ("1 ½%", "1.5")]
)
def test_a_coupon_is_read_from_the_name(name, coupon):
    data = f"isin,name,maturity\nGB00BMV7TC88,{name} Treasury Gilt 2033,2033-01-31"
    assert column("coupon", data, "bonds") == [Decimal(coupon)]


@pytest.mark.parametrize(
    ("kind", "data", "expected"),
    [
        ("positions", POSITION + "lots,long,short\nA,G,H24,820,9,20,5", "lots '9' is not the long less the short"),
        ("positions", POSITION + "long\nA,G,H24,820,-1", "long '-1' is negative"),
        ("positions", POSITION + "lots\nA,brent-option,H24,2,1", "option_type is needed"),
        ("positions", POSITION + "lots,strike\nA,G,H24,2,1,80", "strike '80' is given"),
        ("positions", POSITION + "lots\nA,uk-natural-gas-daily,H24,70,1", "period 'H24' is a month"),
        ("positions", POSITION + "lots,start\nA,CMA,H24,80,1,2024-04-02", "start_date '2024-04-02' is outside"),
        ("trades", TRADE + "member,side,day\nG,H24,820,-5,A,buy,2024-03-01", "lots '-5' is negative"),
        ("trades", TRADE + "member,side,day\nG,H24,820,5,A,,2024-03-01", "side is empty"),
        ("trades", TRADE + "member,time\nG,Z24,820,5,A,2024-10-27 01:30", "traded_at '2024-10-27 01:30' is ambiguous"),
        ("tenders", "member,product,period,lots,location\nA,G,H24,1,Hull", "location 'Hull' is not a place"),
        ("prices", "series,day,high,low\nx,2024-03-01,1,2", "high '1' is below the low"),
        ("prices", "product,day,price\nG,2024-03-01,820", "period is empty"),
        ("bonds", "isin,coupon,maturity\nGB00BMV7TC89,3.25,2033-01-31", "isin 'GB00BMV7TC89' fails"),
        ("bonds", "isin,name,coupon,maturity\nGB00BMV7TC88,3¼% 2033,0.0325,2033-01-31", "coupon '0.0325' differs"),
    ],
)
def test_a_row_that_contradicts_itself_is_a_fault(kind, data, expected):
    (fault,) = faults(data, kind)
    assert fault.startswith(f"2: {expected}")


def test_confirmations_name_a_delivery_and_list_half_hours():
    assert column("half_hours", example("confirmations.csv"), "confirmations") == [None, [3, 4, 5, 6, 9], None]
    assert column("delivery", "delivery,status\ndlv 12,settled\n31,failed", "confirmations") == [
        "DLV-00012",
        "DLV-00031",
    ]
