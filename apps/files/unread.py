"""Columns that no heading names are passed over, unless that would change what the rows mean."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from apps.files.cells import is_furniture, is_total, key
from apps.files.model import Cell, Column, Fault, Kind, Table
from apps.rulebook.errors import Refusal

_SAMPLED_ROWS = 200


@dataclass(frozen=True)
class _Vocabulary:
    """What a column is known by. Without it, a row with a `telling` word would be misread; `usual` words do no harm."""

    usual: str
    telling: str


_VOCABULARIES = {
    "side": _Vocabulary("b|buy|bought|l|long", "s|sell|sold|short"),
    "account": _Vocabulary("h|house", "c|client|customer"),
    "option_type": _Vocabulary("f|fut|futures?", "c|p|calls?|puts?"),
}
# A file of gross positions that gave only one of the two would lose the other's lots.
_OTHER_HALF = {"long": ("short", "short|sold|sell"), "short": ("long", "long|bought|buy")}


def headings(table: Table, placed: Mapping[int, Column]) -> dict[int, str]:
    return {index: each.strip() for index, each in enumerate(table.header) if index not in placed and each.strip()}


def check(kind: Kind, table: Table, placed: Mapping[int, Column], supplied: Collection[str]) -> None:
    unread, places = headings(table, placed), {column.name: index for index, column in placed.items()}
    absent = {column.name for column in kind.columns} - {*places, *supplied}
    for have, (other, words) in _OTHER_HALF.items():
        if have in places and {other, "lots"} <= absent:
            for heading in (each for each in unread.values() if re.search(words, key(each))):
                raise _refusal(table.line, heading, "is not a known heading", other)
    wanted = absent & set(_VOCABULARIES) - ({"side"} if "lots" not in places or "buyer" in places else set())
    if not (unread and wanted):
        return
    sample = [cells for _, cells in islice(_rows(table), _SAMPLED_ROWS)]
    for index, heading in islice(unread.items(), 500):
        words_seen = {key(cells[index]) for cells in sample if index < len(cells)} - {""}
        for name in sorted(wanted):
            vocabulary = _VOCABULARIES[name]
            pattern = f"{vocabulary.usual}|{vocabulary.telling}"
            # One lone letter, such as a status of C on every row, shows nothing.
            if sum(map(len, words_seen)) > 1 and all(re.fullmatch(pattern, word) for word in words_seen):
                signed = places["lots"] if name == "side" else None
                if found := _first_telling(table, index, vocabulary, signed):
                    raise _refusal(found[0], heading, f"holds {found[1]!r}", name)


def _rows(table: Table) -> Iterator[tuple[int, Sequence[Cell]]]:
    return (
        (line, cells)
        for line, cells in table.records()
        if not (isinstance(cells, Fault) or is_furniture(cells, table.header) or is_total(cells))
    )


def _first_telling(table: Table, index: int, vocabulary: _Vocabulary, signed: int | None) -> tuple[int, str] | None:
    """A sale whose lots, in column `signed`, are already negative is read rightly without its side."""
    harmless = set[Cell]()
    for line, cells in table.records():
        if isinstance(cells, Fault) or len(cells) <= max(index, signed or 0) or cells[index] in harmless:
            continue
        if not re.fullmatch(vocabulary.telling, key(cells[index])):
            harmless.update([cells[index]] if len(harmless) < 100 else ())
        elif signed is None or not re.search(r"[-−–(]|^\s*0?\s*$", str(cells[signed])):
            return line, str(cells[index]).strip()[:40]
    return None


def _refusal(line: int, heading: str, sign: str, name: str) -> Refusal:
    message = f"Line {line}: the column {heading[:40]!r} {sign}, and would not be read. Rename it {name}, or remove it."
    return Refusal("ambiguous_column", message)
