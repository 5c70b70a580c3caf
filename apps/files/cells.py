"""Readers of cells that hold words. Numbers, dates and products have modules of their own."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

from apps.files.model import Cell, Parser

if TYPE_CHECKING:
    from apps.files.context import Context

_INVISIBLE = "\0 \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"
_PLAIN_CODE = re.compile(r"[\w.-]+", re.ASCII)
TOTALS, NOTES = "totals", "notes, such as a report's last line"
_NOTE = re.compile(
    r"\W*(end of (report|file|data)|(report )?(generated|printed|created|exported|produced|run)\b|page \d"
    r"|(source|notes?) ?:|\d+ (rows?|records?)\b)",
    re.IGNORECASE,
)
# What a spreadsheet would run as a formula. Exports put an apostrophe first, and reading takes it off.
FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")


def tidy(cell: str) -> str:
    """A cell without its padding, or the marks that keep it as text in a spreadsheet."""
    cell = cell.strip(_INVISIBLE)
    if cell.startswith("'") and FORMULA.match(cell):
        return cell[1:]
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1].strip()
    return cell


def key(words: Cell) -> str:
    """What is left to compare when case, spaces and punctuation are set aside."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(words)).casefold())


def is_furniture(cells: Sequence[Cell], header: Sequence[str]) -> bool:
    """An empty row, a comment, a ruled line, the DOS end-of-file mark, or the header again."""
    filled = [text for cell in cells if (text := tidy(str(cell)))]
    if all(not text.strip("-=_\x1a") for text in filled) or filled[0].startswith(("# ", "```")):
        return True
    headings = [heading for heading in header if heading.strip()]
    return len(filled) == len(headings) and all(key(a) == key(b) for a, b in zip(filled, headings, strict=True))


def is_total(cells: Sequence[Cell]) -> bool:
    """The word and then only numbers, so that a member called TOTAL is not taken for one."""
    first, *rest = [text for cell in cells if (text := tidy(str(cell)))] or [""]
    named = key(first) in ("total", "totals", "grandtotal", "subtotal", "sum")
    if not named and first.lower().endswith(" total"):  # as a spreadsheet's Subtotal command writes it
        named = len(rest) < len(cells) - 2 and not any(re.search(r"\d[-/]\d", text) for text in rest)
    return named and bool(rest) and not any(character.isalpha() for text in rest for character in text)


def is_note(cells: Sequence[Cell]) -> bool:
    """What a report prints below its table. Any other lone cell may be a row cut short, and is a fault."""
    filled = [text for cell in cells if (text := tidy(str(cell)))]
    return len(filled) == 1 and " " in filled[0] and bool(_NOTE.match(filled[0]))


def why_left_out(cells: Sequence[Cell]) -> str | None:
    return TOTALS if is_total(cells) else NOTES if is_note(cells) else None


def text(cell: Cell, context: "Context") -> str:
    if len(str(cell)) > 1000:
        raise ValueError("is longer than 1,000 characters. Shorten it.")
    if "\0" in str(cell):
        raise ValueError("holds a NUL character, which cannot be stored. Type it again.")
    return unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")


def label(cell: Cell, context: "Context") -> str:
    """A short identifier, kept as it is written."""
    words = re.sub(" +", " ", text(cell, context))
    if len(words) > 100:
        raise ValueError("is longer than 100 characters. Shorten it.")
    if not words.isprintable():
        raise ValueError("holds a line break or an invisible character. Type it again.")
    if re.fullmatch(r"\d[.,]\d+E\+\d\d", words):
        raise ValueError("was rounded by a spreadsheet. Format the column as text, and enter it again.")
    if re.fullmatch(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)", words):
        raise ValueError("is a spreadsheet's error. Enter the value itself.")
    return words


def code(cell: Cell, context: "Context") -> str:
    """A member's code, in capitals. Anything that is not a plain code is kept as it is written."""
    words = label(cell, context)
    plain = unicodedata.normalize("NFKC", words).removesuffix(".")
    return plain.upper() if _PLAIN_CODE.fullmatch(plain) else words


def word(cell: Cell, context: "Context") -> str:
    return code(cell, context).lower()


def choice(**meanings: str) -> Parser:
    """One of the keywords' names. Each keyword's value lists its other spellings, with commas between them."""
    known = {key(spelling): name for name, others in meanings.items() for spelling in [name, *others.split(",")]}
    known.pop("", None)

    def parse(cell: Cell, context: "Context") -> str:
        if key(cell) not in known:
            raise ValueError(f"is not known. Write one of: {', '.join(meanings)}.")
        return known[key(cell)]

    return parse


_yes_or_no = choice(yes="y, true, t, 1, wahr, vrai", no="n, false, f, 0, falsch, faux")


def flag(cell: Cell, context: "Context") -> bool:
    return bool(_yes_or_no(cell, context) == "yes")


def currency(cell: Cell, context: "Context") -> str:
    if not re.fullmatch(r"[A-Za-z]{3}", str(cell)):
        raise ValueError("is not a currency. Write its three letters, such as GBP.")
    return str(cell).upper()


def email(cell: Cell, context: "Context") -> str:
    address = text(cell, context)
    if not re.fullmatch(r"[^@\s,;<>]+@[^@\s,;<>]+\.[^@\s,;<>.]+", address) or not address.isprintable():
        raise ValueError("is not an email address. Write one address, such as ops@example.com.")
    return address.lower()


def isin(cell: Cell, context: "Context") -> str:
    found = "".join(str(cell).upper().split())
    if not re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}[0-9]", found):
        raise ValueError("is not an ISIN. Write its two letters and ten further characters.")
    digits = "".join(str(int(character, 36)) for character in found)[::-1]
    if sum(sum(divmod(int(digit) * (1 + place % 2), 10)) for place, digit in enumerate(digits)) % 10:
        raise ValueError("fails the ISIN's check digit. Look for a mistyped character.")
    return found
