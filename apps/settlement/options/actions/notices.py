"""What happens on a member's holding: its notices, and what comes of them."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from apps.rulebook import Refusal
from apps.rulebook.register import Reading
from apps.settlement.options import book, limits, pricing, rules
from apps.settlement.options.limits import NOTICES
from apps.settlement.options.models import EXERCISE_RULE, Instruction, OptionHolding, OptionResult, Series, lots_of
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Choice, Figure, Lots, Pick, Reason, Text

Reading("withdrawing-an-option-notice", "N.5", "A notice can be withdrawn until that day's notices close.")
_LISTED_RESULTS = 6


@action(OptionHolding, "Position recorded", by=SYSTEM, source="open")
def restate(holding: OptionHolding, act: Act, *, held: int, written: int) -> None:
    act.quiet = holding.pk is not None
    holding.instructions_allowed = list(holding.period.terms.instructions)
    _count(holding, act, held, written)
    act.say(f"{holding.account} holds {held:,} lots of {holding.period}, and has written {written:,}.")


def _count(holding: OptionHolding, act: Act, held: int, written: int) -> None:
    holding.held_lots, holding.written_lots = held, written
    if not held:
        act.cancel(NOTICES)
    elif holding.instructions_allowed and not holding.deadline(NOTICES.key):
        act.open(NOTICES)


def free_lots(holding: OptionHolding) -> dict[book.Pool, int]:
    """The lots held for which no notice stands."""
    asked = book.instructed(book.standing(holding=holding))
    held = book.pools(holding.period, [holding.account_id]).items()
    return {pool: lots - asked[pool, "exercise"] - asked[pool, "abandon"] for pool, lots in held if pool.held}


def series_fields(choose_from: Callable[[OptionHolding], dict[book.Pool, int]]) -> dict[str, Any]:
    """They are filled in already where there is only one series to choose."""

    def only(name: str, holding: OptionHolding) -> Any:
        pools = choose_from(holding).items()
        free = [{**pool.series._asdict(), **pool._asdict(), "lots": lots} for pool, lots in pools if lots > 0]
        return free[0][name] if len(free) == 1 else None

    return {
        "option_type": Choice(["call", "put"], label="Type", suggest=partial(only, "option_type")),
        "strike": Figure(suggest=partial(only, "strike")),
        "lots": Lots(suggest=partial(only, "lots")),
        "customer": Text(default="", suggest=partial(only, "customer"), help_text="Only for an account held gross."),
    }


def _worth_exercising(holding: OptionHolding) -> dict[book.Pool, int]:
    free, quote = free_lots(holding), pricing.latest(holding.expiry, clock.today())
    return {pool: lots for pool, lots in free.items() if quote and pool.series.intrinsic(quote.price) > 0} or free


def _notice(kind: str) -> dict[str, Any]:
    return {
        "rule": EXERCISE_RULE,
        "by": "holder",
        "fields": series_fields(_worth_exercising if kind == "exercise" else free_lots),
        "meets": NOTICES,
        "when": lambda holding: holding.held_lots and kind in holding.instructions_allowed,
        "otherwise": f"Only a buyer can {kind} an option, and only where its rules provide for such a notice.",
    }


@action(OptionHolding, "Exercise", **_notice("exercise"))
def exercise(holding: OptionHolding, act: Act, **notice: Any) -> None:
    """The notice is carried out after that day's notices close. Until they close you can withdraw it."""
    _instruct(holding, act, "exercise", **notice)


@action(OptionHolding, "Abandon", **_notice("abandon"))
def abandon(holding: OptionHolding, act: Act, **notice: Any) -> None:
    """On the expiry day only. These lots then lapse, even if they are in the money."""
    _instruct(holding, act, "abandon", **notice)


def _instruct(
    holding: OptionHolding, act: Act, kind: str, *, option_type: str, strike: Decimal, lots: int, customer: str
) -> None:
    period, rule = holding.period, holding.period.terms.exercise_rule
    pool, free = pick_pool(holding, free_lots(holding), Series(option_type, strike), customer)
    day = rules.check_notice(period, pool.series, kind, lots, act.at)
    if lots > free:
        message = f"{holding.account} has only {lots_of(max(free, 0), pool.series)} with no notice."
        raise Refusal.of_field("lots", message, rule, code="exceeds_position")
    notice = holding.instructions.create(
        kind=kind, day=day, lots=lots, customer=pool.customer, received_at=act.at, **pool.series._asdict()
    )
    holding.noticed_lots += lots
    act.keep_open()
    act.say(f"{holding.account} gave notice to {notice}.{_caution(holding, act, pool.series, kind)}")
    if day < rules.expiry_day(period):
        planning = act.on(holding.expiry)
        planning.open(limits.RUN)
        planning.finish()


