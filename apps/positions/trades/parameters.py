"""What notices fix for trading, and the clock of a Trading Day. A figure that is missing is never guessed."""

from datetime import date, datetime, time
from functools import lru_cache
from typing import Any, TypeVar

from apps.contracts.actions.periods import ceases_at
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.rulebook import Calendar, Period, Reference, Refusal, calculate
from apps.rulebook.calendars import GAS_EMISSIONS_TRADING, at
from apps.rulebook.common import unexpired
from apps.rulebook.context import Context
from apps.rulebook.register import Reading, Setting, whole_number
from apps.rulebook.terms import Terms
from apps.rulebook.values import to_positive, to_time

T = TypeVar("T")
FACILITIES = ("block", "efp", "efs", "efm", "eoo", "basis", "asset_allocation")
lots = whole_number(1, 10**7)
_minutes = whole_number(1, 100_000)


def _hours(text: str) -> tuple[time, time]:
    opens, dash, closes = text.partition("-")
    if not dash or to_time(opens.strip()) >= to_time(closes.strip()):
        raise ValueError("must be an opening and a later closing time, such as 01:00-23:00")
    return to_time(opens.strip()), to_time(closes.strip())


def _words(text: str) -> list[str]:
    return text.lower().replace(",", " ").split()


def _facilities(text: str) -> list[str]:
    if set(_words(text)) - {*FACILITIES, "none"}:
        raise ValueError(f"must be none, or some of {', '.join(FACILITIES)}")
    return _words(text)


HOURS = Setting("trading_hours", "A.8", "The London times at which trading opens and closes, as 01:00-23:00.", _hours)
SYSTEM_CLOSE = Setting("system_close", "F.5(a)", "The London time at which the ICE Systems close.", to_time)
OFFERED = Setting("off_book_facilities", "F.5(a), F.7.1(a)", "The kinds of off-book trade allowed.", _facilities)
MONTHS_AHEAD = Setting(
    "off_book_months",
    "F.5(a)",
    "How many calendar months after the present one are eligible for off-book trades.",
    whole_number(0, 600),
)
PRICE_MOVE = Setting(
    "off_book_price_move",
    "F.5(f)",
    "The most by which an off-book price may differ from the previous settlement price.",
    to_positive,
)
BLOCK_MINIMUM = Setting("block_minimum", "F.7.2", "The fewest lots in a block trade.", lots)
BLOCK_LEG_MINIMUM = Setting("block_leg_minimum", "F.7.2", "The fewest lots in each leg of a block spread.", lots)
BLOCK_MINUTES = Setting(
    "block_reporting_minutes", "TP 17.4", "The minutes from agreement in which to report and confirm a block.", _minutes
)
DEFERRED_FROM = Setting("block_deferred_lots", "TP 17.9", "The size from which a block is published later.", lots)
DEFERRED_FOR = Setting("block_deferred_minutes", "TP 17.9", "For how many minutes publication waits.", _minutes)
WITHHELD_FROM = Setting("block_unpublished_lots", "TP 17.9", "The size from which a block is never published.", lots)
EFM_MINIMUM = Setting("efm_minimum", "F.5.B.2(e)", "The fewest lots in an EFM.", lots)
EFM_RELATED = Setting("efm_related_products", "F.5.B.2(a)", "The products for which an EFM may exchange this.", _words)
ALLOCATION_MINIMUM = Setting("asset_allocation_minimum", "F.5.D(b)", "The fewest lots in an asset allocation.", lots)
NO_CANCELLATION = Setting(
    "no_cancellation_range", "TP 11.6", "How far from fair value a price may be and still stand.", to_positive
)
DISPUTE_MINUTES = Setting("trade_dispute_minutes", "G.15", "The minutes in which a trade may be disputed.", _minutes)
CUT_OFF = Setting(
    "position_cut_off", "G.17.4(a)", "The London time, on the next Trading Day, when a day's trades are fixed.", to_time
)
LAST_DAY_CUT_OFF = Setting(
    "last_day_cut_off", "G.17.4(c)", "The London time, on its last day, when an expiring month is fixed.", to_time
)

Reading(
    "off-book-lateness",
    "F.5(a), TP 16C.9, TP 17.3",
    "An EFP, EFS or EFM that is not reported and confirmed within its window is refused. A trade that misses a limit"
    " counted from agreement is registered, and reported to Compliance.",
)
Reading("efm-reduces", "F.5.B.2", "An EFM must reduce the existing position of each side, not only the reporter's.")
Reading(
    "unlisted-hedge-method",
    "TP 16A.6",
    "The request to approve an unlisted hedge ratio comes with the trade, and no contract arises until it is granted.",
)
Reading("spot-month", "F.8.1(c)", "The spot month is the nearest one in which trading has not ceased.")
Reading(
    "fed-trades-stand",
    "F.1.2",
    "A fed trade by a member that lacks a permission is kept, and Compliance is told of it.",
)


def value(setting: Setting[T], product: str, on: date, terms: Any = None, key: str = "") -> T | None:
    """The setting in force, or else the figure that the product's own terms give under `key`."""
    found = reference().setting(setting, product, on)
    return getattr(terms, key, None) if found is None and key else found


def family(terms: Terms) -> str:
    return terms.model.partition(".")[0]


def trading_days(terms: Terms) -> Calendar:
    if family(terms) in ("gas_power", "emissions"):
        return reference().calendar(GAS_EMISSIONS_TRADING)
    return reference().calendar(terms.calendar if terms.model == "equities.mini-future" else "trading")


def require_trading_day(terms: Terms, day: date, rule: str) -> None:
    if why := trading_days(terms).why_closed(day):
        raise Refusal("market_closed", f"{day} is not a Trading Day for {terms.name} ({why}).", rule)


def hours_on(product: str, day: date) -> tuple[datetime, datetime] | None:
    hours = value(HOURS, product, day)
    return (at(day, hours[0]), at(day, hours[1])) if hours else None


def last_trade_at(period: ContractPeriod) -> datetime:
    """Where the terms give no hour, trading ceases at the day's close."""
    hours = hours_on(period.product, period.last_trading_day)
    return hours[1] if hours and "trading_ceases" not in period.timetable else ceases_at(period)


def spot_month(product: str, now: datetime, today: date) -> str:
    terms = reference().catalogue.latest(product)
    for period in unexpired(Context(terms, Period.month_of(today), reference()), today):
        known = ContractPeriod.objects.filter(product=product, period=str(period)).first()
        if known is None or now <= last_trade_at(known):
            return str(period)
    return ""


@lru_cache(maxsize=256)
def furthest_listed(rulebook: Reference, product: str, period: str, day: date) -> str | None:
    """None for a flexible contract, and where the listing cycle is left to a notice that has not been entered."""
    try:
        return max(calculate("listed_months", product, period, {"on": day}, reference=rulebook).result["periods"])
    except Refusal as refusal:
        if refusal.code not in ("missing_setting", "unknown_calc"):
            raise
        return None


def expiry_cut_off(period: ContractPeriod) -> datetime | None:
    """After this, members can no longer rearrange an expiring month."""
    if cut_off := value(LAST_DAY_CUT_OFF, period.product, period.last_trading_day):
        return at(period.last_trading_day, cut_off)
    key = "position_maintenance_deadline"
    return period.instant(key) if key in period.timetable else None
