"""`import`: reads a file of positions, trades, prices and the like."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Any, BinaryIO

from apps.files import KINDS, Fault, limits, read
from apps.files.days import DAY_FIRST, MONTH_FIRST
from apps.rulebook import Refusal
from apps.rulebook.values import jsonable
from ice_portal.commands.calculations import _parser, _reference


def parser() -> ArgumentParser:
    found = _parser("import", "Load a file, or with --check show how it would be understood.")
    found.add_argument("kind", type=str.lower, choices=sorted(KINDS))
    found.add_argument("file", help="- is standard input")
    found.add_argument("--check", action="store_true", help="print the rows as JSON Lines, or the faults; load nothing")
    found.add_argument("--default", metavar="COLUMN=VALUE", action="append", default=[], help="fills empty cells")
    found.add_argument("--today", metavar="YYYY-MM-DD", type=date.fromisoformat, help="gives H4 its decade")
    found.add_argument("--decimal-mark", metavar="MARK", choices=[".", ","], help="settles 1,234: give . or ,")
    found.add_argument("--date-order", choices=[DAY_FIRST, MONTH_FIRST], help="settles 03/04/2024")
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
    return {"defaults": defaults} | {name: getattr(options, name) for name in ("today", "decimal_mark", "date_order")}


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
        yield copy


def check_file(options: Namespace) -> int:
    """Prints every row, or else every fault: rows are held back, so that half a file never goes down a pipe."""
    encode = json.JSONEncoder(default=jsonable).encode
    faults = 0
    skipped: Counter[str] = Counter()
    keywords = {"reference": _reference(options), "skipped": skipped, **reading_options(options)}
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
    for reason, count in skipped.items():
        print(f"Left out {count:,} {'row' if count == 1 else 'rows'}: {reason}.", file=sys.stderr)
    return 1 if faults else 0


def load_file(options: Namespace) -> int:
    from ice_portal.commands.django import open_exchange

    open_exchange()
    from django.core.files import File

    from apps.members.models import User
    from apps.positions.models import Import
    from apps.workflow.engine import perform

    administrator = User.objects.filter(is_superuser=True, is_active=True).earliest("pk")
    with opened(options.file) as stream:
        given = {"kind": options.kind, "file": File(stream, name=Path(options.file).name)}
        print(perform(Import(), "upload", administrator, given).text)
    return 0


def import_file(arguments: list[str]) -> int:
    options = parser().parse_args(arguments)
    if options.check:
        return check_file(options)
    return load_file(options)
