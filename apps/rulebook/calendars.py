"""Which days are open. Holidays come from the `holidays` package; staff add closures and open days on top."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Literal
from zoneinfo import ZoneInfo

import holidays
from dateutil.easter import easter

LONDON = ZoneInfo("Europe/London")
DAY = timedelta(days=1)
Roll = Literal["forward", "back", "modified-following"]
Holidays = Mapping[date, str]


def at(day: date, clock_time: time | str, zone: ZoneInfo = LONDON) -> datetime:
    """The instant at which a wall clock in `zone` shows that time."""
    return datetime.combine(day, time.fromisoformat(clock_time) if isinstance(clock_time, str) else clock_time, zone)


def end_of(day: date) -> datetime:
    """The last instant of a London day, for limits that are counted in days."""
    return at(day, time.max)


def london_date(instant: datetime) -> date:
    return instant.astimezone(LONDON).date()


def _market(code: str) -> Callable[[int], Holidays]:
    return lambda year: holidays.financial_holidays(code, years=year, language="en_US")


def _zurich(year: int) -> Holidays:
    movable = {easter(year) + 39 * DAY: "Ascension Day", easter(year) + 50 * DAY: "Whit Monday"}
    return {**_market("XECB")(year), **movable, date(year, 1, 2): "Berchtold's Day", date(year, 8, 1): "National Day"}


def _trading(year: int) -> Holidays:
    # Not the package's own list for this exchange: it starts in 2014 and drops a holiday that falls on a Saturday.
    fixed = {date(year, 1, 1): "New Year's Day", date(year, 12, 25): "Christmas Day"}
    observed = {day + (7 - day.weekday()) * DAY if day.weekday() > 4 else day: name for day, name in fixed.items()}
    return {**observed, easter(year) - 2 * DAY: "Good Friday"}


def _nymex(year: int) -> Holidays:
    # The stock exchange's list, less its one-off closures: NYMEX traded through days of mourning and storms.
    one_off = ("Mourning", "Hurricane", "Funeral", "Closed following")
    return {day: name for day, name in _market("XNYS")(year).items() if not any(word in name for word in one_off)}


@dataclass(frozen=True)
class Source:
    title: str
    holidays: Callable[[int], Holidays]


SOURCES = {
    "england": Source("Public holidays in England", lambda y: holidays.country_holidays("GB", subdiv="ENG", years=y)),
    "trading": Source("Trading Days of the Market", _trading),
    "target": Source("TARGET settlement days", _market("XECB")),
    "new-york": Source("New York banks", _market("XFED")),
    "us-federal": Source("United States federal holidays", lambda year: holidays.country_holidays("US", years=year)),
    "nymex": Source("NYMEX trading days", _nymex),
    "zurich": Source("Zurich banks", _zurich),
    "canada": Source("Canadian business days", _market("XTSE")),
}
# Any other name is a list that staff keep, such as a publisher's or a stock exchange's: weekdays less its closures.
COMPOSITES = {"business": "england+trading", "clearing": "england+trading+clearing-house"}
# Gas and emissions trade on Business Days, and on a holiday only if staff list it as an open Trading Day (A.8).
GAS_EMISSIONS_TRADING = "gas-emissions-trading"
COMPOSITES[GAS_EMISSIONS_TRADING] = COMPOSITES["business"]


@cache
def _holidays(source: str, year: int) -> Holidays:
    return dict(SOURCES[source].holidays(year)) if source in SOURCES else {}


class Calendar:
    """Open on the weekdays on which all of its parts are open. Join parts with "+", as in "business+target"."""

    def __init__(self, name: str, overrides: Mapping[tuple[str, date], str | None] | None = None) -> None:
        """`overrides` maps (part, day) to the reason for a closure, or to None for a holiday listed as open."""
        self.name = name
        self.parts = tuple(
            dict.fromkeys(part for word in name.split("+") for part in COMPOSITES.get(word, word).split("+"))
        )
        self._overrides = overrides or {}
        self._known: dict[date, str | None] = {}
        if name == GAS_EMISSIONS_TRADING:
            self._known = {day: None for (part, day), why in self._overrides.items() if part == "trading" and not why}

    def why_closed(self, day: date) -> str | None:
        if day not in self._known:
            self._known[day] = next(filter(None, (self._part_closed(part, day) for part in self.parts)), None)
        return self._known[day]

    def _part_closed(self, part: str, day: date) -> str | None:
        if (part, day) in self._overrides:
            return self._overrides[part, day]
        return "weekend" if day.weekday() > 4 else _holidays(part, day.year).get(day)

    def is_open(self, day: date) -> bool:
        return self.why_closed(day) is None

    def add(self, day: date, count: int) -> date:
        """The `count`th open day after `day` (before it, if negative), whether or not `day` itself is open."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def roll(self, day: date, direction: Roll = "forward") -> date:
        """`day` itself if it is open, else the nearest open day in that direction."""
        if self.is_open(day):
            return day
        following = self.add(day, 1)
        back = direction == "back" or (direction == "modified-following" and following.month != day.month)
        return self.add(day, -1) if back else following

    def open_days(self, first: date, last: date) -> list[date]:
        return [day for day in each_day(first, last) if self.is_open(day)]

    def skipped(self, one: date, other: date) -> str:
        """For the working: the closed days between two dates, both included."""
        closed = {day: why for day in each_day(min(one, other), max(one, other)) if (why := self.why_closed(day))}
        named = [f"{day} ({why})" for day, why in closed.items() if why != "weekend"]
        weekend = len(closed) - len(named)
        parts = [*([f"{weekend} weekend day{'s' * (weekend > 1)}"] if weekend else []), *named]
        return f", skipping {', '.join(parts)}" if parts else ""


def each_day(first: date, last: date) -> Iterator[date]:
    return (first + offset * DAY for offset in range((last - first).days + 1))


def nth_weekday(day: date, weekday: int, nth: int) -> date:
    """The `nth` such weekday (Monday is 0) of the month that holds `day`; -1 is the last."""
    days = [each for each in each_day(day.replace(day=1), day.replace(day=28) + 3 * DAY) if each.weekday() == weekday]
    days = [each for each in days if each.month == day.month]
    return days[nth - 1 if nth > 0 else nth]
