from datetime import date
from decimal import Decimal

import pytest

from tests.files.helpers import GASOIL, HEADER, column, faults


def position(product="G", period="2024-03", lots="1", price="820"):
    return f'{HEADER}A,"{product}","{period}","{lots}","{price}"\n'


@pytest.mark.parametrize(
    "written",
    [
        "2024-03",
        "202403",
        "Mar24",
        "Mar-24",
        "MAR 24",
        "March 2024",
        "H24",
        "h2024",
        "03/2024",
        "2024/3",
        '=""Mar24""',
        "2024-03-01",
        "01-Mar-24",
        "2024-03-01 00:00:00",
        "Mar '24",
    ],
)
def test_spellings_of_a_month(written):
    assert column("period", position(period=written)) == ["2024-03"]


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("H4", "decade"),
        ("3/1/2024", "may be 3 January or 1 March"),
        ("24-Mar", "a day or a year"),
        ("2026-03-24", "listed by the month"),
        ("2024-13", "not a real month"),
        ("2024.1", "January or October"),
        ("Q1", "part of the year"),
        ("45352", "day number"),
        ("1979-12", "between 1980 and 2099"),
    ],
)
def test_a_doubtful_period_names_its_cause(written, cause):
    (fault,) = faults(position(period=written))
    assert fault.startswith(f"2: period '{written}'") and cause in fault


@pytest.mark.parametrize(("code", "period"), [("H4", "2024-03"), ("Z3", "2023-12"), ("F2", "2032-01")])
def test_a_one_digit_year_counts_from_today(code, period):
    assert column("period", position(period=code), today=date(2024, 2, 1)) == [period]


@pytest.mark.parametrize(
    "written",
    ["-1234.5", "-1,234.50", "-1.234,50", "-1 234,5", "-1'234.5", "(1,234.50)", "1234.5-", "−$1234.5", "-1.2345E+03"],
)
def test_spellings_of_a_number(written):
    assert column("price", position(price=written)) == [Decimal("-1234.5")]


@pytest.mark.parametrize(
    "written", ["NaN", "inf", "1,23,4", "1.2.3", "8 20", "--1", "1e999", "1_000", "-", "5%", "1/2"]
)
def test_what_is_not_a_number_is_a_fault(written):
    (fault,) = faults(position(price=written))
    assert fault.startswith(f"2: price '{written}'")


def test_a_lone_separator_is_settled_by_any_other_row_or_by_the_caller():
    doubtful = position(price="1,234")
    assert "may be 1234 or 1.234" in faults(doubtful)[0]
    assert column("price", doubtful + "B,G,H24,1,820.25")[0] == 1234
    assert column("price", doubtful + 'B,G,H24,1,"820,25"')[0] == Decimal("1.234")
    assert column("price", doubtful, decimal_mark=",") == [Decimal("1.234")]
    assert "both decimal marks" in faults(doubtful + 'B,G,H24,1,"820,25"\nC,G,H24,1,820.25')[0]


def test_the_delimiter_gives_the_usual_decimal_mark():
    semicolons = HEADER.replace(",", ";")
    assert column("price", position(price="95.125")) == [Decimal("95.125")]
    assert column("price", semicolons + "A;G;H24;1;95,125") == [Decimal("95.125")]
    assert "ambiguous" in faults(semicolons + "A;G;H24;1;95.125")[0]


def test_whole_lots_and_whole_prices_take_a_separator_for_thousands():
    assert column("lots", position(lots="1,200")) == [1200]
    assert column("price", position(product="london-cocoa", price="3,456")) == [3456]
    assert "not a whole number" in faults(position(lots="1.5"))[0]


def test_the_order_of_day_and_month_is_settled_by_any_other_row_or_by_the_caller():
    doubtful = "date\n03/04/2024\n"
    assert "may be 3 April or 4 March" in faults(doubtful, "closures")[0]
    assert column("day", doubtful + "25/12/2024", "closures")[0] == date(2024, 4, 3)
    assert column("day", doubtful + "12/25/2024", "closures")[0] == date(2024, 3, 4)
    assert column("day", doubtful, "closures", date_order="day-first") == [date(2024, 4, 3)]
    assert "both orders" in faults(doubtful + "25/12/2024\n12/26/2024", "closures")[0]


@pytest.mark.parametrize("written", ["20240403", "3 April 2024", "Wed, 3rd Apr 2024", "April 3, 2024", "03.04.2024"])
def test_spellings_of_a_day(written):
    assert column("day", f'date\n"{written}"', "closures") == [date(2024, 4, 3)]


@pytest.mark.parametrize(
    ("written", "product"),
    [
        ("g", GASOIL),
        ("Low Sulphur Gasoil Futures", GASOIL),
        ("B", "brent"),
        ("T", "wti"),
        ("ARH", "ttt-arh"),
        ("CNB", "ttt-cma"),
    ],
)
def test_names_and_symbols_of_a_product(written, product):
    assert column("product", position(product=written)) == [product]


def test_an_unknown_or_shared_name_offers_the_products_meant():
    assert f"Did you mean {GASOIL}" in faults(position(product="low-sulfur-gasoil"))[0]
    assert "long-gilt or ttt-r" in faults(position(product="R"))[0]
