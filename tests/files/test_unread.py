"""What is passed over in a file must not change what its rows mean."""

from collections import Counter

import pytest

from tests.files.helpers import HEADER, column, faults, refusal, rows

CONTRACT = "member,product,period,price"


@pytest.mark.parametrize(
    ("headings", "cells", "meant"),
    [
        ("lots,Position", ["5,Long"] * 300 + ["5,Short"], "Line 302: the column 'Position' holds 'Short'"),
        ("lots,Way", ["5,B", "5,S"], "Rename it side"),
        ("lots,Origin", ["5,House", "5,Client"], "Rename it account"),
        ("lots,Right,Strk", ["5,Call,80"], "Rename it option_type"),
        ("Long,Sold", ["5,3"], "Rename it short"),
    ],
)
def test_a_column_that_would_change_the_rows_is_not_passed_over(headings, cells, meant):
    assert meant in refusal(f"{CONTRACT},{headings}\n" + "".join(f"A,B,Mar24,80,{each}\n" for each in cells))


def test_other_columns_are_passed_over_and_named():
    ignored = []
    text = f"{CONTRACT},lots,Way,Status,Origin\nA,B,Mar24,80,5,Buy,C,House\nA,B,Mar24,80,-5,Sell,C,House\n"
    assert (column("lots", text, ignored=ignored), ignored) == ([5, -5], ["Way", "Status", "Origin"])


def test_common_headings_for_the_account_and_the_side():
    (row,) = rows(f"{CONTRACT},Qty,A/C,Bought/Sold\nA,B,Mar24,80,5,client,Sold\n")
    assert (row["account"], row["lots"]) == ("client", -5)
    assert column("lots", f"{CONTRACT},Long Position,Short Position\nA,B,Mar24,80,5,3\n") == [5, -3]


def test_an_unquoted_thousand_is_not_hidden_by_an_empty_last_column():
    header = HEADER.replace("price", "price,notes")
    assert "'1,200' may be one number" in faults(header + "A,B,Mar24,5,80,\nA,B,Mar24,1,200,80.25,\n")[0]
    assert column("lots", header + "A,G,Mar24,20,820.25,1.5,\nA,G,Mar24,20,820.25,new,\n") == [20, 20]


def test_a_reports_subtotals_and_last_lines_are_left_out_but_not_a_row_cut_short():
    skipped = Counter()
    text = (
        HEADER + "A,B,Mar24,5,80\nA Total,,,5,\nGenerated 12/03/2024 10:00\n*** End of report ***\n(1 row affected)\n"
    )
    assert (column("lots", text, skipped=skipped), sorted(skipped.values())) == ([5], [1, 3])
    assert faults(HEADER + "A,B,Mar24,5,80\nRUN\n") and faults(HEADER + "A B Mar24 5 80\n")


def test_a_cancelled_trade_is_not_read_as_a_new_one():
    text = f"{CONTRACT},lots,date,id,Status\nA,B,Mar24,80,5,2024-01-15,T1,Cancelled\n"
    assert "does not stand" in faults(text, "trades")[0]
    assert column("action", text, "trades", defaults={"action": "cancel"}) == ["cancel"]


def test_half_hours_in_capitals():
    assert column("half_hours", "DELIVERY,STATUS,HALF HOURS\n12,REJECTED,3 TO 5\n", "confirmations") == [[3, 4, 5]]
