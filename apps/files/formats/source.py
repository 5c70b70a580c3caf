"""A seekable file as text that several readers can go through at once, each from the start."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import Any, BinaryIO, TextIO

from apps.files import limits
from apps.rulebook.errors import Refusal
from apps.rulebook.text import encodings, not_text

# No western language has four accented letters in a row. The second pattern is Japanese kana.
_OTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{4}|(?:[\x82\x83][\x40-\xff]){3}")
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")


class _Cursor(io.RawIOBase):
    """Keeps its own place in the stream, and leaves the stream open."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._place = stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._stream.seek(self._place)
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)


def chunks(stream: BinaryIO, size: int = limits.MAX_LINE_BYTES) -> Iterator[bytes]:
    cursor = io.BufferedReader(_Cursor(stream))
    while chunk := cursor.read(size):
        yield chunk


class Text:
    """Goes through the file once to prove its encoding and count its lines."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        for self.encoding in encodings(next(chunks(stream, 4), b"")):
            try:
                self._measure()
            except UnicodeError:
                continue
            return
        raise not_text()

    def _measure(self) -> None:
        decoder = codecs.getincrementaldecoder(self.encoding)()
        feeds = returns = 0
        self.has_long_line = self.has_quotes = False
        for chunk in chunks(self._stream):
            if self.encoding == "cp1252":
                _refuse_garbled(chunk, feeds)
            text = decoder.decode(chunk)
            self.has_quotes |= '"' in text
            before = feeds + returns
            feeds, returns = feeds + text.count("\n"), returns + text.count("\r")
            self.has_long_line |= feeds + returns == before and len(chunk) == limits.MAX_LINE_BYTES
        decoder.decode(b"", final=True)
        self.lines = max(feeds, returns)

    def open(self) -> TextIO:
        return io.TextIOWrapper(io.BufferedReader(_Cursor(self._stream), 65536), self.encoding, newline="")


def _refuse_garbled(chunk: bytes, lines_before: int) -> None:
    """Windows-1252 decodes nearly any bytes, so text in another encoding would be garbled in silence."""
    causes = {
        _OTHER_SCRIPT: "is in a code page other than Windows-1252",
        _UTF8_LETTER: "is in UTF-8, but other text is not",
    }
    for pattern, cause in () if chunk.isascii() else causes.items():
        if found := pattern.search(chunk):
            line = lines_before + chunk.count(b"\n", 0, found.start()) + 1
            raise Refusal("unreadable", f"Line {line} {cause}. Save the whole file as UTF-8.")
