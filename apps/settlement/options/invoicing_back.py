"""Options are closed at a price that the Exchange fixes: after a missed payment, or for force majeure."""

from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from apps.positions import holdings
from apps.rulebook import Refusal
from apps.rulebook.register import Reading
from apps.rulebook.rounding import money
from apps.settlement import ledger
from apps.settlement.models import Payment, PaymentItem
from apps.settlement.options import book, pricing, rules
from apps.settlement.options.models import ForceMajeureClaim, OptionHolding, OptionResult, Series
from apps.workflow.acts import Act

Reading(
    "options-in-issue",
    "WWWWW.13(b), MMMM.10(b), FFFFF1.11(b)",
    "After a missed payment, the options that are invoiced back are those whose exercise it settled, and all that the"
    " account still has open in the periods that it was for. The clearing house takes the defaulter's place.",
)
INVOICED_BACK = "invoiced back"
# The other Sections on options have no invoicing back for a missed payment.
_ON_DEFAULT = ("MMMM", "FFFFF1", "WWWWW", "YYYYY", "AAAAAA")


class AtIssue(NamedTuple):
    """Lots that a missed payment leaves to be invoiced back. `close(act, price)` posts the sum, and returns it."""

    words: str
    close: Callable[[Act, Decimal], PaymentItem]


def closed_at(act: Act, holding: OptionHolding, series: Series, lots: int, price: Decimal) -> OptionResult:
    """The buyer receives the price and the writer pays it. Written lots are negative."""
    if price < 0:
        raise Refusal.of_field("price", "An option's price cannot be below zero.")
    point, _ = rules.point_value(holding.period)
    result = OptionResult(holding=holding, day=act.today, outcome=INVOICED_BACK, lots=abs(lots), **series._asdict())
    result.amount = money(price * point * lots)
    result.working = f"{price:f} × {point.normalize():f} a lot × {lots} lots."
    return result


def intrinsic_value(claim: ForceMajeureClaim) -> Decimal | None:
    quote = pricing.latest(claim.expiry, claim.day)
    return max(claim.series.intrinsic(quote.price), Decimal(0)) if quote else None


def options_at_issue(payment: Payment) -> dict[str, AtIssue]:
    items = payment.items.filter(period__kind="option")
    held = OptionHolding.loaded().filter(account=payment.account, expiry__period__in=items.values("period"))
    keys, found = list(items.values_list("key", flat=True)), {}
    for holding in held.order_by("pk"):
        period = holding.period
        for series, lots, settled in _in_issue(holding, keys) if period.terms.section in _ON_DEFAULT else ():
            words = f"{lots} lots, {'still open' if settled is None else 'exercised'}"
            close = partial(_close, payment, holding, series, lots, settled)
            found[f"{period.product} {period.period} {series}"] = AtIssue(words, close)
    return found


def _in_issue(holding: OptionHolding, keys: list[str]) -> Iterator[tuple[Series, int, Decimal | None]]:
    """Each series, its net lots and, if they were exercised, the cash that this gave."""
    lots, cash = Counter[Series](), dict[Series, Decimal]()
    if not holding.closed:
        for pool, count in book.pools(holding.period, [holding.account_id]).items():
            lots[pool.series] += count if pool.held else -count
    elif any(key.endswith(f":cash:{holding.account_id}") for key in keys):  # these Sections' are exercised only once
        for result in holding.results.filter(outcome__in=("exercised", "assigned")).order_by("pk"):
            lots[result.series] += result.lots if result.outcome == "exercised" else -result.lots
            cash[result.series] = cash.get(result.series, 0) + result.amount
    return ((series, count, cash.get(series)) for series, count in lots.items() if count)


def _close(
    payment: Payment,
    holding: OptionHolding,
    series: Series,
    lots: int,
    settled: Decimal | None,
    act: Act,
    price: Decimal,
) -> PaymentItem:
    period, rule = holding.period, payment.default_rule
    result = closed_at(act, holding, series, lots, price)
    if settled is not None:
        result.amount -= settled
        result.working += f" This replaces the {settled:f} of the exercise."
    else:
        with holdings.changing(act, period, "Options were invoiced back", payment.reference, after_cessation=True):
            rows = period.positions.filter(account=payment.account, **series._asdict())
            if period.terms.premium_due == "exercise":
                premium = money(sum(row.price * row.lots for row in rows) * rules.point_value(period)[0])
                result.amount -= premium
                result.working += f" Less the premium of {premium:f}, which now falls due."
            rows.delete()
    act.do(holding, "record_invoicing_back", results=[result], why=f"{payment} was missed (Rule {rule}).")
    item = PaymentItem(key=f"{payment.reference}:invoiced-back:{result.pk}", rule=rule, period=period)
    item.matter, item.description = (
        f"{payment.reference} invoiced back",
        f"{period}, {series}: invoiced back at {price:f}",
    )
    item.amount = result.amount
    entries = ledger.owed(payment.account, item.amount, payment.currency, item.matter, working=result.working)
    ledger.post(act, item.key, item.description, rule, entries)
    return item
