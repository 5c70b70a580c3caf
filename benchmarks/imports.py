"""How much faster an import of positions is than `bulk_create`, and how much memory it takes.

The import's time covers all of it: keeping, reading and checking the file, writing, and the commit. `bulk_create` is
handed the same values ready made, and writes to the same table.
"""

import resource
import time
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

MEMBERS = [f"B{number:03}" for number in range(100)]
ACCOUNTS = ("house", "client")
PERIODS = [f"2030-{month:02}" for month in range(1, 13)]
PRICES = [Decimal(8000 + step).scaleb(-2) for step in range(400)]


class Result(NamedTuple):
    import_seconds: float
    bulk_create_seconds: float
    peak_megabytes: float  # of this process, until the import has finished


def sample(rows: int) -> Iterator[tuple[str, str, str, int, Decimal]]:
    for n in range(rows):
        lots = (n // 2 % 50 + 1) * (-1) ** n
        yield MEMBERS[n % 100], ACCOUNTS[n // 100 % 2], PERIODS[n // 200 % 12], lots, PRICES[n * 7 % 400]


def measure(rows: int) -> Result:
    """In the migrated database that Django is connected to."""
    from django.db import connection, transaction

    from apps.contracts.models import ContractPeriod
    from apps.members.models import Account
    from apps.positions.models import Position

    imported, peak = _import(rows), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    assert Position.objects.count() == rows
    with connection.cursor() as cursor:
        cursor.execute(f"{'TRUNCATE' if connection.vendor == 'postgresql' else 'DELETE FROM'} positions_position")
    accounts = {(member, code): pk for member, code, pk in Account.objects.values_list("member__code", "code", "pk")}
    periods = dict(ContractPeriod.objects.values_list("period", "pk"))
    positions = (
        Position(account_id=accounts[member, code], period_id=periods[period], lots=lots, price=price, source="IMP-1")
        for member, code, period, lots, price in sample(rows)
    )
    started = time.perf_counter()
    with transaction.atomic():
        while batch := list(islice(positions, 5000)):
            Position.objects.bulk_create(batch)
    return Result(imported, time.perf_counter() - started, peak)


def _import(rows: int) -> float:
    from django.core.files import File
    from django.urls import reverse

    from apps.contracts.reference import reference
    from apps.members.models import Member, Role, User
    from apps.positions.importing.running import wait_for
    from apps.positions.models import Import
    from apps.workflow.engine import perform

    for code in MEMBERS:
        member = Member.objects.create(code=code, name=f"Sample member {code}")
        for account in ACCOUNTS:
            member.account(account)
    user = User.objects.create(username="benchmark", role=Role.CLEARING_HOUSE)
    reverse("home"), reference().catalogue.latest("brent")  # a running server has loaded these already
    with TemporaryDirectory() as folder:
        path = Path(folder) / "positions.csv"
        with path.open("w") as file:
            file.write("member,account,period,lots,price,product\n")
            file.writelines(",".join(map(str, row)) + ",brent\n" for row in sample(rows))
        started = time.perf_counter()
        with path.open("rb") as stream:
            given = {"kind": "positions", "file": File(stream), "apply": True}
            record = wait_for(perform(Import(), "upload", user, given).record.pk)
        assert record.state == "applied", record.faults
        return time.perf_counter() - started
