"""A buyer that was prevented from exercising gives notice, and the Exchange may invoice its options back."""

from collections import Counter, defaultdict
from datetime import datetime
from decimal import Decimal

from apps.members.models import OPERATORS, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of, london_date
from apps.rulebook.register import Reading
from apps.settlement import payments
from apps.settlement.options import drawing, rules
from apps.settlement.options.actions.notices import free_lots, pick_pool, series_fields
from apps.settlement.options.book import Pool
from apps.settlement.options.invoicing_back import INVOICED_BACK, closed_at, intrinsic_value
from apps.settlement.options.models import FORCE_MAJEURE_RULE as RULE
from apps.settlement.options.models import (
    FORCE_MAJEURE_RULES,
    Assignment,
    ForceMajeureClaim,
    OptionHolding,
    OptionResult,
    Series,
    lots_of,
)
from apps.workflow.access import ANYONE
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, TimeLimit, action
from apps.workflow.fields import Figure, Lots, Reason

Reading(
    "option-force-majeure",
    "WWWWW.14(a)(ii), IIIII.22(b)",
    "The sellers are drawn as for an assignment, from the lots that were not assigned. The premium stands, and the"
    " invoicing-back price is paid on the next open day.",
)


def _next_day(claim: ForceMajeureClaim, cause: datetime) -> datetime:
    return end_of(london_date(rules.next_day(claim.expiry.period, london_date(cause))))


DECISION = TimeLimit(
    ForceMajeureClaim, "decision", "Decide a buyer's claim of force majeure", RULE, Role.EXCHANGE, _next_day, "target"
)


def _lapsed(holding: OptionHolding) -> dict[Pool, int]:
    """Or, while the expiry waits for a price, the lots that have no notice."""
    if not holding.closed:
        return free_lots(holding)
    found: Counter[Pool] = Counter()
    for result in holding.results.filter(outcome="lapsed"):
        found[Pool(result.series, holding.account_id, result.customer, True)] += result.lots
    return found


def _unclaimed(holding: OptionHolding, states: tuple[str, ...] = ("notified", "invoiced_back")) -> dict[Pool, int]:
    found = Counter(_lapsed(holding))
    for claim in holding.claims.filter(state__in=states):
        found[Pool(claim.series, holding.account_id, claim.customer, True)] -= claim.lots
    return found


def _may_claim(holding: OptionHolding) -> bool:
    expired = holding.closed or bool(holding.expiry.obstacle)
    return bool(expired and holding.held_lots) and holding.period.terms.section in FORCE_MAJEURE_RULES


@action(
    OptionHolding,
    "Claim force majeure",
    rule=RULE,
    by="holder",
    source=ANY,
    fields={
        **series_fields(_unclaimed),
        "events": Reason(label="What prevented the exercise"),
        "steps_taken": Reason(label="Steps taken to exercise"),
    },
    when=_may_claim,
    otherwise="Only a buyer can claim this, after expiry, and only where the option's rules provide for it.",
    minor=True,
)
def claim_force_majeure(
    holding: OptionHolding,
    act: Act,
    *,
    option_type: str,
    strike: Decimal,
    lots: int,
    customer: str,
    events: str,
    steps_taken: str,
) -> None:
    """For lots that lapsed because an event beyond your control kept you from exercising. Give it as soon as you can.

    For share options, the latest time is 10:00 on the next market day.
    """
    period, series = holding.period, Series(option_type, strike)
    if act.at <= (closes := rules.notices_close(period).at):
        raise Refusal("too_early", f"The options can still be exercised, until {london(closes)}.", holding.cite(RULE))
    if "force_majeure_deadline" in period.timetable and act.at > (last := period.instant("force_majeure_deadline")):
        raise Refusal("too_late", f"The time for this notice ended at {london(last)}.", holding.cite(RULE))
    unclaimed = _unclaimed(holding)
    pool, free = (
        pick_pool(holding, unclaimed, series, customer) if series in {p.series for p in unclaimed} else (None, 0)
    )
    if not pool or lots > free:
        message = f"{holding.account} has only {lots_of(max(free, 0), series)} that lapsed and are not yet claimed."
        raise Refusal.of_field("lots", message, holding.cite(RULE), code="exceeds_position")
    claim = ForceMajeureClaim(holding=holding, day=rules.expiry_day(period), lots=lots, **series._asdict())
    claim.customer, claim.events, claim.steps_taken = pool.customer, events, steps_taken
    act.quiet = True
    act.say(f"{holding.account} claims force majeure for {lots_of(lots, series)}: {act.do(claim, 'notify').reference}.")


