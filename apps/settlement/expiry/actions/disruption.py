"""When the last trading day is disrupted: a later close, a later day, or MSCI's closure index."""

from datetime import date, datetime, time
from decimal import Decimal

from apps.contracts.actions.periods import CESSATION, ceases_at, fix_dates
from apps.contracts.models import ContractPeriod
from apps.contracts.notices.publishing import publish_notice
from apps.contracts.reference import business_days, reference
from apps.members.models import OPERATORS, STAFF, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.settlement.expiry import pricing, timing
from apps.settlement.expiry.actions.figures import take_figures
from apps.settlement.expiry.models import CLOSURE_RULE, FinalPrice
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Day, Figure, Reason, TimeOfDay
from apps.workflow.rescheduling import reschedule

POSTPONEMENT_RULE = "A.5.1"
_REASON = Reason(help_text="Published in a notice to the market.")


def _unpriced(period: ContractPeriod) -> bool:
    return (
        period.settlement == "cash"
        and period.final_price is None
        and (period.state == "listed" or period.kind == "future")
    )


def _postpone(period: ContractPeriod, act: Act, fixed: dict[str, date | None], title: str, reason: str) -> str:
    if act.today > period.last_trading_day:
        raise Refusal(
            "too_late", f"The last trading day, {london(period.last_trading_day)}, is over.", POSTPONEMENT_RULE
        )
    prices = [act.hold(each) for each in period.final_prices.all()]
    if any(each.published_at for each in prices):
        raise Refusal("too_late", "A provisional price is out, so trading cannot resume.", POSTPONEMENT_RULE)
    fix_dates(period, fixed)
    act.open(CESSATION)
    act.say(f"{title}.")
    publish_notice(act, f"{period}: {title}", reason, rule=POSTPONEMENT_RULE, product=period.product)

    def move_the_rest() -> None:
        for record in prices:
            pricing.review(act, act.do(record, "resume_trading"))
        reschedule(act, reason, business_days())

    act.afterwards(move_the_rest)
    return "listed"


@action(
    ContractPeriod,
    "Postpone the last trading day",
    rule=POSTPONEMENT_RULE,
    by=Role.EXCHANGE,
    target=("listed",),
    fields={"day": Day(label="New last trading day"), "reason": _REASON},
    when=_unpriced,
    otherwise="This is for a cash-settled contract that has no final price yet.",
    minor=True,
)
def postpone_last_trading_day(period: ContractPeriod, act: Act, *, day: date, reason: str) -> str:
    """Trading goes on until that day, and the final price and its payment move with it."""
    if day <= period.last_trading_day or not reference().calendar(period.terms.calendar).is_open(day):
        message = f"Name a business day after {london(period.last_trading_day)}."
        raise Refusal.of_field("day", message, POSTPONEMENT_RULE)
    fixed = {"last_trading_day": day, "trading_ceases": None, "index_day": None}
    return _postpone(period, act, fixed, f"The last trading day is postponed to {london(day)}", reason)


@action(
    ContractPeriod,
    "Postpone the close",
    rule=POSTPONEMENT_RULE,
    by=Role.EXCHANGE,
    target=("listed",),
    fields={"until": TimeOfDay(help_text="London time, on the last trading day."), "reason": _REASON},
    when=lambda period: _unpriced(period) and "trading_ceases" in period.timetable,
    otherwise="This is for a cash-settled contract with a fixed close, and no final price yet.",
    minor=True,
)
def postpone_close(period: ContractPeriod, act: Act, *, until: time, reason: str) -> str:
    """Trading goes on until a later time on the same day."""
    close: datetime = at(period.last_trading_day, until)
    if close <= (bound := max(ceases_at(period), act.at)):
        raise Refusal.of_field("until", f"Name a time after {london(bound)}.", POSTPONEMENT_RULE)
    return _postpone(period, act, {"trading_ceases": close}, f"The close is postponed to {london(close)}", reason)


@action(FinalPrice, "Trading goes on", rule=POSTPONEMENT_RULE, by=SYSTEM, target="trading")
def resume_trading(record: FinalPrice, act: Act) -> None:
    record.figures = record.override = record.proposed = record.confirmed = None
    record.gaps, record.market_closure = [], False
    act.cancel(timing.PUBLICATION, timing.OBSERVATIONS, timing.OVERRIDE)
    act.say(
        f"Trading now ceases at {london(ceases_at(act.hold(record.period)))}. Figures entered so far are set aside."
    )


@action(
    FinalPrice,
    "Declare an Unexpected Market Closure",
    rule=CLOSURE_RULE,
    by=Role.EXCHANGE,
    source=("trading", "observing"),
    fields={"reason": _REASON},
    when=lambda record: CLOSURE_RULE in record.rules and not record.market_closure,
    otherwise="This is for an MSCI future whose terms take a closure index, and is declared once.",
    minor=True,
)
def declare_market_closure(record: FinalPrice, act: Act, *, reason: str) -> None:
    """The last trading day stays. The price waits for MSCI's closure index, and the day's close is not used."""
    record.market_closure, record.figures = True, None
    title = f"{record.period}: Unexpected Market Closure"
    publish_notice(act, title, reason, rule=CLOSURE_RULE, product=record.period.product)
    act.say("MSCI has notified an Unexpected Market Closure. The price will be its closure index.")
    act.afterwards(lambda: pricing.review(act, record))


@action(
    FinalPrice,
    "Enter the closure index",
    rule=CLOSURE_RULE,
    by=OPERATORS,
    fields={"index_value": Figure(), "published_on": Day(help_text="The day on which MSCI published it.")},
    meets=(timing.OBSERVATIONS, timing.CORRECTION),
    audience=STAFF,
    when=lambda record: record.market_closure,
    otherwise="No Unexpected Market Closure has been declared.",
)
def enter_closure_index(record: FinalPrice, act: Act, *, index_value: Decimal, published_on: date) -> None:
    """The price comes out one market day after MSCI's publication, and is paid on the day after that."""
    if not record.period.last_trading_day <= published_on <= act.today:
        raise Refusal.of_field("published_on", "It must lie between the last trading day and today.", CLOSURE_RULE)
    if record.published_at is None:
        moving = act.on(record.period)
        fix_dates(moving.record, {"index_day": published_on})
        text = f"MSCI published its closure index on {london(published_on)}, so the later dates count from that day."
        moving.note("contractperiod.republished", text, CLOSURE_RULE)
        moving.finish()
        record.period = moving.record
        act.cancel(timing.PUBLICATION)
    take_figures(record, act, {"index_value": index_value})
