"""Moves a final price on whenever anything changes, and stops only where a person must decide."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from apps.contracts.actions.periods import CESSATION, listed
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.members.models import STAFF, Account, Role
from apps.rulebook import Period
from apps.rulebook.editions import context_for
from apps.rulebook.families.equities.expiry import expiry_dates
from apps.rulebook.families.equities.terms import IndexTerms
from apps.rulebook.families.swaps.terms import SwapOption
from apps.rulebook.register import Setting, yes_or_no
from apps.settlement import runs
from apps.settlement.expiry import brent, timing
from apps.settlement.expiry.models import CLOSURE_RULE, ERROR_RULE, PRICE_RULE, PUBLISHED, WEIGHTING_RULE, FinalPrice
from apps.settlement.expiry.observations import Observed, method_of, observe
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.models import Site

# Event on a cash-settled period, future or option: `final_price` is now set, and will never change.
FINAL = "contractperiod.take_final_price"
SECOND_OFFICER = Setting(
    "second_officer",
    PRICE_RULE,
    "Whether a second officer confirms a final price or an override. Unless set: yes, but not in a demo or rehearsal.",
    yes_or_no,
)


def needs_second_officer(record: FinalPrice) -> bool:
    chosen = reference().setting(SECOND_OFFICER, record.period.product, record.period.last_trading_day)
    return Site.get().mode == "live" if chosen is None else chosen


def is_cash_settled(period: ContractPeriod) -> bool:
    return period.settlement in ("cash", brent.EFP_OR_CASH)


def final_price_of(period: ContractPeriod, start_date: date | None = None) -> FinalPrice | None:
    """The record that prices this period: its own or, for an option on a swap, its underlying's."""
    return FinalPrice.loaded().filter(serves=period, start_date=start_date).first()


def future_on_same_index(option: ContractPeriod) -> FinalPrice | None:
    """The published price of the future that expires with an index option. Each has an EDSP of its own."""
    if option.kind != "option" or not isinstance(option.terms, IndexTerms):
        return None
    index = option.product.removeprefix("index-flex-").removesuffix("-option").removesuffix("-flex")
    same_day = FinalPrice.loaded().filter(period__product=index, period__last_trading_day=option.last_trading_day)
    return same_day.exclude(published_at=None).first()


def require(act: Act, period: ContractPeriod, start_date: date | None = None) -> FinalPrice:
    """That record, opened now if need be. Loading positions does this."""
    record = final_price_of(period, start_date) or _open(act, period, start_date)
    accounts = period.positions.filter(start_date=start_date).values("account")
    record.members.add(*Account.objects.filter(pk__in=accounts).order_by().values_list("member", flat=True))
    review(act, record)
    return act.hold(record)


def _open(act: Act, period: ContractPeriod, start_date: date | None) -> FinalPrice:
    terms, priced = period.terms, period
    if isinstance(terms, SwapOption) and terms.underlying and terms.leg1 is None:
        priced = listed(act, terms.underlying, period.period)
    priced = act.hold(priced)
    record = FinalPrice.objects.filter(period=priced, start_date=start_date).first()
    record = act.hold(record) if record else act.do(FinalPrice(period=priced, start_date=start_date), "open_price")
    record.serves.add(priced, period)
    if record.closed:
        _hand_over(act, record, period)
    return record


@action(FinalPrice, "Opened", rule=PRICE_RULE, by=SYSTEM, opens=True, audience=STAFF)
def open_price(record: FinalPrice, act: Act) -> None:
    period = record.period
    terms = period.terms
    if isinstance(terms, IndexTerms):  # a flexible option's method depends on its day
        terms = expiry_dates(context_for(period.product, Period.parse(period.period), reference())).ctx.terms
    record.method, record.rules = method_of(terms), _rules(terms)
    act.say(f"The final price of {record.contract} is expected on {london(timing.price_day(period))}.")


def _rules(terms: Any) -> dict[str, str]:
    dates = terms.timetable
    rounding = getattr(getattr(terms, "edsp", terms), "rounding", None)
    own = [getattr(terms, name, "") for name in ("price_rule", "edsp_rule", "rule")]
    stated = [rounding and rounding.rule, *own, "final_price_day" in dates and dates["final_price_day"].rule]
    rules = {PRICE_RULE: next(filter(None, stated), terms.settlement_rule)}
    if "error_report_deadline" in dates:
        rules[ERROR_RULE] = dates["error_report_deadline"].rule
    elif getattr(terms, "error_report_minutes", None):
        rules[ERROR_RULE] = f"{terms.section}.6"
    if "weighting_error_deadline" in dates:
        rules[WEIGHTING_RULE] = dates["weighting_error_deadline"].rule
    if getattr(terms, "closure_index", False):
        rules[CLOSURE_RULE] = CLOSURE_RULE
    return rules


