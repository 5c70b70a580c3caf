"""Carries out a corporate action's plan: lots, exercise prices, reference prices and payments."""

from collections import Counter, defaultdict
from contextlib import ExitStack
from decimal import Decimal
from typing import Any

from apps.contracts.models import ContractPeriod, TermsVersion
from apps.contracts.prices.models import Price
from apps.contracts.prices.table import adjuster
from apps.contracts.reference import reference
from apps.deliveries.retiring import mark_again, realise
from apps.deliveries.shares import limits
from apps.deliveries.shares.actions.details import add_terms
from apps.deliveries.shares.models import CorporateAction, ShareMonth
from apps.deliveries.shares.planning import Series, adjustment
from apps.members.models import Account
from apps.positions.holdings import changing
from apps.rulebook import Period
from apps.rulebook.calendars import DAY
from apps.rulebook.editions import context_for
from apps.rulebook.rounding import money
from apps.settlement import payments, runs
from apps.workflow.acts import Act


def _after(period: Period) -> Period:
    return Period(period.first_day + DAY, daily=True) if period.daily else period.plus_months(1)


def _reached(record: CorporateAction, product: str, held: list[Period]) -> list[Period]:
    """Flexible maturities that are held, or every month still trading up to the furthest that is (Policy 4.2)."""
    if held[0].daily:
        return held
    months = [Period.month_of(record.cum_day)]
    while months[-1] < held[-1]:
        months.append(_after(months[-1]))
    ends = ContractPeriod(product=product, period=str(months[0])).calculate("timetable").result["last_trading_day"]
    return months if ends > record.cum_day else months[1:]


def _change_lots(record: CorporateAction, act: Act, product: str, held: list[Period]) -> None:
    """A lot is a term of the product, so each run of periods with one lot gets a version, and the rest keep theirs."""
    reached = _reached(record, product, held)
    lots = {each: adjustment(record, product, each).result["lot_size"] for each in reached}
    standing = {
        each: int(context_for(product, each, reference()).terms.lot_size or 0)
        for each in {*reached, *map(_after, reached)}
    }
    if all(lots[each] == standing[each] for each in reached):
        return
    starts = TermsVersion.objects.filter(product=product, closed_at=None).exclude(effective_from=None)
    days, last = list(starts.values_list("effective_from", flat=True)), None
    for period, lot in sorted((standing | lots).items()):
        if not last or lot != last[1] or any(last[0].first_day < day <= period.first_day for day in days):
            why = f"{record}." if period in lots else f"Beyond the reach of {record.reference}."
            record.versions.add(add_terms(act, product, {"lot_size": lot}, period.first_day, why))
        last = period, lot


@adjuster
def _ex_entitlement(row: Price, figure: Decimal) -> Decimal | None:
    """A future's price of the last cum day becomes its reference price (Policy 5.1). An older one is of no use."""
    since = CorporateAction.objects.filter(
        state="applied", share__contracts__product=row.product, cum_day__gte=row.day
    ).order_by("cum_day", "pk")
    for record in () if row.option_type else since:
        trading = {"product": row.product, "period": row.period, "last_trading_day__gt": record.cum_day}
        if ContractPeriod.objects.filter(**trading).exists():
            result = adjustment(record, row.product, row.period, settlement_price=figure).result
            if result["method"] in ("ratio", "fair_value"):
                if result["method"] == "fair_value" or row.day < record.cum_day:
                    return None
                figure = result["reference_price"]
    return figure


def outcome(series: Series) -> str:
    if series.method == "fair_value":
        return f"Closed at {series.price}"
    price = "exercise price" if series.option_type else "reference price"
    return f"{series.new_lot:,} shares a lot, {price} {series.new_price}"


def _pay(record: CorporateAction, act: Act, changed: list[Series]) -> None:
    sums: list[tuple[Account, Decimal, str]] = []
    for series in changed:
        held: Counter[Account] = Counter()
        for row in series.rows.select_related("account__member").order_by("pk"):
            held[row.account] += row.lots
        for account, lots in held.items():
            amount = money(series.due * lots)
            record.holdings.create(account=account, before=str(series), after=outcome(series), lots=lots, amount=amount)
            if amount:
                sums.append((account, amount, f"{series}: {series.due.normalize():f} a lot × {lots} lots"))
    if sums:
        what, rule = (
            ("Fair value", "Policy 6.6") if changed[0].method == "fair_value" else ("Equalisation", "Policy 4.4")
        )
        due = payments.due_on(limits.market_day_after(max(record.cum_day, act.today)))
        payments.owe(
            act, f"{record.reference}:sums", f"{what}: {record}", rule, sums, record.share.details["currency"], due
        )


def carry_out(record: CorporateAction, act: Act, planned: list[Series]) -> int:
    """Returns how many series changed."""
    changed = [series for series in planned if series.method in ("ratio", "fair_value")]
    periods = sorted({series.period for series in changed}, key=lambda period: period.pk)
    with ExitStack() as changes:
        for period in periods:
            changes.enter_context(changing(act, period, "The positions were adjusted", record.reference, True))
        _pay(record, act, changed)
        for series in changed:
            if not series.option_type:  # settled on the old lot, before it changes
                rows = [(row.account, row.lots, row.price) for row in series.rows.select_related("account")]
                assert series.price is not None
                realise(act, series.period, rows, series.price, "Policy 5.1")
        held: dict[str, set[Period]] = defaultdict(set)
        for series in changed:
            if series.method == "ratio":
                held[series.period.product].add(Period.parse(series.period.period))
        for product, names in held.items():
            _change_lots(record, act, product, sorted(names))
        # By id, because one series' new exercise price may be another's old one.
        ids: list[tuple[Series, list[Any]]] = [(each, list(each.rows.values_list("pk", flat=True))) for each in changed]
        for series, pks in ids:
            rows_now = series.rows.model.objects.filter(pk__in=pks)
            if series.method == "fair_value":
                rows_now.delete()
            else:
                rows_now.update(**{"strike" if series.option_type else "price": series.new_price})
    for series in changed:
        if not series.option_type:
            last = runs.latest(series.period)  # a later day's price is already on the new terms
            mark_again(act, series.period, None if last and last.day > record.cum_day else series.new_price)
    closed = [series.period for series in changed if series.method == "fair_value"]
    for month in ShareMonth.objects.filter(period__in=closed, state="open").order_by("pk"):
        act.do(month, "close_month")
    return len(changed)
