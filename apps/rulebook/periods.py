"""A contract period: a month, or one day for daily and flexible contracts."""

import calendar
import re
from dataclasses import dataclass
from datetime import date

from apps.rulebook.errors import Refusal

FIRST_YEAR, LAST_YEAR = 1980, 2099


def month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@dataclass(frozen=True, order=True)
class Period:
    first_day: date
    daily: bool = False

    @classmethod
    def parse(cls, text: object) -> "Period":
        if isinstance(text, Period):
            return text
        found = re.fullmatch(r"(\d{4})-(\d\d)(?:-(\d\d))?", text.strip(), re.ASCII) if isinstance(text, str) else None
        if not found:
            raise Refusal.of_field("period", "Write the period as YYYY-MM, or YYYY-MM-DD for a daily contract.")
        try:
            day = date(int(found[1]), int(found[2]), int(found[3] or 1))
        except ValueError:
            raise Refusal.of_field("period", f"{text} is not a real month or day.") from None
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise Refusal.of_field("period", f"The period must lie between {FIRST_YEAR} and {LAST_YEAR}.")
        return cls(day, daily=found[3] is not None)

    @classmethod
    def month_of(cls, day: date) -> "Period":
        return cls(day.replace(day=1))

    @property
    def year(self) -> int:
        return self.first_day.year

    @property
    def month(self) -> int:
        return self.first_day.month

    @property
    def last_day(self) -> date:
        return self.first_day if self.daily else month_end(self.first_day)

    def plus_months(self, months: int) -> "Period":
        return Period.month_of(add_months(self.first_day, months))

    def __str__(self) -> str:
        return self.first_day.isoformat()[: 10 if self.daily else 7]