def can_be_corrected(record: FinalPrice, now: datetime) -> bool:
    """Where the rules give a time for reporting errors, no figure is corrected after it (MMMMMM.6(c))."""
    closes = timing.reports_close(record)
    return closes is None or now <= closes or record.state == "queried"


def review(act: Act, record: FinalPrice, elapsed: bool = False) -> None:
    """Take every step that is now open. `elapsed`: a timer has run out, so this very instant counts as past."""
    record = act.hold(record)
    record.period = act.hold(record.period)
    if record.closed:
        return

    def reached(instant: datetime) -> bool:
        return instant < act.at or (elapsed and instant == act.at)

    if record.published_at is None:
        _before_publication(act, record, reached(timing.observed_from(record)), act.at >= timing.earliest(record))
    elif can_be_corrected(record, act.at) or record.override is not None:
        seen = observe(record)
        if seen.price is not None and (seen.price, seen.rows, seen.working) != _standing(record):
            act.do(record, "correct", seen=seen)
    if record.published_at and not record.closed:
        final_from = timing.final_from(record)
        _after_publication(act, record, final_from == record.published_at or reached(final_from))


def _standing(record: FinalPrice) -> tuple[Any, ...]:
    return record.price, record.observations, record.working


def _before_publication(act: Act, record: FinalPrice, may_observe: bool, may_publish: bool) -> None:
    period, seen = record.period, observe(record) if may_observe else None
    if not seen or not (may_publish or seen.gaps):
        if period.state == "ceased" and (record.state == "trading" or record.gaps):
            act.do(record, "await_observations")
        elif period.state == "ceased" or timing.ends_on_publication(period):
            _keep_open(act, record, timing.PUBLICATION)
    elif seen.price is not None and record.proposed is None:
        act.do(record, "publish_provisional", seen=seen)
    elif seen.gaps != record.gaps or not _is_open(record, timing.OBSERVATIONS):
        act.do(record, "name_gaps", seen=seen)


def _after_publication(act: Act, record: FinalPrice, time_is_up: bool) -> None:
    reports = list(record.reports.exclude(state="rejected"))
    uncorrected = any(each.state == "upheld" and each.revision == record.revision for each in reports)
    if uncorrected or any(not each.closed for each in reports):
        if record.state != "queried":
            act.do(record, "hold_for_query")
        if uncorrected:
            _keep_open(act, record, timing.CORRECTION)
    elif not time_is_up or record.proposed is not None:
        if record.state == "queried":
            act.do(record, "end_query", corrected=bool(reports))
    elif record.confirmed == record.price or not (needs_second_officer(record) or _is_doubtful(record)):
        act.do(record, "make_final")
    elif record.state != "confirming":
        act.do(record, "ask_second_officer")
    else:  # it was set aside while an override waited
        _keep_open(act, record, timing.CONFIRMATION)


def _is_doubtful(record: FinalPrice) -> bool:
    return getattr(record.period.terms, "needs_confirmation", False)


def _is_open(record: FinalPrice, limit: TimeLimit) -> bool:
    return bool((deadline := record.deadline(limit.key)) and deadline.outstanding)


def _keep_open(act: Act, record: FinalPrice, limit: TimeLimit) -> None:
    if not _is_open(record, limit):
        act.on(record).open(limit)


@action(FinalPrice, "Its time has come", rule=PRICE_RULE, by=SYSTEM, audience=(Role.EXCHANGE,))
def wake(record: FinalPrice, act: Act) -> None:
    over = "Only the query now holds up" if record.state == "queried" else "The wait is over for"
    in_time = act.at >= timing.earliest(record)
    step = "The price is published as soon as nothing is missing" if in_time else "The observations are now due"
    act.say(f"{over} the final price." if record.published_at else f"{step}.")
    act.afterwards(lambda: review(act, record, elapsed=True))


@action(FinalPrice, "Trading has ceased", rule=PRICE_RULE, by=SYSTEM, target="observing", audience=STAFF)
def await_observations(record: FinalPrice, act: Act) -> None:
    record.gaps = []
    act.cancel(timing.OBSERVATIONS)
    act.open(timing.PUBLICATION)
    stage = "Trading has ceased" if record.state == "trading" else "Nothing is missing"
    act.say(f"{stage}. The price comes out no sooner than {london(timing.earliest(record))}.")


@action(FinalPrice, "Observations are missing", rule=PRICE_RULE, by=SYSTEM, target="observing", audience=STAFF)
def name_gaps(record: FinalPrice, act: Act, *, seen: Observed) -> None:
    record.gaps = seen.gaps
    act.cancel(timing.PUBLICATION)
    if not _is_open(record, timing.OBSERVATIONS):
        act.open(timing.OBSERVATIONS)
    lacking = "; ".join(gap.rstrip(".") for gap in seen.gaps) or "a second officer's word on the override"
    act.say(f"The price waits for: {lacking}.")


