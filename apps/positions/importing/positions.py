"""Loads a file of positions. It is read and checked before any lock is taken, and waits on disk."""

import marshal
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from datetime import date
from functools import lru_cache
from tempfile import TemporaryFile
from typing import Any

from django.db import connection

from apps.contracts.actions.periods import listed
from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.files import Block
from apps.positions import holdings, strips
from apps.positions.importing import history
from apps.positions.importing.loading import Load, counted, loader, with_rule
from apps.positions.importing.restating import Restatement
from apps.positions.models import Position
from apps.rulebook import Refusal, calculate

COLUMNS = ("period_id", "account_id", "source", "customer", "lots", "price", "option_type", "strike", "start_date")
Row = tuple[Any, ...]  # from the customer on
Group = tuple[int, int, list[Row]]  # the numbers of a period and an account, and their rows in the file's order
# So many rows are put in the order of the table's index, which the database then fills markedly faster.
_SORTED_ROWS = 200_000
_CHUNK_ROWS = 1_000
_NULL = r"\N"
_ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})


def _each(function: Callable[..., Any], *columns: Sequence[Any]) -> list[Any]:
    """Of every row. Most files leave several columns empty, and those need one call."""
    if all(column[0] is None and column.count(None) == len(column) for column in columns):
        return [function(*[None] * len(columns))] * len(columns[0])
    return list(map(function, *columns))


def _day(day: date | None) -> str | None:
    return day.isoformat() if day else None


