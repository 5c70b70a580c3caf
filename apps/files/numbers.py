"""Numbers as people write them: either decimal mark, grouped thousands, and an accountant's negatives."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING

from apps.files.model import Cell, Parser
from apps.rulebook.values import to_decimal

if TYPE_CHECKING:
    from apps.files.context import Context

MAX_LOTS = 10**9
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'"})
_DRESSED = re.compile(r"([+-]?) ?[$£€]? ?([+-]?)([0-9.,][0-9.,' ]*?)([eE][+-]?[0-9]{1,3})? ?[$£€]? ?(-?)")
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,20}))?")
_BY_MARK = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(\2\d{{3}})*|[1-9]\d?(,\d\d)+,\d{{3}})([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}


def _readings(text: str) -> dict[str, str]:
    """The number in plain form, under each decimal mark that can read it."""
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip().removeprefix("'")
    bracketed = re.fullmatch(r"([$£€]?) ?\((.*)\)", text)
    found = (
        _DRESSED.fullmatch(f"-{bracketed[1]}{bracketed[2].strip()}" if bracketed else text) if len(text) < 80 else None
    )
    if not found or len(sign := found[1] + found[2] + found[5]) > 1 or not re.search(r"\d", found[3]):
        return {}
    return {
        mark: sign + re.sub(rf"[^\d{mark}]", "", found[3]).replace(",", ".") + (found[4] or "")
        for mark, pattern in _BY_MARK.items()
        if pattern.fullmatch(found[3]) and found[3].count(mark) < 2
    }


@lru_cache(20_000)
def proven_mark(text: str) -> str:
    """The decimal mark, if only one can read this number."""
    readings = _readings(text.strip().removesuffix("%"))
    return next(iter(readings)) if len(readings) == 1 else ""


@lru_cache(20_000)
def mark_if_whole(text: str) -> str:
    """The decimal mark, if the number is whole under only one of the two."""
    readings = _readings(text)
    whole = [mark for mark, plain in readings.items() if not plain.partition(".")[2].strip("0")]
    return whole[0] if len(readings) == 2 and len(whole) == 1 else ""


def _settle(text: str, readings: dict[str, str], context: "Context", whole: bool) -> str:
    """Chooses between the two readings of 1,234 or 1.234."""
    marks = context.decimal_marks
    if len(marks) == 1:
        return readings[next(iter(marks))]
    if not marks:
        # Spreadsheets put semicolons between columns where the comma is the decimal mark.
        usual = "," if context.table.delimiter == ";" else "."
        if whole and (usual not in text or (usual == "," and mark_if_whole(text))):
            return readings[mark_if_whole(text) or usual]
        if usual in text and not (whole and usual == ","):
            return readings[usual]
    cause = "the file uses both decimal marks" if marks else "nothing in the file shows its decimal mark"
    raise ValueError(
        f"is ambiguous: it may be {readings['.']} or {readings[',']}, and {cause}. "
        "Leave out thousands separators, or add a fourth decimal place."
    )


def _read(cell: Cell, context: "Context", whole: bool = False) -> Decimal:
    if isinstance(cell, str):
        if _PLAIN.fullmatch(cell):
            return Decimal(cell)
        readings = _readings(cell)
        if not readings:
            raise ValueError(f"is not a number. Write it like {'20 or -20' if whole else '820.25'}.")
        plain = set(readings.values())
        cell = plain.pop() if len(plain) == 1 else _settle(cell, readings, context, whole)
    return Decimal(format(to_decimal(cell), "f"))


def number(cell: Cell, context: "Context") -> Decimal:
    return _read(cell, context)


def price(cell: Cell, context: "Context") -> Decimal:
    """A number in the units of its row's product."""
    return _read(cell, context)


def percent(cell: Cell, context: "Context") -> Decimal:
    """4.25 or 4.25%, both as 4.25."""
    return _read(cell.removesuffix("%").strip() if isinstance(cell, str) else cell, context)


def signed_lots(cell: Cell, context: "Context") -> int:
    value = _read(cell, context, whole=True)
    if value != value.to_integral_value():
        raise ValueError("is not a whole number. Lots cannot be split.")
    if abs(value) > MAX_LOTS:
        raise ValueError(f"is over the limit of {MAX_LOTS:,} lots.")
    return int(value)


def positive_lots(cell: Cell, context: "Context") -> int:
    value = signed_lots(cell, context)
    if value < 1:
        raise ValueError("must be 1 or more.")
    return value


def shares(cell: Cell, context: "Context") -> int:
    value = _read(cell, context, whole=True)
    if value < 1 or value != value.to_integral_value():
        raise ValueError("must be a whole number of shares, 1 or more.")
    return int(value)


# The columns that are surveyed for a decimal mark.
PARSERS: list[Parser] = [number, price, percent, signed_lots, positive_lots, shares]
