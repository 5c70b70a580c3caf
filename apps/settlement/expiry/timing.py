"""When a final price may come out, how long errors can be reported, and when its money is due."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta

from apps.contracts.actions.periods import ceases_at
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import business_days
from apps.members.models import STAFF, Role
from apps.rulebook.calendars import at, end_of, london_date
from apps.rulebook.families.equities.terms import IndexTerms
from apps.settlement import payments
from apps.settlement.expiry.models import ERROR_RULE, PRICE_RULE, ErrorReport, FinalPrice
from apps.workflow.declarations import TimeLimit

_SOON = timedelta(minutes=30)


def stated(period: ContractPeriod, key: str) -> datetime | None:
    return period.instant(key) if key in period.timetable else None


def ends_on_publication(period: ContractPeriod) -> bool:
    """FTSE contracts trade until the auction's value is known, so they have no fixed close."""
    return isinstance(period.terms, IndexTerms) and "trading_ceases" not in period.timetable


def price_day(period: ContractPeriod) -> date:
    if "final_price_day" in period.timetable:
        return period.day("final_price_day")
    ends = [period.day(key) for key in ("pricing_end", "last_delivery_day") if key in period.timetable]
    return max([period.last_trading_day, *ends])


def earliest(record: FinalPrice, cause: datetime | None = None) -> datetime:
    """The first instant at which a provisional price can be published.

    MSCI's comes at a stated hour of the next day, not by it, and members' time for reports runs from then (PPPPPP.1).
    """
    hour, observed = stated(record.period, "provisional_price_deadline"), observed_from(record)
    return max(hour, observed) if hour and london_date(hour) > record.period.last_trading_day else observed


def _next_look(record: FinalPrice, cause: datetime) -> datetime:
    return observed if cause < (observed := observed_from(record)) else earliest(record)


def observed_from(record: FinalPrice) -> datetime:
    """From when the observations are expected, and any gap is named."""
    period = record.period
    bounds = [
        stated(period, key) for key in ("provisional_price_from", "weighting_error_deadline", "cash_notice_deadline")
    ]
    bounds += [at(price_day(period), time.min), None if ends_on_publication(period) else ceases_at(period)]
    return max(filter(None, bounds))


def _expected_by(record: FinalPrice, cause: datetime) -> datetime:
    period = record.period
    day = price_day(period)
    if "final_price_day" not in period.timetable:  # the last quote comes out after the close
        return at(business_days().add(day, 1), "12:00")
    return stated(period, "provisional_price_deadline") or max(end_of(day), earliest(record))


def reports_close(record: FinalPrice) -> datetime | None:
    """None until the provisional price is out, and for a product whose rules take no reports."""
    terms = record.period.terms
    rule = terms.timetable.get("error_report_deadline")
    minutes = rule.minutes if rule else getattr(terms, "error_report_minutes", None)
    return record.published_at + timedelta(minutes=minutes) if minutes and record.published_at else None


def final_from(record: FinalPrice, cause: datetime | None = None) -> datetime:
    assert record.published_at
    period = record.period
    pause = timedelta(minutes=getattr(period.terms, "confirmation_minutes", None) or 0)
    return max(filter(None, [record.published_at + pause, reports_close(record), stated(period, "final_price_from")]))


def payment_due(period: ContractPeriod, published: datetime) -> datetime | None:
    """None where the rules name no day, because the differences move with variation margin."""
    if deadline := stated(period, "payment_deadline"):
        return deadline
    if "settlement_day" in period.timetable:
        return payments.due_on(period.day("settlement_day"), period.product)
    if "settlement_day" in period.terms.timetable:  # it counts from the day of publication
        day = period.calculate("timetable", {"published_on": london_date(published)}).result["settlement_day"]
        return payments.due_on(day, period.product)
    return None


def _timer(key: str, label: str, rule: str, due: Callable[..., datetime]) -> TimeLimit:
    return TimeLimit(FinalPrice, key, label, rule, Role.EXCHANGE, due, kind="timer", on_miss="wake", reversible=False)


PUBLICATION = _timer("publication", "The observations are checked for a price", PRICE_RULE, _next_look)
FINALITY = _timer("finality", "The provisional price can become final", PRICE_RULE, final_from)
OBSERVATIONS = TimeLimit(
    FinalPrice, "observations", "Enter what the final price lacks", PRICE_RULE, Role.EXCHANGE, _expected_by, "target"
)
CORRECTION = TimeLimit(
    FinalPrice,
    "correction",
    "Enter the corrected figure",
    ERROR_RULE,
    Role.EXCHANGE,
    lambda record, cause: cause + _SOON,
    "target",
)
CONFIRMATION = TimeLimit(
    FinalPrice,
    "confirmation",
    "Confirm the price, as second officer",
    PRICE_RULE,
    Role.EXCHANGE,
    lambda record, cause: cause + _SOON,
    "target",
)
OVERRIDE = TimeLimit(
    FinalPrice,
    "override",
    "Confirm or decline the override, as second officer",
    PRICE_RULE,
    Role.EXCHANGE,
    lambda record, cause: cause + _SOON,
    "target",
    audience=STAFF,
)
INVESTIGATION = TimeLimit(
    ErrorReport,
    "investigation",
    "Record the publisher's opinion",
    ERROR_RULE,
    Role.EXCHANGE,
    lambda report, cause: cause + _SOON,
    "target",
)