class Spool:
    """The checked rows. Periods and accounts are numbered as they come, because some will not exist until loading."""

    def __init__(self, load: Load) -> None:
        self.load, self.reference = load, reference()
        self.file = TemporaryFile()  # noqa: SIM115
        self.chunks: list[int] = []
        self.periods: dict[tuple[str, str], int] = {}
        self.accounts: dict[tuple[str, str], int] = {}
        self.named: dict[int, set[int]] = defaultdict(set)
        self.counts: Counter[int] = Counter()
        self.restatement = Restatement(load)
        self._waiting: dict[int, dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
        self._refused, self._history = False, history.History()
        self._contracts, self._holders = self._remembered(self._contract), self._remembered(self._holder)
        self._figures = self._remembered(Position._meta.get_field("price").get_prep_value)
        waiting = 0
        for block in load.blocks:
            if (waiting := waiting + self._take(block)) >= _SORTED_ROWS:
                waiting = 0
                self._keep()
        self._keep()

    def _remembered(self, check: Callable[..., Any]) -> Callable[..., Any]:
        """Whatever can be refused is worked out once. The answer is then the refusal's words."""

        def answer(*values: Any) -> Any:
            try:
                return check(*values)
            except Refusal as refusal:
                self._refused = True
                return with_rule(refusal)

        return lru_cache(100_000)(answer)

    def _take(self, block: Block) -> int:
        """Gives the number of rows added, in which a strip stands for several."""
        column = block.columns
        found: list[list[Any]] = [
            _each(self._holders, column["member"], column["account"]),
            _each(self._contracts, column["product"], column["period"], column["strip"], column["start_date"]),
            _each(self._figures, column["price"]),
            _each(self._figures, column["strike"]),
        ]
        if self._refused:
            good = self._good_rows(block, found)
            if self.load.fault_count or not good:
                return 0
            found = [[answers[place] for place in good] for answers in found]
            column = {name: [cells[place] for place in good] for name, cells in column.items()}
        self.restatement.count(*found, column["lots"], column["option_type"], column["start_date"])
        accounts, parts, prices, strikes = found
        starts = _each(_day, column["start_date"])
        rows = zip(column["customer"], column["lots"], prices, column["option_type"], strikes, starts, strict=True)
        waiting = self._waiting
        for account, periods, row in zip(accounts, parts, rows, strict=True):
            for period in periods:
                held = waiting[period][account]  # with no lots the account is still named, and so is emptied
                if row[1]:
                    held.append(row)
        return sum(map(len, parts))

    def _good_rows(self, block: Block, found: list[list[Any]]) -> list[int]:
        good = []
        for place, (line, *answers) in enumerate(zip(block.lines, *found, strict=True)):
            if not (faults := [each for each in answers if isinstance(each, str)]):
                good.append(place)
            elif self._history.holds(block.columns, place):
                self.load.skip(history.LEFT_OUT)
            else:
                self.load.fault(line, " ".join(faults))
        return good

    def _keep(self) -> None:
        chunk: list[Group] = []
        size = 0
        for period, accounts in self._waiting.items():
            self.named[period].update(accounts)
            self.counts[period] += sum(map(len, accounts.values()))
            for account, rows in () if self.load.trial or self.load.fault_count else accounts.items():
                chunk.append((period, account, rows))
                if (size := size + len(rows)) >= _CHUNK_ROWS:
                    self.chunks.append(self.file.write(marshal.dumps(chunk)))
                    chunk, size = [], 0
        self.chunks.append(self.file.write(marshal.dumps(chunk)))
        self._waiting.clear()

    def _holder(self, member: str, account: str) -> int:
        self.load.check_account(member, account)
        return self.accounts.setdefault((member, account), len(self.accounts))

    def _contract(self, product: str, period: str, strip: str | None, start: date | None) -> list[int]:
        strips.check_start(self.reference, product, start)
        return [self._period(product, part) for part in strips.parts(self.reference, product, period, strip)]

    def _period(self, product: str, period: str) -> int:
        if (product, period) not in self.periods:
            if found := ContractPeriod.objects.filter(product=product, period=period).first():
                try:
                    holdings.check_open(found, self.load.act, after_cessation=True)
                except Refusal:  # it is sealed
                    self._history.add(found)
                    raise
                self.restatement.watch(len(self.periods), found)
            else:
                calculate("timetable", product, period, None, reference=self.reference)
            self.periods[product, period] = len(self.periods)
        return self.periods[product, period]

    def __iter__(self) -> Iterator[list[Group]]:
        self.file.seek(0)
        done, total = 0, self.counts.total() or 1
        for size in self.chunks:
            yield (chunk := marshal.loads(self.file.read(size)))
            self.load.progress.writing(done := done + sum(len(rows) for _, _, rows in chunk), total)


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
            named = [accounts[each] for each in spool.named[number]]
            old = spool.restatement.replaced(number, load.act.hold(period), named, accounts)
            if load.trial:
                replaced += old.count()
            else:
                words = holdings.loaded_words(spool.counts[number])
                changes.enter_context(holdings.changing(load.act, period, words, load.source, after_cessation=True))
                replaced += old.delete()[0]
        spool.restatement.check_repeat()
        if not (load.trial or load.fault_count):
            _insert(spool, periods, accounts, load.source)
            spool.restatement.book_changes()
    places = f"{counted(len(accounts), 'account')} and {counted(len(periods), 'period')}"
    places += f", in place of {replaced:,}" * bool(replaced)
    return f"{counted(total, 'position')} in {places}{spool.restatement.words()}"


def _insert(chunks: Iterable[list[Group]], periods: list[int], accounts: list[int], source: str) -> None:
    table = f"{Position._meta.db_table} ({', '.join(COLUMNS)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor != "postgresql":
            insert = f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(COLUMNS))})"
            for chunk in chunks:
                values = [
                    (periods[period], accounts[account], source, customer or "", lots, price, option_type or "", *rest)
                    for period, account, rows in chunk
                    for customer, lots, price, option_type, *rest in rows
                ]
                cursor.executemany(insert, values)
            return
        # One COPY for the whole file, so that the server stores each chunk while the next is being written out.
        with cursor.copy(f"COPY {table} FROM STDIN") as copy:
            for chunk in chunks:
                lines = [
                    f"{place}{customer.translate(_ESCAPES) if customer else ''}\t{lots}\t{price}\t{option_type or ''}\t"
                    f"{_NULL if strike is None else strike}\t{start or _NULL}\n"
                    for period, account, rows in chunk
                    for place in [f"{periods[period]}\t{accounts[account]}\t{source}\t"]
                    for customer, lots, price, option_type, strike, start in rows
                ]
                copy.write("".join(lines))
