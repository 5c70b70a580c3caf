"""What a buyer's exercise notice brings. No equity option exercises itself."""

from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import Field

from apps.rulebook.calendars import LONDON, at, london_date
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, written
from apps.rulebook.errors import Refusal
from apps.rulebook.families.equities.details import ShareDetails, lot_of
from apps.rulebook.families.equities.expiry import LateClosures, expiry_dates
from apps.rulebook.families.equities.settlement import payment
from apps.rulebook.families.equities.terms import IndexOption, ShareOption, Style
from apps.rulebook.options import OptionPosition
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import money
from apps.rulebook.values import Instant, Lots, NonNegative, to_date


def _days(text: str) -> frozenset[date]:
    return frozenset(to_date(word) for word in text.replace(",", " ").split())


BARRED_DAYS = Setting(
    "exercise_barred_days", "IIIII.6(b)", "The days on which a notice bars exercise of a share option.", _days, ""
)
LOT_SIZE = Reading(
    "flexible-share-option-amount",
    "KKKKK.23(a)",
    "The rule gives the cash amount for one share only. It is multiplied by the lot size.",
)
AMERICAN = Reading(
    "flexible-share-option-style",
    "KKKKK.6, KKKKK.6A",
    "A flexible share option is taken as American unless the input or its terms say that it is European.",
)


class Exercise(OptionPosition, LateClosures):
    strike: NonNegative
    lots: Lots = Field(description="The lots that the buyer holds")
    final_price: NonNegative | None = Field(
        None, description="For cash: the EDSP, or on an earlier day its Daily Delivery Settlement Price"
    )
    notice_at: Instant | None = Field(None, description="When the Clearing House had the notice; empty if none came")


class ShareExercise(Exercise, ShareDetails):
    style: Style | None = Field(None, description="As agreed, for a flexible option")


@calculator("exercise", IndexOption)
def exercise_index(ctx: Context[IndexOption], given: Exercise) -> Result:
    currency, point_value = ctx.terms.currency, ctx.terms.point_value or ctx.terms.lot_size
    if not _in_time(ctx, given):
        return _outcome(False, currency)
    gain = _gain(ctx, given)
    working = f"{gain:f} × {point_value:f} a point × {given.lots} lots"
    return _outcome(True, currency, payment(ctx, working, gain * point_value * given.lots, currency))


@calculator("exercise", ShareOption)
def exercise_share(ctx: Context[ShareOption], given: ShareExercise) -> Result:
    lot = lot_of(ctx, given)
    if not _in_time(ctx, given, given.style):
        return _outcome(False, lot.currency)
    shares = given.lots * lot.shares
    if ctx.terms.delivers == "cash":
        ctx.rely_on(LOT_SIZE)
        gain = _gain(ctx, given)
        return _outcome(
            True, lot.currency, payment(ctx, lot.words(gain, shares), lot.value(gain, shares), lot.currency)
        )
    call = given.option_type == "call"
    working = (
        f"The buyer {'takes and pays for' if call else 'delivers and is paid for'} {lot.words(given.strike, shares)}"
    )
    amount = payment(ctx, working, lot.value(given.strike, shares), lot.currency)
    return _outcome(True, lot.currency, -amount if call else amount, shares if call else -shares)


def _outcome(exercised: bool, currency: str, amount: Decimal = Decimal(0), shares: int = 0) -> Result:
    return {"exercised": exercised, "amount": money(amount), "shares": shares, "currency": currency}


def _gain(ctx: Context[Any], given: Exercise) -> Decimal:
    rule = ctx.terms.settlement_rule
    if given.final_price is None:
        raise Refusal.of_field("final_price", "Give the final_price on which the option is settled.", rule)
    gain = max(given.intrinsic(given.final_price), Decimal(0))
    ctx.show(f"At {given.final_price:f} a {given.option_type} struck at {given.strike:f} is worth {gain:f}", rule)
    return gain


def _in_time(ctx: Context[Any], given: Exercise, style: Style | None = None) -> bool:
    if given.notice_at is None:
        ctx.show("No exercise notice was given, so the option lapses whatever it is worth", ctx.terms.exercise_rule)
        return False
    dates = expiry_dates(ctx, given.late_closures)
    day = london_date(given.notice_at)
    check_exercise_day(dates, day, style, "notice_at")
    deadline = at(day, dates.instant("exercise_deadline").astimezone(LONDON).time())
    in_time = given.notice_at <= deadline
    verdict = "in time" if in_time else "too late, and is rejected"
    received = f"{given.notice_at.astimezone(LONDON):%H:%M:%S}"
    rule = ctx.terms.timetable["exercise_deadline"].rule
    ctx.show(f"The notice of {received}, due by {written(deadline)}, is {verdict}", rule)
    return in_time


def check_exercise_day(dates: Dates, day: date, style: Style | None, field: str) -> None:
    """Refuses a day on which the option cannot be exercised at any time."""
    ctx, terms = dates.ctx, dates.ctx.terms
    expiry = dates.day("exercise_deadline")
    if style and style != terms.style and terms.period != "day":
        raise Refusal.of_field("style", f"{terms.id} is always {terms.style.title()}.", terms.exercise_rule)
    share, why = isinstance(terms, ShareOption), None
    if share and terms.when_issued:
        why = "its shares are not listed yet"
    elif day > expiry:
        why = f"it expired on {expiry}"
    elif day < expiry and (style or terms.style) == "european":
        why = f"it is European, and can be exercised only on {expiry}"
    elif day < expiry and (closed := dates.ctx.calendar().why_closed(day)):
        why = f"that is not a market day ({closed})"
    elif share and (style or terms.style) == "american" and day in ctx.reference.require(BARRED_DAYS, terms.id, day):
        why = "a notice bars exercise on that day"
    if why:
        message = f"The option cannot be exercised on {day}: {why}."
        raise Refusal.of_field(field, message, terms.exercise_rule, code="not_exercisable")
    if day < expiry and terms.period == "day" and style is None:
        ctx.rely_on(AMERICAN)