@action(ForceMajeureClaim, "Notice given", rule=RULE, by=SYSTEM, opens=True, tell=OPERATORS)
def notify(claim: ForceMajeureClaim, act: Act) -> None:
    act.open(DECISION)
    act.say(f"The buyer says that it was prevented from exercising {lots_of(claim.lots, claim.series)}.")


def _unassigned(claim: ForceMajeureClaim) -> dict[Pool, int]:
    found: Counter[Pool] = Counter()
    results = OptionResult.objects.filter(holding__expiry=claim.expiry, **claim.series._asdict())
    for result in results.select_related("holding"):
        pool = Pool(claim.series, result.holding.account_id, result.customer, False)
        if (result.outcome, result.day) == ("not assigned", claim.day):
            found[pool] += result.lots
        elif result.outcome == INVOICED_BACK and result.assignment_id:
            found[pool] -= result.lots
    return +found


@action(
    ForceMajeureClaim,
    "Uphold the claim",
    rule=RULE,
    by=Role.EXCHANGE,
    target="invoiced_back",
    fields={
        "price": Figure(
            label="Invoicing-back price",
            min_value=Decimal(0),
            suggest=intrinsic_value,
            help_text="Quoted as the premium is. It may take account of the intrinsic value at expiry.",
        ),
        "lots": Lots(required=False, help_text="By default, all that are claimed."),
        "reason": Reason(help_text="Why the Exchange is satisfied that the buyer took all possible steps."),
    },
    meets=DECISION,
    tell=Role.CLEARING_HOUSE,
)
def uphold_claim(claim: ForceMajeureClaim, act: Act, *, price: Decimal, lots: int | None, reason: str) -> None:
    """Sellers are drawn from those who were not assigned. They pay this price, and the buyer receives it."""
    holding, rule = act.hold(claim.holding), claim.cite(RULE)
    period, series = holding.period, claim.series
    if not holding.closed:
        raise Refusal("too_early", f"The expiry has yet to be carried out. {holding.expiry.obstacle}", rule)
    most = min(
        claim.lots, _unclaimed(holding, ("invoiced_back",))[Pool(series, holding.account_id, claim.customer, True)]
    )
    if (lots := lots or claim.lots) > most:
        raise Refusal.of_field("lots", f"Only {lots_of(max(most, 0), series)} lapsed and are claimed here.", rule)
    bought = closed_at(act, holding, series, lots, price)
    bought.customer = claim.customer
    claim.price, claim.amount, claim.lots = price, bought.amount, lots
    results = defaultdict(list, {holding: [bought]})
    made = act.do(drawing.draw(holding.expiry, series, act.today, lots, _unassigned(claim)), "match_sellers")
    for writer in made.writers:
        theirs = OptionHolding.loaded().get(expiry=holding.expiry, account=writer["account"])
        if writer["assigned"]:
            written = closed_at(act, theirs, series, -writer["assigned"], price)
            written.customer, written.assignment = writer["customer"], made
            results[theirs].append(written)
    why = f"The Exchange finds that force majeure kept a buyer from exercising (Rule {rule})."
    for each, closed in results.items():
        act.do(each, "record_invoicing_back", results=closed, why=why)
    sums = [(each.account, one.amount, f"{one}: {one.working}") for each, closed in results.items() for one in closed]
    currency, due = rules.point_value(period)[1], rules.next_day(period, act.today)
    if price:
        description = f"{period}, {series}: invoiced back at {price:f} for force majeure"
        payments.owe(act, f"{claim.reference}:invoiced-back", description, rule, sums, currency, due, period)
    act.say(
        f"The claim is upheld. {lots_of(lots, series)}, invoiced back at {price:f}: {currency} {bought.amount:,.2f}."
    )


@action(Assignment, "Sellers matched", rule=RULE, by=SYSTEM, source=ANY, opens=True, audience=(ANYONE,))
def match_sellers(made: Assignment, act: Act) -> None:
    act.say(f"Sellers of {lots_of(made.lots, made.series)} are drawn, to be invoiced back.", seed=made.seed)


@action(
    ForceMajeureClaim,
    "Reject the claim",
    rule=RULE,
    by=Role.EXCHANGE,
    target="rejected",
    fields={"reason": Reason()},
    meets=DECISION,
    tell=Role.CLEARING_HOUSE,
)
def reject_claim(claim: ForceMajeureClaim, act: Act, *, reason: str) -> None:
    """The Exchange is not satisfied that the buyer took all possible steps. The options stay lapsed."""
    act.say("The claim is rejected, and the options stay lapsed.")
