"""Evaluates the date rules in a product's terms, and shows each move."""

from calendar import month_name
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Any, TypeVar, get_args
from zoneinfo import ZoneInfo

from apps.rulebook.calendars import Calendar, at, nth_weekday
from apps.rulebook.context import Context, Result
from apps.rulebook.errors import Refusal
from apps.rulebook.periods import add_months, month_end
from apps.rulebook.register import READINGS, SETTINGS
from apps.rulebook.terms import ADJUSTMENTS, DateRule, Step, Weekday

A = TypeVar("A", bound=Callable[["Dates", date, Calendar], tuple[date, str]])
_ORDINALS = {1: "first", 2: "second", 3: "third", 4: "fourth", -1: "last"}
_WEEKDAYS = get_args(Weekday)


def adjustment(name: str) -> Callable[[A], A]:
    """Name a move that the plain steps cannot make. It returns the new date, and its words for the working."""

    def register(function: A) -> A:
        ADJUSTMENTS[name] = function
        return function

    return register


def label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def written(moment: date) -> str:
    day = _written_day(moment.toordinal())
    return f"{moment.hour:02}:{moment.minute:02} {moment.tzname()} on {day}" if isinstance(moment, datetime) else day


@lru_cache(maxsize=4096)
def _written_day(ordinal: int) -> str:
    # strftime is slow, and one timetable writes the same few days many times.
    day = date.fromordinal(ordinal)
    return f"{day:%a} {day.day} {day:%b %Y}"


class Dates:
    """One period's dates, each found when first asked for.

    `inputs` feed the rules that start from "input.<name>", and override a time that is a setting of the same name.
    `fixed` replaces the answer of a rule, and all that follows from it moves too. A date whose input or setting is
    missing is left out.
    """

    def __init__(
        self, ctx: Context[Any], inputs: Mapping[str, Any] | None = None, fixed: Mapping[str, date] | None = None
    ) -> None:
        self.ctx = ctx
        self.inputs = inputs or {}
        self._found: dict[str, date | None] = {**ctx.fixed, **(fixed or {})}
        self._finding: set[str] = set()

    def all(self) -> Result:
        found = {key: self.get(key) for key, rule in self.ctx.terms.timetable.items() if not rule.hidden}
        return {key: value for key, value in found.items() if value is not None}

    def get(self, key: str) -> date | None:
        if key not in self._found:
            if key in self._finding or self.ctx.depth > 5:
                raise Refusal("bad_terms", f"The date {key} of {self.ctx.terms.id} depends on itself.")
            self._finding.add(key)
            rule = self.ctx.terms.timetable.get(key)
            while rule and rule.in_months and self.ctx.period.month not in rule.in_months:
                rule = rule.otherwise
            self._found[key] = self._evaluate(key, rule) if rule else None
        return self._found[key]

    def day(self, key: str) -> date:
        found = self.get(key)
        if found is None:
            raise Refusal("missing_date", f"{label(key)} is not known for {self.ctx.terms.id}.", self.ctx.terms.section)
        return found.date() if isinstance(found, datetime) else found

    def instant(self, key: str) -> datetime:
        found = self.get(key)
        if not isinstance(found, datetime):
            rule = self.ctx.terms.timetable.get(key)
            if rule and rule.at_setting:
                self.ctx.require(SETTINGS[rule.at_setting])
            raise Refusal("missing_date", f"The time of {key} is not known for {self.ctx.terms.id}.")
        return found

    def _evaluate(self, key: str, rule: DateRule) -> date | None:
        value = self._start(rule)
        if value is None:
            return None
        words = [_origin(rule)]
        if rule.steps or rule.at is not None or rule.at_setting:
            value = value.date() if isinstance(value, datetime) else value
        for step in rule.steps:
            value, move = self._move(value, step, self.ctx.calendar(step.calendar or rule.calendar))
            words += [move] if move else []
        if rule.at is not None or rule.at_setting:
            clock_time = rule.at
            if rule.at_setting:
                setting = SETTINGS[rule.at_setting]
                clock_time = self.inputs.get(setting.key) or self.ctx.setting(setting) or rule.at
                if clock_time is None:
                    self.ctx.warn(f"{label(key)} is left out: the setting {setting.key} is missing", rule.rule)
            if clock_time is None:
                return None
            value = at(value, clock_time, ZoneInfo(rule.zone))
        if rule.minutes and isinstance(value, datetime):
            value = (value.astimezone(UTC) + timedelta(minutes=rule.minutes)).astimezone(value.tzinfo)
            words.append(_count(rule.minutes, "minute"))
        self.ctx.show(f"{label(key)}: {written(value)} ({'; '.join(words)})", rule.rule)
        if rule.reading:
            self.ctx.rely_on(READINGS[rule.reading])
        return value

    def _start(self, rule: DateRule) -> date | None:
        if rule.product:
            from apps.rulebook.editions import context_for

            other = context_for(rule.product, self.ctx.period, self.ctx.reference, self.ctx.depth + 1)
            other.working = self.ctx.working
            return Dates(other, self.inputs).get(rule.start)
        if rule.start == "period":
            return self.ctx.period.first_day
        if rule.start.startswith("input."):
            return self.inputs.get(rule.start.removeprefix("input."))
        return self.get(rule.start)

    def _move(self, day: date, step: Step, calendar: Calendar) -> tuple[date, str]:
        if step.adjust is not None:
            return ADJUSTMENTS[step.adjust](self, day, calendar)
        words = _step_in_words(step, calendar.name)
        if step.months is not None:
            return add_months(day, step.months), words
        if step.day is not None:
            last = month_end(day)
            return last if step.day == "last" else day.replace(day=min(step.day, last.day)), words
        if step.weekday is not None:
            return nth_weekday(day, _WEEKDAYS.index(step.weekday), step.nth), words
        if step.days is not None:
            return day + timedelta(days=step.days), words
        if step.open_days is not None:
            moved = calendar.add(day, step.open_days)
            return moved, words + calendar.skipped(day + timedelta(days=1 if step.open_days > 0 else -1), moved)
        moved = calendar.roll(day, step.roll or "forward")
        return moved, "" if moved == day else words + calendar.skipped(day, moved)


