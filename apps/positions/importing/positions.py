"""Loads a file of positions. It is read and checked before any lock is taken, and waits on disk."""

import marshal
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from functools import lru_cache
from tempfile import TemporaryFile
from typing import Any

from django.db import connection

from apps.contracts.actions.periods import listed
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.positions import holdings, strips
from apps.positions.importing.loading import Load, counted, loader, with_rule
from apps.positions.models import Position
from apps.rulebook import Refusal, calculate
from apps.workflow.columns import FigureField

COLUMNS = ("period_id", "account_id", "customer", "lots", "price", "option_type", "strike", "start_date", "source")
CHUNK = 20_000
_scaled = lru_cache(50_000)(FigureField().get_prep_value)


class Spool:
    """The checked rows. Periods and accounts are numbered as they come, because some will not exist until loading."""

    def __init__(self, load: Load) -> None:
        self.load, self.reference = load, reference()
        self.file, self.chunks = TemporaryFile(), []  # noqa: SIM115
        self.periods: dict[tuple[str, str], int] = {}
        self.accounts: dict[tuple[str, str], int] = {}
        self.named: dict[int, set[int]] = defaultdict(set)
        self.counts: Counter[int] = Counter()
        self._read()

    def _read(self) -> None:
        # The loop that a million rows pass through. Whatever can be refused is worked out once, and remembered.
        contract, holder = lru_cache(100_000)(self._contract), lru_cache(100_000)(self._holder)
        rows: list[tuple[Any, ...]] = []
        for row in self.load.rows:
            v = row.values
            found = contract(v["product"], v["period"], v["strip"], v["start_date"])
            account = holder(v["member"], v["account"])
            if isinstance(found, str) or isinstance(account, str):
                self.load.fault(row.line, " ".join(each for each in (account, found) if isinstance(each, str)))
                continue
            try:
                price, strike = _scaled(v["price"]), _scaled(v["strike"])
            except Refusal as refusal:
                self.load.fault(row.line, refusal.message)
                continue
            for period, start in found:
                rows.append(
                    (period, account, v["customer"] or "", v["lots"], price, v["option_type"] or "", strike, start)
                )
            if len(rows) >= CHUNK:
                self._keep(rows)
        self._keep(rows)

    def _keep(self, rows: list[tuple[Any, ...]]) -> None:
        for period, account in {row[:2] for row in rows}:
            self.named[period].add(account)
        held = [row for row in rows if row[3]]  # no lots: the account is named, and so is emptied
        self.counts.update([row[0] for row in held])
        if not (self.load.trial or self.load.fault_count):
            self.chunks.append(self.file.write(marshal.dumps(held)))
        rows.clear()

    def _holder(self, member: str, account: str) -> int | str:
        try:
            self.load.check_account(member, account)
        except Refusal as refusal:
            return refusal.message
        return self.accounts.setdefault((member, account), len(self.accounts))

    def _contract(self, product: str, period: str, strip: str | None, start: Any) -> list[tuple[int, Any]] | str:
        try:
            strips.check_start(self.reference, product, start)
            parts = strips.parts(self.reference, product, period, strip)
            return [(self._period(product, part), start and str(start)) for part in parts]
        except Refusal as refusal:
            return with_rule(refusal)

    def _period(self, product: str, period: str) -> int:
        if (product, period) not in self.periods:
            if found := ContractPeriod.objects.filter(product=product, period=period).first():
                holdings.check_open(found, self.load.act, after_cessation=True)
            else:
                calculate("timetable", product, period, None, reference=self.reference)
            self.periods[product, period] = len(self.periods)
        return self.periods[product, period]

    def __iter__(self) -> Iterator[list[tuple[Any, ...]]]:
        self.file.seek(0)
        return (marshal.loads(self.file.read(size)) for size in self.chunks)


@loader("positions", repeatable=True, prepare=Spool)
def load_positions(load: Load) -> str:
    """The file becomes the whole position of each account in each period for which it names that account."""
    spool: Spool = load.prepared
    replaced, total = 0, spool.counts.total()
    with spool.file, ExitStack() as changes:
        accounts = [load.account(*key).pk for key in spool.accounts]
        periods = [0] * len(spool.periods)
        for (product, name), number in sorted(spool.periods.items()):
            load.progress.writing(0, total or 1)
            if load.trial and not ContractPeriod.objects.filter(product=product, period=name).exists():
                continue
            period = listed(load.act, product, name)
            periods[number] = period.pk
            old = period.positions.filter(account__in=[accounts[each] for each in spool.named[number]])
            if load.trial:
                replaced += old.count()
            else:
                words = holdings.loaded_words(spool.counts[number])
                changes.enter_context(holdings.changing(load.act, period, words, load.source, after_cessation=True))
                replaced += old.delete()[0]
        done = 0
        for chunk in spool:
            _insert([(periods[row[0]], accounts[row[1]], *row[2:], load.source) for row in chunk])
            load.progress.writing(done := done + len(chunk), total or 1)
    places = f"{counted(len(accounts), 'account')} and {counted(len(periods), 'period')}"
    return f"{counted(total, 'position')} in {places}" + f", in place of {replaced:,}" * bool(replaced)


def _insert(rows: list[tuple[Any, ...]]) -> None:
    table = f"{Position._meta.db_table} ({', '.join(COLUMNS)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(COLUMNS))})", rows)
