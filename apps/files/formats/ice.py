"""ICE's settlement price files, which cover many markets besides this one."""

from collections.abc import Mapping
from dataclasses import replace

from apps.files.cells import key
from apps.files.days import MONTH_FIRST
from apps.files.formats.layouts import recast
from apps.files.model import Cell, Table
from apps.files.products import Index

_MARKS = ("tradedate", "strip", "contract", "contracttype", "settlementprice")
_HEADER = ("product", "period", "day", "price", "option_type", "strike", "delta")
# Contract codes repeat across markets, so these two are told by their PRODUCT_ID as well.
_PRODUCT_IDS = {"b": "254", "t": "425"}


def settlement_prices(table: Table, products: Index) -> Table | None:
    def convert(row: Mapping[str, Cell]) -> list[list[Cell]] | str:
        code, given_id = str(row["contract"]), str(row.get("productid", ""))
        product = products.narrowed(code, swap="1stline" in key(row.get("product", "")))
        elsewhere = given_id and _PRODUCT_IDS.get(code.lower(), given_id) != given_id
        if code and (elsewhere or not products.matches(product)):
            return "a contract that is not in the catalogue"
        if code and products.is_balance_of_month(product):
            return "a balance-of-month contract, with no start date"
        right = "" if key(row["contracttype"]) in ("f", "m", "d") else row["contracttype"]
        option = [right, row.get("strike", ""), row.get("deltafactor", "") if right else ""]
        return [[product, row["strip"], row["tradedate"], row["settlementprice"], *option]]

    found = recast(table, _MARKS, _HEADER, convert)
    return found and replace(found, usual_date_order=MONTH_FIRST)
