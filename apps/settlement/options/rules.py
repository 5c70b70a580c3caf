"""Puts the same questions to every family's option calculators, whose inputs differ."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from apps.contracts.actions.periods import ceases_at
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.rulebook import Answer, Period, Refusal, calculate
from apps.rulebook.calendars import LONDON, at, end_of, london_date
from apps.rulebook.context import Line, calculators
from apps.rulebook.editions import context_for
from apps.rulebook.families.equities.details import ShareDetails, lot_of
from apps.rulebook.families.equities.terms import ShareOption
from apps.rulebook.families.oil_coal.terms import OilCoalOption
from apps.rulebook.families.oil_coal.timetable import strip_months
from apps.rulebook.families.rates import options as rates
from apps.rulebook.register import Reading, Setting
from apps.settlement.options.models import Series
from apps.settlement.payments import due_on
from apps.workflow.acts import london
from apps.workflow.declarations import Due

METHOD = Setting(
    "option_assignment",
    "N.5, III.4",
    "How the writers of an option are chosen, random or pro-rata, in place of the product's terms.",
    rates.assignment_method,
)
NO_HOUR = Reading(
    "option-notices-without-an-hour",
    "N.5(b)",
    "Until staff have entered the time at which the future settles or closes, an option's notices are taken all day.",
)
Reading(
    "option-cash-day",
    "TTT.D61",
    "Where neither the rule nor a share's details give a day for an option's cash, it is the next open day.",
)
_INSTANT = timedelta(microseconds=1)


def expiry_day(period: ContractPeriod) -> date:
    return period.day("exercise_deadline") if "exercise_deadline" in period.timetable else period.last_trading_day


def notices_close(period: ContractPeriod) -> Due:
    """On the expiry day. For an option that takes none, when it expires."""
    for key in ("exercise_deadline", "expires_at"):
        if key in period.timetable:
            return Due(period.instant(key))
    if period.terms.instructions:
        return Due(end_of(period.last_trading_day), NO_HOUR.text)
    return Due(ceases_at(period))


def early_notices_close(period: ContractPeriod, day: date) -> datetime:
    """On a day before expiry. Refuses a day on which the option cannot be exercised."""
    terms = period.terms
    if hour := getattr(terms, "early_exercise_until", None) or getattr(terms, "daily_exercise_time", None):
        return at(day, hour)
    dates = period.calculate("timetable", {"exercise_day": day}).result
    return dates.get("early_exercise_deadline") or at(day, dates["exercise_deadline"].astimezone(LONDON).time())


def _exercise(period: ContractPeriod, series: Series, lots: int, **more: Any) -> Answer:
    known = calculators(period.terms)["exercise"].shape.model_fields
    given = {**series._asdict(), "lots": lots, **more}
    return period.calculate("exercise", {key: value for key, value in given.items() if key in known})


def check_notice(period: ContractPeriod, series: Series, kind: str, lots: int, received: datetime) -> date:
    """Returns the day of exercise. Lateness on the expiry day is for the deadline to judge, which staff can extend."""
    day, last, terms = london_date(received), expiry_day(period), period.terms
    notice_at: datetime | None = received
    if day >= last:
        closes = notices_close(period)
        notice_at = None if closes.working else received if received <= closes.at else closes.at - _INSTANT
    elif kind == "abandon" or terms.style == "european":
        message = f"A notice to {kind} can be given only on the expiry day, {london(last)}."
        raise Refusal("too_early", message, terms.exercise_rule)
    elif received > (closes_at := early_notices_close(period, day)):
        message = f"Today's notices closed at {london(closes_at)}. Give it again on the next day that is open."
        raise Refusal("too_late", message, terms.exercise_rule)
    _exercise(period, series, lots, instruction=kind, notice_at=notice_at, final_price=series.strike)
    return min(day, last)


def is_automatic(period: ContractPeriod) -> bool:
    by_notice = isinstance(period.terms, rates.RateOptionTerms) and _setting(period, rates.AUTOMATIC)
    return period.terms.automatic != "never" or bool(by_notice)


def left_alone(period: ContractPeriod, series: Series, price: Decimal | None) -> tuple[bool, str]:
    """Whether it exercises itself, and the working. `price` is needed only if `is_automatic`."""
    answer = _exercise(period, series, 1, final_price=price)
    steps = [line for line in answer.working if line.kind == "step" and line.text.startswith(("At ", "No ", "With "))]
    return answer.result["exercised"], _words(steps)


def cash(period: ContractPeriod, series: Series, lots: int, day: date, price: Decimal) -> tuple[Decimal, str]:
    """What the holder of that many exercised lots receives, and the working."""
    notice_at = at(day, "00:00") if period.terms.instructions else None
    answer = _exercise(period, series, lots, final_price=price, notice_at=notice_at)
    return answer.result["amount"], _words([line for line in answer.working if line.kind == "step"][-1:])


def _words(lines: Iterable[Line]) -> str:
    return " ".join(f"{line.text}{f' ({line.rule})' if line.rule else ''}." for line in lines)


def futures(period: ContractPeriod) -> list[str]:
    """The periods of the underlying future that one lot opens."""
    if "future_period" in period.timetable:
        return [period.timetable["future_period"]]
    months = strip_months(_context(period)) if isinstance(period.terms, OilCoalOption) else 1
    return [str(Period.parse(period.period).plus_months(month)) for month in range(months)]


def point_value(period: ContractPeriod) -> tuple[Decimal, str]:
    """What a price of 1 is worth on one lot, and the currency."""
    terms = period.terms
    if isinstance(terms, ShareOption):
        lot = lot_of(_context(period), ShareDetails())
        return lot.value(Decimal(1), lot.shares), lot.currency
    if terms.delivers == "cash":
        return terms.point_value or terms.lot_size, terms.currency
    given = {"lots": 1, "contract_price": 0, "final_price": 1}
    months = [calculate("cash_settlement", terms.underlying, m, given, reference=reference()) for m in futures(period)]
    return sum(each.result["point_value"] for each in months), terms.currency


def method(period: ContractPeriod) -> str:
    own = _setting(period, rates.ASSIGNMENT) if isinstance(period.terms, rates.RateOptionTerms) else None
    return own or _setting(period, METHOD) or period.terms.assignment


def cash_due(period: ContractPeriod, day: date) -> datetime:
    early = day < expiry_day(period)
    dates = period.calculate("timetable", {"exercise_day": day}).as_json()["result"] if early else period.timetable
    if "payment_deadline" in dates:
        return datetime.fromisoformat(dates["payment_deadline"])
    if "settlement_day" in dates:
        return due_on(date.fromisoformat(dates["settlement_day"]), period.product)
    return next_day(period, day)


def premium_due(period: ContractPeriod, day: date) -> datetime:
    """After the day of the trade, or of exercise or expiry. An equity option has an hour for it."""
    rule = period.terms.timetable.get("premium_deadline")
    due = next_day(period, day)
    return at(london_date(due), rule.at) if rule and rule.at else due


def next_day(period: ContractPeriod, day: date) -> datetime:
    return due_on(reference().calendar(period.terms.calendar).add(day, 1), period.product)


def _context(period: ContractPeriod) -> Any:
    return context_for(period.product, Period.parse(period.period), reference())


def _setting(period: ContractPeriod, setting: Setting[Any]) -> Any:
    return reference().setting(setting, period.product, Period.parse(period.period).first_day)
