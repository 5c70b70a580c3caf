"""The registry of loaders, and what each is handed.

    @loader("closures")
    def load_closures(load: Load) -> str:
        for row in load.rows:
            with load.line(row):
                load.perform(Closure(), "add_closure", **row.values)
        return counted(load.count, "closure")

A loader just does its work. It runs in a transaction, which is rolled back for a preview and after any fault.
"""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import Any

from apps import files
from apps.contracts.reference import reference
from apps.members.models import OPERATORS, Account, Member, User
from apps.positions.importing.progress import Progress
from apps.positions.models import Import
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.rulebook.values import jsonable
from apps.workflow import clock, storage
from apps.workflow.acts import Act
from apps.workflow.engine import Outcome, perform
from apps.workflow.records import Record

PREVIEW_ROWS = 20
_SORTED_FAULTS = 100_000


@dataclass(frozen=True)
class Loader:
    kind: str
    run: Callable[["Load"], str]
    by: tuple[str, ...]
    repeatable: bool
    on_receipt: bool
    prepare: Callable[["Load"], Any] | None


LOADERS: dict[str, Loader] = {}


def loader(
    kind: str,
    *,
    by: tuple[str, ...] = OPERATORS,
    repeatable: bool = False,
    on_receipt: bool = False,
    prepare: Callable[["Load"], Any] | None = None,
) -> Callable[[Callable[["Load"], str]], Callable[["Load"], str]]:
    """Declare `function(load)` as the loader of a kind in `apps.files.KINDS`. It returns a phrase, such as "3 prices".

    by: the roles that may send it. repeatable: loading the same rows again is harmless; otherwise they are held back.
    on_receipt: it is a notice, loaded with no preview and judged by its time of receipt.
    prepare: reads the rows before the transaction opens, and writes nothing. Its result is `load.prepared`.
    """

    def declare(function: Callable[[Load], str]) -> Callable[[Load], str]:
        LOADERS[kind] = Loader(kind, function, by, repeatable, on_receipt, prepare)
        return function

    return declare


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


class Load:
    """One pass over one file. `act` is a system act for `act.do`; `perform` takes a step as the uploader."""

    def __init__(self, record: Import, trial: bool, progress: Progress) -> None:
        assert record.uploaded_by
        self.loader, self.record, self.progress = LOADERS[record.kind], record, progress
        self.user: User = record.uploaded_by
        self.source, self.received_at = record.reference, record.opened_at
        self.trial = trial  # only a preview, so heavy writing may be left out
        self.act = Act.unattached(self.received_at if self.loader.on_receipt else clock.now())
        self.prepared: Any = None
        self.count = self.fault_count = 0
        self.preview: list[dict[str, Any]] = []
        self.skipped: Counter[str] = Counter()
        self._digest = hashlib.sha256(f"{record.kind} {record.member_id} {record.provider_id}".encode())
        self._faults = SpooledTemporaryFile(2**20, "w+")  # noqa: SIM115
        self._accounts: dict[tuple[str, str], Account] = {}

    @cached_property
    def rows(self) -> Iterator[files.Row]:
        """The rows that the reader understood, once. It has recorded the others as faults."""
        for row in self._read(files.read):
            self._count([row], 1)
            yield row

    @cached_property
    def blocks(self) -> Iterator[files.Block]:
        """In place of `rows`, for a kind that comes by the million."""
        for block in self._read(files.read_blocks):
            self._count(block.rows(), len(block.lines))
            yield block

    def _read(self, reader: Callable[..., Iterator[Any]]) -> Iterator[Any]:
        record = self.record
        with storage.path_of(record.sha256).open("rb") as stream:
            keywords = {"reference": reference(), "today": london_date(self.received_at), "skipped": self.skipped}
            for item in reader(record.kind, stream, **keywords | reading_options(record)):
                if isinstance(item, files.Fault):
                    self.fault(item.line, item.message)
                else:
                    yield item
                self.progress.reading(stream, self.count + self.fault_count)

    def _count(self, rows: Iterable[files.Row], count: int) -> None:
        self.count += count
        if not self.loader.repeatable:
            rows = list(rows)
            self._digest.update("".join(map(_canonical, rows)).encode())
        self.preview += map(_shown, islice(rows, PREVIEW_ROWS - len(self.preview)))

    @property
    def fingerprint(self) -> str:
        return "" if self.loader.repeatable else self._digest.hexdigest()

    def fault(self, line: int | None, message: str) -> None:
        """With no line, it is a fault of the whole file."""
        self.fault_count += 1
        self._faults.write(json.dumps([line, message]) + "\n")

    def faults(self) -> Iterator[list[Any]]:
        self._faults.seek(0)
        found = map(json.loads, self._faults)
        return iter(sorted(found, key=lambda each: each[0] or 0)) if self.fault_count <= _SORTED_FAULTS else found

    def close(self) -> None:
        self._faults.close()

    def skip(self, reason: str) -> None:
        """Count a row that is rightly left out, with words such as "already entered"."""
        self.skipped[reason] += 1

    @contextmanager
    def line(self, row: files.Row) -> Iterator[None]:
        """A Refusal inside becomes a fault of that row, and the loader goes on to the next."""
        try:
            yield
        except Refusal as refusal:
            self.fault(row.line, with_rule(refusal))
            self.act.transaction.held.clear()

    def perform(self, record: Record, name: str, /, **values: Any) -> Outcome:
        """Through the engine, with all the checks that the uploader would meet on the action's own page."""
        self.act.transaction.held.clear()  # the engine works on copies of its own
        return perform(record, name, self.user, values, self.act.at)

    @cached_property
    def _members(self) -> dict[str, Member]:
        return Member.objects.in_bulk(field_name="code")

    def member(self, code: str) -> Member:
        """A member's staff can name only their own firm."""
        if self.user.member and code != self.user.member.code:
            raise Refusal("forbidden", f"You can send rows only for {self.user.member}, and this one is for {code}.")
        if code not in self._members:
            raise Refusal("unknown_member", f"There is no member {code}. Correct the code, or add the member first.")
        return self._members[code]

    def check_account(self, member: str, code: str) -> None:
        self.member(member)
        if not re.fullmatch(r"[a-z0-9_-]{1,40}", code):
            raise Refusal("invalid", f"account {code!r} must be at most 40 letters, digits, hyphens or underscores.")

    def account(self, member: str, code: str = "house") -> Account:
        """Opened on first use."""
        if not self._accounts:
            own = Account.objects.filter(member=self.user.member) if self.user.member else Account.objects.all()
            self._accounts = {(each.member.code, each.code): each for each in own.select_related("member")}
        if (member, code) not in self._accounts:
            self.check_account(member, code)
            self._accounts[member, code] = self.member(member).account(code)
        return self._accounts[member, code]


def reading_options(record: Import) -> dict[str, Any]:
    today = record.options.get("today")
    return record.options | ({"today": date.fromisoformat(today)} if today else {})


def with_rule(refusal: Refusal) -> str:
    return f"{refusal.message} (Rule {refusal.rule})" if refusal.rule else refusal.message


def _shown(row: files.Row) -> dict[str, Any]:
    return {"line": row.line, **{name: jsonable(value) for name, value in row.values.items() if value is not None}}


def _canonical(row: files.Row) -> str:
    """The same however the file was saved: 820.5 is 820.50."""
    return repr([str(value.normalize() if isinstance(value, Decimal) else value) for value in row.values.values()])
