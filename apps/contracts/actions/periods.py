"""Listing a period, publishing its timetable, and its cessation."""

from datetime import date, datetime
from decimal import Decimal

from django.db import IntegrityError, transaction

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import business_days, reference
from apps.members.models import OPERATORS, Role
from apps.rulebook import Period, Refusal
from apps.rulebook.calendars import at, end_of
from apps.rulebook.dates import label
from apps.rulebook.register import Reading
from apps.workflow.acts import Act, AlreadyOpen, london
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.fields import Choice, Day, Figure, Reason, Text
from apps.workflow.rescheduling import reschedule

# Events: the period's final price is known or corrected, and its dates have moved.
PRICED = ("contractperiod.enter_final_price", "contractperiod.correct_final_price")
CEASED = "contractperiod.cease_trading"


def ceases_at(period: ContractPeriod, cause: datetime | None = None) -> datetime:
    """Where the rules give no hour, at the end of the last trading day."""
    return period.instant("trading_ceases") if "trading_ceases" in period.timetable else end_of(period.last_trading_day)


CESSATION = TimeLimit(
    ContractPeriod,
    "cessation",
    "Trading ceases",
    "I.3",
    Role.EXCHANGE,
    ceases_at,
    kind="timer",
    on_miss="cease_trading",
    reversible=False,
)
FINAL_PRICE = TimeLimit(
    ContractPeriod,
    "final_price",
    "Enter the final settlement price",
    "I.12",
    Role.CLEARING_HOUSE,
    lambda period, cause: (
        period.instant("final_price_deadline")
        if "final_price_deadline" in period.timetable
        else at(period.last_trading_day, "18:00")
    ),
    kind="target",
    audience=OPERATORS,
)


def listed(act: Act, product: str, period: str) -> ContractPeriod:
    """That period, listed now if it is not yet."""
    rows = ContractPeriod.objects.filter(product=product, period=period)
    if found := rows.first():
        return found
    try:
        with transaction.atomic():
            return act.do(ContractPeriod(), "list_period", product=product, period=period)
    except AlreadyOpen as already:
        return already.record
    except IntegrityError:  # someone else has just listed it
        return rows.get()


def _publish(record: ContractPeriod, keep_before: date | None = None) -> list[str]:
    """Work the timetable out, keeping dates that have passed. Returns the keys that changed."""
    answer = record.calculate("timetable").as_json()
    old, cut = record.timetable, str(keep_before or "")
    passed = {key: value for key, value in old.items() if key.endswith(_DATED) and str(value) < cut}
    record.timetable, record.working = answer["result"] | passed, answer["working"]
    record.last_trading_day = record.day("last_trading_day")
    return [key for key, value in record.timetable.items() if old.get(key) != value]


def fix_dates(record: ContractPeriod, dates: dict[str, date | None]) -> None:
    """Set days or instants by the Exchange's decision, or with None release them. All that follows from them moves."""
    fixed = record.fixed_dates | {key: day and day.isoformat() for key, day in dates.items()}
    record.fixed_dates = {key: day for key, day in fixed.items() if day}
    _publish(record)


_DATED = ("_day", "_deadline", "_ceases")


@action(
    ContractPeriod,
    "List a period",
    rule="I.3",
    by=OPERATORS,
    opens=True,
    fields={
        "product": Text(help_text="Its id in the catalogue, such as low-sulphur-gasoil."),
        "period": Text(help_text="YYYY-MM, or YYYY-MM-DD for a daily contract."),
    },
)
def list_period(record: ContractPeriod, act: Act, *, product: str, period: str) -> None:
    """This publishes the period's timetable. If it is listed already, you are taken to it."""
    record.product, record.period = product.lower(), str(Period.parse(period))
    if existing := ContractPeriod.objects.filter(product=record.product, period=record.period).first():
        raise AlreadyOpen(existing, f"{existing} was already listed, as {existing.reference}.")
    record.name, record.kind, record.settlement = record.terms.name, record.terms.kind, record.terms.settlement
    _publish(record)
    act.open(CESSATION)
    act.say(f"{record} is listed. Its last trading day is {london(record.last_trading_day)}.")


@action(ContractPeriod, "Trading ceased", rule="I.3", by=SYSTEM, source="listed", target="ceased")
def cease_trading(record: ContractPeriod, act: Act) -> None:
    act.say(f"Trading in {record} has ceased.")


