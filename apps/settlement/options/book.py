"""Who holds and who has written each series, and what would become of it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from apps.contracts.models import ContractPeriod
from apps.positions.holdings import LONG, netted
from apps.rulebook import Refusal
from apps.rulebook.rounding import money
from apps.settlement.options import pricing, rules
from apps.settlement.options.models import Instruction, OptionHolding, Series


class Pool(NamedTuple):
    """Lots of one series that net together. Only a gross account tells its customers apart."""

    series: Series
    account: int
    customer: str
    held: bool  # or else written


def pools(period: ContractPeriod, accounts: Iterable[int] | None = None) -> dict[Pool, int]:
    rows = period.positions.all() if accounts is None else period.positions.filter(account__in=accounts)
    return {
        Pool(Series(*series), account, customer, side == LONG): lots
        for (*series, account, customer, side), lots in netted(rows, *Series._fields).items()
    }


def standing(**where: Any) -> QuerySet[Instruction]:
    return Instruction.objects.filter(status="standing", **where).select_related("holding").order_by("pk")


def instructed(instructions: Iterable[Instruction]) -> Counter[tuple[Pool, str]]:
    found: Counter[tuple[Pool, str]] = Counter()
    for each in instructions:
        found[Pool(each.series, each.holding.account_id, each.customer, True), each.kind] += each.lots
    return found


class Prospect(NamedTuple):
    pool: Pool
    lots: int
    exercise: int
    abandon: int
    otherwise: str  # what happens to the rest, in words
    lapsing: int
    value: Decimal | None  # of one lot; None if no price is known
    currency: str
    basis: str

    @property
    def at_risk(self) -> bool:
        return bool(self.lapsing) and self.value != 0


def prospects(holding: OptionHolding, today: date) -> Iterator[Prospect]:
    period, notices = holding.period, instructed(standing(holding=holding))
    quote, automatic = pricing.latest(holding.expiry, today), rules.is_automatic(period)
    try:
        point, currency = rules.point_value(period)
    except Refusal:  # a share whose details are missing
        point, currency = None, ""
    for pool, lots in pools(period, [holding.account_id]).items():
        exercise, abandon = notices[pool, "exercise"], notices[pool, "abandon"]
        rest, worth = max(lots - exercise - abandon, 0), pricing.worth(period, pool.series, quote, today)
        if not pool.held:
            otherwise, lapsing = "It may be assigned", 0
        elif automatic:
            otherwise, lapsing = "It is exercised if it expires in the money", abandon
        else:
            otherwise, lapsing = "It lapses, whatever it is worth", abandon + rest
        value = money(worth.price * point) if worth and point else None
        basis = worth.source if worth else ""
        yield Prospect(pool, lots, exercise, abandon, otherwise if rest else "", lapsing, value, currency, basis)
