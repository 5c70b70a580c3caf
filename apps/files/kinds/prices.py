"""Settlement prices, quotations, index figures and fixings: a day's figure for a contract or a named series."""

from collections.abc import Sequence
from dataclasses import replace

from apps.files import cells, days, numbers
from apps.files.context import Context
from apps.files.kinds import shared
from apps.files.model import BadValue, Column, Kind, Values


def _check_subject(values: Values, context: Context) -> None:
    if values["product"] and values["period"]:
        shared.check_contract(values, context)
    elif not values["series"]:
        name = "period" if values["product"] else "product"
        raise BadValue(name, "is empty. Give a product and its period, or name a series.")
    elif values["option_type"] or values["strike"]:
        raise BadValue("period" if values["product"] else "product", "is needed for the price of an option.")


def _finish(values: Values, context: Context) -> Sequence[Values]:
    if not shared.in_force(values, context, "superseded", "proposed", "declined"):
        return ()
    _check_subject(values, context)
    high, low = values["high"], values["low"]
    if (high is None) != (low is None):
        raise BadValue("high" if high is None else "low", "is empty. Give both the high and the low.")
    if high is None and values["price"] is None:
        raise BadValue("price", "is empty. Give the price, or the high and the low.")
    if high is not None and high < low:
        raise BadValue("high", f"is below the low, {low}. Check whether the two are swapped.")
    if values["delta"] is not None and abs(values["delta"]) > 1:
        raise BadValue("delta", "must lie between -1 and 1. Write 50% as 0.5.")
    return (values,)


KIND = Kind(
    "prices",
    (
        replace(shared.PRODUCT, required=False),
        replace(shared.PERIOD, required=False),
        Column("series", cells.word, "series name, series id, index, benchmark, quote name, key"),
        Column("day", days.day, "date, trade date, price date, fixing date, business date, time period", required=True),
        Column(
            "price",
            numbers.percent,
            "settlement price, settlement, settle, settle price, quotation, fixing, "
            "rate, value, figure, level, obs value",
            fallbacks="close, closing price",
        ),
        Column("high", numbers.price, "high price"),
        Column("low", numbers.price, "low price"),
        Column("next_price", numbers.price, "next, next month price, second month price"),
        shared.OPTION_TYPE,
        shared.STRIKE,
        Column("delta", numbers.number, "delta factor"),
        shared.START_DATE,
        shared.STATE,
    ),
    _finish,
    one_of=(("product", "series"), ("price", "high")),
)
