"""How long a final settlement takes beside a bare INSERT … SELECT of the same ledger rows, and in how much memory.

The settlement's time covers all of it, with one worker: the price becoming final, every chunk with its commit, and each
account's payment instruction with its journal, deadline and notification.
"""

import resource
import time
from decimal import Decimal
from typing import Any, NamedTuple

from benchmarks.imports import ACCOUNTS, MEMBERS

PRODUCT, PERIOD, FINAL = "euribor-3m", "2024-03", Decimal("96.072")


class Result(NamedTuple):
    settlement_seconds: float
    bare_seconds: float
    peak_megabytes: float


def prepare(rows: int) -> Any:
    """An expired period with that many positions in 200 accounts. Returns its final price, which lacks the fixing."""
    from django.db import connection, transaction

    from apps.contracts.actions.periods import listed
    from apps.members.models import Member, User
    from apps.positions.holdings import changing
    from apps.settlement.expiry.models import FinalPrice
    from apps.workflow import clock
    from apps.workflow.acts import Act
    from apps.workflow.sweep import sweep

    accounts = []
    for code in MEMBERS:
        member = Member.objects.create(code=code, name=f"Sample member {code}")
        User.objects.create(username=code.lower(), member=member)
        accounts += [member.account(account).pk for account in ACCOUNTS]
    with transaction.atomic(), connection.cursor() as cursor:
        act = Act.unattached()
        period = listed(act, PRODUCT, PERIOD)
        with changing(act, period, "Sample positions", "", after_cessation=True):
            cursor.execute(
                """WITH RECURSIVE numbers(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < %s)
                INSERT INTO positions_position (period_id, account_id, customer, lots, price, option_type, source)
                SELECT %s, %s + n %% %s, '', (n / 2 %% 50 + 1) * (1 - n %% 2 * 2),
                       9500000000 + n / 2 %% 399 * 500000, '', '' FROM numbers""",
                [rows, period.pk, min(accounts), len(accounts)],
            )
        cursor.execute("ANALYZE positions_position")
    sweep(clock.now(), strict=True)
    return FinalPrice.objects.get()


def make_final(price: Any) -> None:
    from apps.members.models import Role, User
    from apps.workflow.engine import perform

    first, second = (User.objects.create(username=name, role=Role.EXCHANGE) for name in ("first", "second"))
    perform(price, "enter_rate", first, {"rate": 100 - FINAL})
    if type(price).fetch(price.pk).state == "confirming":
        perform(price, "confirm_price", second, {})


def measure(rows: int) -> Result:
    """In the migrated database that Django is connected to."""
    from django.db import connection, transaction
    from django.urls import reverse

    from apps.settlement import runs
    from apps.settlement.models import LedgerEntry, Posting, Settlement

    price = prepare(rows)
    reverse("home")  # a running server has loaded its routes already
    started = time.perf_counter()
    make_final(price)
    while runs.work(strict=True):
        pass
    seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    assert Settlement.objects.get().positions == LedgerEntry.objects.exclude(position=None).count() == rows

    posting = Posting.objects.earliest("pk")
    with connection.cursor() as cursor:
        cursor.execute(f"{'TRUNCATE' if connection.vendor == 'postgresql' else 'DELETE FROM'} settlement_ledgerentry")
        started = time.perf_counter()
        with transaction.atomic():
            cursor.execute(
                """INSERT INTO settlement_ledgerentry (posting_id, book, account_id, matter, currency, amount, working,
                                                       cash, position, customer, lots, contract_price)
                SELECT %s, 'member', account_id, 'PER-00001 to market', 'EUR', (%s - price) * lots / 400, '',
                       FALSE, id, customer, lots, price FROM positions_position""",
                [posting.pk, int(FINAL.scaleb(8))],
            )
    return Result(seconds, time.perf_counter() - started, peak)
