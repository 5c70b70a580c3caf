"""Finds the header row, and which column each heading names."""

import re
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from functools import cache

from apps.files.cells import key
from apps.files.model import Cell, Column, Kind
from apps.rulebook.errors import Refusal

# How many rows of titles and notes may stand above the header.
SEARCHED_ROWS = 50
_FALLBACK = 1000  # a rank below that of any spelling


@cache
def _spellings(kind: Kind) -> dict[str, tuple[int, Column]]:
    return {
        key(spelling): (rank, column)
        for column in kind.columns
        for rank, spelling in (
            *enumerate([column.name, *column.spellings.split(",")]),
            *enumerate(column.fallbacks.split(","), _FALLBACK),
        )
        if spelling
    }


def _match(kind: Kind, heading: Cell) -> tuple[int, Column] | None:
    """A unit or a note in brackets, as in "Price (USD)", is set aside."""
    known = _spellings(kind)
    return known.get(key(heading)) or known.get(key(re.sub(r"[(\[][^)\]]*[)\]]\s*$", "", str(heading)[:200])))


def _named(kind: Kind, cells: Sequence[Cell]) -> set[str]:
    return {found[1].name for cell in cells[:500] if (found := _match(kind, cell))}


def score(kind: Kind, cells: Sequence[Cell]) -> int:
    """How many of the kind's columns this row names."""
    return len(_named(kind, cells))


def _missing(kind: Kind, have: set[str]) -> list[tuple[str, ...]]:
    groups = [*((column.name,) for column in kind.columns if column.required), *kind.one_of]
    return [group for group in groups if have.isdisjoint(group)]


def is_complete(kind: Kind, cells: Sequence[Cell]) -> bool:
    return not _missing(kind, _named(kind, cells))


def place(kind: Kind, header: Sequence[str], line: int, supplied: Collection[str]) -> dict[int, Column]:
    """The column at each position. A column's own name wins over its other spellings; any other clash is refused."""
    claims: dict[Column, list[tuple[int, int]]] = {}
    for index, heading in enumerate(header):
        if found := _match(kind, heading):
            claims.setdefault(found[1], []).append((found[0], index))
    placed = {}
    for column, claimed in claims.items():
        (rank, index), *others = sorted([each for each in claimed if each[0] < _FALLBACK] or claimed)
        if others and (rank or not others[0][0]):
            both = f"{header[index].strip()!r} and {header[others[0][1]].strip()!r}"
            message = f"Line {line}: {both} could each be the {column.name} column. Remove or rename one of them."
            raise Refusal("ambiguous_column", message)
        placed[index] = column
    have = {column.name for column in claims} | set(supplied)
    unread = [heading.strip() for index, heading in enumerate(header) if index not in placed and heading.strip()]
    if missing := _missing(kind, have):
        names = " and ".join(f"no {' or '.join(group)} column" for group in missing)
        extra = (
            f" These headings are not known: {', '.join(repr(name[:40]) for name in unread[:10])}." if unread else ""
        )
        raise Refusal("missing_column", f"Line {line}: the header has {names}.{extra} Add or rename a column.")
    _refuse_misspelt(kind, unread, have, line)
    return dict(sorted(placed.items()))


def _refuse_misspelt(kind: Kind, unread: Sequence[str], have: Collection[str], line: int) -> None:
    """Other columns are ignored, but ignoring "acount" would put every row in the house account."""
    absent = [column.name for column in kind.columns if column.name not in have]
    for heading in unread[:500]:
        for name in absent:
            typed, meant = key(heading), key(name)
            alike = typed[:1] == meant[:1] and abs(len(typed) - len(meant)) <= 1
            if alike and SequenceMatcher(None, typed, meant).ratio() >= 0.85:
                message = f"Line {line}: {heading!r} is not a known heading. Did you mean {name}? Rename or remove it."
                raise Refusal("ambiguous_column", message)


def not_found(kind: Kind) -> Refusal:
    needed = [group[0] for group in _missing(kind, set())]
    message = f"No header for {kind.name} was found. Send CSV or Excel, with a row naming: {', '.join(needed)}."
    return Refusal("unknown_format", message)
