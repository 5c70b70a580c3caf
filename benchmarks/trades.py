"""How long a file of platform trades takes to load, with a Position Limit in force.

    python -m benchmarks.trades 100000

Each trade has two sides, and one in fifty is cancelled later in the file. It runs on SQLite.
"""

import sys
import time
from collections.abc import Iterator

from benchmarks.harness import scratch_exchange
from benchmarks.imports import MEMBERS, PERIODS, PRICES


def lines(trades: int) -> Iterator[str]:
    yield "trade_id,buyer,seller,product,period,lots,price,day,action\n"
    for action, numbers in (("new", range(trades)), ("cancel", range(0, trades, 50))):
        for n in numbers:
            terms = f"brent,{PERIODS[n // 200 % 12]},{n % 7 + 1},{PRICES[n * 7 % 400]},2024-03-05"
            yield f"T{n},{MEMBERS[n % 100]},{MEMBERS[(n + 1 + n // 100 % 99) % 100]},{terms},{action}\n"


def measure(trades: int) -> tuple[float, float]:
    from django.core.files.base import ContentFile

    from apps.contracts.models import Setting
    from apps.members.models import Member, Role, User
    from apps.positions.importing.running import wait_for
    from apps.positions.models import Import
    from apps.positions.trades.models import TradeSide
    from apps.workflow.engine import perform

    for code in MEMBERS:
        Member.objects.create(code=code, name=f"Sample member {code}")
    user = User.objects.create(username="benchmark", role=Role.CLEARING_HOUSE)
    perform(Setting(), "enter_setting", user, {"key": "position_limit", "value": "1000000", "reason": "Sample"})
    file = ContentFile("".join(lines(trades)).encode(), name="trades.csv")
    started, used = time.perf_counter(), time.process_time()
    record = wait_for(perform(Import(), "upload", user, {"kind": "trades", "file": file, "apply": True}).record.pk)
    seconds = time.perf_counter() - started, time.process_time() - used
    assert (record.state, TradeSide.objects.count()) == ("applied", 2 * trades), record.faults
    return seconds


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    with scratch_exchange(postgres=False):
        elapsed, processor = measure(count)
    print(f"{count:,} trades: {elapsed:.1f} s, of which {processor:.1f} s on the processor")
