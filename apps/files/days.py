"""Days, instants and contract periods as people write them."""

import re
import unicodedata
from datetime import UTC, date, datetime, time
from functools import lru_cache
from typing import TYPE_CHECKING

from apps.files.model import Cell
from apps.rulebook.calendars import LONDON
from apps.rulebook.periods import FIRST_YEAR, LAST_YEAR
from apps.rulebook.values import to_date

if TYPE_CHECKING:
    from apps.files.context import Context

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:size]: number for number, name in enumerate(_NAMES.split(), 1) for size in (3, 9)} | {"sept": 9}
_LETTERS = "fghjkmnquvxz"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:,? |t|-)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$", re.ASCII
)
_NUMERIC = re.compile(r"(\d\d?) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)", re.ASCII)
_DASHES = str.maketrans("‐‑–−’", "----'")


def _clean(cell: Cell) -> str:
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).translate(_DASHES).lower().split())
    return _WEEKDAY.sub("", text.removeprefix("'"))


def _parts(text: str) -> tuple[str, list[str]]:
    """The runs of letters and digits, and their pattern: "m4" is a month's name and then four digits."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ,./'_-]{0,40}", text):
        return "", []
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b( of\b)?", "", text))
    return "".join(str(len(p)) if p.isdigit() else "m" if p in MONTHS else "x" for p in parts), parts


def _year(digits: str) -> int:
    """Two digits stand for 1980 to 2079."""
    return int(digits) if len(digits) == 4 else FIRST_YEAR + (int(digits) - FIRST_YEAR) % 100


def _real(year: str, month: str, day: str) -> date:
    try:
        found = date(_year(year), MONTHS.get(month) or int(month), int(day))
    except ValueError:
        raise ValueError("is not a real date. Check the day and the month.") from None
    return to_date(found)


@lru_cache(20_000)
def proven_order(cell: str) -> str:
    found = _NUMERIC.fullmatch(_CLOCK.sub("", _clean(cell)))
    if not found or found[2] == "." or (int(found[1]) > 12) == (int(found[3]) > 12):
        return ""
    return DAY_FIRST if int(found[1]) > 12 else MONTH_FIRST


def _numeric(found: re.Match[str], context: "Context") -> date:
    first, mark, second, year = found.groups()
    if len(year) == 2 and mark in "- " and not context.table.date_order:
        raise ValueError("is ambiguous: the year may be first or last. Write it as YYYY-MM-DD.")
    # Only those who put the day first write dates with dots.
    order = proven_order(found[0]) or (DAY_FIRST if mark == "." else "")
    if not order and int(first) != int(second) and 0 < int(first) <= 12 and int(second):
        if len(context.date_orders) != 1:
            one, other = _real(year, second, first), _real(year, first, second)
            cause = (
                "the file has dates in both orders" if context.date_orders else "no other date in the file shows which"
            )
            raise ValueError(
                f"is ambiguous: it may be {one.day} {one:%B} or {other.day} {other:%B}, and {cause}. "
                f"Write it as {one} or {other}."
            )
        (order,) = context.date_orders
    return _real(year, first, second) if order == MONTH_FIRST else _real(year, second, first)


def _day(text: str, context: "Context") -> date | None:
    if found := _NUMERIC.fullmatch(text):
        return _numeric(found, context)
    pattern, parts = _parts(text)
    if pattern == "8":
        return _real(parts[0][:4], parts[0][4:6], parts[0][6:])
    if re.fullmatch(r"4[12m][12]", pattern):
        return _real(*parts)
    if re.fullmatch(r"[12]m[24]", pattern):
        return _real(*reversed(parts))
    if re.fullmatch(r"m[12][24]", pattern):
        return _real(parts[2], parts[0], parts[1])
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):
        raise ValueError("looks like a spreadsheet's day number. Format the column as dates, and save it again.")
    return None


def day(cell: Cell, context: "Context") -> date:
    """A time of day after the date is set aside."""
    found = _day(_CLOCK.sub("", _clean(cell)), context)
    if found is None:
        raise ValueError("is not a date. Write it like 2024-03-15.")
    return found


def instant(cell: Cell, context: "Context") -> datetime:
    """In UTC. A time with no offset is London's."""
    clock = _CLOCK.search(_clean(cell))
    if not clock:
        raise ValueError("is not a date with a time. Write it like 2024-03-15 14:00.")
    hour, minute, second, fraction, half, offset = clock.groups("")
    on = day(cell, context)
    try:
        hours = int(hour) % 12 + 12 * (half == "pm") if half and int(hour) <= 12 else int(hour)
        zone = time.fromisoformat("00:00" + ("Z" if offset.isalpha() else offset)).tzinfo or LONDON
        found = datetime.combine(on, time(hours, int(minute), int(second or 0), int(fraction[:6].ljust(6, "0"))), zone)
    except ValueError:
        raise ValueError("is not a real time of day. Write it like 2024-03-15 14:00.") from None
    if found.utcoffset() != found.replace(fold=1).utcoffset():
        raise ValueError("is ambiguous: London's clocks change in that hour. Add the offset, such as +01:00.")
    return found.astimezone(UTC)


def time_or_instant(cell: Cell, context: "Context") -> time | datetime:
    """A time of day alone is left for the row to put on its day."""
    if re.fullmatch(r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)?", _clean(cell)):
        return instant(f"2000-01-03 {cell}", context).time()
    return instant(cell, context)


def _lettered_year(digits: str, today: date | None) -> str:
    if len(digits) > 1:
        return digits
    if today is None:
        raise ValueError("is ambiguous: one digit does not give the decade. Write two, as in H24.")
    # Last year's contracts may still be settling; any other digit is a year to come.
    return str(today.year - 1 + (int(digits) - today.year + 1) % 10)


def _month(text: str, today: date | None) -> tuple[str, str] | None:
    pattern, parts = _parts(text)
    if pattern == "6":
        return parts[0][:4], parts[0][4:]
    if pattern in ("41", "42", "4m"):
        if text[4] == "." and parts[1] == "1":
            raise ValueError("is ambiguous: as a number it may be January or October. Write it like 2024-10.")
        return parts[0], parts[1]
    if pattern in ("m2", "m4", "14", "24"):
        return parts[1], parts[0]
    if pattern in ("x1", "x2", "x4") and len(parts[0]) == 1 and parts[0] in _LETTERS:
        if re.fullmatch(r"q[1-4]|h[12]", text):
            raise ValueError("is ambiguous: it may be a month's code or a part of the year. Write it like 2024-08.")
        return _lettered_year(parts[1], today), str(_LETTERS.index(parts[0]) + 1)
    if pattern in ("1m", "2m"):
        raise ValueError("is ambiguous: the number may be a day or a year. Write it like 2024-03.")
    return None


def period(cell: Cell, context: "Context") -> str:
    """YYYY-MM, or YYYY-MM-DD when the cell names a day."""
    text = _CLOCK.sub("", _clean(cell))
    month = _month(text, context.today)
    if month and not 1 <= (MONTHS.get(month[1]) or int(month[1])) <= 12:
        raise ValueError("is not a real month. Write it like 2024-03.")
    found = _real(*month, "1") if month else _day(text, context)
    if found is None:
        raise ValueError("is not a contract period. Write it like 2024-03, Mar24 or H24, or 2024-03-15 for a day.")
    if not FIRST_YEAR <= found.year <= LAST_YEAR:
        raise ValueError(f"must lie between {FIRST_YEAR} and {LAST_YEAR}.")
    return found.isoformat()[: 7 if month else 10]


# The columns that are surveyed for the order of day and month.
PARSERS = (day, instant, time_or_instant, period)