LATE_NEWS_AFTER = "18:00"
LATE_NEWS = Reading(
    "late-closure-cut-off",
    "A.5.1",
    "Where a rule turns on news that comes after the close two business days before the last trading day, that close "
    f"is {LATE_NEWS_AFTER}. For any product, a closure never brings the last trading day to today or earlier.",
)


def republish(act: Act, period: ContractPeriod, because: str) -> None:
    """After a change of calendar or setting. A last trading day never moves to today or earlier: it goes forward."""
    try:
        fresh = period.calculate("timetable").as_json()["result"]
    except Refusal:  # its product or month has since been withdrawn: what was published stands
        return
    if fresh == period.timetable:
        return
    moving = act.on(period)
    record, worked_out = moving.record, date.fromisoformat(fresh["last_trading_day"])
    if worked_out != record.last_trading_day and (kept := _after_late_news(record, act, worked_out)):
        record.fixed_dates["last_trading_day"] = str(kept)
    if changed := _publish(record, act.today):
        moving.note("contractperiod.republished", f"{_changes(record, changed)}: {because}", "A.5.1")
    moving.finish()


def _after_late_news(record: ContractPeriod, act: Act, worked_out: date) -> date | None:
    """The last trading day, where the news came too late for the usual count to be made again."""
    old, calendar = record.last_trading_day, reference().calendar(record.terms.calendar)
    if record.state == "ceased":
        return old
    way = getattr(record.terms, "late_closure", None)
    if way and act.at > at(calendar.add(old, -2), LATE_NEWS_AFTER):
        worked_out = old if way == "stays" else calendar.roll(old, way)
    elif worked_out > act.today:
        return None
    return worked_out if worked_out > act.today or worked_out == old else calendar.roll(old)


def _changes(record: ContractPeriod, keys: list[str]) -> str:
    return "; ".join(f"{label(key)} is now {record.timetable[key]}" for key in keys)


def _amendable(record: ContractPeriod) -> list[str]:
    return [key for key in record.timetable if key.endswith("_day") and key in record.terms.timetable]


@action(
    ContractPeriod,
    "Amend a date",
    rule="A.5.1",
    by=Role.EXCHANGE,
    source=ANY,
    fields={"date": Choice(_amendable), "day": Day(label="New day"), "reason": Reason()},
    minor=True,
)
def amend_date(record: ContractPeriod, act: Act, *, date: str, day: date, reason: str) -> None:
    """The dates that follow from it move too, and so do the open deadlines."""
    if min(day, record.day(date)) < act.today or (date == "last_trading_day" and record.state == "ceased"):
        raise Refusal.of_field("day", "A date that has passed cannot be moved, nor a date moved into the past.")
    record.fixed_dates[date] = str(day)
    act.say(f"{_changes(record, _publish(record, act.today)) or 'The date is confirmed'}.")
    act.afterwards(lambda: reschedule(act, reason, business_days()))


def _delivered(record: ContractPeriod) -> bool:
    return record.settlement == "physical" and record.kind == "future"


@action(
    ContractPeriod,
    "Enter the final settlement price",
    rule="I.12",
    by=OPERATORS,
    source="ceased",
    fields={"price": Figure()},
    meets=FINAL_PRICE,
    when=lambda record: _delivered(record) and record.final_price is None,
    otherwise="This is for a delivered future that has no final price yet. To change one, correct it.",
)
def enter_final_price(record: ContractPeriod, act: Act, *, price: Decimal) -> None:
    """Every position is settled to this price at once, and deliveries are invoiced at it."""
    record.final_price = price
    act.say(f"The final settlement price is {price}.")


@action(
    ContractPeriod,
    "Correct the final settlement price",
    rule="I.12",
    by=OPERATORS,
    source="ceased",
    fields={"price": Figure(), "reason": Reason()},
    when=lambda record: _delivered(record) and record.final_price is not None,
    otherwise="There is no final settlement price to correct.",
    minor=True,
)
def correct_final_price(record: ContractPeriod, act: Act, *, price: Decimal, reason: str) -> None:
    """The difference is settled to market at once, and invoices are reissued."""
    if price == record.final_price:
        raise Refusal.of_field("price", "That is already the final settlement price.")
    act.say(f"The final settlement price is corrected from {record.final_price} to {price}.")
    record.final_price = price
