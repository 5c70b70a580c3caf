"""`import`: reads a file of positions, trades, prices and the like."""

import csv
import json
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from itertools import islice
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Any, BinaryIO

from apps.files import KINDS, Fault, limits, read
from apps.files.days import DAY_FIRST, MONTH_FIRST
from apps.files.formats.code_pages import CODE_PAGES
from apps.files.price_basis import CONTRACT, SETTLEMENT
from apps.rulebook import Refusal
from apps.rulebook.values import jsonable
from ice_portal.commands.calculations import _parser, _reference


def parser() -> ArgumentParser:
    found = _parser("import", "Load a file, or with --check show how it would be understood.")
    found.add_argument("kind", type=str.lower, choices=sorted(KINDS))
    found.add_argument("file", help="- is standard input")
    found.add_argument("--check", action="store_true", help="print the rows as JSON Lines, or the faults; load nothing")
    found.add_argument("--preview", action="store_true", help="check it against the database, to load in the portal")
    found.add_argument("--again", action="store_true", help="load it even if the same rows have been loaded before")
    found.add_argument("--priced-at", choices=[CONTRACT, SETTLEMENT], help="says which prices a file of positions has")
    found.add_argument("--user", metavar="USERNAME", help="who sends it; by default the first administrator")
    found.add_argument("--default", metavar="COLUMN=VALUE", action="append", default=[], help="fills empty cells")
    found.add_argument("--today", metavar="YYYY-MM-DD", type=date.fromisoformat, help="gives H4 its decade")
    found.add_argument("--decimal-mark", metavar="MARK", choices=[".", ","], help="settles 1,234: give . or ,")
    found.add_argument("--date-order", choices=[DAY_FIRST, MONTH_FIRST], help="settles 03/04/2024")
    found.add_argument("--encoding", metavar="NAME", type=str.lower, help=f"if not UTF-8: {', '.join(CODE_PAGES)}")
    return found


def reading_options(options: Namespace) -> dict[str, Any]:
    """The keywords for `read` that the command line gives, other than the reference."""
    names = [column.name for column in KINDS[options.kind].columns]
    defaults = {}
    for given in options.default:
        name, _, value = given.partition("=")
        if name not in names or not value:
            raise Refusal("invalid", f"--default takes COLUMN=VALUE, with one of: {', '.join(names)}.")
        defaults[name] = value
    settled = ("today", "decimal_mark", "date_order", "encoding")
    return {"defaults": defaults} | {name: getattr(options, name, None) for name in settled}


@contextmanager
def opened(name: str) -> Iterator[BinaryIO]:
    """A seekable file. Standard input and pipes are copied to a temporary one, as far as the size limit."""
    try:
        source = sys.stdin.buffer if name == "-" else Path(name).open("rb")  # noqa: SIM115
    except OSError as error:
        raise Refusal("unreadable", f"Cannot read {name}: {error.strerror}.") from None
    with source, TemporaryFile() as copy:
        if source.seekable():
            yield source
            return
        while chunk := source.read(limits.MB):
            copy.write(chunk)
            limits.check_size(copy.tell())
        copy.seek(0)  # which also writes it out, so that its size is known
        yield copy


def check_file(options: Namespace) -> int:
    """Prints every row, or else every fault: rows are held back, so that half a file never goes down a pipe."""
    encode = json.JSONEncoder(default=jsonable).encode
    faults = 0
    skipped: Counter[str] = Counter()
    ignored: list[str] = []
    keywords = {"reference": _reference(options), "skipped": skipped, "ignored": ignored, **reading_options(options)}
    with opened(options.file) as stream, TemporaryFile("w+", encoding="ascii") as rows:
        for item in read(options.kind, stream, **keywords):
            if isinstance(item, Fault):
                faults += 1
                print(f"Line {item.line}: {item.message}", file=sys.stderr)
            elif not faults:
                rows.write(encode({name: value for name, value in item.values.items() if value is not None}) + "\n")
        if not faults:
            rows.seek(0)
            copyfileobj(rows, sys.stdout)
    _report_skipped(skipped, ignored)
    return 1 if faults else 0


def load_file(options: Namespace) -> int:
    """Does the worker's part itself, so that it needs no server running."""
    from ice_portal.commands.django import open_exchange

    open_exchange()
    from django.core.files import File

    from apps.positions.importing.running import wait_for
    from apps.positions.models import Import
    from apps.workflow import storage
    from apps.workflow.engine import perform

    if options.preview and options.kind == "tenders":
        raise Refusal("invalid", "Tenders take effect as they are received, with no preview. Try --check first.")
    given = reading_options(options) | {"kind": options.kind.replace("fixings", "prices"), "again": options.again}
    given["defaults"] = [{"column": column, "value": value} for column, value in given["defaults"].items()]
    given["priced_at"] = options.priced_at
    given["decimal_mark"] = {".": "point", ",": "comma"}.get(options.decimal_mark)
    with opened(options.file) as stream:
        file = File(stream, name="standard-input" if options.file == "-" else Path(options.file).name)
        sent = perform(Import(), "upload", _sender(options.user), given | {"file": file, "apply": not options.preview})
    record = wait_for(sent.record.pk)
    for listing in record.documents.filter(title="Every fault"):
        with storage.path_of(listing.sha256).open(encoding="utf-8-sig", newline="") as faults:
            for line, reason in islice(csv.reader(faults), 1, None):
                print(f"Line {line}: {reason}" if line else reason, file=sys.stderr)
    _report_skipped({each["reason"]: each["rows"] for each in record.skipped}, record.ignored)
    failed = record.state in ("refused", "discarded")
    print(f"{record}: {record.journal.latest('sequence').text}", file=sys.stderr if failed else sys.stdout)
    return int(failed)


def _sender(username: str | None) -> Any:
    from apps.members.models import User

    users = User.objects.filter(is_active=True).order_by("pk")
    if user := (users.filter(username=username) if username else users.filter(is_superuser=True)).first():
        return user
    raise Refusal("unknown_user", f"There is no active {f'user {username}' if username else 'administrator'}.")


def _report_skipped(skipped: Mapping[str, int], ignored: list[str]) -> None:
    if ignored:
        print(f"Columns not read: {', '.join(map(repr, ignored))}.", file=sys.stderr)
    for reason, count in skipped.items():
        print(f"Left out {count:,} {'row' if count == 1 else 'rows'}: {reason}.", file=sys.stderr)


def import_file(arguments: list[str]) -> int:
    options = parser().parse_args(arguments)
    if options.check:
        return check_file(options)
    return load_file(options)
