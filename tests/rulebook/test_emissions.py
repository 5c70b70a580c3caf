"""Expected values are worked from the rules (model-labelled)."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rulebook import Period, Reference, Refusal, calculate
from apps.rulebook.calendars import at

ENGLAND = Reference().calendar("england")
DAY = "2017-02-01"
quick = settings(derandomize=True, deadline=None, max_examples=60)


def refusal(calc, product, period, given):
    with pytest.raises(Refusal) as caught:
        calculate(calc, product, period, given)
    return caught.value


def book(offered, *bids, **more):
    rows = [{"id": f"b{number}", "lots": lots, "price": price} for number, (lots, price) in enumerate(bids)]
    return {"offered_lots": offered, "bids": rows, **more}


def auction(*args, **more):
    return calculate("auction", "eua-auction", DAY, book(*args, **more)).result


@pytest.mark.parametrize(
    ("month", "day"),
    [("2018-12", "2018-12-17"), ("2021-03", "2021-03-22"), ("2011-04", "2011-04-11"), ("2024-04", "2024-04-29")],
)
def test_expiry_steps_back_over_holiday_weeks(month, day):
    assert str(calculate("timetable", "eru", month).result["last_trading_day"]) == day


def test_expiry_never_steps_back_a_third_week():
    closed = Reference({"closures": [{"day": "2020-12-15"}]})
    assert calculate("timetable", "eua", "2020-12", reference=closed).result["last_trading_day"] == date(2020, 12, 14)


def test_each_product_cites_its_own_sections():
    rules = {line.rule for line in calculate("timetable", "euaa", "2024-04").working}
    assert {"RRR.2(a)", "QQQ.12(c)(v)"} <= rules


def test_the_invoice_day_is_a_setting():
    reference = Reference({"settings": [{"key": "emissions_invoice_days", "value": "2"}]})
    assert "invoice_day" not in calculate("timetable", "eua-daily", "2024-03-28").result
    result = calculate("timetable", "eua-daily", "2024-03-28", reference=reference).result
    assert result["invoice_day"] == date(2024, 4, 3)


@quick
@given(st.sampled_from(["eua", "euaa", "cer", "eru"]), st.dates(date(2016, 1, 1), date(2040, 12, 31)))
def test_monthly_deliveries_run_in_order_from_a_monday(product, day):
    result = calculate("timetable", product, Period.month_of(day)).result
    keys = ["trading_ceases", "seller_confirmation_deadline", "seller_transfer_deadline", "seller_failure_at"]
    keys += ["clearing_house_transfer_deadline", "seller_credit_failure_at", "delivery_ends", "buyer_failure_at"]
    steps = [result[key] for key in keys]
    assert steps == sorted(steps) and all(ENGLAND.is_open(step.date()) for step in steps)
    assert (steps[0].weekday(), steps[0].month) == (0, day.month)


@pytest.mark.parametrize("product", ["eua-daily", "euaa-auction"])
@pytest.mark.parametrize("day", ["2024-05-06", "2024-05-11"])
def test_nothing_is_listed_on_a_closed_day(product, day):
    assert refusal("timetable", product, day, {}).code == "not_listed"
    assert refusal("invoice", product, day, {"lots": 1, "final_price": "5"}).code == "not_listed"


def test_the_bidding_window():
    window = {"opening_time": f"{DAY}T10:00:00Z", "closing_time": f"{DAY}T12:00:00Z"}
    answer = calculate("timetable", "eua-auction", DAY, window)
    assert answer.result["results_deadline"] == at(date(2017, 2, 1), "12:15")
    assert [line.rule for line in answer.working if line.kind == "warning"] == ["NNN.4(a)"]
    for closing in (f"{DAY}T11:59:59Z", "2017-02-02T12:00:00Z"):
        assert "closing_time" in refusal("timetable", "eua-auction", DAY, window | {"closing_time": closing}).fields


def test_a_bid_at_the_reserve_is_set_aside_and_the_reserve_stays_secret():
    answer = calculate("auction", "eua-auction", DAY, book(10, (6, "5.00"), (6, "4.37"), reserve_price="4.37"))
    assert answer.result == {"status": "cancelled", "allocated_lots": [0, 0], "void_bids": []}
    assert not any("4.37" in line.text for line in answer.working)
    assert auction(1, (1, "0.01"))["status"] == auction(1)["status"] == "cancelled"


def test_the_exchange_may_accept_the_highest_bid_below_the_reserve():
    result = auction(5, (6, "3.00"), (6, "4.00"), reserve_price="4.50", accept_below_reserve=True)
    assert (result["price"], result["allocated_lots"]) == (4, [0, 5])
    assert refusal("auction", "eua", "2013-11", book(1, accept_below_reserve=True)).rule == "Z.10(y)"


def test_part_of_a_cent_is_void_and_the_closing_instant_is_in_time():
    given = book(5, (5, "5.005"), (5, "5.000"), closing_time=f"{DAY}T10:00:00Z")
    given["bids"][1]["received_at"] = f"{DAY}T11:00:00+01:00"
    result = calculate("auction", "eua-auction", DAY, given).result
    assert (result["void_bids"], result["allocated_lots"], result["amount"]) == (["b0"], [0, 5], 12500)


def test_a_draw_replays_and_can_favour_any_bid():
    bids = [(4, "5.00")] * 3
    drawn = auction(6, *bids)
    assert sorted(drawn["allocated_lots"]) == [0, 2, 4]
    assert auction(6, *bids, seed=drawn["seed"]) == drawn
    assert auction(6, *bids, tie_order=drawn["tie_order"])["allocated_lots"] == drawn["allocated_lots"]
    assert {auction(6, *bids, seed=str(seed))["tie_order"][0] for seed in range(30)} == {"b0", "b1", "b2"}


@pytest.mark.parametrize("order", [["b0"], ["b0", "b0", "b1"], ["b0", "b1", "other"]])
def test_a_faulty_tie_order_is_refused(order):
    assert "tie_order" in refusal("auction", "eua-auction", DAY, book(5, (4, "5"), (4, "5"), tie_order=order)).fields


def test_bid_ids_are_unique_and_only_eua_futures_are_auctioned():
    twice = {"offered_lots": 1, "bids": [{"id": "a", "lots": 1, "price": "5"}] * 2}
    assert "bids" in refusal("auction", "eua-auction", DAY, twice).fields
    assert refusal("auction", "cer", "2013-11", book(1)).code == "unknown_calc"


@quick
@given(st.integers(1, 40), st.lists(st.tuples(st.integers(1, 15), st.integers(2, 6)), max_size=12))
def test_an_auction_sells_exactly_the_offer_in_price_order(offered, bids):
    result = auction(offered, *bids)
    prices = sorted((price for lots, price in bids for _ in range(lots)), reverse=True)
    if len(prices) < offered:
        assert result["status"] == "cancelled" and not any(result["allocated_lots"])
        return
    won = list(zip(result["allocated_lots"], bids, strict=True))
    assert sorted((price for got, (_, price) in won for _ in range(got)), reverse=True) == prices[:offered]
    assert all(got <= lots for got, (lots, _) in won) and sum(0 < got < lots for got, (lots, _) in won) <= 1
    assert (result["price"], result["amount"]) == (prices[offered - 1], prices[offered - 1] * offered * 500)


def test_staff_can_change_the_strike_step():
    position = {"option_type": "put", "strike": "0.25", "lots": 3, "final_price": "0.24"}
    assert "strike" in refusal("exercise", "eru-option", "2016-06", position).fields
    finer = Reference({"settings": [{"key": "gas_emissions_strike_step", "value": "0.25", "product": "eru-option"}]})
    result = calculate("exercise", "eru-option", "2016-06", position, reference=finer).result
    assert (result["future_lots"], result["future_price"]) == (-3, Decimal("0.25"))