def _count(number: int, unit: str) -> str:
    return f"{abs(number)} {unit}{'s' * (abs(number) != 1)} {'later' if number >= 0 else 'earlier'}"


def _step_in_words(step: Step, calendar: str) -> str:
    if step.months is not None:
        return _count(step.months, "month")
    if step.day is not None:
        return "the month's last day" if step.day == "last" else f"day {step.day} of the month"
    if step.weekday is not None:
        return f"the {_ORDINALS[step.nth]} {step.weekday.title()}"
    if step.days is not None:
        return _count(step.days, "calendar day")
    if step.open_days is not None:
        return _count(step.open_days, f"{calendar} day")
    if step.roll is not None:
        return f"rolled {step.roll} to a {calendar} day"
    return f"adjusted for {str(step.adjust).replace('-', ' ').replace('_', ' ')}"


def _origin(rule: DateRule) -> str:
    return f"from {rule.product + ' ' if rule.product else 'the '}{rule.start.removeprefix('input.').replace('_', ' ')}"


def rule_in_words(rule: DateRule, calendar: str) -> str:
    """A date rule for a reader to lay beside the rulebook."""
    words = [_origin(rule), *(_step_in_words(s, s.calendar or rule.calendar or calendar) for s in rule.steps)]
    if rule.at_setting or rule.at is not None:
        clock_time = f"{rule.at:%H:%M}" if rule.at is not None else f"the setting {rule.at_setting}"
        words.append(f"at {clock_time} in {rule.zone.rpartition('/')[2].replace('_', ' ')}")
    words += [_count(rule.minutes, "minute")] if rule.minutes else []
    if not rule.in_months:
        return "; ".join(words)
    otherwise = f". Otherwise {rule_in_words(rule.otherwise, calendar)}" if rule.otherwise else ""
    return f"in {', '.join(month_name[month] for month in rule.in_months)}: {'; '.join(words)}{otherwise}"
