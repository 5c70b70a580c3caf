"""The settings that several of the soft commodities share."""

from datetime import date
from decimal import Decimal

from apps.rulebook.register import Setting
from apps.rulebook.values import to_date, to_decimal


def amount(text: str) -> Decimal:
    number = to_decimal(text)
    if number < 0:
        raise ValueError("cannot be negative")
    return number


def _months(text: str) -> tuple[int, ...]:
    words = text.replace(",", " ").split()
    if not words or not all(word.isdecimal() and 1 <= int(word) <= 12 for word in words):
        raise ValueError("must be month numbers, such as 3, 5, 7, 9, 12")
    return tuple(sorted({int(word) for word in words}))


def _days(text: str) -> frozenset[date]:
    return frozenset(to_date(word) for word in text.replace(",", " ").split())


DELIVERY_MONTHS = Setting(
    "softs_delivery_months",
    "EEEE.1(b), GGGG.1(b), IIII.1(b)",
    "The delivery months, as numbers such as 3, 5, 7, 9, 12. Until it is entered, any month's dates are given.",
    _months,
)
LATE_CLOSURES = Setting(
    "softs_late_closures",
    "MMMM.4(c)(ii), GGGG.8(c), EEEE.19(a)",
    "Closures, as dates, that were announced so late that a Last Trading Day due on one of them moves forward.",
    _days,
)
DAILY_RENT = Setting(
    "softs_daily_rent",
    "EEEE.15(i)(ii), GGGG.6(b)(ii), GSK 3.14.1",
    "The published rent for one tonne for one day; for cocoa it includes fumigation.",
    amount,
)
