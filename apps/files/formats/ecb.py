"""The ECB's euro reference rates, as CSV or XML, and its SDMX series. Dollars per euro are the series `eur-usd`."""

import re
from collections.abc import Iterator, Mapping

from apps.files.cells import key
from apps.files.formats import markup
from apps.files.formats.layouts import recast
from apps.files.formats.source import Text
from apps.files.model import Cell, Record, Table
from apps.rulebook.errors import Refusal

_HEADER = ("series", "day", "price")
_GAPS = ("", "n/a", "na", "nan", "-")
_MAJORS = {"usd", "gbp", "jpy", "chf", "cad"}


def exchange_rates(table: Table) -> Table | None:
    """A column for each currency, in any order."""
    keys = list(map(key, table.header))
    currencies = [name for name in keys if len(name) == 3 and name.isalpha()]
    if _MAJORS.isdisjoint(currencies) or {"series", "product"} & set(keys):
        return None
    if len(set(currencies)) < len(currencies):
        raise Refusal("ambiguous_column", f"Line {table.line}: a currency has two columns. Remove one of them.")

    def convert(row: Mapping[str, Cell]) -> list[list[Cell]]:
        quoted = [name for name in sorted(currencies) if str(row[name]).lower() not in _GAPS]
        return [[f"eur-{name}", row["date"], row[name]] for name in quoted]

    return recast(table, ["date"], _HEADER, convert)


def series(table: Table) -> Table | None:
    def convert(row: Mapping[str, Cell]) -> list[list[Cell]] | str:
        if str(row["obsvalue"]).lower() in _GAPS:
            return "a day with no observation"
        name = re.sub(r"^exr\.d\.([a-z]{3})\.eur\.sp00\.a$", r"eur-\1", str(row["key"]).lower())
        return [[name, row["timeperiod"], row["obsvalue"]]]

    return recast(table, ["key", "timeperiod", "obsvalue"], _HEADER, convert)


def from_xml(text: Text) -> Table:
    def records() -> Iterator[Record]:
        day = None
        for element in markup.elements(text, ()):
            day = element.attributes.get("time", day)
            if element.name == "cube" and element["currency"]:
                yield element.line, [f"eur-{element['currency']}", day or "", element["rate"]]
        if day is None:
            raise Refusal("unknown_format", "The XML holds none of the ECB's rates. Send its eurofxref file.")

    return Table(_HEADER, records, decimal_mark=".")