def pick_pool(
    holding: OptionHolding, free: dict[book.Pool, int], series: Series, customer: str
) -> tuple[book.Pool, int]:
    found = [pool for pool in free if pool.series == series]
    if not found:
        held = ", ".join(dict.fromkeys(str(pool.series) for pool in free))
        raise Refusal.of_field("strike", f"{holding.account} holds no {series}. It holds: {held}.", code="no_position")
    named = [pool for pool in found if pool.customer == customer or not holding.account.held_gross]
    if not named and (customer or len(found) > 1):
        names = ", ".join(pool.customer or "no customer" for pool in found)
        raise Refusal.of_field("customer", f"Name the customer. The {series} is held for: {names}.")
    return (pool := (named or found)[0]), free[pool]


def _caution(holding: OptionHolding, act: Act, series: Series, kind: str) -> str:
    quote = pricing.latest(holding.expiry, act.today)
    gain = series.intrinsic(quote.price) if quote else 0
    if not quote or not gain or (gain > 0) == (kind == "exercise"):
        return ""
    return f" Take care: at {quote.source}, it is {abs(gain):f} {'in' if gain > 0 else 'out of'} the money."


@action(
    OptionHolding,
    "Withdraw a notice",
    rule=EXERCISE_RULE,
    by="holder",
    fields={"notice": Pick(lambda holding: book.standing(holding=holding)), "reason": Reason(default="")},
    meets=NOTICES,
    when=lambda holding: holding.noticed_lots,
    otherwise="No notice is standing.",
)
def withdraw_notice(holding: OptionHolding, act: Act, *, notice: Instruction, reason: str) -> None:
    """Only until that day's notices close."""
    period = holding.period
    if notice.day < rules.expiry_day(period) and act.at > (closed := rules.early_notices_close(period, notice.day)):
        raise Refusal("too_late", f"That day's notices closed at {london(closed)}.", period.terms.exercise_rule)
    notice.status = "withdrawn"
    notice.save()
    holding.noticed_lots -= notice.lots
    act.keep_open()
    act.say(f"The notice to {notice} is withdrawn.")


@action(OptionHolding, "Warning", rule=EXERCISE_RULE, by=SYSTEM)
def warn(holding: OptionHolding, act: Act, *, at_risk: Sequence[book.Prospect]) -> None:
    parts = [
        f"{lots_of(each.lapsing, each.pool.series)}, "
        + (
            f"worth {each.currency} {each.value * each.lapsing:,.2f} at {each.basis}"
            if each.value
            else "of unknown value"
        )
        for each in at_risk
    ]
    closes = holding.deadline(NOTICES.key)
    assert closes
    act.say(f"Options will lapse unless you act by {london(closes.due_at)}: {'; '.join(parts)}.")


@action(OptionHolding, "Results", rule=EXERCISE_RULE, by=SYSTEM, source="open", target=("open", "expired"))
def record_results(
    holding: OptionHolding, act: Act, *, results: Sequence[OptionResult], void: int, expired: bool
) -> str:
    holding.noticed_lots = sum(each.lots for each in book.standing(holding=holding))
    if not expired:
        lots = {outcome: sum(r.lots for r in results if r.outcome == outcome) for outcome in ("exercised", "assigned")}
        _count(holding, act, holding.held_lots - lots["exercised"], holding.written_lots - lots["assigned"])
    act.quiet = not (results or void)
    more = f"; and {len(results) - _LISTED_RESULTS} more" * (len(results) > _LISTED_RESULTS)
    words = f"{'; '.join(map(str, results[:_LISTED_RESULTS]))}{more}." if results else ""
    words += f" Notice was given for {void:,} lots that were no longer held." * bool(void)
    act.say(f"{words}{' The options have expired.' * expired}".strip())
    return "expired" if expired else "open"


@action(OptionHolding, "Invoiced back", by=SYSTEM, source=ANY)
def record_invoicing_back(holding: OptionHolding, act: Act, *, results: Sequence[OptionResult], why: str) -> None:
    OptionResult.objects.bulk_create(results)
    act.say(" ".join([why, *(f"{result}: {result.working}" for result in results)]))
