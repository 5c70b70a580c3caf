"""Turns a file's bytes into text, in the one way that every reader uses."""

import codecs

from apps.rulebook.errors import Refusal

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def marked_encoding(head: bytes) -> str | None:
    """What the first bytes prove: a byte-order mark, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and (head[0] == head[2] == 0) != (head[1] == head[3] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return None


def encodings(head: bytes) -> list[str]:
    """A byte-order mark, then UTF-8, then cp1252. Guessers misread the "£" of a short file, so none is used."""
    marked = marked_encoding(head[:4])
    return [marked] if marked else ["utf-8", "cp1252"]


def not_text() -> Refusal:
    return Refusal("unreadable", "The file is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def decode(data: bytes) -> str:
    for encoding in encodings(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise not_text()
