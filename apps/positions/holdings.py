"""Reads and replaces the positions of a period."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Q, Sum

from apps.contracts.actions.periods import listed
from apps.contracts.models import ContractPeriod
from apps.members.models import STAFF, Account
from apps.positions.models import Position
from apps.workflow.acts import Act

LOADED = "contractperiod.positions_loaded"
LONG, SHORT = "long", "short"


def open_lots(period: ContractPeriod) -> Counter[tuple[int, str]]:
    """Lots by (account id, side). A net account has one side; a gross one nets only within a named customer (G.17)."""
    sums = {LONG: Sum("lots", filter=Q(lots__gt=0), default=0), SHORT: Sum("lots", filter=Q(lots__lt=0), default=0)}
    netted: Counter[tuple[int, str]] = Counter()
    rows: Any = period.positions.values("account", "account__held_gross", "customer").annotate(**sums)
    for row in rows:
        for side in sums:
            pool = "" if not row["account__held_gross"] else f"customer {row['customer']}" if row["customer"] else side
            netted[row["account"], pool] += row[side]
    found: Counter[tuple[int, str]] = Counter()
    for (account, _), lots in sorted(netted.items()):
        found[account, LONG if lots > 0 else SHORT] += abs(lots)
    return +found


def replace_positions(act: Act, rows: Iterable[tuple[Account, Mapping[str, Any]]]) -> None:
    """The rows become the whole position of each account in each period that they name. So a repeat changes nothing."""
    by_period = defaultdict(list)
    for account, row in rows:
        by_period[row["product"], row["period"]].append((account, row))
    for (product, name), held in sorted(by_period.items()):
        loading = act.on(listed(act, product, name))
        period = loading.record
        period.positions.filter(account__in={account.pk for account, _ in held}).delete()
        Position.objects.bulk_create(
            Position(
                period=period,
                account=account,
                customer=row.get("customer") or "",
                lots=row["lots"],
                price=row["price"],
                option_type=row.get("option_type") or "",
                strike=row.get("strike"),
            )
            for account, row in held
            if row["lots"]
        )
        loading.note(LOADED, f"{len(held)} rows of positions were loaded.", audience=STAFF)
        loading.finish()
