"""The parts of the `ice-portal` command, and how they read the files named on its line."""

import sys
from pathlib import Path

from apps.rulebook.errors import Refusal


def read_bytes(name: str) -> bytes:
    """`-` is standard input."""
    try:
        return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        raise Refusal("unreadable", f"Cannot read {name}: {error.strerror}.") from None


def read_text(name: str) -> str:
    from apps.rulebook.text import decode

    return decode(read_bytes(name))
