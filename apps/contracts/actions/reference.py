"""What staff add to the rulebook: closures and settings. Each takes effect on timetables and deadlines at once."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, timedelta

from apps.contracts.actions.periods import republish
from apps.contracts.models import Closure, ContractPeriod, ReferenceEntry, Setting
from apps.contracts.notices.models import Notice
from apps.contracts.notices.publishing import notice_field
from apps.contracts.reference import business_days, reference, reference_changed
from apps.members.models import OPERATORS
from apps.rulebook import Refusal, families
from apps.rulebook.calendars import COMPOSITES
from apps.rulebook.register import SETTINGS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Day, Flag, Prose, Reason, Text
from apps.workflow.rescheduling import reschedule

# A period has no dates left to move this long after its last trading day.
_LONGEST_TAIL = timedelta(days=400)
_UNUSED_TAIL = timedelta(days=45)
_waiting: ContextVar[list[str] | None] = ContextVar("waiting", default=None)


def take_effect(act: Act, because: str, product: str = "") -> None:
    """Once the entry is saved, republish the timetables and move the open deadlines that it affects."""

    if (waiting := _waiting.get()) is None:
        act.afterwards(lambda: _apply(act, because, product))
    else:
        waiting.append(because)


def _apply(act: Act, because: str, product: str = "") -> None:
    reference_changed()
    periods = ContractPeriod.objects.filter(last_trading_day__gte=act.today - _LONGEST_TAIL).order_by("pk")
    # Most periods only list themselves and cease, and then nothing hangs on their dates.
    periods = periods.exclude(state="ceased", journal_length__lte=2, last_trading_day__lt=act.today - _UNUSED_TAIL)
    for period in periods.filter(product=product) if product else periods:
        republish(act, period, because)
    reschedule(act, because, business_days())


@contextmanager
def together(act: Act, because: str, unless: Callable[[], object]) -> Iterator[None]:
    """The entries made inside take effect once, at the end, so that each deadline moves only once."""
    waiting: list[str] = []
    token = _waiting.set(waiting)
    try:
        yield
    finally:
        _waiting.reset(token)
    if waiting and not unless():
        _apply(act, because)


@action(
    Closure,
    "Add a closure",
    rule="A.5.1",
    by=OPERATORS,
    opens=True,
    fields={
        "day": Day(),
        "calendar": Text(
            max_length=80,
            default="trading",
            help_text="trading shuts the Market. england is a public holiday. Or name any other list.",
        ),
        "open": Flag(default=False, label="List this holiday as open instead"),
        "reason": Text(sample="Sample closure", help_text="Shown in the working of every date that it moves."),
        "notice": notice_field(),
    },
)
def add_closure(
    record: Closure, act: Act, *, day: date, calendar: str, open: bool, reason: str, notice: Notice | None = None
) -> None:
    """Open deadlines that it affects move at once, and their owners are told."""
    calendar = calendar.lower()
    if calendar in COMPOSITES or not re.fullmatch(r"[a-z0-9][a-z0-9-]*", calendar):
        message = "Name one list, in letters, digits and hyphens. Business Days follow from trading and england."
        raise Refusal.of_field("calendar", message)
    record.day, record.calendar, record.open, record.reason = day, calendar, open, reason
    record.notice = notice
    act.say(f"{london(day)} is {'open' if open else 'closed'} on the {calendar} calendar.")
    take_effect(act, f"{london(day)} is {'open' if open else 'closed'} ({reason}).")


def _settings(record: object) -> dict[str, str]:
    families.load_all()
    return {key: f"{key} ({SETTINGS[key].rule}): {SETTINGS[key].meaning}" for key in sorted(SETTINGS)}


@action(
    Setting,
    "Enter a setting",
    by=OPERATORS,
    opens=True,
    fields={
        "key": Choice(_settings, label="Setting"),
        "value": Prose(),
        "product": Text(default="", max_length=80, help_text="Leave it empty for all products."),
        "effective_from": Day(required=False, help_text="It governs periods that start on or after this day."),
        "reason": Reason(),
        "notice": notice_field(),
    },
)
def enter_setting(
    record: Setting,
    act: Act,
    *,
    key: str,
    value: str,
    product: str,
    effective_from: date | None,
    reason: str,
    notice: Notice | None = None,
) -> None:
    """A setting stands for a notice that the rulebook refers to. A later entry replaces an earlier one."""
    if product:
        reference().catalogue.versions(product)
    try:
        SETTINGS[key].parse(value)
    except ValueError as error:
        raise Refusal.of_field("value", f"The value {error}. {SETTINGS[key].meaning}", SETTINGS[key].rule) from None
    record.name, record.value, record.product = key, value, product
    record.effective_from, record.reason, record.notice = effective_from, reason, notice
    act.say(f"{key} is {value}{f' for {product}' if product else ''}.")
    take_effect(act, f"the setting {key} has changed.", product)


@action(ReferenceEntry, "Withdraw", by=OPERATORS, target="withdrawn", fields={"reason": Reason()}, minor=True)
def withdraw(record: ReferenceEntry, act: Act, *, reason: str) -> None:
    """For an entry that was made in error."""
    act.say(f"{record} is withdrawn.")
    take_effect(act, f"{record} is withdrawn.", getattr(record, "product", ""))


@action(ReferenceEntry, "Link to a notice", by=OPERATORS, fields={"notice": notice_field(required=True)}, minor=True)
def link_notice(record: ReferenceEntry, act: Act, *, notice: Notice) -> None:
    """For an entry that was made before its notice went out."""
    record.notice = notice
    act.say(f"This was announced in {notice}.")
