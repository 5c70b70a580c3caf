"""Measures a workbook before calamine opens it, since calamine holds every cell up to a sheet's furthest one."""

import io
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import IO, BinaryIO, NoReturn
from xml.parsers import expat

from apps.files import limits
from apps.files.formats import archives
from apps.rulebook.errors import Refusal


@lru_cache(1000)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))


def _refuse_entities(*declaration: object) -> NoReturn:
    raise limits.entities()


@dataclass(slots=True)
class _Survey:
    """`misleading` is whether there are percentages or errors, which calamine gives as fractions and blanks."""

    misleading: bool = False
    cells: int = 0
    row: int = 0
    column: int = 0
    last_row: int = 0
    last_column: int = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if name == "c":
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                self.row, self.column = int(place[len(letters) :]), _column_number(letters)
            else:
                self.column += 1
            self.misleading |= attributes.get("t") == "e"
        elif name in ("v", "is"):
            self.last_row, self.last_column = max(self.row, self.last_row), max(self.column, self.last_column)
        elif name == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif name == "xf":
            self.misleading |= attributes.get("numFmtId") in ("9", "10")
        elif name == "numFmt":
            self.misleading |= "%" in attributes.get("formatCode", "")

    def measure(self, part: IO[bytes]) -> None:
        """Only a part with sheet data has to be well formed: the rest includes pictures."""
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EntityDeclHandler = self.start, _refuse_entities
        self.row = self.column = self.last_row = self.last_column = 0
        is_sheet, tail = False, b""
        while chunk := part.read(limits.MB):
            is_sheet, tail = is_sheet or bool(re.search(rb"[<:]sheetData", tail + chunk)), chunk[-10:]
            with suppress(*() if is_sheet else (expat.ExpatError, ValueError)):
                parser.Parse(chunk)
            if self.cells + self.last_row * self.last_column > limits.MAX_CELLS:
                raise limits.too_large(f"The workbook spans over the limit of {limits.MAX_CELLS:,} cells.")
        self.cells += self.last_row * self.last_column


def inspect(stream: BinaryIO) -> bool:
    """Refuses what would exhaust memory. Says whether any cell's stored value differs from what Excel shows."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    if stream.read(4) != archives.ZIP:
        return False
    survey = _Survey()
    with archives.refusing_damage(), zipfile.ZipFile(stream) as archive:
        parts = archives.parts(archive, size)
        if not any(part.filename.lower() == "xl/workbook.xml" for part in parts):
            raise Refusal("unknown_format", "The file is not an Excel workbook. Save it as .xlsx or as CSV.")
        for part in parts:
            with archive.open(part) as source:
                survey.measure(source)
    return survey.misleading
