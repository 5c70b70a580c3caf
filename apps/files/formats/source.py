"""A seekable file as text that several readers can go through at once, each from the start."""

import codecs
import io
from collections.abc import Iterator
from typing import Any, BinaryIO, TextIO

from apps.files import limits
from apps.files.formats import code_pages
from apps.rulebook.text import encodings, not_text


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

    def __init__(self, stream: BinaryIO, code_page: str | None = None) -> None:
        """`code_page` is for a file that proves to be neither UTF-8 nor marked."""
        self._stream, head = stream, next(chunks(stream, 200), b"")
        code_page = code_page or code_pages.declared(head)
        for self.encoding in encodings(head):
            if self.encoding == "cp1252" and code_page:
                self.encoding = code_page
            elif self.encoding == "cp1252":
                code_pages.check_western(chunks(stream))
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
            text = decoder.decode(chunk)
            self.has_quotes |= '"' in text
            before = feeds + returns
            feeds, returns = feeds + text.count("\n"), returns + text.count("\r")
            self.has_long_line |= feeds + returns == before and len(chunk) == limits.MAX_LINE_BYTES
        decoder.decode(b"", final=True)
        self.lines = max(feeds, returns)

    def open(self) -> TextIO:
        return io.TextIOWrapper(io.BufferedReader(_Cursor(self._stream), 65536), self.encoding, newline="")
