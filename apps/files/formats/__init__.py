"""Tells a file's format from its content, and opens it as a table."""

import io
from typing import BinaryIO

from apps.files import limits
from apps.files.formats import delimited
from apps.files.formats.source import Text
from apps.files.model import Kind, Table


def open_table(kind: Kind, stream: BinaryIO) -> Table:
    limits.check_size(stream.seek(0, io.SEEK_END))
    return delimited.open_table(kind, Text(stream))