def _take(record: FinalPrice, seen: Observed) -> None:
    if seen.newest:
        record.entered_by = seen.newest.price_list.entered_by
    record.price, record.observations, record.working, record.gaps = seen.price, seen.rows, seen.working, []


@action(
    FinalPrice,
    "Provisional price published",
    rule=PRICE_RULE,
    by=SYSTEM,
    source=("trading", "observing"),
    target="provisional",
    meets=timing.OBSERVATIONS,
)
def publish_provisional(record: FinalPrice, act: Act, *, seen: Observed) -> None:
    _take(record, seen)
    record.published_at = act.at
    act.cancel(timing.PUBLICATION)
    closes = timing.reports_close(record)
    text = f"The provisional price is {seen.price:f}."
    act.say(f"{text} Errors can be reported until {london(closes)}." if closes else text, price=seen.price)
    if timing.final_from(record) > act.at:
        act.open(timing.FINALITY)
    else:  # there is nothing for a member to do, so it is told only of the final price
        act.audience = STAFF
    if record.period.state == "listed":
        act.on(record.period).cancel(CESSATION)
        act.afterwards(lambda: act.do(record.period, "cease_trading"))


@action(FinalPrice, "Corrected", rule=PRICE_RULE, by=SYSTEM, source=PUBLISHED, target=("corrected",))
def correct(record: FinalPrice, act: Act, *, seen: Observed) -> str | None:
    old = record.price
    _take(record, seen)
    act.cancel(timing.CORRECTION)
    if old == seen.price:
        act.say(f"What the price rests on has changed, and it stays at {old:f}.")
        return None
    act.say(f"The provisional price is corrected from {old:f} to {seen.price:f}.", price=seen.price)
    return None if record.state in ("queried", "confirming") else "corrected"


@action(FinalPrice, "Under query", rule=ERROR_RULE, by=SYSTEM, source=PUBLISHED, target="queried")
def hold_for_query(record: FinalPrice, act: Act) -> None:
    act.cancel(timing.CONFIRMATION)
    act.say("An error has been reported. The price does not become final until its publisher has answered.")


@action(FinalPrice, "Query ended", rule=ERROR_RULE, by=SYSTEM, source="queried", target=("provisional", "corrected"))
def end_query(record: FinalPrice, act: Act, *, corrected: bool) -> str:
    act.cancel(timing.CORRECTION)
    act.say(f"Every report is answered. The provisional price is {record.price:f}.")
    return "corrected" if corrected else "provisional"


@action(
    FinalPrice,
    "Awaiting a second officer",
    rule=PRICE_RULE,
    by=SYSTEM,
    source=PUBLISHED,
    target="confirming",
    audience=STAFF,
)
def ask_second_officer(record: FinalPrice, act: Act) -> None:
    act.cancel(timing.CORRECTION)
    first = record.entered_by if needs_second_officer(record) else None
    act.open(timing.CONFIRMATION, label=f"Confirm the price, unless you are {first}, who entered it" if first else "")
    other = f", other than {first}," if first else ""
    act.say(f"An officer{other} must confirm {record.price:f}.")
    if _is_doubtful(record):
        act.say(f"The rulebook's entry is doubtful, so an officer checks the price. {record.period.terms.warning}")


@action(FinalPrice, "Final", rule=PRICE_RULE, by=SYSTEM, source=PUBLISHED, target="final")
def make_final(record: FinalPrice, act: Act) -> None:
    act.say(f"The final price is {record.price:f}. It can no longer change.", price=record.price)
    for period in record.serves.order_by("pk"):
        act.afterwards(lambda period=period: _hand_over(act, record, period))  # type: ignore[misc]


def _hand_over(act: Act, record: FinalPrice, period: ContractPeriod) -> None:
    if record.start_date is None and act.hold(period).final_price is None:
        act.do(period, "take_final_price", price=record.price)
    if period.pk == record.period_id:
        settle(act, record)


@action(ContractPeriod, "Final price", rule="I.12", by=SYSTEM, source=ANY)
def take_final_price(period: ContractPeriod, act: Act, *, price: Decimal) -> None:
    period.final_price = price
    act.say(f"The final price is {price:f}.")


def settle(act: Act, record: FinalPrice) -> None:
    """Settle a future to its final price. Done again after a change of positions, it pays only the difference."""
    period = act.hold(record.period)
    assert record.price is not None and record.closed_at
    if period.kind == "future":
        to_efp = brent.accounts_without_cash(period) if period.settlement == brent.EFP_OR_CASH else []
        due = timing.payment_due(period, record.closed_at)
        runs.settle(act, period, record.price, start_date=record.start_date, due_at=due, margined=to_efp)
