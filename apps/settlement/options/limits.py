from datetime import date, datetime, timedelta

from apps.contracts.reference import reference
from apps.members.models import Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import at, end_of
from apps.rulebook.register import Setting, whole_number
from apps.settlement.options import book, rules
from apps.settlement.options.models import EXERCISE_RULE, OptionExpiry, OptionHolding
from apps.workflow.declarations import TimeLimit

PAUSE = Setting(
    "option_assignment_minutes",
    "FFFFF1.5(a)",
    "The minutes between the close of notices and assignment, in which staff can enter a notice that came by phone.",
    whole_number(0, 600),
    "15",
)
WARNINGS = ("morning", "last-hour")


def pause(expiry: OptionExpiry) -> timedelta:
    return timedelta(minutes=reference().require(PAUSE, expiry.period.product))


def assigned_at(expiry: OptionExpiry, day: date) -> datetime:
    """When that day's notices are carried out."""
    period = expiry.period
    if day < rules.expiry_day(period):
        try:
            return rules.early_notices_close(period, day) + pause(expiry)
        except Refusal:  # the day has been closed or barred since the notice was taken
            return end_of(day)
    if "exercise_day" in period.timetable:
        return at(period.day("exercise_day"), "00:00")
    return rules.notices_close(period).at + pause(expiry) * bool(period.terms.instructions)


def days_ahead(expiry: OptionExpiry) -> list[date]:
    noticed = book.standing(holding__expiry=expiry).values_list("day", flat=True)
    last = rules.expiry_day(expiry.period)
    return sorted({min(day, last) for day in noticed} | {last})


def _warn_at(expiry: OptionExpiry, cause: datetime, which: str) -> datetime:
    last_hour = rules.notices_close(expiry.period).at - timedelta(hours=1)
    return max(cause, min(at(rules.expiry_day(expiry.period), "08:00"), last_hour) if which == "morning" else last_hour)


NOTICES = TimeLimit(
    OptionHolding,
    "notices",
    "Give notice for the options that you hold",
    EXERCISE_RULE,
    "holder",
    lambda holding, cause: rules.notices_close(holding.period),
    kind="right",
)
RUN = TimeLimit(
    OptionExpiry,
    "assignment",
    "Options are exercised and assigned",
    EXERCISE_RULE,
    Role.CLEARING_HOUSE,
    lambda expiry, cause: max(cause, assigned_at(expiry, days_ahead(expiry)[0])),
    kind="timer",
    on_miss="exercise_and_assign",
    reversible=False,
)
WARN = TimeLimit(
    OptionExpiry,
    "warning",
    "Holders are warned of what would lapse",
    EXERCISE_RULE,
    Role.CLEARING_HOUSE,
    _warn_at,
    kind="timer",
    on_miss="warn_holders",
    reversible=False,
)
ATTEND = TimeLimit(
    OptionExpiry,
    "attend",
    "Supply what the exercise of options waits for",
    EXERCISE_RULE,
    Role.CLEARING_HOUSE,
    lambda expiry, cause: cause + timedelta(hours=1),
    kind="target",
)
