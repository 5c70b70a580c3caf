from decimal import Decimal

import pytest

from apps.rulebook import Reference, Refusal, calculate


def answer(trades, settings=None, **more):
    reference = Reference({"settings": [{"key": key, "value": value} for key, value in (settings or {}).items()]})
    return calculate("daily_price", "low-sulphur-gasoil", "2024-04", {"trades": trades, **more}, reference=reference)


def trade(price, lots=1, **more):
    return {"price": price, "lots": lots, **more}


def test_the_example_of_the_trading_procedures_leaves_out_a_block():
    trades = [trade("592.25", 60), trade("594.00", 180), trade("594.25", 40), trade("590.00", 500, kind="block")]
    assert answer(trades).result == {"price": Decimal("593.75"), "lots": 280}


@pytest.mark.parametrize(("prices", "price"), [(("592.25", "592.50"), "592.50"), (("-1.25", "-1.50"), "-1.25")])
def test_a_tie_goes_up(prices, price):
    assert answer([trade(each) for each in prices]).result["price"] == Decimal(price)


def test_only_the_settlement_period_counts_with_both_of_its_ends():
    times = {"15:27:59": "500", "15:28:00": "600", "15:30:00": "602", "15:30:01": "700"}
    trades = [trade(price, time=f"2024-04-03T{time}Z") for time, price in times.items()]
    assert answer(trades, {"settlement_time": "16:30", "settlement_period_minutes": "2"}).result["price"] == 601


def test_without_a_period_the_whole_day_counts_with_a_warning():
    trades = [trade("600", time="2024-03-05T09:00:00Z"), trade("700", time="2024-03-04T16:29:00Z")]
    found = answer(trades, date="2024-03-05")
    assert found.result["price"] == 600
    assert any(line.kind == "warning" and "settlement_time" in line.text for line in found.working)
    with pytest.raises(Refusal, match="give the date"):
        answer(trades)


def test_thin_volume_is_flagged():
    for lots, warned in ((9, True), (10, False)):
        working = answer([trade("600", lots)], {"settlement_volume_threshold": "10"}).working
        assert any(line.kind == "warning" for line in working) is warned


@pytest.mark.parametrize(
    ("trades", "settings", "code"),
    [
        ([], {}, "no_observations"),
        ([trade("600", kind="spread")], {}, "no_observations"),
        ([trade("600", 0)], {}, "invalid"),
        ([trade("600")], {"official_closing_price_method": "yes"}, "not_from_trades"),
    ],
)
def test_refusals(trades, settings, code):
    with pytest.raises(Refusal) as refused:
        answer(trades, settings)
    assert refused.value.code == code
