"""The clearing house's side: it runs by itself, and stops only for a price or a fault in the positions."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Max

from apps.members.models import OPERATORS, STAFF, Role
from apps.rulebook import Refusal
from apps.settlement.options import book, limits, pricing, rules
from apps.settlement.options.events import SHARES_EXERCISED
from apps.settlement.options.exercising import Run
from apps.settlement.options.limits import ATTEND, NOTICES, RUN, WARN
from apps.settlement.options.models import EXERCISE_RULE, Assignment, OptionExpiry, OptionHolding, lots_of
from apps.workflow.access import ANYONE
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Day, Figure
from apps.workflow.models import Deadline

WAITING = ("awaiting_price", "held_up")
_STATES = tuple(OptionExpiry.states)


@action(OptionExpiry, "Opened", by=SYSTEM, opens=True)
def open_expiry(expiry: OptionExpiry, act: Act) -> None:
    act.save_new()
    act.open(RUN)
    if expiry.period.terms.instructions:
        times = {WARN.due(expiry, act.at, which): which for which in limits.WARNINGS}  # type: ignore[misc]
        for which in times.values():
            act.open(WARN, qualifier=which)
    act.say(f"{expiry.period} has positions. It expires on {london(rules.expiry_day(expiry.period))}.")


@action(OptionExpiry, "Holders warned", rule=EXERCISE_RULE, by=SYSTEM)
def warn_holders(expiry: OptionExpiry, act: Act, *, qualifier: str) -> None:
    warned = 0
    for holding in expiry.holdings.filter(held_lots__gt=0).order_by("pk"):
        closes = holding.deadline(NOTICES.key)
        in_time = closes and closes.due_at > act.at
        if in_time and (at_risk := [each for each in book.prospects(holding, act.today) if each.at_risk]):
            act.do(holding, "warn", at_risk=at_risk)
            warned += 1
    act.say(f"Holders warned that options of value would lapse: {warned}.")


@action(OptionExpiry, "Exercise and assignment", rule=EXERCISE_RULE, by=SYSTEM, target=_STATES)
def exercise_and_assign(expiry: OptionExpiry, act: Act) -> str:
    done, expiry.obstacle = [], ""
    for day in limits.days_ahead(expiry):
        if limits.assigned_at(expiry, day) > act.at:
            act.open(RUN)
            break
        if day >= rules.expiry_day(expiry.period) and (later := _extended(expiry, act)):
            act.open(RUN, later)
            done.append(f"The expiry waits until {london(later)}, for a holder whose time has been extended.")
            break
        run = Run(expiry, act, day)
        try:
            done.append(_whole_or_nothing(run, act))
        except Refusal as refusal:
            return _wait(expiry, act, refusal, done)
        if run.expiring:
            expiry.price = run.prices.get(None)
            act.say(" ".join(done))
            return "expired"
    act.cancel(ATTEND)
    act.say(" ".join(done) or "No notice was left to carry out.")
    return "open"


def _extended(expiry: OptionExpiry, act: Act) -> datetime | None:
    notices = Deadline.objects.filter(
        record_type_id=OptionHolding().key["record_type_id"],
        record_id__in=expiry.holdings.values("pk"),
        state=Deadline.State.OPEN,
        due_at__gt=act.at,
    )
    latest = notices.aggregate(latest=Max("due_at"))["latest"]
    return latest and latest + limits.pause(expiry)


def _whole_or_nothing(run: Run, act: Act) -> str:
    try:
        with transaction.atomic():
            return run.carry_out()
    except Refusal:
        # The live copies of other records may hold changes that have just been rolled back.
        act.transaction.held = {key: each for key, each in act.transaction.held.items() if each is act.record}
        raise


def _wait(expiry: OptionExpiry, act: Act, refusal: Refusal, done: list[str]) -> str:
    expiry.obstacle = refusal.message
    act.say(" ".join([*done, f"The exercise waits. {refusal.message}"]))
    attending = expiry.deadline(ATTEND.key)
    if refusal.code == pricing.NO_FINAL_PRICE:  # which has a deadline of its own
        act.cancel(ATTEND)
    elif not (attending and attending.outstanding):
        act.open(ATTEND)
    return "awaiting_price" if refusal.code in (pricing.NO_PRICE, pricing.NO_FINAL_PRICE) else "held_up"


@action(
    OptionExpiry,
    "Enter a reference price",
    rule=EXERCISE_RULE,
    by=OPERATORS,
    fields={
        "price": Figure(),
        "day": Day(required=False, help_text="By default today, or the expiry day if that is past."),
    },
    meets=ATTEND,
)
def enter_reference_price(expiry: OptionExpiry, act: Act, *, price: Decimal, day: date | None) -> None:
    """The price of the future, index or share. It guides the warnings, and decides that day's automatic exercise.

    A cash-settled option expires on its final settlement price, and takes this one only for an early exercise.
    """
    day = day or min(act.today, rules.expiry_day(expiry.period))
    if day > act.today:
        raise Refusal.of_field("day", f"{london(day)} is in the future, so it has no price yet.")
    expiry.reference_prices[str(day)] = str(price)
    act.keep_open()
    act.say(f"The reference price for {london(day)} is {price}.")
    if expiry.state in WAITING:
        act.then("exercise_and_assign")


@action(OptionExpiry, "Try again", by=Role.CLEARING_HOUSE, source=WAITING, meets=ATTEND)
def try_again(expiry: OptionExpiry, act: Act) -> None:
    """Once the positions, a setting or the product's details have been put right."""
    act.keep_open()
    act.say("The exercise is tried again.")
    act.then("exercise_and_assign")


@action(Assignment, "Assigned", rule=EXERCISE_RULE, by=SYSTEM, source=ANY, opens=True, audience=(ANYONE,))
def assign(made: Assignment, act: Act, *, holders: Mapping[int, int]) -> None:
    how = "pro rata" if made.method == "pro-rata" else "at random"
    act.say(f"{lots_of(made.lots, made.series)} assigned {how}.", seed=made.seed)
    period = made.expiry.period
    if period.terms.delivers == "shares":
        writers: dict[int, int] = {}
        for writer in made.writers:
            writers[writer["account"]] = writers.get(writer["account"], 0) + writer["assigned"]
        data: dict[str, Any] = {"period": period.pk, "day": made.day, **made.series._asdict()}
        for name, side in (("holders", holders), ("writers", writers)):
            data[name] = [{"account": account, "lots": lots} for account, lots in side.items() if lots]
        act.note(SHARES_EXERCISED, "The shares go to delivery.", period.terms.settlement_rule, audience=STAFF, **data)
