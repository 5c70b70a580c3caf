"""A single file in a zip or gzip, which is how the ECB publishes and how large files travel."""

import gzip
import io
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO, BinaryIO
from xml.parsers.expat import ExpatError

from apps.files import limits
from apps.files.formats.source import chunks
from apps.rulebook.errors import Refusal

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
_WORKBOOK_PARTS = {"[content_types].xml", "mimetype", "xl/workbook.xml"}


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, ExpatError, EOFError, OSError, RuntimeError, ValueError, KeyError):
        message = "The file is damaged, cut short or locked with a password. Save it again, and send the new copy."
        raise Refusal("unreadable", message) from None


def parts(archive: zipfile.ZipFile, size: int) -> list[zipfile.ZipInfo]:
    """`zipfile` never reads past a part's declared size, so the sum of those is a true bound."""
    limits.check_unpacked(sum(part.file_size for part in archive.infolist()), size)
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in archive.infolist()):
        raise Refusal("unknown_format", "The zip uses an unusual compression. Send the file itself.")
    return [part for part in archive.infolist() if not part.is_dir() and not part.filename.startswith("__MACOSX/")]


def unpacked(stream: BinaryIO, size: int) -> BinaryIO:
    """What the archive holds, or the stream itself if it is a workbook or no archive."""
    head = next(chunks(stream, 4))
    stream.seek(0)
    if head.startswith(GZIP):
        with refusing_damage(), gzip.GzipFile(fileobj=stream, mode="rb") as source:
            return _copy(source, size)
    if head != ZIP:
        return stream
    with refusing_damage(), zipfile.ZipFile(stream) as archive:
        found = parts(archive, size)
        if any(part.filename.lower() in _WORKBOOK_PARTS for part in found):
            return stream
        if len(found) != 1:
            raise Refusal("unknown_format", f"The zip holds {len(found)} files. Send one file at a time.")
        with archive.open(found[0]) as member:
            return _copy(member, size)


def _copy(source: IO[bytes] | gzip.GzipFile, packed: int) -> BinaryIO:
    copy = TemporaryFile()  # noqa: SIM115 - it lives as long as the table that reads it
    weakref.finalize(kept := io.BufferedReader(io.FileIO(copy.fileno(), closefd=False)), copy.close)
    while chunk := source.read(limits.MB):
        limits.check_unpacked(copy.tell() + len(chunk), packed)
        copy.write(chunk)
    copy.flush()
    return kept
